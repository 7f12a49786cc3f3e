"""`baselbook sweep`: run what is missing of a plan, then sum it all up."""

import json
import shutil
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from baselbook.errors import InputError
from baselbook.runner.folder import Folder
from baselbook.runner.grid import Plan
from baselbook.runner.job import (
    FORMAT,
    RECORD,
    Failure,
    Job,
    describe,
    digest,
    environment,
    file_hash,
    read_record,
)
from baselbook.runner.pool import Results, run_locally
from baselbook.runner.run import published
from baselbook.threads import cores

PAGE, TABLE, SWEEP_RECORD = "sweep.html", "sweep.csv", "sweep.json"


def _place(description: dict[str, Any]) -> str:
    """A point's folder depends on its values alone, so another grid that holds the point finds it."""
    files = {name: content for name, content in description["inputs"].items() if name != "notebook"}
    return f"points/{description['notebook']}-{digest([description['parameters'], files])[:12]}"


def _is_finished(folder: Path, description: dict[str, Any]) -> bool:
    record = read_record(folder / description["notebook"] / RECORD)
    try:
        return (
            record is not None
            and all(record.get(key) == value for key, value in description.items())
            and all(file_hash(folder / name) == content for name, content in record["files"].items())
        )
    except OSError:
        return False


def _results(jobs: list[Job], processes: int | None, scheduler: str | None) -> Results:
    if not scheduler:
        return run_locally(jobs, processes or cores())
    try:
        from baselbook.runner.cluster import run_on_cluster
    except ModuleNotFoundError:
        raise InputError('--scheduler needs the cluster extra: pip install ".[cluster]"') from None
    return run_on_cluster(jobs, scheduler, processes)


def sweep(
    plan: Plan, out: Path, processes: int | None = None, scheduler: str | None = None
) -> dict[str, Failure]:
    """Run the plan into `out`, and return the failures by the point's folder."""
    if processes is not None and processes < 1:
        raise InputError(f"--jobs must be 1 or more, not {processes}.")
    folder, name, failures = Folder(out), plan.notebook.stem, {}
    with folder.held():
        folder.claim(PAGE)
        if not read_record(folder.root / SWEEP_RECORD):
            folder.claim(TABLE)
            folder.claim(SWEEP_RECORD)
        places, missing = [], {}
        for point in plan.points:
            description = describe(plan.notebook, point.values)
            places.append(_place(description))
            if not _is_finished(folder.root / places[-1], description):
                missing[places[-1]] = point
        print(
            f"{len(places)} points: {len(places) - len(missing)} reused, {len(missing)} to run",
            file=sys.stderr,
            flush=True,
        )

        threads = max(1, cores() // max(1, min(processes or cores(), len(missing))))
        jobs = {
            place: Job(plan.notebook, point.values, folder.new_staging(), threads)
            for place, point in missing.items()
        }
        place_of = {job.staging: place for place, job in jobs.items()}
        if jobs:
            with (
                closing(_results(list(jobs.values()), processes, scheduler)) as results,
                tqdm(total=len(jobs), unit="point", mininterval=0.1 if sys.stderr.isatty() else 5) as bar,
            ):
                for job, failure in results:
                    place = place_of[job.staging]
                    if failure := failure or published(folder, job, place):
                        failures[place] = failure
                        shutil.rmtree(job.staging, ignore_errors=True)
                        labels = ", ".join(f"{key}={value}" for key, value in missing[place].labels.items())
                        bar.write(f"Point {labels} failed. {failure.cause}", file=sys.stderr)
                    bar.update()

        rows, title = [], name
        for point, place in zip(plan.points, places, strict=True):
            row: dict[str, Any] = {
                "labels": point.labels,
                "page": f"{place}/{name}.html",
                "headlines": {},
                "cause": "",
            }
            if place in failures:
                row["cause"] = failures[place].cause
            elif record := read_record(folder.root / place / name / RECORD):
                row["headlines"], title = record["report"]["headlines"], record["report"]["title"]
            rows.append(row)
        _summarise(folder, plan, title, rows)
    return failures


def _summarise(folder: Folder, plan: Plan, title: str, rows: list[dict[str, Any]]) -> None:
    from baselbook.runner.sweep_page import sweep_csv, sweep_page

    record = {
        "format": FORMAT,
        "notebook": plan.notebook.stem,
        "versions": environment(),
        "fixed": plan.fixed,
    }
    folder.write(SWEEP_RECORD, json.dumps(record | {"axes": plan.axes, "points": rows}, indent=1))
    folder.write(TABLE, sweep_csv(rows))
    folder.write(PAGE, sweep_page(plan, title, rows))
