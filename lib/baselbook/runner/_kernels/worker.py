"""A process that runs jobs one after another: JSON lines in on stdin, events out on stdout."""

import gc
import json
import multiprocessing
import os
import queue
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from baselbook.errors import InputError
from baselbook.runner._kernels import launch
from baselbook.runner.job import Failure, Job

_IDLE_SECONDS = 900  # A worker that waits this long gives its memory back.


def _listen(lines: Iterable[str], requests: "queue.Queue[str]") -> None:
    for line in lines:
        requests.put(line)
    _leave()


def _watch(client: int) -> None:
    """A fork of the client holds our pipe open, so the pipe alone may never tell us that the client has gone."""
    while os.getppid() == client:
        time.sleep(1)
    _leave()


def _leave() -> None:
    """Leave nothing behind, even if the client went by SIGKILL."""
    try:
        for child in multiprocessing.active_children():
            child.kill()
            child.join(5)
        shutil.rmtree(tempfile.gettempdir(), ignore_errors=True)
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)  # whatever a notebook started
    finally:
        os._exit(0)


def serve(scratch: str, modules: Iterable[str] = ()) -> None:
    """`scratch` is this worker's own temporary folder, and `modules` are worth importing for its kernels."""
    tempfile.tempdir = scratch
    # The pipes move to descriptors of their own. Whatever else prints must not reach the client; and on
    # Windows a library that loads, as numpy does, would wait for as long as a thread is reading stdin.
    lines, events = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.Queue[str] = queue.Queue()
    launch.warm_up(modules)
    threading.Thread(target=_listen, args=(lines, requests), daemon=True).start()
    if sys.platform != "win32":
        threading.Thread(target=_watch, args=(os.getppid(),), daemon=True).start()
    # If they find these, jsonschema spends over a second on a grammar, and papermill loads a Hadoop client.
    sys.modules.update(dict.fromkeys(("rfc3987_syntax", "pyarrow")))  # type: ignore[arg-type]
    gc.disable()
    from baselbook.runner._kernels.execute import execute

    gc.freeze()  # Otherwise each full collection walks through all that was imported.
    gc.enable()

    def send(**event: Any) -> None:
        print(json.dumps(event), file=events)

    with suppress(queue.Empty):
        while True:
            request = json.loads(requests.get(timeout=_IDLE_SECONDS))
            job = Job(
                **request | {key: Path(request[key]) for key in ("notebook", "staging", "shell", "cwd")}
            )
            try:
                os.chdir(job.shell)
                failure = execute(job, on_cell=send)
            except Exception as error:  # One job's trouble is that job's failure, not the worker's.
                failure = Failure(f"{type(error).__name__}: {error}", refused=isinstance(error, InputError))
            os.chdir(os.path.abspath(os.sep))  # Windows cannot remove a folder that a process is in.
            with suppress(OSError):  # The log may hold what the notebook's own processes printed.
                os.ftruncate(2, os.lseek(2, 0, os.SEEK_SET))
            send(failure=failure and asdict(failure))
    _leave()
