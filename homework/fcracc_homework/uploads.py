"""Find the files in a folder or a zip. Only notebooks are read, and nothing is unpacked."""

import contextlib
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

LARGEST_NOTEBOOK, LARGEST_INNER_ZIP, LARGEST_BATCH = 20_000_000, 100_000_000, 500_000_000  # bytes
MOST_FILES = 20_000

_MOODLE = re.compile(r"(?:.*/)?([^/]+?)(?:_(\d+))?_assignsubmission_[a-z]+[_/]*(.*)", re.S)
_CANVAS = re.compile(r"([^/_]+)_(?:LATE_|late_)?([1-9]\d*)_[1-9]\d*_(.+)", re.S)
_CLUTTER = "__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"
UNREADABLE = zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError


class Upload(NamedTuple):
    path: str  # with "/" between its parts
    size: int
    opener: Any  # It gives a binary file.

    @property
    def is_notebook(self) -> bool:
        return ".ipynb" in self.path.rpartition("/")[2].lower()

    def read(self, limit: int = LARGEST_NOTEBOOK) -> bytes:
        if self.size > limit:
            raise ValueError(f"it passes the limit of {limit // 10**6} MB")
        with self.opener() as file:
            return file.read(self.size)


class Owner(NamedTuple):
    """Whose a file seems to be. That names its row and decides no mark."""

    name: str
    number: str  # the platform's, if there is one
    file: str  # the rest of the path
    place: str  # the path, less what the platform changes from one upload to the next


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name in _CLUTTER


def _in_folder(folder: Path) -> Iterator[Upload]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _is_clutter(name))
        for path in (Path(parent, name) for name in sorted(names) if not _is_clutter(name)):
            is_plain = path.is_file() and not path.is_symlink()  # A link could lead to the key.
            opener = partial(path.open, "rb") if is_plain else io.BytesIO
            yield Upload(path.relative_to(folder).as_posix(), path.lstat().st_size, opener)


def _in_zip(file: Path | IO[bytes], prefix: str = "") -> Iterator[Upload]:
    archive = zipfile.ZipFile(file)
    for member in archive.infolist():
        name = member.filename
        with contextlib.suppress(UnicodeError):  # Many programs write UTF-8 without saying so.
            name = name if member.flag_bits & 0x800 else name.encode("cp437").decode("utf-8")
        parts = [part for part in re.split(r"[/\\]", name) if part.strip(".")]
        if parts and not member.is_dir() and not any(map(_is_clutter, parts)):
            yield Upload(prefix + "/".join(parts), member.file_size, partial(archive.open, member))


def uploads_in(source: Path) -> list[Upload]:
    """List the files. In place of a student's own zip stand its members, if it can be read."""
    if not (source.is_dir() or zipfile.is_zipfile(source)):
        raise ValueError(f"{source} is neither a folder nor a zip file of submissions")
    found, size = list[Upload](), 0
    try:
        for upload in _in_folder(source) if source.is_dir() else _in_zip(source):
            inner = []
            if upload.path.lower().endswith(".zip"):
                with contextlib.suppress(*UNREADABLE):
                    held = io.BytesIO(upload.read(LARGEST_INNER_ZIP))
                    inner, size = list(_in_zip(held, f"{upload.path}/")), size + upload.size
            found += inner or [upload] * (upload.path != "index.html")
            size += sum(min(u.size, LARGEST_NOTEBOOK) for u in inner or [upload] if u.is_notebook)
            if len(found) > MOST_FILES or size > LARGEST_BATCH:
                raise ValueError(
                    f"{source} passes the limit of {MOST_FILES:,} files, or of "
                    f"{LARGEST_BATCH // 10**6:,} MB of notebooks and zips; mark it in parts"
                )
    except zipfile.BadZipFile as error:
        raise ValueError(f"{source} is a damaged zip file: {error}") from None
    return found


def owners_of(uploads: list[Upload]) -> list[Owner]:
    """Read Moodle's and Canvas's names. Otherwise the first part in which paths differ counts."""
    paths = [upload.path for upload in uploads]
    common = os.path.commonprefix(paths) if len(paths) > 1 else ""
    outer, owners = common[: common.rfind("/") + 1], []
    for path in paths:
        first, _, rest = path.removeprefix(outer).partition("/")
        if found := _MOODLE.fullmatch(path) or _CANVAS.fullmatch(path.removeprefix(outer)):
            name, number, file = found.groups("")
            same = re.sub(r"-\d+(?=\.\w+(/|$))", "", file) if found.re is _CANVAS else file
            owners.append(Owner(name, number, file, f"{name}_{number}/{same}"))
        else:
            is_folder = rest and not first.lower().endswith(".zip")
            name = first if is_folder else re.sub(r"(?i)(\.ipynb)?\.\w+$", "", first)
            owners.append(Owner(name, "", rest or first, path))
    return owners
