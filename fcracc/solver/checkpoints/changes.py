"""A vector that changes little from one chunk to the next is kept as its changes alone."""

import numpy as np

from fcracc._types import Floats

_CHANGE = np.dtype([("index", "<u4"), ("value", "<f8")])


def packed(old: Floats, new: Floats) -> bytes:
    """Say what differs in `new`. An `old` of another length counts as all zeros."""
    moved = np.flatnonzero(new != (old if len(old) == len(new) else 0.0))
    changes = np.empty(len(moved), _CHANGE)
    changes["index"], changes["value"] = moved, new[moved]
    return changes.tobytes()


def applied(old: Floats, changes: bytes, length: int) -> Floats:
    """Undo `packed`, into a new array."""
    new = old.copy() if len(old) == length else np.zeros(length)
    found = np.frombuffer(changes, _CHANGE)
    new[found["index"]] = found["value"]
    return new
