"""Whole commands, against pandas alone and against stock papermill and nbconvert."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import numpy as np
import pandas as pd

from baselbook.inputs.tape import EXAMPLE
from baselbook.locations import bundled_notebooks, find_notebook
from benchmarks.measure import Cost, cost, report

BIN = Path(sys.executable).parent


def stock(notebook: Path, scratch: str, *parameters: object) -> float:
    executed = Path(scratch, "executed.ipynb")
    run = cost([BIN / "papermill", notebook, executed, *parameters])
    return run.seconds + cost([BIN / "jupyter", "nbconvert", "--to", "html", executed]).seconds


def _ours(*arguments: object) -> Cost:
    return cost([BIN / "baselbook", *arguments])


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _loans(size: int) -> pd.DataFrame:
    """Synthetic loans, each to a borrower of its own."""
    loans, numbers = (
        pd.read_csv(EXAMPLE).sample(size, replace=True, random_state=0),
        np.arange(size).astype(str),
    )
    return loans.assign(id=numbers, borrower=np.char.add("Synthetic ", numbers))


def _report_on(tape: Path, workbook: bool) -> tuple[Cost, pd.DataFrame]:
    """The cost of the whole command, and the loan-by-loan results that it wrote."""
    _ours("portfolio", "--out", tape.parent / "first")  # Numba compiles once, and then keeps its code.
    ours = _ours("portfolio", tape, "-p", "workbook", workbook, "--out", tape.parent / "out")
    return ours, pd.read_csv(tape.parent / "out" / "portfolio" / "tables" / "loans.csv", low_memory=False)


def tape(size: int = 1_000_000) -> None:
    """The whole report on a CSV, with no workbook, against pandas only reading the tape and writing the results."""
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "tape.csv")
        _loans(size).to_csv(path, index=False)
        ours, results = _report_on(path, workbook=False)
        reading = _seconds(lambda: pd.read_csv(path))
        writing = _seconds(lambda: results.to_csv(Path(scratch, "results.csv"), index=False))
    print(f"  {size:,} loans: ours {ours.seconds:.1f} s; read_csv {reading:.1f} s, to_csv {writing:.1f} s")
    report("ours over pandas", ours.seconds / (reading + writing), at_most=1)
    report("peak MB of the largest process", ours.largest_mb, at_most=2000)


def workbook(size: int = 100_000) -> None:
    """The whole report on an xlsx, with its workbook, against pandas' read_excel and to_excel."""
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "tape.xlsx")
        _loans(size).to_excel(path, index=False)
        ours, results = _report_on(path, workbook=True)
        reading = _seconds(lambda: pd.read_excel(path))
        writing = _seconds(lambda: results.to_excel(Path(scratch, "results.xlsx"), index=False))
    print(
        f"  {size:,} loans: ours {ours.seconds:.1f} s; read_excel {reading:.1f} s, to_excel {writing:.1f} s"
    )
    report("ours over pandas", ours.seconds / (reading + writing), at_most=0.45, aim=0.3)


def sweep(points: int = 60, sample: int = 5) -> None:
    """An FDIC sweep with no pages, against one with them and against a loop of papermill and nbconvert."""
    with TemporaryDirectory() as scratch:

        def swept(size: int, out: str, *flags: str) -> Cost:
            return _ours(
                "sweep", "fdic", "--vary", f"sme_sales=1:{size}:1", "--out", Path(scratch, out), *flags
            )

        few = swept(sample, "few")
        full, bare = swept(points, "full"), swept(points, "bare", "--no-pages")
        if Path(scratch, "full", "sweep.csv").read_bytes() != Path(scratch, "bare", "sweep.csv").read_bytes():
            raise SystemExit("--no-pages gave another sweep.csv.")
        # Each turn of a shell loop starts afresh, so a few of them give the cost of all.
        turns = [stock(find_notebook("fdic"), scratch, "-p", "sme_sales", n + 1) for n in range(sample)]
    loop = points * float(np.median(turns))
    print(f"  {points} points: {bare.seconds:.1f} s with no pages, {full.seconds:.1f} s with them")
    print(f"  the loop: {loop:.0f} s, from the median of {sample} turns")
    print(f"  client memory: {few.own_mb:.0f} MB at {sample} points, {full.own_mb:.0f} MB at {points}")
    report("pages over no pages", full.seconds / bare.seconds, at_least=2)
    report("loop over no pages", loop / bare.seconds, aim=15)
    report("loop over pages", loop / full.seconds, at_least=3)
    report(f"client memory, {points} points over {sample}", full.own_mb / few.own_mb, at_most=1.1)


def second_call(rounds: int = 3) -> None:
    """`baselbook.run("fdic")` on its warm worker, against the first call of the same process."""
    # Charts that have not changed are not drawn again, so later calls each change one parameter from its default.
    changes = {
        "confidence": 0.995,
        "pd_floor": 0.001,
        "lgds": [0.2, 0.5, 0.8],
        "maturities": [1, 2, 4],
        "lgd_grid": [0.1, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.8, 0.85, 0.95],
        "maturity": 3,
        "lgd": 0.3,
        "sme_sales": 20,
        "rating_mix": [0.1, 0.3, 0.4, 0.15, 0.05],
        "conversion_factor": 0.5,
        "since": 2005,
        "seed": 1,
    }
    calls = [values for name, value in changes.items() for values in ({}, {name: value})]
    program = (
        f"import baselbook, timeit\nfor values in {[{}, *calls]}:\n"
        "    print(timeit.timeit(lambda: baselbook.run('fdic', **values), number=1))"
    )
    seconds = np.array(
        [subprocess.check_output([sys.executable, "-c", program]).split() for _ in range(rounds)], float
    )
    first, second = np.median(seconds[:, :2], axis=0)
    ratios = np.median(seconds / seconds[:, :1], axis=0)
    changed = pd.Series(ratios[2::2], changes)
    print(f"  medians of {rounds} processes: first {first:.1f} s, second {second:.1f} s")
    print(
        f"  with one parameter changed, {changed.min():.2f} to {changed.max():.2f} of the first ({changed.idxmax()})"
    )
    report("second over first", ratios[1], at_most=0.4, aim=0.2)
    report("the same, at the median of the changes", changed.median(), at_most=0.4, aim=0.2)


def rerun(*names: str) -> None:
    """Every notebook at full iterations, against the stock tools on as many notebooks that only import."""
    names = names or tuple(bundled_notebooks())
    with TemporaryDirectory() as scratch:
        empty = nbformat.read(find_notebook("fdic"), as_version=4)
        empty.cells = [nbformat.v4.new_code_cell("import pandas, scipy, seaborn")]
        nbformat.write(empty, f"{scratch}/empty.ipynb")
        first = _ours("run", *names, "--out", f"{scratch}/first").seconds
        calls = [stock(Path(scratch, "empty.ipynb"), scratch) for _ in names]
        ours = _ours("run", *names, "--out", f"{scratch}/out").seconds
    print(
        f"  stock {sum(calls):.1f} s, ours {ours:.1f} s; the run before it, which may compile, {first:.1f} s"
    )
    report("ours over stock", ours / sum(calls), at_most=0.75, aim=0.4)
