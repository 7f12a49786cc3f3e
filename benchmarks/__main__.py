import sys

from benchmarks import commands, engines

BENCHMARKS = {
    "resampling": engines.resampling,
    "irb": engines.irb_weights,
    "simulation": engines.simulation,
    "tape": commands.tape,
    "sweep": commands.sweep,
    "rerun": commands.rerun,
}

for name in sys.argv[1:] or BENCHMARKS:
    if name not in BENCHMARKS:
        raise SystemExit(f"There is no benchmark {name!r}. Choose from: {', '.join(BENCHMARKS)}.")
    print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
    BENCHMARKS[name]()
