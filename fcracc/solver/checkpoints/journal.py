"""What a checkpoint holds of a run. `docs/development.md` gives the format."""

import json
import math
import struct
import zlib
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation.objective import Answer
from fcracc.recognition.comparison import Reference, next_reference
from fcracc.solver.checkpoints import changes
from fcracc.solver.checkpoints.chunks import ChunkFile
from fcracc.solver.excesses import Sample

_HEADER, _EVALUATION, _BEST, _REFERENCE, _RESTART, _ENDING = b"H", b"V", b"B", b"W", b"R", b"E"
_EXCESS, _ANSWER, _REFERENCE_EXCESS, _REACHED = b"C", b"A", b"X", b"N"
_VALUE = struct.Struct("<Id")  # a point's checksum, and f
_LENGTH = struct.Struct("<I")
_PLAIN, _QUALIFIED = struct.Struct("<d"), struct.Struct("<ddd?")  # f; violation, error, is a mean
_FORGET = b"forget"  # in a restart: the values so far are not of today's objective
_NONE = np.empty(0)

Chunk = tuple[bytes, bytes]


class Diverged(BaseException):  # Like Stop, it must pass a user's `except Exception`.
    """The run asks for another point than the next one in the journal."""


def _next_excess(last: Floats, payload: bytes) -> Floats:
    return changes.applied(last, payload[_LENGTH.size :], *_LENGTH.unpack_from(payload))


class Journal:
    """A checkpoint's evaluations and best point. The file is written to only after `begin`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.header: dict[str, Any] = {}
        self.ending: dict[str, Any] = {}  # the call that finished the run, if one has
        self.references: list[Reference] = []
        self.best, self.is_averaged = Answer(_NONE, math.inf), False
        self.best_values: list[float] = []
        self.spent = self.invalid = self._next_reference = 0
        self._reference: Reference | None = None  # It waits for its excesses.
        self._news: dict[str, Any] = {}  # for the header, once the file is written to
        self.start_segment()
        self.file = ChunkFile(path, self._take)

    def start_segment(self) -> None:
        """Begin the segment of the run that follows a restart. Only the last can be replayed."""
        self.spent_before, self.invalid_before = self.spent, self.invalid
        self.restart_x = self.best.x if len(self.best.x) else None
        self.restarts_noisy, self.is_averaged = self.is_averaged, False
        self.reached = 0  # evaluations; a Problem's are not stored, but computed again
        self._ahead, self._replayed = bytearray(), 0  # the segment's evaluations, packed
        self._excesses_ahead: deque[tuple[int, bytes]] = deque()  # by their place in `_ahead`
        self._pending = b""  # An excess counts only once its evaluation follows.
        self._last_excess = self._replayed_excess = _NONE

    def _take(self, kind: bytes, payload: bytes) -> None:
        self.ending = json.loads(payload) if kind == _ENDING else {}
        if kind == _EVALUATION:
            self._take_evaluation(payload)
        elif kind == _EXCESS:
            self._pending = payload
        elif kind in (_BEST, _ANSWER):
            self._take_best(payload, _PLAIN if kind == _BEST else _QUALIFIED)
        elif kind == _REFERENCE:
            numbers = np.frombuffer(payload, "<f8")
            self._reference = Reference(numbers[1:], numbers[:1])
            self._next_reference = next_reference(self.spent)
        elif kind == _REFERENCE_EXCESS:
            self._complete_reference(np.frombuffer(payload, "<f8"))
        elif kind == _REACHED:
            self.reached = json.loads(payload)
        elif kind == _HEADER:
            self.header = json.loads(payload)
        elif kind == _RESTART:
            self.start_segment()
            if payload == _FORGET:
                self.references, self.best_values, self._next_reference = [], [], 0
                self.best, self.restarts_noisy = Answer(self.best.x, math.inf), True

    def _take_evaluation(self, payload: bytes) -> None:
        if self._pending:
            self._excesses_ahead.append((len(self._ahead), self._pending))
            self._last_excess, self._pending = _next_excess(self._last_excess, self._pending), b""
        if self.best_values and not (self.references or self._reference):
            # The first release kept no references. A run's first valid point is one all the same.
            self._reference = Reference(self.best.x, np.array([self.best.value]))
        if self._reference:  # An evaluation's own chunk may leave out all but the violations.
            self._complete_reference(np.where(self._last_excess > 0, self._last_excess, math.nan))
        self._ahead += payload
        self.spent += 1
        self.reached += 1
        self.invalid += _VALUE.unpack(payload)[1] == math.inf

    def _complete_reference(self, excess: Floats) -> None:
        if reference := self._reference:
            self.references.append(Reference(reference.x, np.append(reference.response, excess)))
        self._reference = None

    def _take_best(self, payload: bytes, head: struct.Struct) -> None:
        numbers = head.unpack_from(payload)
        x = changes.applied(self.best.x, payload[head.size :], self.header["dim"])
        self.best, self.is_averaged = Answer(x, *numbers[:3]), any(numbers[3:])
        self.best_values.append(self.best.value)

    def _append(self, *chunks: Chunk) -> None:
        if chunks and self._news:
            chunks, self._news = (
                ((_HEADER, json.dumps(self.header | self._news).encode()), *chunks),
                {},
            )
        self.file.append(chunks)
        for chunk in chunks:
            self._take(*chunk)

    def begin(self, header: dict[str, Any]) -> None:
        self.file.begin()
        if not self.header:
            self._append((_HEADER, json.dumps(header).encode()))
        latest = {name: header[name] for name in ("code", "python", "max_evals")}
        self._news = {} if latest.items() <= self.header.items() else latest

    @property
    def replaying(self) -> bool:
        return self._replayed < len(self._ahead)

    @property
    def has_replayed(self) -> bool:
        return self._replayed > 0

    def replay(self, point: Floats) -> tuple[float, Floats]:
        place = self._replayed
        check, value = _VALUE.unpack_from(self._ahead, place)
        if check != zlib.crc32(point.tobytes()):
            raise Diverged
        self._replayed += _VALUE.size
        if not self._excesses_ahead or self._excesses_ahead[0][0] != place:
            return value, _NONE
        _, payload = self._excesses_ahead.popleft()
        self._replayed_excess = _next_excess(self._replayed_excess, payload)
        return value, self._replayed_excess

    def record(self, point: Floats, sample: Sample, excess: Floats) -> None:
        """Append an evaluation. `excess` is as much of the sample's as a replay needs."""
        # The point comes first, so that a torn file cannot hold a best value without it.
        value = sample.value
        chunks = self._if_better(Answer(point, value, sample.violation))
        if self.spent >= self._next_reference:
            chunks.append((_REFERENCE, np.append(value, point).astype("<f8").tobytes()))
            chunks.append((_REFERENCE_EXCESS, sample.excess.astype("<f8").tobytes()))
        if len(excess):
            moved = changes.packed(self._last_excess, excess)
            chunks.append((_EXCESS, _LENGTH.pack(len(excess)) + moved))
        self._append(*chunks, (_EVALUATION, _VALUE.pack(zlib.crc32(point.tobytes()), value)))
        self._replayed = len(self._ahead)
        self._excesses_ahead.clear()

    def record_fatal(self, point: Floats) -> None:
        """Append a point that killed its process, as invalid. It is never evaluated again."""
        self._next_reference = max(self._next_reference, self.spent + 1)
        self.record(point, Sample(math.inf), _NONE)

    def _if_better(self, answer: Answer) -> list[Chunk]:
        is_better = not self.is_averaged and answer.outranks(self.best)
        return [self._best_chunk(answer, is_mean=False)] if is_better else []

    def _best_chunk(self, answer: Answer, is_mean: bool) -> Chunk:
        moved = changes.packed(self.best.x, answer.x)
        if answer.violation or is_mean:
            return _ANSWER, _QUALIFIED.pack(*answer[1:], is_mean) + moved
        return _BEST, _PLAIN.pack(answer.value) + moved

    def offer(self, answer: Answer) -> None:
        """Keep a best point that did not come through `record`, as those of a Problem do not."""
        self._append(*self._if_better(answer))

    def adopt(self, mean: Answer) -> None:
        """Keep a noisy run's latest estimate, unless the run is only retracing its steps."""
        is_known = mean[1:] == self.best[1:] and np.array_equal(mean.x, self.best.x)
        if not self.replaying and not (is_known and self.is_averaged):
            self._append(self._best_chunk(mean, is_mean=True))

    def reach(self, evaluations: int) -> None:
        if evaluations > self.reached:
            self._append((_REACHED, b"%d" % evaluations))

    def restart(self, keeps_values: bool = True) -> None:
        self._append((_RESTART, b"" if keeps_values else _FORGET))

    def finish(self, call: dict[str, Any]) -> None:
        self._append((_ENDING, json.dumps(call).encode()))

    def close(self) -> None:
        self.file.close()
