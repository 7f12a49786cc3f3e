"""A process that runs jobs one after another: JSON lines in on stdin, events out on stdout."""

import json
import multiprocessing
import os
import queue
import shutil
import sys
import tempfile
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any

from baselbook.errors import InputError
from baselbook.runner import kernel
from baselbook.runner.job import Failure, Job


def _listen(requests: "queue.Queue[str]") -> None:
    for line in sys.stdin:
        requests.put(line)
    # The client has gone, even if by SIGKILL: leave nothing behind.
    for child in multiprocessing.active_children():
        child.kill()
    shutil.rmtree(tempfile.gettempdir(), ignore_errors=True)
    os._exit(0)


def serve(scratch: str) -> None:
    """`scratch` is this worker's own temporary folder."""
    tempfile.tempdir = scratch
    events = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Whatever else prints must not reach the client's pipe.
    requests: queue.Queue[str] = queue.Queue()
    kernel.warm_up()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    from baselbook.runner.execute import execute

    def send(**event: Any) -> None:
        print(json.dumps(event), file=events)

    while True:
        request = json.loads(requests.get())
        job = Job(Path(request["notebook"]), request["values"], Path(request["staging"]), request["threads"])
        try:
            failure = execute(job, on_cell=send)
        except Exception as error:  # One job's trouble is that job's failure, not the worker's.
            failure = Failure(f"{type(error).__name__}: {error}", refused=isinstance(error, InputError))
        send(failure=failure and asdict(failure))
