"""A clean kernel for each run, always on our own interpreter.

No kernelspec is consulted. Where the platform can, each kernel is forked from a server that has imported
the scientific stack and run nothing, which saves the imports without sharing any state between runs.
"""

import ctypes
import gc
import io
import multiprocessing
import os
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any

from baselbook.locations import FORK_VARIABLE
from baselbook.runner._scratch import remove_folder

SHUTDOWN_SECONDS = 15  # for a notebook's threads and `atexit` handlers, before its kernel is killed
# macOS system libraries are not safe to fork.
_FORKS = sys.platform == "linux" and os.environ.get(FORK_VARIABLE) != "0"
_CONTEXT: Any = multiprocessing.get_context("forkserver" if _FORKS else "spawn")
# What was meant for the worker, or for a Jupyter kernel or a test from which we were called.
_NOT_INHERITED = (
    "PYTHONSAFEPATH",
    "JPY_PARENT_PID",
    "JPY_INTERRUPT_EVENT",
    "JPY_SESSION_NAME",
    "PYTEST_CURRENT_TEST",
)


def warm_up(modules: Iterable[str] = ()) -> None:
    """Start the fork server, so that it imports `modules` and the stack while the caller does its own."""
    if _FORKS:
        from multiprocessing import forkserver

        _CONTEXT.set_forkserver_preload([f"{__package__}.preload", *modules])
        forkserver.ensure_running()


def _serve(connection_file: str, variables: dict[str, str], steps: Iterable[Callable[[], None]]) -> None:
    def die_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    gc.freeze()  # Otherwise the collector would touch, and so copy, every page that we share with the server.
    gc.enable()
    threading.Thread(target=die_with_parent, daemon=True).start()
    os.environ.update(variables)
    for name in _NOT_INHERITED:
        os.environ.pop(name, None)
    # Forget how we were started, so that a notebook finds what a new interpreter would give it.
    tempfile.tempdir = None
    multiprocessing.set_start_method(None, force=True)
    if random := sys.modules.get("numpy.random"):
        random.seed()

    from baselbook.runner._kernels.application import initialised

    kernel = initialised(connection_file)
    for step in steps:
        step()
    kernel.start()
    # Were it still flushing as the output's thread stops, it would wait 10 s.
    if control := kernel.control_thread:
        control.stop()
        control.join()
    _finish()


def _flush_files() -> None:
    for thing in gc.get_objects():
        if issubclass(type(thing), io.TextIOWrapper | io.BufferedWriter | io.BufferedRandom):
            with suppress(OSError, ValueError):
                thing.flush()


def _finish() -> None:
    """End as an interpreter does, which a child of multiprocessing does not: threads, `atexit`, then open files."""
    _flush_files()  # first, in case a thread or a handler never returns
    if _FORKS:
        ctypes.pythonapi.Py_Exit(0)


@contextmanager
def _own_folder() -> Iterator[str]:
    """A private temporary folder. Its name is a digit, to leave a notebook room for the paths of its sockets."""
    for number in count():
        folder = os.path.join(tempfile.gettempdir(), str(number))
        with suppress(FileExistsError):
            os.mkdir(folder, 0o700)
            break
    try:
        yield folder
    finally:
        remove_folder(folder)


@contextmanager
def running_kernel(
    variables: dict[str, str], prepare: Callable[[], None] | None = None, *more: Callable[[], None]
) -> Iterator[Any]:
    """A manager for a new kernel, which calls `prepare` and `more`, and is shut down when the block ends."""
    from baselbook.runner._kernels.provisioner import Manager

    with _own_folder() as scratch:
        # The folder's name recurs, and an earlier manager removes its own files whenever it is collected.
        stem = os.path.join(scratch, uuid.uuid4().hex[:12])
        # Unix sockets cannot collide on a port, and only this user can reach the folder.
        transport = {} if sys.platform == "win32" else {"transport": "ipc", "ip": stem}
        manager = Manager(connection_file=f"{stem}.json", **transport)
        manager.session.key = uuid.uuid4().hex.encode()
        manager.write_connection_file()
        # An empty IPython folder keeps the user's start-up scripts out of the run; and a workbook's
        # temporary files, which hold borrowers' names, must go when the kernel does.
        own = dict.fromkeys(("IPYTHONDIR", "TMPDIR", "TEMP", "TMP"), scratch)
        steps = [prepare, *more] if prepare else []
        process = _CONTEXT.Process(target=_serve, args=(manager.connection_file, variables | own, steps))
        process.start()
        manager.adopt(process)
        try:
            yield manager
            if process.is_alive():
                manager.ask_to_stop()
                process.join(SHUTDOWN_SECONDS)
            manager.exit_code = process.exitcode
        finally:
            process.kill()
            process.join()
            manager.close()
