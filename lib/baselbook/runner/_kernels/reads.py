"""What a run found on the user's disk, so that a sweep can tell whether a point still stands.

A kernel logs each file that it opens and each folder that it lists. Each becomes a name and a fingerprint.
Names are relative to the working folder, unless the notebook gave a full path to somewhere else.
"""

import glob
import json
import os
import re
import site
import sys
import sysconfig
import threading
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from baselbook.locations import CHARTS_VARIABLE, DATA, LIBRARY, NOTEBOOKS, OUTPUT_VARIABLE
from baselbook.runner.job import digest, file_hash, modified

Found = dict[str, dict[str, str | None]]  # by kind, the fingerprint of each name

CHANGED = "changed during the run"
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr", "/lib", "/lib64", "/run", "/System", "/Library")
_CACHE = re.compile(r"(^|[\\/])\.(cache|config|local|matplotlib|fonts|baselbook)[\\/]")
_IMPORTING = ("importlib", "_frozen_importlib", "zipimport", "pkgutil", "pkg_resources")


def _prefixes(folders: Iterable[object]) -> tuple[str, ...]:
    return tuple(os.path.join(str(folder), "") for folder in folders if folder)


def fingerprint(path: Path) -> str | None:
    """None where there is no file to read."""
    with suppress(OSError):
        return file_hash(path) if path.is_file() else None
    return None


def listing(pattern: str, working: Path, without: Container[str] = ()) -> str:
    matches = (Path(name).as_posix() for name in glob.iglob(pattern, root_dir=working, recursive=True))
    return digest(sorted(name for name in matches if name not in without and "__pycache__" not in name))


def changes(found: Found, working: Path, shell: Path) -> Iterator[str]:
    """The names that would now give a run something else."""
    for kind, folder in {"files": working, "from_shell": shell}.items():
        yield from (name for name, was in found.get(kind, {}).items() if fingerprint(folder / name) != was)
    yield from (name for name, was in found.get("listings", {}).items() if listing(name, working) != was)


def _pattern(event: str, arguments: tuple[Any, ...], caller: Any) -> str | None:
    """What a call lists, as a pattern for `glob`. A search is logged once, and not at each folder on its way."""

    def folder(path: Any) -> str:
        return glob.escape(os.fsdecode(path or ""))

    if event == "pathlib.Path.glob" and arguments == (NOTEBOOKS, "*.ipynb"):  # as our own pages do
        return None
    if event == "glob.glob/2":
        return os.path.join(folder(arguments[2]), os.fsdecode(arguments[0]))
    if event.startswith("pathlib"):
        return os.path.join(folder(arguments[0]), "**" * event.endswith("rglob"), arguments[1])
    module = caller.f_globals.get("__name__", "")
    searching = module.partition(".")[0] in ("glob", "pathlib") and caller.f_code.co_name != "iterdir"
    return None if searching or module.startswith(_IMPORTING) else os.path.join(folder(arguments[0]), "*")


class _Watch:
    """An audit hook. It sees whatever Python opens, but not what a C library opens for itself."""

    EVENTS = frozenset(
        ("open", "os.listdir", "os.scandir", "glob.glob/2", "pathlib.Path.glob", "pathlib.Path.rglob")
    )

    def __init__(self, folder: Path, working: Path, shell: Path, log: Path) -> None:
        self._working, self._near = (
            working,
            _prefixes(place for place in (folder, working, shell) if place != place.parent),
        )
        installed = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
        own = map(os.getenv, (OUTPUT_VARIABLE, CHARTS_VARIABLE, "TMPDIR", "NUMBA_CACHE_DIR", "MPLCONFIGDIR"))
        self._never = _prefixes([*installed, *own, LIBRARY, DATA])
        self._system = _prefixes([*_SYSTEM, sys.prefix, sys.base_prefix, os.environ.get("SYSTEMROOT")])
        self._log = log.open("a", encoding="utf-8", buffering=1)
        self._seen: set[tuple[str, str]] = set()
        self._made: set[str] = set()  # the files that this run created
        self._local = threading.local()

    def _name(self, given: str) -> str | None:
        """None for a path that is not the user's."""
        path = os.path.abspath(given)
        if os.path.join(path, "").startswith(self._never):
            return None
        near = max((folder for folder in self._near if path.startswith(folder)), key=len, default="")
        if os.path.isabs(given):
            if _CACHE.search(path[len(near) :]) or (not near and path.startswith(self._system)):
                return None
            if not near:
                return Path(path).as_posix()
        with suppress(ValueError):  # on another drive
            path = os.path.relpath(path, self._working)
        return Path(path).as_posix()

    def note(self, event: str, arguments: tuple[Any, ...], caller: Any) -> None:
        if hasattr(self._local, "busy") or isinstance(arguments[0], int):
            return
        self._local.busy = True
        try:
            with suppress(OSError, ValueError, TypeError):  # The notebook's own call will say what is wrong.
                if event == "open":
                    self._opened(os.fsdecode(arguments[0]), arguments[2])
                elif (pattern := _pattern(event, arguments, caller)) and self._is_new("list", pattern):
                    name = self._name(pattern) or ""
                    self._write("list", name, listing(name, self._working, self._made))
        finally:
            del self._local.busy

    def _opened(self, path: str, flags: int) -> None:
        if "__pycache__" in path:
            path = source_from_cache(path)
        kind = "write" if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL) else "read"
        kind = "append" if kind == "write" and flags & os.O_APPEND else kind
        if self._is_new(kind, path):
            name, state = self._name(path) or "", modified([Path(path)]).get(Path(path))
            if kind != "read" and not state:
                self._made.add(name)
            self._write(kind, name, state)

    def _is_new(self, kind: str, given: str) -> bool:
        name = self._name(given)
        if name is None or (kind, name) in self._seen:
            return False
        self._seen.add((kind, name))
        return True

    def _write(self, *entry: object) -> None:
        self._log.write(json.dumps([str(self._working), *entry]) + "\n")


def watch(folder: Path, working: Path, shell: Path, log: Path) -> None:
    """In the kernel, from now on. `folder` is the notebook's."""
    watcher, events = _Watch(folder, working, shell, log), _Watch.EVENTS

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in events:
            watcher.note(event, arguments, sys._getframe().f_back)

    sys.addaudithook(hook)


def logged(log: Path) -> Iterator[tuple[Path, str, str, Any]]:
    """The working folder, the kind of use, the name and its state at the time, in order."""
    for line in log.read_text(encoding="utf-8").splitlines():
        with suppress(ValueError):  # A kill can cut a line short.
            working, kind, name, state = json.loads(line)
            yield Path(working), kind, name, state


def found_by(log: Path, working: Path, named: Mapping[str, object], known: Iterable[Path]) -> Found:
    """All that the run found there before it, but for the files that are `known` already.

    `named` holds the state, before the run, of each file that the notebook names. It may have asked whether
    one exists, or have had a C library read it, and neither is logged.
    """
    files: dict[str, str | None] = {}
    listings: dict[str, str | None] = {}
    appended: dict[str, Any] = {}  # the size that each had, which a cluster needs to bring the rest home
    met, known = set(), {path.resolve() for path in known}

    def state(name: str) -> object:
        return modified([working / name]).get(working / name)

    for _, kind, name, then in logged(log):
        if kind == "list":
            listings.setdefault(name, then)
        elif name not in met:
            met.add(name)
            if kind == "append" and not os.path.isabs(name):
                appended[name] = then[1] if then else 0
            if kind == "read" and not (working / name).is_dir():
                files[name] = (
                    fingerprint(working / name) if state(name) == (then and tuple(then)) else CHANGED
                )
    for name, before in named.items():
        if name not in met and state(name) == before and (before or not os.path.isabs(name)):
            files[name] = fingerprint(working / name)
    files = {name: files[name] for name in sorted(files) if (working / name).resolve() not in known}
    return {"files": files, "listings": listings, "appended": appended}
