"""Lists of groups: checking them, and finding those that share variables."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fcracc._types import Indices


def checked_groups(groups: Iterable[Any], dim: int) -> list[Indices]:
    """Make new index arrays. They may overlap, and together they must hold every variable."""
    if isinstance(groups, str) or not np.iterable(groups):
        raise TypeError(f"groups must be a list of index lists, not {groups!r:.80}")
    arrays = [_checked_group(index, group, dim) for index, group in enumerate(groups)]
    counts = np.bincount(np.concatenate([np.empty(0, dtype=np.int64), *arrays]), minlength=dim)
    if not counts.all():
        raise ValueError(f"variable {counts.argmin()} is missing from the groups")
    return arrays


def _checked_group(index: int, group: Any, dim: int) -> Indices:
    is_listed = np.iterable(group) and not isinstance(group, np.ndarray)
    array = np.array(list(group) if is_listed else group)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iu":
        raise ValueError(f"group {index} must be a non-empty list of indices: {group!r:.80}")
    outside = array[(array < 0) | (array >= dim)]
    if len(outside):
        raise ValueError(f"variable {outside[0]} is outside 0 to {dim - 1}")
    variables, counts = np.unique(array, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"variable {variables[counts.argmax()]} is more than once in group {index}"
        )
    return array.astype(np.int64)


def memberships(groups: Sequence[Indices]) -> Indices:
    """Count for each variable the groups that hold it."""
    return np.bincount(np.concatenate([np.empty(0, dtype=np.int64), *groups]))


def do_overlap(groups: Sequence[Indices]) -> bool:
    return bool(memberships(groups).max(initial=0) > 1)


def _holders(groups: Sequence[Indices]) -> dict[int, set[int]]:
    holders = defaultdict(set)
    for index, group in enumerate(groups):
        for variable in group.tolist():
            holders[variable].add(index)
    return holders


def neighbours_of(groups: Sequence[Indices]) -> list[list[int]]:
    """List for each group the others that share a variable with it."""
    if not do_overlap(groups):
        return [[] for _ in groups]
    holders = _holders(groups)
    return [
        sorted(set().union(*(holders[variable] for variable in group.tolist())) - {index})
        for index, group in enumerate(groups)
    ]


def containing(parts: Sequence[Indices], groups: Sequence[Indices]) -> list[int]:
    """Find for each part the smallest of the groups that holds all its variables, or else −1."""
    holders, found = _holders(groups), []
    for index, part in enumerate(parts):
        common = set.intersection(*(holders[variable] for variable in part.tolist()))
        # Of equal groups, the one in the part's own place comes first.
        ranked = [(len(groups[place]), place != index, place) for place in common]
        found.append(min(ranked)[-1] if ranked else -1)
    return found
