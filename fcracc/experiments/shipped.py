"""The numbers that come with the package: the paper's, later papers', and our own runs."""

import gzip
import json
from functools import cache
from pathlib import Path

import pandas as pd

from fcracc.experiments.storing.runs import StoredRun, as_frame

DATA = Path(__file__).with_name("data")
PUBLISHED_RUNS = 25

# Far below what the current CEC2013 Ackley allows; an older release left it untransformed.
_OLD_ACKLEY_PROBLEMS = "cec2013-f3", "cec2013-f6", "cec2013-f10"
_OLD_ACKLEY_ALGORITHMS = "mos-cec2013", "mlshade-spa"


def _cells(file: str) -> pd.DataFrame:
    cells = pd.read_csv(DATA / file)
    old = cells["problem"].isin(_OLD_ACKLEY_PROBLEMS) & cells["algorithm"].isin(
        _OLD_ACKLEY_ALGORITHMS
    )
    return cells.assign(source="published", old_ackley=old)


def published() -> pd.DataFrame:
    """The cells of the paper's Tables II and III, a row each.

    `old_ackley` marks those that probably come from an older, easier CEC2013 Ackley.
    """
    return _cells("published.csv").assign(n=PUBLISHED_RUNS)


def later_results() -> pd.DataFrame:
    """Published means of SHADE-ILS and MLSHADE-SPA on CEC2013."""
    return _cells("later_results.csv")


def later_records(evaluations: int) -> pd.DataFrame:
    """Published results of later algorithms at one budget. `data/README.md` has the caveats."""
    cells = pd.read_csv(DATA / "records.csv").rename(columns={"source": "origin"})
    return cells[cells["evaluations"] == evaluations].assign(source="published")


def read_runs(path: Path) -> list[StoredRun]:
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


@cache
def _runs() -> pd.DataFrame:
    files = sorted((DATA / "runs").glob("*.jsonl.gz"))
    return as_frame((run for path in files for run in read_runs(path)), "stored")


def reproduced() -> pd.DataFrame:
    """The runs that ship with the package, a row each, as `run_campaign` returns them.

    `alpha` is NaN where FCRA was not used.
    """
    return _runs().copy()


def best_published() -> pd.DataFrame:
    """Per problem, the lowest `mean` in Table III and the later records, and its `algorithm`."""
    cells = pd.concat([published().query("table == 'III'"), later_records(3_000_000)])
    lowest = cells[~cells["old_ackley"]].sort_values("mean", kind="stable")
    return lowest.groupby("problem")[["mean", "algorithm"]].first()
