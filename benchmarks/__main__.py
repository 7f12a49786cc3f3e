import sys
import time

from benchmarks import commands, engines, histories

BENCHMARKS = {
    "resampling": engines.resampling,
    "siblings": engines.siblings,
    "irb": engines.irb_weights,
    "simulation": engines.simulation,
    "history": histories.rating_history,
    "tape": commands.tape,
    "workbook": commands.workbook,
    "sweep": commands.sweep,
    "second_call": commands.second_call,
    "rerun": commands.rerun,
}

chosen = sys.argv[1:] or list(BENCHMARKS)
if unknown := [name for name in chosen if name not in BENCHMARKS]:
    raise SystemExit(f"There is no benchmark {unknown[0]!r}. Choose from: {', '.join(BENCHMARKS)}.")
start = time.perf_counter()
for name in chosen:
    print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
    BENCHMARKS[name]()
print(f"\nAll this took {(time.perf_counter() - start) / 60:.1f} minutes.")
