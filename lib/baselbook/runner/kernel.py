"""A clean kernel for each run, always on our own interpreter.

No kernelspec is consulted. Where the platform can, each kernel is forked from a server that has imported
the scientific stack and run nothing, which saves the imports without sharing any state between runs.
"""

import multiprocessing
import os
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

_FORKS = sys.platform == "linux"  # macOS system libraries are not safe to fork
_CONTEXT: Any = multiprocessing.get_context("forkserver" if _FORKS else "spawn")


def warm_up() -> None:
    """Start the fork server, so that it imports while the caller does."""
    if _FORKS:
        from multiprocessing import forkserver

        _CONTEXT.set_forkserver_preload(["baselbook.runner.preload"])
        forkserver.ensure_running()


def _serve(connection_file: str, variables: dict[str, str]) -> None:
    def die_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=die_with_parent, daemon=True).start()
    os.environ.update(variables)
    from ipykernel.kernelapp import IPKernelApp

    IPKernelApp.launch_instance(
        argv=[
            "-f",
            connection_file,
            "--HistoryManager.enabled=False",
            "--InteractiveShellApp.ignore_cwd=True",
        ]
    )


class _Pollable:
    """The part of Popen that Jupyter needs to tell whether a kernel is alive."""

    def __init__(self, process: BaseProcess) -> None:
        self.process = process

    def poll(self) -> int | None:
        return self.process.exitcode


@contextmanager
def running_kernel(variables: dict[str, str]) -> Iterator[Any]:
    """A manager for a new kernel, which is killed when the block ends."""
    from jupyter_client.manager import AsyncKernelManager
    from jupyter_client.provisioning import LocalProvisioner

    clients = []

    class Manager(AsyncKernelManager):
        def client(self, **options: Any) -> Any:
            clients.append(super().client(**options))
            return clients[-1]

    with tempfile.TemporaryDirectory(prefix="k") as scratch:
        # Unix sockets cannot collide on a port, and only this user can reach the folder.
        transport = {} if sys.platform == "win32" else {"transport": "ipc", "ip": str(Path(scratch, "s"))}
        manager = Manager(connection_file=str(Path(scratch, "kernel.json")), **transport)
        manager.session.key = uuid.uuid4().hex.encode()
        manager.write_connection_file()
        # An empty IPython folder keeps the user's start-up scripts out of the run.
        process = _CONTEXT.Process(
            target=_serve, args=(manager.connection_file, variables | {"IPYTHONDIR": scratch})
        )
        process.start()
        try:
            provisioner: Any = LocalProvisioner()
            provisioner.process = _Pollable(process)
            manager.provisioner = provisioner
            yield manager
        finally:
            process.kill()
            process.join()
            for client in clients:
                client.stop_channels()
