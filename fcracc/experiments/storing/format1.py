"""Recognise the benchmark runs in a store of format 1, whose keys digested fcracc's source.

`data/format1.json` maps today's digests of the benchmarks and built-in algorithms to those of that
format. A new revision has a digest that is not in it, so its old runs are rightly not found.
"""

import json
from functools import cache
from pathlib import Path

from fcracc.experiments.storing.records import Record, key_of


@cache
def _old_digests() -> dict[str, dict[str, str]]:
    return json.loads((Path(__file__).parents[1] / "data" / "format1.json").read_text())


def old_key(labels: Record) -> str | None:
    old = {name: digests.get(labels[name]) for name, digests in _old_digests().items()}
    return key_of(labels | old) if all(old.values()) else None


def current_method(method: str) -> str:
    return next((new for new, old in _old_digests()["method"].items() if old == method), method)


def upgraded(key: str, record: Record) -> Record:
    """Add the two fields that format 1 lacks. The key reveals the objective of a benchmark only."""
    fits = (
        new
        for new, old in _old_digests()["objective"].items()
        if key_of(record | {"objective": old}) == key
    )
    return record | {"objective": next(fits, None), "x": None}
