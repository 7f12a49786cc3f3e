"""The output folder. Results are staged, then moved in; nobody else's file is replaced or removed."""

import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from baselbook.errors import InputError
from baselbook.runner.job import RECORD, read_record

GENERATOR = '<meta name="generator" content="baselbook">'
_READY = "ready"


def is_our_page(path: Path) -> bool:
    with path.open("rb") as file:
        return GENERATOR.encode() in file.read(400)


def _refusal(path: Path) -> InputError:
    return InputError(
        f"{path} is in the way, and baselbook did not write it. Move it, or choose another --out."
    )


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self._private = self.root / ".baselbook"
        self._staging = self._private / "staging"

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other runs out, and finish or clear whatever a killed run left."""
        try:
            self._private.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"{self.root} cannot be the output folder ({error.strerror}).") from None
        lock = FileLock(self._private / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print(f"Waiting for another run that is writing to {self.root}", file=sys.stderr, flush=True)
            lock.acquire()
        try:
            self._move_in()
            shutil.rmtree(self._staging, ignore_errors=True)
            yield
        finally:
            with suppress(OSError):
                self._move_in()
            shutil.rmtree(self._staging, ignore_errors=True)
            lock.release()

    def new_staging(self) -> Path:
        return self._staging / uuid.uuid4().hex

    def claim(self, page: str) -> None:
        """Refuse to go on if a page of this name is there and is not ours."""
        path = self.root / page
        if path.exists() and not (path.is_file() and is_our_page(path)):
            raise _refusal(path)

    def write(self, name: str, text: str) -> None:
        draft = self.new_staging()
        draft.parent.mkdir(exist_ok=True)
        draft.write_bytes(text.encode())
        os.replace(draft, self.root / name)

    def publish(self, staging: Path, name: str, under: str = "") -> None:
        """Replace the outputs of notebook `name`, in the subfolder `under`, by those staged."""
        target = self.root / under
        previous = read_record(target / name / RECORD)
        ours = {*previous["files"], f"{name}/{RECORD}"} if previous else set()
        fresh = {path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file()}
        page = target / f"{name}.html"
        # A record that is lost or damaged still leaves our page, to show whose the files beside it are.
        if previous or not (page.is_file() and is_our_page(page)):
            for file in sorted(fresh - ours):
                if (target / file).exists():
                    raise _refusal(target / file)
        for file in fresh:
            if (target / file).is_dir():
                raise _refusal(target / file)
            try:
                (target / file).parent.mkdir(parents=True, exist_ok=True)
            except (FileExistsError, NotADirectoryError):
                raise _refusal((target / file).parent) from None
        # This rename is the commit: from here on, a kill only delays the moves until the next run.
        draft = self.new_staging()
        (draft / "new" / under).parent.mkdir(parents=True, exist_ok=True)
        os.replace(staging, draft / "new" / under)
        stale = [
            Path(under, file) for file in ours - fresh if file.startswith(f"{name}/") and ".." not in file
        ]
        (draft / "stale").write_text("".join(f"{path}\n" for path in stale), encoding="utf-8")
        os.replace(draft, self._private / _READY)
        self._move_in()

    def _move_in(self) -> None:
        ready = self._private / _READY
        if (ready / "stale").exists():
            for stale in (ready / "stale").read_text(encoding="utf-8").splitlines():
                (self.root / stale).unlink(missing_ok=True)
            files = (path for path in (ready / "new").rglob("*") if path.is_file())
            for path in sorted(files, key=lambda path: path.name == RECORD):
                target = self.root / path.relative_to(ready / "new")
                target.parent.mkdir(parents=True, exist_ok=True)
                os.replace(path, target)
        shutil.rmtree(ready, ignore_errors=True)
