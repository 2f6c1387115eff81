"""Find each student's files in a folder or a zip. An archive is read in memory, never unpacked."""

import contextlib
import hashlib
import io
import json
import re
import time
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fcracc._text import decoded

LARGEST_ARCHIVE = 500_000_000  # bytes when unpacked, with the archives inside it
MOST_FILES = 20_000

_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_")
_CANVAS = re.compile(r"(.+?)_(?:LATE_)?(\d+)_(\d+)_.+", re.IGNORECASE)
_NOT_HANDED_IN = "__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"
_UNREADABLE = zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError, OSError


class File(NamedTuple):
    parts: tuple[str, ...]  # of its path
    content: bytes
    modified: float
    attempt: int = 0  # Canvas's number for the file, which grows with each upload


class Student(NamedTuple):
    id: str  # safe as the name of a folder; the gradebook knows the student by it
    name: str
    files: list[File]


def notebook_in(content: bytes) -> list[dict[str, Any]] | None:
    """The cells of a notebook in any usual encoding, each with its source as one string."""
    try:
        notebook = json.loads(decoded(content)[0], strict=False)
        return [
            cell | {"source": "".join(cell.get("source", "")).replace("\r\n", "\n")}
            for cell in notebook["cells"]
        ]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


class _Archives:
    """Reads zip files, up to one limit for all of them."""

    def __init__(self) -> None:
        self._bytes = self._files = 0

    def files_in(self, archive: zipfile.ZipFile, name: str) -> Iterator[File]:
        members = [member for member in archive.infolist() if not member.is_dir()]
        self._bytes += sum(member.file_size for member in members)
        self._files += len(members)
        if self._bytes > LARGEST_ARCHIVE or self._files > MOST_FILES:
            raise ValueError(
                f"{name} is too large: the limit is {LARGEST_ARCHIVE // 10**6} MB unpacked, and "
                f"{MOST_FILES:,} files"
            )
        for member in members:
            content = b""
            with contextlib.suppress(*_UNREADABLE), archive.open(member) as file:
                content = file.read(member.file_size)
            parts = tuple(p for p in re.split(r"[/\\]", _name_of(member)) if p.strip("."))
            yield File(parts, content, time.mktime((*member.date_time, 0, 0, -1)))

    def opened(self, file: File) -> list[File]:
        """Unpack a student's own zip in memory. One that cannot be read is kept as it is."""
        if file.parts[-1].lower().endswith(".zip"):
            with contextlib.suppress(ValueError, *_UNREADABLE):
                archive = zipfile.ZipFile(io.BytesIO(file.content))
                before = self._bytes, self._files
                try:
                    inner = list(self.files_in(archive, file.parts[-1]))
                except ValueError:
                    self._bytes, self._files = before
                    raise
                kept = filter(_is_handed_in, inner)
                return [
                    file._replace(parts=file.parts + f.parts, content=f.content) for f in kept
                ] or [file]
        return [file]


def _name_of(member: zipfile.ZipInfo) -> str:
    """The name of a zip's member. Many programs write UTF-8 names without saying so."""
    with contextlib.suppress(UnicodeError):
        if not member.flag_bits & 0x800:
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename


def _is_handed_in(file: File) -> bool:
    is_clutter = any(part.startswith(".") or part in _NOT_HANDED_IN for part in file.parts)
    return bool(file.parts) and not is_clutter and file.parts != ("index.html",)


def _files_in_folder(folder: Path) -> Iterator[File]:
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            content = b""
            with contextlib.suppress(OSError):
                content = path.read_bytes() if path.stat().st_size <= LARGEST_ARCHIVE else b""
            yield File(path.relative_to(folder).parts, content, path.stat().st_mtime)


def _without_wrapper(files: list[File]) -> list[File]:
    """Remove from all paths the one outer folder that zipping a folder of submissions adds."""
    seconds = {file.parts[1] for file in files if len(file.parts) > 1}
    is_wrapped = len({file.parts[0] for file in files}) == 1 and all(f.parts[1:] for f in files)
    if is_wrapped and "homework" not in seconds and not _MOODLE.match(files[0].parts[0]):
        return [file._replace(parts=file.parts[1:]) for file in files]
    return files


def _owner(file: File) -> tuple[str, str, int]:
    """The student's name, the platform's number for them if there is one, and the attempt."""
    for part in file.parts:
        if moodle := _MOODLE.match(part):
            return moodle[1], moodle[2], 0
    if len(file.parts) > 1:
        return file.parts[0], "", 0
    if canvas := _CANVAS.fullmatch(file.parts[0]):
        return canvas[1], canvas[2], int(canvas[3])
    return re.sub(r"( \(\d+\))?(\.ipynb)?\.\w+$", "", file.parts[0]), "", 0


def _safe_id(name: str) -> str:
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name).strip(". ")[:100]
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return name if safe == name else f"{safe}-{digest}"


def students_in(source: Path) -> list[Student]:
    archives = _Archives()
    if source.is_dir():
        files = list(filter(_is_handed_in, _files_in_folder(source)))
    elif source.is_file() and zipfile.is_zipfile(source):
        try:
            with zipfile.ZipFile(source) as archive:
                files = list(filter(_is_handed_in, archives.files_in(archive, source.name)))
        except zipfile.BadZipFile as error:
            raise ValueError(f"{source} is a damaged zip file: {error}") from None
        files = _without_wrapper(files)
    else:
        raise ValueError(f"{source} is neither a folder nor a zip file of submissions")
    found: dict[tuple[str, str], list[File]] = {}
    for file in files:
        name, number, attempt = _owner(file)
        found.setdefault((name, number), []).extend(archives.opened(file._replace(attempt=attempt)))
    namesakes = Counter(name for name, _ in found)
    return [
        Student(
            _safe_id(f"{name}_{number}" if number else name),
            f"{name} ({number})" if number and namesakes[name] > 1 else name,
            own,
        )
        for (name, number), own in found.items()
    ]
