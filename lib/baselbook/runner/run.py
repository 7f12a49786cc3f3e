"""`baselbook run`: notebooks side by side, each published as soon as it succeeds."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from baselbook.errors import InputError
from baselbook.parameters.declared import injected, left_behind, notebook_cells, share_out
from baselbook.progress import ticking
from baselbook.runner._kernels.launch import SHUTDOWN_SECONDS
from baselbook.runner._kernels.pool import run_locally
from baselbook.runner._kernels.user_files import given_folder, placed
from baselbook.runner._output_folder import Folder
from baselbook.runner.job import RECORD, Failure, Job, read_record
from baselbook.threads import cores

INDEX = "index.html"


def run(
    notebooks: Sequence[Path],
    given: Mapping[str, Any],
    out: Path,
    quiet: bool = False,
    cwd: Path | None = None,
    kept: bool = True,
) -> dict[str, Failure]:
    """Run the notebooks into `out`, and return the failures by notebook.

    `quiet` leaves all but warnings to the caller. `kept` is false if `out` is a temporary folder.
    """
    values, cwd = share_out(notebooks, given), given_folder(cwd)
    names = [notebook.stem for notebook in values]
    if len({*names, Path(INDEX).stem}) <= len(names):
        raise InputError("Each notebook of a run needs a name of its own, other than `index`.")
    folder = Folder(out)
    written = {notebook: notebook_cells(notebook) for notebook in values}
    cells = sum(cell["cell_type"] == "code" for own in written.values() for cell in own)
    cells += sum(map(bool, values.values()))  # the injected ones
    failures = {}

    def tell(news: str) -> None:
        if not quiet:
            tqdm.write(news, file=sys.stderr)

    def write_index() -> None:
        from baselbook.runner._html.front_page import front_page

        folder.write(INDEX, front_page(folder.root))

    def meanwhile() -> None:
        # It is slow to import: better now than before or after the kernels.
        import baselbook.runner._html.front_page  # noqa: F401

        show_steps(bar, jobs)

    with folder.held():
        for page in (INDEX, *(f"{name}.html" for name in names)):
            folder.claim(page)
        jobs = placed(Job(path, own, folder.new_staging(), cores(), cwd=cwd) for path, own in values.items())
        for job in jobs:
            warn_of_derived(job.notebook, job.values)
        tell_of_choices(jobs, quiet)
        # Long notebooks tend to be slow, and one that began last would leave the other cores idle.
        if cores() > 1:
            jobs.sort(key=lambda job: -sum(len(cell["source"]) for cell in written[job.notebook]))
        tell(f"Running {', '.join(names)}")
        with (
            tqdm(total=cells, unit="cell", leave=False, disable=None) as bar,
            ticking(meanwhile),
            closing(run_locally(jobs, cores(), bar.update)) as results,
        ):
            for job, failure in results:
                if failure := failure or published(folder, job, after=[write_index]):
                    failures[job.name] = failure = keep_failed(folder, job, failure, kept=kept)
                    tell(f"{job.name} failed. {failure.message}")
                else:
                    tell(f"{job.name}: {out / job.name}.html")
    return failures


def warn_of_derived(notebook: Path, given: Iterable[str]) -> None:
    for warning in left_behind(notebook, given):
        print(f"Warning: {warning}", file=sys.stderr)


def tell_of_choices(jobs: Iterable[Job], quiet: bool) -> None:
    """Say whatever the user could not tell from the call: where a notebook runs, and with whose values."""
    news = []
    for job in {(job.notebook, job.cwd, bool(job.values)): job for job in jobs}.values():
        if job.chosen == "notebook":
            news.append(
                f"{job.name} runs in {job.cwd}, where its files lie. `--cwd`, or `cwd=`, chooses another."
            )
        elif job.cwd != job.shell and not quiet:
            news.append(f"{job.name} runs in {job.cwd}")
        if earlier := ", ".join(name for name in injected(job.notebook) if name not in job.values):
            fate = "drops, since others are given," if job.values else "keeps"
            news.append(f"{job.name} {fate} the values that an earlier run left in it: {earlier}.")
    for line in dict.fromkeys(news):
        print(line, file=sys.stderr)


def keep_failed(folder: Folder, job: Job, failure: Failure, under: str = "", kept: bool = True) -> Failure:
    """Keep the notebook as far as it ran, and give the failure that says where."""
    if not failure.notebook:
        return failure
    where = "Give `out` to keep the notebook as far as it ran."
    if kept:
        try:
            path = folder.keep_failed(Path(under, job.name).as_posix(), failure.notebook)
            where = f"The notebook as far as it ran: {path}"
        except OSError as error:
            where = f"The notebook as far as it ran could not be kept: {error}"
    return replace(failure, traceback=f"{failure.traceback}\n{where}".lstrip("\n"), notebook="")


def show_steps(bar: tqdm, jobs: Iterable[Job]) -> None:
    """Name on the bar the long steps that kernels are in, and keep its clock going."""
    steps = []
    for job in jobs:
        with suppress(OSError):
            steps.append(job.status.read_text(encoding="utf-8", errors="ignore"))
    bar.set_postfix_str("; ".join(filter(None, steps)))


def published(
    folder: Folder, job: Job, under: str = "", after: Sequence[Callable[[], None]] = ()
) -> Failure | None:
    """Move a finished job's outputs into the folder; or else say why not."""
    if not (read_record(job.staging / job.name / RECORD) or {}).get("shut_down", True):
        tqdm.write(
            f"Warning: {job.name} was still at work {SHUTDOWN_SECONDS} seconds after its last cell, in a thread "
            "or an `atexit` handler, and was killed. Files that it was writing may be cut short.",
            file=sys.stderr,
        )
    try:
        folder.publish(job.staging, job.name, under, after)
    except (InputError, OSError) as error:
        return Failure(str(error), refused=isinstance(error, InputError))
    folder.forget_failed(Path(under, job.name).as_posix())
    return None
