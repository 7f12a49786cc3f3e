"""`baselbook run`: notebooks side by side, each published as soon as it succeeds."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from baselbook.errors import InputError
from baselbook.inputs.parameters import notebook_cells
from baselbook.runner.folder import Folder
from baselbook.runner.front_page import front_page
from baselbook.runner.job import Failure, Job
from baselbook.runner.pool import run_locally
from baselbook.runner.settings import share_out
from baselbook.threads import cores

INDEX = "index.html"


def run(notebooks: Sequence[Path], given: Mapping[str, Any], out: Path) -> dict[str, Failure]:
    """Run the notebooks into `out`, and return the failures by notebook."""
    values = share_out(notebooks, given)
    names = [notebook.stem for notebook in values]
    if len({*names, Path(INDEX).stem}) <= len(names):
        raise InputError("Each notebook of a run needs a name of its own, other than `index`.")
    folder = Folder(out)
    cells = sum(cell["cell_type"] == "code" for notebook in values for cell in notebook_cells(notebook))
    cells += sum(map(bool, values.values()))  # the injected ones
    failures = {}
    with folder.held():
        for page in (INDEX, *(f"{name}.html" for name in names)):
            folder.claim(page)
        jobs = [Job(notebook, own, folder.new_staging(), cores()) for notebook, own in values.items()]
        print(f"Running {', '.join(names)}", file=sys.stderr, flush=True)
        with (
            tqdm(total=cells, unit="cell", leave=False, disable=None) as bar,
            closing(run_locally(jobs, cores(), bar.update)) as results,
        ):
            for job, failure in results:
                if failure := failure or published(folder, job):
                    failures[job.name] = failure
                    bar.write(f"{job.name} failed. {failure.cause}", file=sys.stderr)
                else:
                    folder.write(INDEX, front_page(folder.root))
                    bar.write(f"{job.name}: {out / job.name}.html", file=sys.stderr)
    return failures


def published(folder: Folder, job: Job, under: str = "") -> Failure | None:
    """Move a finished job's outputs into the folder; or else say why not."""
    try:
        folder.publish(job.staging, job.name, under)
    except (InputError, OSError) as error:
        return Failure(str(error), refused=isinstance(error, InputError))
    return None
