"""Run one notebook with papermill, and write its page and record into the job's staging folder."""

import json
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from papermill.engines import papermill_engines
from papermill.execute import raise_for_execution_errors

from baselbook import locations
from baselbook.locations import REPORT
from baselbook.parameters.declared import INJECTED, has_tag, injected
from baselbook.runner._html.notebook import export_page, title_of
from baselbook.runner._kernels import failures, last_charts, reads, user_files
from baselbook.runner._kernels.for_page import for_page
from baselbook.runner._kernels.launch import running_kernel
from baselbook.runner.job import RECORD, Failure, Job, describe, file_hash, input_files

_PATIENCE = 10**7  # seconds: nbclient needs a limit on the wait for output, and a busy machine has none
_MARKER = "papermill-error-cell-tag"


def execute(job: Job, on_cell: Callable[[], None]) -> Failure | None:
    working = job.cwd or job.shell
    record = describe(job.notebook, job.values, working)
    folder = job.staging / job.name
    folder.mkdir(parents=True, exist_ok=True)
    inputs = [job.notebook, *input_files(job.notebook, job.values, working).values()]
    named = user_files.states_of_named(job.notebook, job.values, working)
    from_shell = user_files.named_from_shell(job)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        opened = Path(scratch, "opened")
        opened.touch()
        result, stopped = _run_cells(job, on_cell, opened)
        if isinstance(result, Failure):
            return result
        last_charts.keep(result, Path(scratch))
        read = user_files.files_read(job.notebook, opened)
        found = reads.found_by(opened, working, named, inputs) | {"from_shell": from_shell}
    if describe(job.notebook, job.values, working) != record:
        return Failure("The notebook or an input file changed during the run. Run it again.")

    report: dict[str, Any] = {"findings": [], "exhibits": {}, "headlines": {}, "omitted": [], "varied": []}
    if (folder / REPORT).exists():
        report |= json.loads((folder / REPORT).read_bytes())
        (folder / REPORT).unlink()
    report["title"] = title_of(result) or job.name
    prose = (cell.source for cell in result.cells if cell.cell_type == "markdown")
    opening = next((source for source in prose if source.startswith(f"# {report['title']}")), "")
    report["opening"] = opening.partition("\n")[2].strip()
    if job.pages:
        nbformat.write(result, folder / "notebook.ipynb")
        changed = job.values or injected(job.notebook)
        page = export_page(
            for_page(result, record["parameters"], changed), report, record, job.notebook.parent
        )
        (job.staging / f"{job.name}.html").write_bytes(page.encode())
    known = {path.resolve() for path in inputs}
    record["beside"] = {name: file_hash(path) for name, path in read.items() if path.resolve() not in known}
    record |= {"working_folder": _working_folder(job), "found": found, "shut_down": stopped}
    written = sorted(path for path in job.staging.rglob("*") if path.is_file())
    files = {path.relative_to(job.staging).as_posix(): file_hash(path) for path in written}
    (folder / RECORD).write_bytes(json.dumps(record | {"files": files, "report": report}, indent=1).encode())
    return None


def _working_folder(job: Job) -> dict[str, str]:
    """For the record, which may be shared: how it was chosen, and the way to it if that was the user's choice."""
    if job.chosen == "given":
        with suppress(ValueError):  # on another drive
            way = os.path.relpath(job.cwd or job.shell, job.shell)
            return {"chosen": job.chosen, "from_shell": Path(way).as_posix()}
    return {"chosen": job.chosen}


def _show_expected_errors(cell: Any, **_: Any) -> None:
    """JupyterLab goes on past a cell with this tag; papermill would fail the run on seeing its error."""
    if "raises-exception" in cell.metadata.get("tags", []):
        cell.outputs = [
            nbformat.v4.new_output("stream", name="stderr", text=f"{output.ename}: {output.evalue}\n")
            if output.output_type == "error"
            else output
            for output in cell.outputs
        ]


def _with_values(job: Job) -> tuple[nbformat.NotebookNode, list[int | None]]:
    """The notebook to run, and each cell's number in the user's file. The cell that we inject has none."""
    values = job.values
    if job.cwd and job.cwd != job.shell:  # Otherwise each value already means what its user meant.
        values = user_files.seen_from_there(job.notebook, values, job.cwd if job.chosen == "given" else None)
        values = values if job.values or not injected(job.notebook) else {}
    notebook = nbformat.read(job.notebook, as_version=4)
    kept = {
        number: cell
        for number, cell in enumerate(notebook.cells, 1)
        if _MARKER not in cell.metadata.get("tags", []) and not (values and has_tag(cell, INJECTED))
    }
    notebook.cells = list(kept.values())
    notebook.metadata.pop("widgets", None)
    # Papermill is given no paths: it would read their braces as templates.
    notebook = papermill.execute_notebook(
        notebook, None, values, prepare_only=True, kernel_name="python3", language="python"
    )
    numbers = iter(kept)
    return notebook, [
        None if values and has_tag(cell, INJECTED) else next(numbers) for cell in notebook.cells
    ]


def _run_cells(
    job: Job, on_cell: Callable[[], None], opened: Path
) -> tuple[nbformat.NotebookNode | Failure, bool]:
    """The executed notebook or its failure, and whether the kernel ended of itself when it was asked to."""
    notebook, numbers = _with_values(job)
    errors, died = opened.with_name("errors"), False
    started: list[tuple[int | None, str]] = []

    def on_cell_execute(cell: Any, cell_index: int) -> None:
        started.append((numbers[cell_index], cell.source))
        on_cell()

    variables = {
        locations.NOTEBOOK_VARIABLE: str(job.notebook),
        locations.OUTPUT_VARIABLE: str(job.staging / job.name),
        locations.PAGES_VARIABLE: str(int(job.pages)),
        locations.PROGRESS_VARIABLE: str(job.status),
        locations.THREADS_VARIABLE: str(job.threads),
    } | last_charts.lend(job.notebook, opened.parent)
    # No function of this module may go to the kernel, which would have to import papermill to receive it.
    move_in = partial(user_files.move_in, job.notebook.parent, job.cwd or job.shell, job.values, opened)
    with running_kernel(variables, partial(failures.log_errors, errors), move_in) as manager:
        try:
            papermill_engines.execute_notebook_with_engine(
                None,
                notebook,
                kernel_name="python3",
                progress_bar=False,
                km=manager,
                on_cell_execute=on_cell_execute,
                on_cell_executed=_show_expected_errors,
                record_timing=False,  # Papermill times each cell already.
                iopub_timeout=_PATIENCE,
            )
        except DeadKernelError:
            died = True
    failure = failures.of_dead_kernel(started, manager.exit_code) if died else None
    if not failure and any(cell.metadata.papermill.get("exception") for cell in notebook.cells):
        failure = failures.of_last_cell(started, errors)
    cells = list(zip(numbers, notebook.cells, strict=True))
    try:
        raise_for_execution_errors(notebook, None)  # It also marks the place, as papermill's users know it.
    except papermill.PapermillExecutionError as error:
        number, cell = cells[error.cell_index]
        failure = failure or failures.of_output(number, cell.source, error.ename, error.evalue)
    if failure and not failure.refused:
        failure = replace(failure, notebook=nbformat.writes(notebook))
    return failure or notebook, manager.exit_code is not None
