"""A folder of finished runs, one JSON file each. `docs/campaigns.md` gives the format."""

import hashlib
import json
import os
import time
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from fcracc.experiments.storing import format1
from fcracc.experiments.storing.records import COLUMNS, Record, as_frame, key_of

FORMAT = 2
_RETRY_SECONDS = 10.0  # seconds
DEFAULT_STORE = "fcracc-runs"


class DamagedRunWarning(UserWarning):
    """An entry of a store could not be read. A campaign that needs it runs it again."""


def checksum(key: str, record: Any) -> str:
    return hashlib.sha256((key + json.dumps(record, sort_keys=True)).encode()).hexdigest()[:16]


def _checked_record(key: str, entry: dict[str, Any]) -> Record:
    record = entry["run"]
    if entry["checksum"] != checksum(key, record):
        raise ValueError("its checksum does not match")
    if entry["format"] == 1:
        record = format1.upgraded(key, record)
    missing = set(COLUMNS) - set(record)
    if missing:
        raise ValueError(f"it lacks {sorted(missing)}")
    return record


def _with_retries(action: Callable[[], Any]) -> Any:
    """Retry a file operation: Windows refuses a file while another process has it open."""
    waited, pause = 0.0, 0.01
    while True:
        try:
            return action()
        except PermissionError:
            if waited > _RETRY_SECONDS:
                raise
            time.sleep(pause)
            waited, pause = waited + pause, min(2 * pause, 0.5)


def write_whole(path: Path, entry: dict[str, Any]) -> None:
    """Write a JSON file whole or not at all."""
    part = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        with part.open("w", encoding="utf-8") as file:
            json.dump(entry, file, separators=(",", ":"))
            file.flush()
            os.fsync(file.fileno())
        _with_retries(lambda: part.replace(path))
    finally:
        part.unlink(missing_ok=True)


class Store:
    """A `folder` of finished runs, one file each.

    Entries are written whole or not at all, so campaigns can share a store without locks.
    """

    def __init__(self, folder: str | os.PathLike[str] = DEFAULT_STORE) -> None:
        self.folder = Path(folder).expanduser()
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"the store {self.folder} must be a folder, but it is a file")

    def runs(self) -> pd.DataFrame:
        """Every run in the store, a row each, as `run_campaign` returns them."""
        if not self.folder.is_dir():
            raise ValueError(f"there is no store at {self.folder}")
        paths = sorted(self.folder.glob("runs/??/*.json"))
        records = [record for record in map(self._read, paths) if record]
        drawn = {record["exact"]: record["objective"] for record in records if "exact" in record}
        for record in records:
            record["objective"] = drawn.get(record["objective"], record["objective"])
        frame = as_frame(records, "stored")
        return frame.sort_values(["algorithm", "problem", "alpha", "seed"], ignore_index=True)

    def _path(self, key: str) -> Path:
        return self.folder / "runs" / key[:2] / f"{key}.json"

    def _prepare(self) -> None:
        """Make the store's folder, so that a campaign that cannot write fails at once."""
        probe = self.folder / "runs" / f"{uuid.uuid4().hex}.part"
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()

    def _find(self, labels: Record, warn: bool = True) -> Record | None:
        # Runs on a drawn problem were once kept under the digest of its exact terms.
        by_terms = key_of(labels | {"objective": labels["exact"]}) if "exact" in labels else None
        for key in key_of(labels), by_terms, format1.old_key(labels):
            record = self._read(self._path(key), warn) if key else None
            if record:
                return record
        return None

    def _read(self, path: Path, warn: bool = True) -> Record | None:
        try:
            entry = json.loads(_with_retries(path.read_bytes))
            if entry["format"] <= FORMAT:
                return _checked_record(path.stem, entry)
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError) as error:
            if warn:
                message = f"{path} is damaged ({error}); a campaign that needs it will redo it"
                warnings.warn(message, DamagedRunWarning, stacklevel=2)
            return None
        raise ValueError(
            f"{path} has format {entry['format']}; upgrade fcracc, which reads {FORMAT}"
        )

    def _put(self, key: str, record: Record) -> None:
        path = self._path(key)
        path.parent.mkdir(parents=True, exist_ok=True)
        entry = {"format": FORMAT, "checksum": checksum(key, record), "run": record}
        write_whole(path, entry)


def one_study(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs that belong in one table: the largest budget, and one version of each algorithm."""
    same = runs[runs["max_evals"] == runs["max_evals"].max()]
    cells = [same["algorithm"], same["alpha"].fillna(-1)]
    methods = same["method"].map(format1.current_method)
    same = same[methods == methods.groupby(cells).transform(lambda m: m.mode()[0])]
    if len(same) < len(runs):
        left_out = len(runs) - len(same)
        message = f"{left_out} runs with a smaller budget or from other code are left out"
        warnings.warn(message, stacklevel=2)
    return same
