"""A file of checksummed chunks that are only ever appended, by one writer at a time."""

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
_FIRST_LINE, _OLD_FIRST_LINE = _MAGIC + b"%d\n" % FORMAT, _MAGIC + b"1\n"
_FRAME, _CHECK = struct.Struct("<cI"), struct.Struct("<I")
_AN_EVALUATION = re.compile(rb"V\x0c\0\0\0")  # how the commonest kind of chunk starts
_SYNC_INTERVAL = 0.25  # seconds


def _chunks(content: bytes, at: int) -> Iterator[tuple[bytes, bytes, int]]:
    """Yield the kind, payload and end of each chunk, up to the first that is not whole."""
    while at + _FRAME.size <= len(content):
        kind, size = _FRAME.unpack_from(content, at)
        end = at + _FRAME.size + size
        if content[end : end + _CHECK.size] != _CHECK.pack(zlib.crc32(content[at:end])):
            return
        yield kind, content[at + _FRAME.size : end], end + _CHECK.size
        at = end + _CHECK.size


class ChunkFile:
    """A locked file of chunks. Opening it hands each one to `take`, and changes nothing."""

    def __init__(self, path: Path, take: Callable[[bytes, bytes], None]) -> None:
        self.has_grown = self._is_unsynced = False
        self._end = 0  # of the last whole chunk
        self._path, self._is_old, lock = path.resolve(), False, f"{path.resolve()}.lock"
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
        if _FIRST_LINE.startswith(content) or _OLD_FIRST_LINE.startswith(content):
            return  # The file is new, or was cut short within its first line.
        if not content.startswith(_MAGIC):
            raise ValueError(f"{path} is not a checkpoint of fcracc, and is left alone")
        self._is_old = content.startswith(_OLD_FIRST_LINE)
        if not (self._is_old or content.startswith(_FIRST_LINE)):
            version = content[len(_MAGIC) : 40].partition(b"\n")[0].decode(errors="replace")
            raise ValueError(f"{path} has format {version}; upgrade fcracc, which reads {FORMAT}")
        for kind, payload, end in _chunks(content, len(_FIRST_LINE)):
            take(kind, payload)
            self._end = end
        # A crash tears only the last write. A whole chunk after the tear means other damage.
        for match in _AN_EVALUATION.finditer(content, self._end + 1):
            if any(_chunks(content, match.start())):
                raise ValueError(
                    f"{path} is damaged after {self._end} bytes, and is left alone; "
                    "cut a copy of it to that length to go on from there"
                )

    def begin(self) -> None:
        """Drop a torn last chunk, and from now on keep the disk up to date."""
        self._file.truncate(self._end)
        if not self._end:
            self._file.write(_FIRST_LINE)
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

    def append(self, chunks: Iterable[tuple[bytes, bytes]]) -> None:
        bodies = (_FRAME.pack(kind, len(payload)) + payload for kind, payload in chunks)
        content = b"".join(body + _CHECK.pack(zlib.crc32(body)) for body in bodies)
        if content and self._is_old:  # Format 1's chunks are valid in format 2.
            with open(self._path, "r+b") as file:
                file.write(_FIRST_LINE)
            self._is_old = False
        while content:
            content = content[self._file.write(content) :]
            self.has_grown = self._is_unsynced = True

    def close(self) -> None:
        self._cleanup.close()
