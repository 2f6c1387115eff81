"""The values of a table with their labels, and tables that have a row for each statistic."""

from dataclasses import dataclass, field
from typing import Any

from fcracc.experiments.reading import headers


@dataclass
class Entry:
    place: str
    cells: dict[str, Any]  # by role
    others: dict[str, Any] = field(default_factory=dict)  # by the name of an unknown column


def _statistic_of(entry: Entry) -> tuple[str | None, str | None]:
    """Return the column in which the entry is labelled as a statistic, and as which."""
    if "fun" in entry.cells:
        roles = {role: entry.cells.get(role) for role in ("run", "algorithm", "maxevals")}
        for column, cell in (entry.others | roles).items():
            if cell and headers.statistic(cell):
                return column, headers.statistic(cell)
    return None, None


def unstack_statistics(entries: list[Entry]) -> tuple[list[Entry], str]:
    """Join the rows of a table that has one each for Mean, Std and so on, and name its layout."""
    labels = [_statistic_of(entry) for entry in entries]
    if not any(kind in ("mean", "std") for _, kind in labels):
        has_means = any("mean" in entry.cells for entry in entries)
        return entries, "a summary per row" if has_means else "a value per run"
    column = next(str(name) for name, kind in labels if kind)
    runs = [entry for entry, (_, kind) in zip(entries, labels, strict=True) if not kind]
    for entry in runs:
        found = (entry.others | entry.cells)[column]
        if column != "run" and not (headers.is_number(found) or headers.names_a_run(found)):
            raise ValueError(
                f"{entry.place}: {found!r} is neither a run nor a statistic such as Mean"
            )
    if runs:
        return runs, "a value per run, and rows of statistics left aside"
    joined: dict[tuple, Entry] = {}
    above: dict[str, Any] = {}
    for entry, (name_column, kind) in zip(entries, labels, strict=True):
        value = entry.cells.pop("fun")
        for labelled in entry.cells, entry.others:
            labelled.pop(str(name_column), None)
            for name, cell in labelled.items():  # A merged cell is empty below its first row.
                labelled[name] = above[name] = above.get(name) if cell is None else cell
        if kind != "other" and value is not None:
            key = *entry.cells.values(), *entry.others.values()
            summary = Entry(entry.place, entry.cells | {"mean": None}, entry.others)
            summary = joined.setdefault(key, summary)
            if summary.cells.get(str(kind)) is not None:
                raise ValueError(f"{entry.place}: a second {kind} of the same cell")
            summary.cells[str(kind)] = value
    return list(joined.values()), "a row per statistic"
