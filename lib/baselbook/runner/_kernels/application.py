"""IPython's kernel, set up to lose no output and to wait for none."""

import codecs
import os
import threading
from select import select
from typing import Any

import zmq
from ipykernel.iostream import OutStream
from ipykernel.kernelapp import IPKernelApp

_PIPEFUL = 2**20  # bytes: more than a pipe holds, so one read empties it


class Stream(OutStream):
    """Jupyter flushes a stream as each cell ends, and several times besides.

    Its own flush waits for another thread even if nothing was printed. Yet it does not wait for what a
    subprocess or a C library has printed, which on a busy machine then misses its cell.
    """

    _written = _flushed = object()
    _pipe: int | None = None  # what reaches the file descriptor, where the platform lets Jupyter catch it

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._reading, self._decoder = threading.RLock(), codecs.getincrementaldecoder("utf-8")("replace")
        super().__init__(*arguments, **options)

    def _watch_pipe_fd(self) -> None:
        self._pipe = self._fid
        while self._pipe is not None and self._should_watch:
            select([self._fid], [], [])
            self._read_pipe()

    def _read_pipe(self) -> None:
        if not self._is_master_process():  # A fork leaves the pipe, and the lock, to the kernel.
            return
        with self._reading:
            if self._pipe is not None and self._should_watch and select([self._pipe], [], [], 0)[0]:
                if content := os.read(self._pipe, _PIPEFUL):
                    self._add(self._decoder.decode(content))
                else:  # The notebook has closed it.
                    self._pipe = None

    def _add(self, text: str) -> int | None:
        count = super().write(text)
        self._written = object()
        return count

    def fileno(self) -> int:
        """Jupyter's own leads past the pipe, so a subprocess that was given this stream would print to no page."""
        return super().fileno() if self._pipe is None else self._original_stdstream_fd

    def write(self, string: str) -> int | None:  # type: ignore[override]
        self._read_pipe()  # What is there was printed first.
        return self._add(string)

    def flush(self) -> None:
        self._read_pipe()
        if (written := self._written) is not self._flushed:
            super().flush()
            self._flushed = written


class Kernel(IPKernelApp):
    def init_iopub(self, context: Any) -> None:
        context.setsockopt(zmq.SNDHWM, 0)  # A full queue would drop output.
        super().init_iopub(context)


def initialised(connection_file: str) -> Kernel:
    kernel = Kernel.instance(outstream_class=f"{__name__}.{Stream.__name__}")
    kernel.initialize(
        ["-f", connection_file, "--HistoryManager.enabled=False", "--InteractiveShellApp.ignore_cwd=True"]
    )
    return kernel
