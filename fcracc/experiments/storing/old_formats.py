"""Convert what earlier releases stored. No other module knows their keys or their fields.

The keys of format 1 digested fcracc's source. `data/format1.json` maps today's digests of the
benchmarks and built-in algorithms to those. A new revision has a digest that is not in it, so its
old runs are rightly not found.
"""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from fcracc.experiments.storing.runs import StoredRun, key_of, path_of, verified
from fcracc.problems import get_problem
from fcracc.recognition.fingerprint import fingerprint


@cache
def _digests_of_format_1() -> dict[str, dict[str, str]]:
    return json.loads((Path(__file__).parents[1] / "data" / "format1.json").read_text())


def former_paths(labels: StoredRun) -> Iterator[str]:
    """Where in a store an earlier release would have kept the job with these labels."""
    if labels.get("study") == "hindsight":
        terms = fingerprint(get_problem(labels["problem"]))
        key = fingerprint([labels["method"], terms, labels["max_evals"], labels["seed"]])
        yield f"hindsight/{key}.json"
    if "exact" in labels:  # A drawn problem was known by its terms.
        yield path_of(key_of(labels | {"objective": labels["exact"]}))
    old = {name: digests.get(labels[name]) for name, digests in _digests_of_format_1().items()}
    if all(old.values()):
        yield path_of(key_of(labels | old))


def converted(key: str, file: dict[str, Any]) -> StoredRun:
    """The run in a parsed file of an earlier format, with today's fields and digests."""
    if "rows" in file:
        return {"replays": verified(key, file, "rows")}
    run, digests = verified(key, file), _digests_of_format_1()
    methods = (new for new, old in digests["method"].items() if old == run["method"])
    # Format 1 has no field for the objective. The key reveals that of a benchmark.
    objectives = (
        new for new, old in digests["objective"].items() if key_of(run | {"objective": old}) == key
    )
    return run | {
        "method": next(methods, run["method"]),
        "objective": next(objectives, None),
        "x": None,
    }


def with_drawn_problems_joined(runs: list[StoredRun]) -> list[StoredRun]:
    """Give the old runs on a drawn problem the digest that its newer runs have."""
    digests = {run["exact"]: run["objective"] for run in runs if "exact" in run}
    return [run | {"objective": digests.get(run["objective"], run["objective"])} for run in runs]
