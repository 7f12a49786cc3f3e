"""Jobs side by side in worker processes."""

import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from baselbook.locations import LIBRARY
from baselbook.runner.job import Failure, Job

Results = Generator[tuple[Job, Failure | None], None, None]

_VARIABLES = {
    "PYTHONSAFEPATH": "1",  # A pandas.py in the user's folder must not be imported.
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    # One BLAS thread: cores are shared out by job, and sums keep their order on every machine.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
}
_SOCKET_ROOM = 50  # A Unix socket's whole path must fit in about 100 bytes.


class Worker:
    """A handle on one worker process, which is started on first use and again if it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, job: Job, on_cell: Callable[[], object] = lambda: None) -> Failure | None:
        with self._lock:
            if self._closed:
                return Failure("The run was stopped.")
            process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        with suppress(OSError, ValueError):
            print(json.dumps(asdict(job), default=str), file=process.stdin, flush=True)
            for line in process.stdout:
                event = json.loads(line)
                if "failure" in event:
                    return event["failure"] and Failure(**event["failure"])
                on_cell()
        last_words = ""
        with suppress(OSError):
            last_words = "".join((self._scratch / "log").read_text(errors="replace").splitlines(True)[-3:])
        self._stop()
        return Failure(f"The worker process died (exit status {process.returncode}). {last_words}".strip())

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _start(self) -> "subprocess.Popen[str]":
        roomy = sys.platform == "win32" or len(tempfile.gettempdir()) < _SOCKET_ROOM
        self._scratch = Path(tempfile.mkdtemp(prefix="baselbook", dir=None if roomy else "/tmp"))
        # The last resort on the path is this very library, for a client that runs it uninstalled.
        program = (
            "import sys; sys.path.append(sys.argv[1]); "
            "from baselbook.runner.worker import serve; serve(sys.argv[2])"
        )
        with (self._scratch / "log").open("w") as log:
            return subprocess.Popen(
                [sys.executable, "-c", program, str(LIBRARY.parent), str(self._scratch)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=os.environ | _VARIABLES,
                start_new_session=True,  # One signal then reaches the worker, its kernel and their children.
            )

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return
            with suppress(OSError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    assert pipe
                    pipe.close()
            shutil.rmtree(self._scratch, ignore_errors=True)


def run_locally(jobs: Sequence[Job], processes: int, on_cell: Callable[[], object] = lambda: None) -> Results:
    """Each job with its failure, if any, as it ends. Closing the generator kills whatever still runs."""
    workers = [Worker() for _ in range(max(1, min(processes, len(jobs))))]
    idle: queue.Queue[Worker] = queue.Queue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> tuple[Job, Failure | None]:
        worker = idle.get()
        try:
            return job, worker.run(job, on_cell)
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(len(workers)) as threads:
        try:
            for future in as_completed([threads.submit(run, job) for job in jobs]):
                yield future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.close()
