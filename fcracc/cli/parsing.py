"""The `fcracc` command: its arguments. `commands.py` does the work."""

import argparse
import atexit
import gc
import io
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from fcracc._version import __version__
from fcracc.cli import commands
from fcracc.compiled.jit import JitDisabledError

_OF_THE_PAPER = "fig1", "fig2", "fig3", "fig4", "table2", "table3", "table4", "all"
_OUR_OWN = "allocators", "unseen", "sansde", "ablation", "hindsight", "plus", "later", "rdg3"


def _add_workers(command: argparse.ArgumentParser) -> None:
    where = command.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, help="local worker processes (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")


def _parser() -> argparse.ArgumentParser:
    about = "Cooperative coevolution with fine-grained resource allocation."
    parser = argparse.ArgumentParser("fcracc", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(dest="command", required=True)

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        return subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    run = add("run", "one run on a benchmark")
    run.add_argument("problem", help="such as cec2013-f8")
    run.add_argument("--algorithm", default="fcracc-id-shade", help="default: %(default)s")
    for part in "allocator", "optimizer", "decomposition":
        run.add_argument(f"--{part}", help=f"replace the algorithm's {part}")
    run.add_argument("--alpha", type=float, help="FCRA's forgetting factor (default: 0.5)")
    run.add_argument("--seed", type=int, help="default: drawn, and reported")
    run.add_argument("--max-evals", type=float, metavar="N", help="default: 3e6")
    run.add_argument("--json", action="store_true", help="print the result as JSON")

    again = add("reproduce", "run a figure, a table or your own grid; it resumes")
    again.add_argument("target", choices=[*_OF_THE_PAPER, *_OUR_OWN, "grid"])
    again.add_argument("--runs", type=int, metavar="N", help="seeds from 0 (default: the paper's)")
    again.add_argument("--problems", nargs="+", metavar="NAME")
    again.add_argument("--algorithms", nargs="+", metavar="NAME")
    again.add_argument("--alphas", nargs="+", type=float, metavar="A")
    again.add_argument("--max-evals", type=float, metavar="N", help="default: 3e6")
    again.add_argument("--store", default="fcracc-runs", metavar="DIR", help="default: %(default)s")
    again.add_argument("--out", metavar="DIR", help="default: figures, inside the store")
    _add_workers(again)

    figures = add("figures", "write Figs. 1-4 and Tables II-IV")
    figures.add_argument("--store", metavar="DIR", help="default: the shipped runs")
    figures.add_argument("--out", default="figures", metavar="DIR", help="default: %(default)s")

    compare = add("compare", "rank your results against the paper's")
    compare.add_argument("file", help="CSV, TSV, xlsx, xls or ods, or a folder of them")
    compare.add_argument("--against", default="all", help="all, table2, table3, table4 or records")
    compare.add_argument("--suite", help="cec2010 or cec2013, for bare names such as F8")
    compare.add_argument("--name", metavar="LABEL", help="your algorithm; it is the reference")
    compare.add_argument("--milestone", type=float, metavar="N", help="evaluations (default: 3e6)")
    compare.add_argument("--out", metavar="FILE", help="save the table as .csv, .md or .tex")

    verify = add("verify", "run a sample of the shipped runs again and check them")
    verify.add_argument("--sample", type=int, default=10, metavar="N", help="default: %(default)s")
    verify.add_argument("--seed", type=int, help="picks the sample")
    _add_workers(verify)

    notebooks = add("notebooks", "copy the notebooks to a folder; no file is overwritten")
    notebooks.add_argument("folder")
    about = "a student's copy, with the exercises' stubs and checkers but no solutions or lecture"
    notebooks.add_argument("--without-solutions", action="store_true", help=about)

    for_lecturers = (
        add("homework", "write an nbgrader course to a folder; no file is overwritten"),
        add("mark", "mark the homework of a course, and write marks.csv and the feedback"),
    )
    if find_spec("fcracc_homework"):
        import_module("fcracc_homework.arguments").add_arguments(*for_lecturers)
    else:
        for command in for_lecturers:
            command.prefix_chars = "\0"  # So any arguments lead to the advice.
            command.add_argument("ignored", nargs="*")
            command.set_defaults(action=commands.without_the_homework)

    add("warm", "compile everything now, so that no later run waits for it")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    atexit.register(gc.freeze)  # collecting Numba's and pandas' objects at exit takes 0.3 s
    options = vars(_parser().parse_args(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # for ≈ in a pipe
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: print(f"fcracc: {message}", file=sys.stderr)
        try:
            name = options.pop("command")
            return (options.pop("action", None) or getattr(commands, name))(**options)
        except (ValueError, OSError, JitDisabledError) as error:
            print(f"fcracc: error: {error}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print("fcracc: interrupted; finished runs are kept", file=sys.stderr)
            return 130
