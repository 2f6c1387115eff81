"""What each `fcracc` command does. Imports wait until needed, so that `run` starts quickly."""

import json as json_format
import sys
import time
from pathlib import Path
from typing import Any

from fcracc.problems import get_problem
from fcracc.solver.minimization import minimize
from fcracc.solver.progress import progress_bar


def run(problem: str, seed: int | None, json: bool, **options: Any) -> int:
    function, start = get_problem(problem), time.perf_counter()
    result = minimize(function, rng=seed, **options)
    report = {"problem": function.name, "algorithm": options["algorithm"]}
    report |= {key: result[key] for key in ("seed", "fun", "nfev", "nit", "success", "message")}
    report["seconds"] = round(time.perf_counter() - start, 2)
    if json:
        print(json_format.dumps(report | {"x": result.x.tolist()}))
    else:
        print("\n".join(f"{key:<10}{value}" for key, value in report.items()))
    return 130 if result.interrupted else 0


def _write(target: str, runs: Any, folder: Path, show: bool) -> None:
    from fcracc.experiments import Table
    from fcracc.plots import gallery

    for name, item in gallery.make(target, runs):
        if show and isinstance(item, Table):
            print(item, item.ranking().to_string(na_rep=""), sep="\n\n", end="\n\n")
        print("wrote", *gallery.save(name, item, folder))


def _say_cost(missing: list, total: int, cores: int | None) -> None:
    from fcracc.experiments.cost import forecast

    print(forecast(missing, total, cores), flush=True)


def reproduce(target: str, store: str, out: str | None, **options: Any) -> int:
    from fcracc.experiments.paper import EXPERIMENTS, TARGETS, at_default_alpha, plan
    from fcracc.experiments.running.campaign import run_jobs

    for name in "problems", "algorithms":
        if options[name]:  # Names may be separated by commas as well as by spaces.
            options[name] = ",".join(options[name]).strip(",").split(",")
    folder = Path(out) if out else Path(store, "figures")
    if target == "hindsight":
        return _reproduce_hindsight(store, folder, **options)
    where = {name: options.pop(name) for name in ("jobs", "scheduler")}
    planned = plan(target, **options)
    runs = run_jobs(planned, store, **where, progress=True, announce=_say_cost)
    failures = runs.attrs.pop("failures")
    listed = {algorithm for name in TARGETS[target] for algorithm in EXPERIMENTS[name].algorithms}
    for name in TARGETS[target]:
        part, experiment = runs, EXPERIMENTS[name]
        if len(TARGETS[target]) > 1:  # An algorithm that no table lists is shown in each.
            part = part[~part["algorithm"].isin(listed - set(experiment.algorithms))]
            if not (experiment.alphas or options["alphas"]):
                part = at_default_alpha(part)
            if not options["problems"]:
                part = part[part["problem"].isin(experiment.problems)]
        if len(part):
            _write(name, part, folder, show=True)
    return _exit_status(failures)


def _reproduce_hindsight(store: str, folder: Path, **options: Any) -> int:
    from fcracc import experiments
    from fcracc.experiments.hindsight.results import summary

    rows = experiments.reproduce("hindsight", store=store, progress=True, **options)
    failures = rows.attrs.pop("failures")
    if len(rows):
        print("Final values as multiples of the best split's; replayed numbers.")
        print(summary(rows).to_string(float_format="{:.3g}".format), end="\n\n")
        folder.mkdir(parents=True, exist_ok=True)
        rows.to_csv(folder / "hindsight.csv", index=False, lineterminator="\n")
        print("wrote", folder / "hindsight.csv")
    return _exit_status(failures)


def _exit_status(failures: list[dict[str, str]]) -> int:
    if failures:
        print(f"fcracc: {len(failures)} runs failed; the first:", file=sys.stderr)
        print(failures[0]["error"], file=sys.stderr)
    return 1 if failures else 0


def figures(store: str | None, out: str) -> int:
    from fcracc.experiments import Store, reproduced
    from fcracc.experiments.paper import IN_THE_PAPER, TARGETS, runs_for
    from fcracc.experiments.storing.store import one_study

    runs = reproduced() if store is None else one_study(Store(store).runs())
    targets = *IN_THE_PAPER, "allocators", "unseen", "ablation", *TARGETS["later"]
    parts = {target: runs_for(target, runs) for target in targets}
    if not any(map(len, parts.values())):
        raise ValueError(f"{store} holds no runs of the paper's experiments")
    for target, part in parts.items():
        if len(part):
            _write(target, part, Path(out), show=False)
        else:
            print(f"no runs for {target}")
    return 0


def compare(file: str, against: str, out: str | None, **options: Any) -> int:
    from fcracc import experiments
    from fcracc.experiments.reading.results import files_in

    if out and Path(out).resolve() in [path.resolve() for path in files_in(Path(file))]:
        raise ValueError(f"--out would overwrite your results in {file}")
    table = experiments.compare(file, against, **options)
    print(*table.notes, sep="\n", end="\n\n")
    yours = table.cells[table.cells["source"] == "your"]
    read = yours[["problem", "algorithm", "mean", "std", "n"]]
    print(read.to_string(index=False, na_rep="", float_format="{:.6e}".format), end="\n\n")
    print(f"Ranked over {len(table.means.dropna())} problems. {table.caption}")
    print(table.ranking().to_string(na_rep=""))
    old = table.cells[table.cells["old_ackley"]]
    if len(old):
        print("†", ", ".join(old["algorithm"] + " on " + old["problem"]))
    if out:
        table.save(out)
    return 0


def verify(sample: int, seed: int | None, **where: Any) -> int:
    from fcracc.experiments import reproduced, verification

    report = verification.verify(reproduced(), sample, seed, **where)
    print(report.to_string(index=False, na_rep=""))
    identical, demanded = report["identical"], report["check"] == "exact"
    print(
        f"Identical to the last bit: {identical.sum()} of {len(report)} runs. That is demanded "
        f"of {demanded.sum()} on this system, and {(demanded & ~identical).sum()} of those differ."
    )
    print("Short runs that changed:", ", ".join(report.attrs["changed"]) or "none")
    print("The shipped runs", "hold." if report.attrs["passed"] else "do not match this code.")
    return 0 if report.attrs["passed"] else 1


def notebooks(folder: str, without_solutions: bool = False) -> int:
    from fcracc.cli.handouts import course_files, refuse_solutions_in, write_new

    if without_solutions:
        refuse_solutions_in(Path(folder))
    write_new(Path(folder), course_files(without_solutions))
    print(f"Open them with: jupyter lab {folder}")
    return 0


def without_the_homework(**_: Any) -> int:
    raise ValueError(
        "the homework and its marker are a package of their own, for lecturers only. "
        "In a clone of fcracc, install it with: pip install . ./homework"
    )


def warm() -> int:
    from fcracc.cli.warming import steps

    for step in progress_bar(None, iterable=list(steps()), desc="Compiling", unit="step"):
        step()
    print("Everything is compiled.")
    return 0
