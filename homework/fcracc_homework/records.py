"""What a course remembers between runs: a row for each notebook, in `marking.json`."""

import hashlib
import itertools
import json
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from fcracc.experiments.storing.store import write_whole
from fcracc_homework.key import Key
from fcracc_homework.notebooks import Cell, cells_in, is_own, is_the_homework
from fcracc_homework.uploads import UNREADABLE, Owner, Upload, owners_of

_FORMAT = 2


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@dataclass
class Row:
    name: str
    number: str = ""
    file: str = ""
    place: str = ""  # A later upload with this place is a new version of the row's notebook.
    obstacle: str = ""  # why the notebook cannot be marked
    notebook: str = ""  # the digest of its latest version, under which `received` has it
    marked: str = ""  # that of the version which the gradebook's marks belong to
    key: str = ""  # the digest of the key that they belong to
    feedback: dict[str, str] = field(default_factory=dict)  # by test
    earlier: dict[str, list[str]] = field(default_factory=dict)  # by task, former marks by hand


def _id(owner: Owner) -> str:
    """A name that can be a folder's. Released gradebooks know their students by these."""
    name = f"{owner.name}_{owner.number}" if owner.number else owner.name
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name).strip(". ")[:100]
    safe = safe.encode()[:200].decode(errors="ignore")
    return name if safe == name else f"{safe}-{digest(name.encode(errors='replace'))[:6]}"


class Records:
    def __init__(self, course: Path, key: Key, in_the_gradebook: list[str]) -> None:
        self._course, self._key, self._path = course, key, course / "marking.json"
        try:
            state = json.loads(self._path.read_bytes()) if self._path.exists() else {}
            if not isinstance(state.get("format"), int):
                state = {"rows": {id: _of_format_1(one) for id, one in state.items()}}
            self.rows = {id: Row(**row) for id, row in state["rows"].items()}
            self._written: dict[str, str] = state.get("written", {})  # files' digests, by path
        except (ValueError, TypeError, KeyError, AttributeError):
            raise ValueError(f"{self._path} is damaged, or of a later release") from None
        self.rows |= {id: Row(id) for id in in_the_gradebook if id not in self.rows}
        self.set_aside: list[Path] = []

    def save(self) -> None:
        rows = {id: vars(row) for id, row in self.rows.items()}
        write_whole(self._path, {"format": _FORMAT, "rows": rows, "written": self._written})

    def write(self, name: str, content: bytes) -> None:
        """Write a file for people. If the one there is not as we left it, rename that first."""
        path = self._course / name
        path.parent.mkdir(parents=True, exist_ok=True)
        ours = self._written.get(name), digest(content)
        if path.exists() and digest(path.read_bytes()) not in ours:
            others = (path.with_stem(f"{path.stem}-kept-{n}") for n in itertools.count(1))
            self.set_aside.append(path.rename(next(one for one in others if not one.exists())))
        path.write_bytes(content)
        self._written[name] = digest(content)

    def cells(self, notebook: str) -> list[Cell]:
        return cells_in((self._course / "received" / f"{notebook}.ipynb").read_bytes(), self._key)

    def _received(self, upload: Upload) -> tuple[str, str, bool]:
        """Keep a notebook. Return its digest, an obstacle, and if it may hold answers."""
        try:
            cells = cells_in(content := upload.read(), self._key)
        except UNREADABLE as error:
            return "", f"{upload.path.rpartition('/')[2]} was not marked, since {error}", True
        if not is_the_homework(cells, self._key):
            return "", "", False
        (self._course / "received").mkdir(exist_ok=True)
        (self._course / "received" / f"{digest(content)}.ipynb").write_bytes(content)
        return digest(content), "", any(is_own(cell, self._key) for cell in cells)

    def take(self, uploads: list[Upload]) -> None:
        """Give a row to each notebook that may hold an answer, and to each student without one."""
        files, found = defaultdict(list), list[tuple[Owner, str, str]]()
        for owner, upload in zip(owners_of(uploads), uploads, strict=True):
            state = self._received(upload) if upload.is_notebook else ("", "", False)
            files[owner[:2]].append((owner, upload.path, *state))
        for own in files.values():
            chosen = [one for one in own if one[-1]] or [one for one in own if one[2]]
            places = Counter(owner.place for owner, *_ in chosen)
            for owner, path, notebook, obstacle, _ in chosen:
                place = owner.place if places[owner.place] == 1 else path
                found.append((owner._replace(place=place), notebook, obstacle))
            if not chosen:
                names = ", ".join(owner.file for owner, *_ in own[:5])
                found.append((own[0][0], "", f"no readable notebook of this homework in {names}"))
        due, free = {owner.place for owner, *_ in found}, dict(self.rows)
        # Of a student's notebooks, the one that the gradebook has marks for keeps that row.
        former = {id: row.file for id, row in free.items()}
        found.sort(key=lambda one: Path(one[0].file).name not in former.get(_id(one[0]), ""))
        for owner, notebook, obstacle in found:
            id = self._row_for(owner, notebook, free, due)
            row = free.pop(id, None) or self.rows.setdefault(id, Row(owner.name))
            if not row.place:
                row.name, row.number = owner[:2]
            row.file, row.place, row.notebook, row.obstacle = *owner[2:], notebook, obstacle
        self.save()

    def _row_for(self, owner: Owner, notebook: str, free: dict[str, Row], due: set[str]) -> str:
        """The row of this place, or of this very file, or the student's empty one, or a new one."""
        ids = [id for id, row in free.items() if row.place == owner.place]
        for id, row in free.items():
            is_moved = (row.name, row.file, row.notebook) == (owner.name, owner.file, notebook)
            is_empty = id == _id(owner) and not (row.marked or row.notebook)
            ids += [id] * (row.place not in due and (is_moved or is_empty))
        used = {id.casefold() for id in self.rows}
        new = (_id(owner) + f"-{n}" * (n > 1) for n in itertools.count(1))
        return ids[0] if ids else next(id for id in new if id.casefold() not in used)


def _of_format_1(old: dict) -> dict[str, str]:
    chosen = re.findall(r"notebooks, (.+?) was marked", " ".join(old.get("remarks", ())))
    return {"name": old["name"], "file": "".join(chosen), "obstacle": old["obstacle"]}
