"""Add a store's runs to those that ship with the package; with --run, first make the missing ones.

It can be stopped at any time and started again. After changing an algorithm, delete its file in
fcracc/experiments/data/runs, so that its runs are made anew.
"""

import argparse
import gzip
import json
from collections import defaultdict

from fcracc.experiments import Store
from fcracc.experiments.paper import plan
from fcracc.experiments.running.campaign import run_jobs
from fcracc.experiments.running.jobs import Job
from fcracc.experiments.shipped import DATA, read_runs
from fcracc.experiments.storing.runs import COLUMNS, StoredRun, key_of

FOLDER = DATA / "runs"


def identity(record: StoredRun) -> tuple:
    return record["algorithm"], record["problem"], record["alpha"] or 0, record["seed"]


def wanted() -> list[Job]:
    jobs = plan("fig1") + plan("table2") + plan("allocators") + plan("plus") + plan("ablation")
    jobs += plan("unseen") + plan("sansde") + plan("table3") + plan("later") + plan("rdg3")
    return sorted(jobs, key=lambda job: job.labels["seed"])


def compact(record: StoredRun) -> StoredRun:
    alpha = None if record["alpha"] != record["alpha"] else record["alpha"]
    curve = [float(f"{value:.4g}") for value in record["curve_best"]]
    return {name: record[name] for name in COLUMNS} | {"alpha": alpha, "curve_best": curve}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store")
    parser.add_argument("--run", action="store_true")
    parser.add_argument("--seeds", type=int, default=25, help="ship only the seeds below this")
    options = parser.parse_args()
    FOLDER.mkdir(exist_ok=True)
    shipped = {identity(run): run for path in FOLDER.glob("*.gz") for run in read_runs(path)}
    jobs = {identity(job.labels): job for job in wanted()}
    missing = [job for key, job in jobs.items() if key not in shipped]
    if options.run:
        run_jobs(missing, options.store, progress=True)
    stored = Store(options.store).runs()
    stored = stored[stored["failure"].isna()]
    by_key = {job.key: job for job in jobs.values()}  # A store may have a run under any label.
    for run in map(compact, stored[stored["seed"] < options.seeds].to_dict("records")):
        if job := by_key.get(key_of(run)):
            names = {name: job.labels[name] for name in ("problem", "algorithm")}
            shipped.setdefault(identity(job.labels), run | names)

    lines = defaultdict(list)
    for (*cell, seed), run in sorted(shipped.items()):
        if all((*cell, earlier) in shipped for earlier in range(seed)):  # no seed is skipped
            labels = jobs[*cell, seed].labels  # `verify` holds the older runs to today's digests
            run |= {name: labels[name] for name in ("objective", "method", "settings")} | {
                "x": None
            }
            lines[run["algorithm"]].append(json.dumps(run, separators=(",", ":")) + "\n")
    for algorithm, column in lines.items():
        packed = gzip.compress("".join(column).encode(), mtime=0)
        (FOLDER / f"{algorithm}.jsonl.gz").write_bytes(packed)
    print(f"{sum(map(len, lines.values()))} of {len(jobs)} runs are shipped")


if __name__ == "__main__":
    main()
