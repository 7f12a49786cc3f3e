"""Run one notebook with papermill, and write its page and record into the job's staging folder."""

import json
from collections.abc import Callable
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from baselbook.locations import NOTEBOOK_VARIABLE, OUTPUT_VARIABLE, REPORT, THREADS_VARIABLE
from baselbook.runner.export import export_page, title_of
from baselbook.runner.job import RECORD, Failure, Job, describe, file_hash
from baselbook.runner.kernel import running_kernel

_CAUSE_LINES = 12
_REFUSALS = ("InputError", "InfeasibleError")  # A kernel reports an exception by name alone.


def execute(job: Job, on_cell: Callable[[], None]) -> Failure | None:
    record = describe(job.notebook, job.values)
    folder = job.staging / job.name
    folder.mkdir(parents=True, exist_ok=True)
    result = _run_cells(job, on_cell)
    if isinstance(result, Failure):
        return result
    if describe(job.notebook, job.values) != record:
        return Failure("The notebook or an input file changed during the run. Run it again.")

    report: dict[str, Any] = {"findings": [], "exhibits": {}, "headlines": {}, "omitted": [], "varied": []}
    if (folder / REPORT).exists():
        report |= json.loads((folder / REPORT).read_bytes())
        (folder / REPORT).unlink()
    report["title"] = title_of(result) or job.name
    report["opening"] = result.cells[0].source.partition("\n")[2].strip() if title_of(result) else ""
    nbformat.write(result, folder / "notebook.ipynb")
    (job.staging / f"{job.name}.html").write_bytes(export_page(result, report, record).encode())
    written = sorted(path for path in job.staging.rglob("*") if path.is_file())
    files = {path.relative_to(job.staging).as_posix(): file_hash(path) for path in written}
    (folder / RECORD).write_bytes(json.dumps(record | {"files": files, "report": report}, indent=1).encode())
    return None


def _run_cells(job: Job, on_cell: Callable[[], None]) -> nbformat.NotebookNode | Failure:
    current: Any = None

    def on_cell_execute(cell: Any, cell_index: int) -> None:
        nonlocal current
        current = cell, cell_index
        on_cell()

    def place() -> str:
        if current is None:
            return "Before the first cell"
        cell, index = current
        return f"Cell {index + 1} (`{cell.source.strip().splitlines()[0][:70]}`)"

    variables = {
        NOTEBOOK_VARIABLE: str(job.notebook),
        OUTPUT_VARIABLE: str(job.staging / job.name),
        THREADS_VARIABLE: str(job.threads),
    }
    try:
        with running_kernel(variables) as manager:
            # Papermill is given no paths: it would read their braces as templates.
            notebook = papermill.execute_notebook(
                nbformat.read(job.notebook, as_version=4),
                None,
                job.values,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                km=manager,
                on_cell_execute=on_cell_execute,
            )
    except papermill.PapermillExecutionError as error:
        if error.ename in _REFUSALS:
            return Failure(error.evalue, refused=True)
        cause = "\n".join(line[:300] for line in error.evalue.splitlines()[:_CAUSE_LINES])
        return Failure(f"{place()} raised {error.ename}: {cause}")
    except DeadKernelError:
        return Failure(f"{place()}: the kernel died. It was killed, or it ran out of memory.")
    if any(cell.metadata.papermill.get("exception") for cell in notebook.cells):
        return Failure(f"{place()} raised SystemExit, so the cells after it never ran.")
    return notebook
