"""The `baselbook` command. Heavy imports wait until a command needs them."""

import argparse
import os
import signal
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baselbook import __version__
from baselbook.errors import InputError
from baselbook.inputs.parameters import declared, notebook_cells
from baselbook.locations import bundled_notebooks, find_notebook
from baselbook.runner.settings import read_mapping

FAILED, REFUSED, INTERRUPTED = 1, 2, 130


def _given(call: argparse.Namespace) -> dict[str, Any]:
    """Values from -f, then from -p, which wins."""
    from_files = {name: value for path in call.file for name, value in read_mapping(path).items()}
    return from_files | dict(call.parameter)


def _list(call: argparse.Namespace) -> int:
    if not call.notebook:
        for name, path in bundled_notebooks().items():
            print(f"{name:17}{notebook_cells(path)[0]['source'].splitlines()[0].lstrip('# ')}")
        return 0
    for item in declared(find_notebook(call.notebook)).values():
        print(f"{item.name}: {item.type} = {item.show(item.default) or '(none)'}")
        print(textwrap.fill(item.meaning, 100, initial_indent="    ", subsequent_indent="    "))
    return 0


def _run_notebooks(notebooks: Sequence[Path], given: dict[str, Any], out: Path) -> int:
    from baselbook.runner.run import INDEX, run

    failures = run(notebooks, given, out)
    if failures:
        return REFUSED if all(failure.refused for failure in failures.values()) else FAILED
    print(f"Open {out / INDEX}")
    return 0


def _run(call: argparse.Namespace) -> int:
    notebooks = [find_notebook(name) for name in call.notebooks or bundled_notebooks()]
    return _run_notebooks(notebooks, _given(call), call.out)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="baselbook", description="Rerun the papers of the Basel II debate.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str, action: Any, purpose: str, *, takes: Sequence[str] = ()
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.set_defaults(action=action)
        if "parameters" in takes:
            repeated: dict[str, Any] = {"action": "append", "default": []}
            sub.add_argument(
                "-p", "--parameter", nargs=2, metavar=("NAME", "VALUE"), help="set a parameter", **repeated
            )
            sub.add_argument(
                "-f", "--file", type=Path, metavar="YAML", help="read parameters from a file", **repeated
            )
        if "out" in takes:
            sub.add_argument(
                "--out", type=Path, default=Path("outputs"), metavar="DIR", help="default: outputs"
            )
        return sub

    both = ("parameters", "out")
    command("list", _list, "list the notebooks, or one's parameters").add_argument("notebook", nargs="?")
    run = command("run", _run, "rerun notebooks into HTML pages", takes=both)
    run.add_argument(
        "notebooks", nargs="*", metavar="NOTEBOOK", help="a name or an .ipynb path; default: all"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    call = _parser().parse_args(arguments)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return call.action(call)
    except InputError as error:
        print(f"baselbook: {error}", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        print("baselbook: interrupted. Finished outputs are whole.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as in `baselbook check tape.csv | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        print(f"baselbook: {error}", file=sys.stderr)
        return FAILED
    finally:
        signal.signal(signal.SIGTERM, previous)
