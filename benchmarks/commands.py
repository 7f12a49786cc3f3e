"""Whole commands, against stock papermill and nbconvert and against themselves at another size."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import numpy as np
import pandas as pd

from baselbook.inputs.tape import EXAMPLE
from baselbook.locations import bundled_notebooks, find_notebook
from benchmarks.measure import cost, report

BIN = Path(sys.executable).parent


def stock(notebook: Path, scratch: str, *parameters: object) -> float:
    executed = Path(scratch, "executed.ipynb")
    run = cost([BIN / "papermill", notebook, executed, *parameters])
    return run.seconds + cost([BIN / "jupyter", "nbconvert", "--to", "html", executed]).seconds


def tape() -> None:
    """The whole portfolio report, workbook included, on 100,000 and 1,000,000 synthetic loans."""
    example, costs = pd.read_csv(EXAMPLE), []
    with TemporaryDirectory() as scratch:
        for size in (100_000, 1_000_000):
            loans, numbers = example.sample(size, replace=True, random_state=0), np.arange(size).astype(str)
            loans.assign(id=numbers, borrower=np.char.add("Synthetic ", numbers)).to_csv(
                f"{scratch}/t.csv", index=False
            )
            costs.append(cost([BIN / "baselbook", "portfolio", f"{scratch}/t.csv", "--out", scratch]))
            print(f"  {size:,} loans: {costs[-1].seconds:.0f} s, {costs[-1].largest_mb:,.0f} MB", flush=True)
    report("time, larger over smaller", costs[1].seconds / costs[0].seconds, at_most=10)
    report("peak MB", costs[1].largest_mb, at_most=2000)


def sweep() -> None:
    """An FDIC sweep, against a loop of papermill and nbconvert over the same notebook."""
    with TemporaryDirectory() as scratch:
        loop = sum(stock(find_notebook("fdic"), scratch, "-p", "sme_sales", sales) for sales in range(1, 13))
        small, large = (
            cost(
                [
                    BIN / "baselbook",
                    "sweep",
                    "fdic",
                    "--vary",
                    f"sme_sales=1:{points}:1",
                    "--out",
                    f"{scratch}/{points}",
                ]
            )
            for points in (12, 120)
        )
    print(f"  12 points: loop {loop:.0f} s, sweep {small.seconds:.1f} s. 120 points: {large.seconds:.0f} s")
    print(f"  client memory: {small.own_mb:.0f} MB and {large.own_mb:.0f} MB")
    report("loop over sweep", loop / small.seconds, at_least=3)
    report("client memory, 120 points over 12", large.own_mb / small.own_mb, at_most=1.1)


def rerun() -> None:
    """Every notebook at full iterations, against the stock tools on as many notebooks that only import."""
    with TemporaryDirectory() as scratch:
        empty = nbformat.read(find_notebook("fdic"), as_version=4)
        empty.cells = [nbformat.v4.new_code_cell("import pandas, scipy, seaborn")]
        nbformat.write(empty, f"{scratch}/empty.ipynb")
        calls = [stock(Path(scratch, "empty.ipynb"), scratch) for _ in bundled_notebooks()]
        ours = cost([BIN / "baselbook", "run", "--out", f"{scratch}/out"]).seconds
    print(f"  stock {sum(calls):.0f} s, ours {ours:.0f} s")
    report("ours over stock", ours / sum(calls), at_most=1.5)
