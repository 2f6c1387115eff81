"""A folder of runs, one JSON file each. `docs/campaigns.md` gives the format."""

import contextlib
import json
import os
import time
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from fcracc.experiments.storing import old_formats
from fcracc.experiments.storing.runs import (
    ALL_COLUMNS,
    COLUMNS,
    StoredRun,
    as_frame,
    checksum,
    key_of,
    path_of,
    verified,
    with_sweeps_filled_in,
)

FORMAT = 2
_RETRY_SECONDS = 10.0
DEFAULT_STORE = "fcracc-runs"


class DamagedRunWarning(UserWarning):
    """A file of a store could not be read. A campaign that needs it runs it again."""


def _run_in(key: str, file: dict[str, Any]) -> StoredRun:
    run = verified(key, file) if file.get("format") == FORMAT else old_formats.converted(key, file)
    missing = set(COLUMNS) - set(run)
    if missing and "replays" not in run:
        raise ValueError(f"it lacks {sorted(missing)}")
    return run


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


def write_whole(path: Path, content: dict[str, Any]) -> None:
    """Write a JSON file whole or not at all."""
    part = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        with part.open("w", encoding="utf-8") as file:
            json.dump(content, file, separators=(",", ":"))
            file.flush()
            os.fsync(file.fileno())
        _with_retries(lambda: part.replace(path))
    finally:
        part.unlink(missing_ok=True)


def _write_run(path: Path, run: StoredRun) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, {"format": FORMAT, "checksum": checksum(path.stem, run), "run": run})


class Store:
    """A `folder` of runs, one file each.

    Files are written whole or not at all, so campaigns can share a store without locks.
    """

    def __init__(self, folder: str | os.PathLike[str] = DEFAULT_STORE) -> None:
        self.folder = Path(folder).expanduser()
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"the store {self.folder} must be a folder, but it is a file")

    def runs(self) -> pd.DataFrame:
        """Every run in the store, failed ones too, a row each, as `run_campaign` returns them."""
        if not self.folder.is_dir():
            raise ValueError(f"there is no store at {self.folder}")
        # A run that has finished since it failed counts as finished.
        paths = {
            path.name: path
            for pattern in ("failed/*.json", "runs/??/*.json")
            for path in sorted(self.folder.glob(pattern))
        }
        runs = [run for run in map(self._read, paths.values()) if run and "replays" not in run]
        frame = as_frame(old_formats.with_drawn_problems_joined(runs), "stored")
        frame = with_sweeps_filled_in(frame, frame.columns.difference(ALL_COLUMNS))
        return frame.sort_values(["algorithm", "problem", "alpha", "seed"], ignore_index=True)

    def _prepare(self) -> None:
        """Make the store's folder, so that a campaign that cannot write fails at once."""
        probe = self.folder / "runs" / f"{uuid.uuid4().hex}.part"
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()

    def _find(self, labels: StoredRun, warn: bool = True) -> StoredRun | None:
        path = self.folder / path_of(key_of(labels))
        return self._read(path, warn) or self._convert(labels, warn)

    def _convert(self, labels: StoredRun, warn: bool) -> StoredRun | None:
        """Move a run that an earlier release stored to where it belongs today, and return it."""
        for path in map(self.folder.joinpath, old_formats.former_paths(labels)):
            if run := self._read(path, warn):
                run = labels | run | {name: labels[name] for name in ("objective", "method")}
                with contextlib.suppress(OSError):  # A store that is read-only stays as it is.
                    self._put(run)
                    path.unlink()
                return run
        return None

    def _read(self, path: Path, warn: bool = True) -> StoredRun | None:
        try:
            file = json.loads(_with_retries(path.read_bytes))
            if file.get("format", 0) <= FORMAT:
                return _run_in(path.stem, file)
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            if warn:
                message = f"{path} is damaged ({error}); a campaign that needs it will redo it"
                warnings.warn(message, DamagedRunWarning, stacklevel=2)
            return None
        raise ValueError(
            f"{path} has format {file['format']}; upgrade fcracc, which reads {FORMAT}"
        )

    def _first_runs(self, cell: str) -> list[StoredRun]:
        """The first run of each series of a cell, the latest series first."""
        paths = sorted(self.folder.glob(f"cells/{cell}/*.json"), key=os.path.getmtime)
        return [run for run in map(self._read, reversed(paths)) if run]

    def _put(self, run: StoredRun, cell: str | None = None) -> None:
        """Keep a run. If it is the first of a series of this `cell`, keep a copy of it too."""
        first = self.folder / f"cells/{cell}/{run['method']}.json"
        is_first = cell and not self._read(first, warn=False)
        for path in [first] * bool(is_first) + [self.folder / path_of(key_of(run))]:
            _write_run(path, run)
        _with_retries(lambda: self._failure_of(run).unlink(missing_ok=True))

    def _put_failure(self, run: StoredRun) -> None:
        """Keep a failed run for tables. No campaign finds it, so the next one tries it again."""
        _write_run(self._failure_of(run), run)

    def _failure_of(self, run: StoredRun) -> Path:
        return self.folder / "failed" / f"{key_of(run)}.json"


def one_study(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs that belong in one table: the largest budget, and one version of each algorithm."""
    same = runs[runs["max_evals"] == runs["max_evals"].max()]
    cells = [same["algorithm"], same["alpha"].fillna(-1)]
    methods = same["method"]
    same = same[methods == methods.groupby(cells).transform(lambda m: m.mode()[0])]
    if len(same) < len(runs):
        left_out = len(runs) - len(same)
        message = f"{left_out} runs with a smaller budget or from other code are left out"
        warnings.warn(message, stacklevel=2)
    return same
