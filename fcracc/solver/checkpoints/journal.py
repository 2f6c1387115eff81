"""The checkpoint file: records that are only ever appended. `docs/usage.md` gives the format."""

import json
import math
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import Objective

FORMAT = 1
_MAGIC = b"fcracc checkpoint "
_FRAME, _CHECK, _VALUE = struct.Struct("<cI"), struct.Struct("<I"), struct.Struct("<Id")
_CHANGE = np.dtype([("variable", "<u4"), ("value", "<f8")])
_HEADER, _EVALUATION, _BEST, _RESTART = b"H", b"V", b"B", b"R"


class Diverged(BaseException):  # like Stop, it must pass a user's `except Exception`
    """The run asks for another point than the one that the journal has next."""


def _framed(kind: bytes, payload: bytes) -> bytes:
    body = _FRAME.pack(kind, len(payload)) + payload
    return body + _CHECK.pack(zlib.crc32(body))


def _records(content: bytes, at: int) -> Iterator[tuple[bytes, bytes, int]]:
    """Kind, payload and end of each record, up to the first that is not whole."""
    while at + _FRAME.size <= len(content):
        kind, size = _FRAME.unpack_from(content, at)
        end = at + _FRAME.size + size
        if content[end : end + _CHECK.size] != _CHECK.pack(zlib.crc32(content[at:end])):
            return
        yield kind, content[at + _FRAME.size : end], end + _CHECK.size
        at = end + _CHECK.size


class Journal:
    """Reading changes nothing. The file is written to only after `begin`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.header: dict[str, Any] = {}
        self.first: tuple[Floats, float] | None = None  # the first point with a finite value
        self.best_x, self.best_value = np.empty(0), math.inf
        self.restart_x: Floats | None = None
        self.spent = self.spent_before = self._invalid = self._invalid_before = 0
        self._ahead = bytearray()  # the evaluations since the last restart, packed
        self._replayed = self._end = 0
        self._file = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666)
        try:
            _lock(self._file, path)
            with open(self._file, "rb", closefd=False) as file:
                self._read(file.read())
        except BaseException:
            os.close(self._file)
            raise
        self._sync_due = 0.0

    def _read(self, content: bytes) -> None:
        line = content[:40].partition(b"\n")[0]
        if (_MAGIC + b"%d" % FORMAT).startswith(content):
            return  # new, or cut short within its first line
        if not line.startswith(_MAGIC):
            raise ValueError(f"{self.path} is not a checkpoint of fcracc, and is left alone")
        if (version := line.removeprefix(_MAGIC).decode(errors="replace")) != str(FORMAT):
            raise ValueError(
                f"{self.path} has format {version}; upgrade fcracc, which reads {FORMAT}"
            )
        for kind, payload, self._end in _records(content, len(line) + 1):  # noqa: B020
            self._take(kind, payload)
        # A crash tears the last write only, and a power cut leaves zeros; a V record is 21 bytes.
        rest = content[self._end or len(line) + 1 :].rstrip(b"\0")
        starts = (
            at for at in range(1, min(len(rest), 2**20)) if rest[at : at + 5] == b"V\x0c\0\0\0"
        )
        if any(next(_records(rest, at), None) for at in starts):
            raise ValueError(
                f"{self.path} is damaged after {self._end} bytes, and is left alone; "
                "cut a copy of it to that length to go on from there"
            )

    def _take(self, kind: bytes, payload: bytes) -> None:
        if kind == _HEADER:
            self.header = json.loads(payload)
            self.best_x = np.zeros(self.header["dim"])
        elif kind == _EVALUATION:
            self._ahead += payload
            self._count(_VALUE.unpack(payload)[1])
        elif kind == _BEST:
            changes = np.frombuffer(payload, _CHANGE, offset=8)
            self.best_x[changes["variable"]] = changes["value"]
            self.best_value = struct.unpack_from("<d", payload)[0]
            self.first = self.first or (self.best_x.copy(), self.best_value)
        elif kind == _RESTART:
            self._ahead, self._replayed = bytearray(), 0
            self.spent_before, self._invalid_before = self.spent, self._invalid
            self.restart_x = self.best_x.copy() if self.first else None

    def _count(self, value: float) -> None:
        self.spent += 1
        self._invalid += value == math.inf

    def begin(self, header: dict[str, Any]) -> None:
        """Drop a torn last record, and start a new file with `header`."""
        os.ftruncate(self._file, self._end)
        os.lseek(self._file, self._end, os.SEEK_SET)
        if not self.header:
            self._take(_HEADER, payload := json.dumps(header).encode())
            self._write(_MAGIC + b"%d\n" % FORMAT + _framed(_HEADER, payload))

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
        best = self._best_record(point, value)  # first: a value must not outlive its point
        self._write(best + _framed(_EVALUATION, _VALUE.pack(zlib.crc32(point.tobytes()), value)))
        self._count(value)

    def _best_record(self, point: Floats, value: float) -> bytes:
        if not value < self.best_value:
            return b""
        moved = np.flatnonzero(point != self.best_x)
        changes = np.empty(len(moved), _CHANGE)
        changes["variable"], changes["value"] = moved, point[moved]
        self._take(_BEST, payload := struct.pack("<d", value) + changes.tobytes())
        return _framed(_BEST, payload)

    def restart(self) -> None:
        self._take(_RESTART, b"")
        self._write(_framed(_RESTART, b""))

    def complete(self, objective: Objective) -> None:
        """Exchange best points with a run that has ended, and add what came before its restart."""
        if best := self._best_record(objective.best_x, objective.best_value):
            self._write(best)
        objective.offer(self.best_x, self.best_value)
        objective.invalid += self._invalid_before

    def _write(self, content: bytes) -> None:
        while content:
            content = content[os.write(self._file, content) :]
        if (now := monotonic()) > self._sync_due:
            os.fsync(self._file)
            self._sync_due = now + max(0.5, 100 * (monotonic() - now))  # at most 1% of the time

    def close(self) -> None:
        try:
            os.fsync(self._file)
        finally:
            os.close(self._file)


def _lock(file: int, path: Path) -> None:
    """Until the file is closed or the process dies. Where there are no locks, go without."""
    try:
        import fcntl

        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise ValueError(f"{path} is in use by another run") from None
    except (ImportError, OSError):
        pass
