"""Decide how much of a checkpoint holds for today's call."""

import sys
from typing import Any, NamedTuple

from fcracc.evaluation import CompiledObjective
from fcracc.evaluation.objective import Answer
from fcracc.recognition.comparison import compare
from fcracc.recognition.fingerprint import Depth, Walk, fingerprint
from fcracc.solver.arguments import code_digest
from fcracc.solver.checkpoints.journal import Journal
from fcracc.solver.solving import Setup
from fcracc.solver.supervised import fresh
from fcracc.solver.workers.evaluators import Serial


class Validity(NamedTuple):
    best: Answer | None = None  # the file's best point, with today's value there
    is_noisy: bool | None = None  # as its sample shows, if one was evaluated
    keeps_values: bool = True


def described(setup: Setup) -> dict[str, Any]:
    """What a checkpoint notes of the call that writes it."""
    objective = setup.objective
    # Revisions are left out, so that a finished run still opens after an upgrade.
    walk = Walk(Depth.CODE, revisions={})
    return {
        "dim": objective.dim,
        "bounds": fingerprint([objective.lower, objective.upper]),
        "code": code_digest(objective, Depth.CODE),
        "python": sys.implementation.cache_tag,  # Digests of bytecode compare within one version.
        "seed": setup.whole_seed,
        "run": walk.digest([setup.recipe, setup.x0, setup.rng.bit_generator.state]),
        "own_parts": walk.has_foreign_code,
        "max_evals": objective.max_evals,
    }


def is_another_run(journal: Journal, call: dict[str, Any], starts_alike: bool = True) -> bool:
    """A file whose digest of the run cannot be compared is known by its seed and first point."""
    stated = journal.ending or journal.header
    if "run" in journal.header and (
        stated.get("python") == call["python"] or not call["own_parts"]
    ):
        return bool(stated["run"] != call["run"])
    return stated["seed"] != call["seed"] or not starts_alike


def validity(journal: Journal, call: dict[str, Any], setup: Setup, workers: Serial) -> Validity:
    """Evaluate the journal's sample again. It raises if the file must be left alone."""
    refusal = f"{journal.path} is from another problem, and is left alone"
    header, best, objective = journal.header, journal.best, setup.objective
    if header and any(header[name] != call[name] for name in ("dim", "bounds")):
        raise ValueError(f"{refusal}: its {header['dim']} variables have other bounds")
    if not journal.best_values:
        return Validity()
    is_problem = isinstance(objective, CompiledObjective)  # Its run is computed again in full.
    if is_problem and header["code"] == call["code"]:
        return Validity(best if "run" in header else None)  # An old file may hold any run.
    is_edited = header.get("python") == call["python"] and header["code"] != call["code"]
    today = fresh(objective, sys.maxsize, workers).measure
    is_noisy = (
        journal.is_averaged
        or journal.restarts_noisy
        or bool(setup.noisy)
        or "mean" in journal.ending
    )
    finding = compare(today, best, journal.references, journal.best_values, is_noisy)
    if finding.change:
        raise ValueError(f"{refusal}: {finding.change}")
    if is_edited and not is_problem and (journal.ending or journal.spent >= header["max_evals"]):
        raise ValueError(
            f"{refusal}: its run is finished, and the objective's code, args or constraints have "
            "changed since. Undo that change, or use another file"
        )
    if is_edited and finding.is_noisy:
        return Validity(None, True, keeps_values=False)
    return Validity(best._replace(value=finding.value), finding.is_noisy)
