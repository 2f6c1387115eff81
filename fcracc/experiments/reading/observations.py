"""The values of a table with their labels, and tables that have a row for each statistic."""

from dataclasses import dataclass, field
from typing import Any

from fcracc.experiments.reading import headers


@dataclass
class Observation:
    place: str
    cells: dict[str, Any]  # by role
    others: dict[str, Any] = field(default_factory=dict)  # by the name of an unknown column

    @property
    def value(self) -> Any:
        """The result of its run, or the mean of its runs."""
        return self.cells["fun" if "fun" in self.cells else "mean"]


def _statistic_of(observation: Observation) -> tuple[str | None, str | None]:
    """Return the column in which the observation is labelled as a statistic, and as which."""
    if "fun" in observation.cells:
        roles = {role: observation.cells.get(role) for role in ("run", "algorithm", "maxevals")}
        for column, cell in (observation.others | roles).items():
            if cell and headers.statistic(cell):
                return column, headers.statistic(cell)
    return None, None


def unstack_statistics(observations: list[Observation]) -> tuple[list[Observation], str]:
    """Join the rows of a table that has one each for Mean, Std and so on, and name its layout."""
    labels = [_statistic_of(observation) for observation in observations]
    if not any(kind in ("mean", "std") for _, kind in labels):
        has_means = any("mean" in observation.cells for observation in observations)
        return observations, "a summary per row" if has_means else "a value per run"
    column = next(str(name) for name, kind in labels if kind)
    runs = [
        observation for observation, (_, kind) in zip(observations, labels, strict=True) if not kind
    ]
    for observation in runs:
        found = (observation.others | observation.cells)[column]
        if column != "run" and not (headers.is_number(found) or headers.names_a_run(found)):
            raise ValueError(
                f"{observation.place}: {found!r} is neither a run nor a statistic such as Mean"
            )
    if runs:
        return runs, "a value per run, and rows of statistics left aside"
    joined: dict[tuple, Observation] = {}
    above: dict[str, Any] = {}
    for observation, (name_column, kind) in zip(observations, labels, strict=True):
        value = observation.cells.pop("fun")
        for labelled in observation.cells, observation.others:
            labelled.pop(str(name_column), None)
            for name, cell in labelled.items():  # A merged cell is empty below its first row.
                labelled[name] = above[name] = above.get(name) if cell is None else cell
        if kind != "other":
            key = *observation.cells.values(), *observation.others.values()
            summary = Observation(
                observation.place, observation.cells | {"mean": None}, observation.others
            )
            summary = joined.setdefault(key, summary)
            if summary.cells.get(str(kind)) is None:
                summary.cells[str(kind)] = value
            elif value is not None:
                raise ValueError(f"{observation.place}: a second {kind} of the same cell")
    return list(joined.values()), "a row per statistic"
