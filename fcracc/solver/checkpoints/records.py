"""A file of checksummed records that are only ever appended, by one writer at a time."""

import contextlib
import os
import re
import struct
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import filelock

FORMAT = 2
_MAGIC = b"fcracc checkpoint "
_FIRST_LINES = {version: _MAGIC + b"%d\n" % version for version in (1, FORMAT)}
_FRAME, _CHECK = struct.Struct("<cI"), struct.Struct("<I")
_AN_EVALUATION = re.compile(rb"V\x0c\0\0\0")  # how the commonest kind of record starts
_SYNC_INTERVAL = 0.25  # seconds


def _records(content: bytes, at: int) -> Iterator[tuple[bytes, bytes, int]]:
    """Yield the kind, payload and end of each record, up to the first that is not whole."""
    while at + _FRAME.size <= len(content):
        kind, size = _FRAME.unpack_from(content, at)
        end = at + _FRAME.size + size
        if content[end : end + _CHECK.size] != _CHECK.pack(zlib.crc32(content[at:end])):
            return
        yield kind, content[at + _FRAME.size : end], end + _CHECK.size
        at = end + _CHECK.size


class RecordFile:
    """A locked file of records. Opening it hands each one to `take`, and changes nothing."""

    def __init__(self, path: Path, take: Callable[[bytes, bytes], None]) -> None:
        self.has_grown = self._is_unsynced = False
        self._end = 0  # of the last whole record
        self.format, lock = FORMAT, f"{path.resolve()}.lock"
        with contextlib.ExitStack() as stack:
            self._file = stack.enter_context(open(path, "a+b", buffering=0))
            try:
                stack.enter_context(filelock.FileLock(lock, timeout=0))
            except filelock.Timeout:
                message = f"{path} is in use by another run. If that run has died, delete {lock}"
                raise ValueError(message) from None
            except (NotImplementedError, OSError):
                pass  # Some network file systems have no locks.
            self._file.seek(0)
            self._read(path, self._file.read(), take)
            self._cleanup = stack.pop_all()

    def _read(self, path: Path, content: bytes, take: Callable[[bytes, bytes], None]) -> None:
        if any(line.startswith(content) for line in _FIRST_LINES.values()):
            return  # The file is new, or was cut short within its first line.
        if not content.startswith(_MAGIC):
            raise ValueError(f"{path} is not a checkpoint of fcracc, and is left alone")
        self.format = next((n for n, line in _FIRST_LINES.items() if content.startswith(line)), 0)
        if not self.format:
            version = content[len(_MAGIC) : 40].partition(b"\n")[0].decode(errors="replace")
            raise ValueError(f"{path} has format {version}; upgrade fcracc, which reads {FORMAT}")
        for kind, payload, end in _records(content, len(_FIRST_LINES[self.format])):
            take(kind, payload)
            self._end = end
        # A crash tears only the last write. A whole record after the tear means other damage.
        for match in _AN_EVALUATION.finditer(content, self._end + 1):
            if any(_records(content, match.start())):
                raise ValueError(
                    f"{path} is damaged after {self._end} bytes, and is left alone; "
                    "cut a copy of it to that length to go on from there"
                )

    def begin(self) -> None:
        """Drop a torn last record, and from now on keep the disk up to date."""
        self._file.truncate(self._end)
        if not self._end:
            self._file.write(_FIRST_LINES[FORMAT])
            self.format = FORMAT
        closing = threading.Event()
        syncer = threading.Thread(target=self._keep_synced, args=[closing], daemon=True)
        syncer.start()
        self._cleanup.callback(os.fsync, self._file.fileno())
        self._cleanup.callback(syncer.join)
        self._cleanup.callback(closing.set)

    def _keep_synced(self, closing: threading.Event) -> None:
        while not closing.wait(_SYNC_INTERVAL):
            if self._is_unsynced:
                self._is_unsynced = False
                os.fsync(self._file.fileno())

    def append(self, records: Iterable[tuple[bytes, bytes]]) -> None:
        bodies = (_FRAME.pack(kind, len(payload)) + payload for kind, payload in records)
        content = b"".join(body + _CHECK.pack(zlib.crc32(body)) for body in bodies)
        while content:
            content = content[self._file.write(content) :]
            self.has_grown = self._is_unsynced = True

    def close(self) -> None:
        self._cleanup.close()
