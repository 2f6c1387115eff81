"""What a checkpoint holds of a run. `docs/development.md` gives the format."""

import json
import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.solver.checkpoints.records import RecordFile
from fcracc.solver.recognition.rechecking import Stored

_VALUE = struct.Struct("<Id")
_CHANGE = np.dtype([("variable", "<u4"), ("value", "<f8")])
_HEADER, _EVALUATION, _BEST, _WITNESS, _RESTART, _ENDING = b"H", b"V", b"B", b"W", b"R", b"E"
_WITNESS_SPACING = 1.25  # Each witness comes after this many times the evaluations of the last.


class Diverged(BaseException):  # Like Stop, it must pass a user's `except Exception`.
    """The run asks for another point than the one that the journal has next."""


class Journal:
    """Reading changes nothing. The file is written to only after `begin`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.header: dict[str, Any] = {}
        self.ending: dict[str, Any] = {}  # the call that finished the run, if one has
        self.first: Stored | None = None  # the first point with a finite value
        self.witnesses: list[Stored] = []  # evaluations that are kept whole, whatever their value
        self.best_values: list[float] = []
        self.best_x, self.best_value = np.empty(0), math.inf
        self.restart_x: Floats | None = None
        self.spent = self.invalid = 0
        self.spent_before = self.invalid_before = 0  # at the last restart
        self._ahead = bytearray()  # the evaluations since the last restart, packed
        self._replayed = self._witness_due = 0
        self.file = RecordFile(path, self._take)

    def _take(self, kind: bytes, payload: bytes) -> None:
        self.ending = json.loads(payload) if kind == _ENDING else {}
        if kind == _HEADER:
            self.header = json.loads(payload)
            self.best_x = np.zeros(self.header["dim"])
        elif kind == _EVALUATION:
            self._ahead += payload
            self.spent += 1
            self.invalid += _VALUE.unpack(payload)[1] == math.inf
        elif kind == _BEST:
            changes = np.frombuffer(payload, _CHANGE, offset=8)
            self.best_x[changes["variable"]] = changes["value"]
            self.best_value = struct.unpack_from("<d", payload)[0]
            self.best_values.append(self.best_value)
            self.first = self.first or Stored(self.best_x.copy(), self.best_value)
        elif kind == _WITNESS:
            numbers = np.frombuffer(payload, "<f8")
            self.witnesses.append(Stored(numbers[1:], float(numbers[0])))
            self._witness_due = math.floor(_WITNESS_SPACING * self.spent) + 1
        elif kind == _RESTART:
            self._ahead, self._replayed = bytearray(), 0
            self.spent_before, self.invalid_before = self.spent, self.invalid
            self.restart_x = self.best_x.copy() if self.first else None

    def _append(self, *records: tuple[bytes, bytes]) -> None:
        self.file.append(records)
        for record in records:
            self._take(*record)

    def begin(self, header: dict[str, Any]) -> None:
        self.file.begin()
        if not self.header:
            self._append((_HEADER, json.dumps(header).encode()))

    @property
    def replaying(self) -> bool:
        return self._replayed < len(self._ahead)

    def replay(self, point: Floats) -> float:
        check, value = _VALUE.unpack_from(self._ahead, self._replayed)
        if check != zlib.crc32(point.tobytes()):
            raise Diverged
        self._replayed += _VALUE.size
        return value

    def record(self, point: Floats, value: float) -> None:
        # The point comes first, so that a torn file cannot hold a best value without it.
        records = self._best_record(point, value)
        if self.spent >= self._witness_due and math.isfinite(value):
            records.append((_WITNESS, np.append(value, point).astype("<f8").tobytes()))
        self._append(*records, (_EVALUATION, _VALUE.pack(zlib.crc32(point.tobytes()), value)))
        self._replayed = len(self._ahead)

    def _best_record(self, point: Floats, value: float) -> list[tuple[bytes, bytes]]:
        if not value < self.best_value:
            return []
        moved = np.flatnonzero(point != self.best_x)
        changes = np.empty(len(moved), _CHANGE)
        changes["variable"], changes["value"] = moved, point[moved]
        return [(_BEST, struct.pack("<d", value) + changes.tobytes())]

    def offer(self, point: Floats, value: float) -> None:
        """Keep a best point that did not come through `record`, as those of a Problem do not."""
        self._append(*self._best_record(point, value))

    def restart(self) -> None:
        self._append((_RESTART, b""))

    def finish(self, call: dict[str, Any]) -> None:
        self._append((_ENDING, json.dumps(call).encode()))

    def close(self) -> None:
        self.file.close()
