"""Find the stored runs of a problem whose values today's objective still gives."""

from collections.abc import Callable, Sequence
from typing import Any

from fcracc.experiments.running import identity
from fcracc.experiments.running.jobs import Job
from fcracc.experiments.running.worker import Failure
from fcracc.experiments.storing.runs import StoredRun
from fcracc.experiments.storing.store import Store
from fcracc.recognition.fingerprint import fingerprint

#: Calls a function on the problem's options and further arguments, where the runs will be made.
OnProblem = Callable[..., Any]


def identified(job: Job, on_problem: OnProblem, is_remote: bool) -> identity.Identity:
    """Complete the identity of a job's problem, by probes where its code is not enough."""
    if not job.identity.is_callable or job.identity.stated:
        return job.identity
    remote = on_problem(identity.probe) if is_remote else None
    if isinstance(remote, Failure):
        return identity.unknown()
    return identity.by_behaviour(job.labels["problem"], job.identity.digest, job.problem, remote)


def reusable(
    jobs: Sequence[Job], known: identity.Identity, store: Store | None, on_problem: OnProblem
) -> tuple[str, dict[str, StoredRun]]:
    """Return the digest under which these jobs of one problem are kept, and the runs there by key.

    If one stored run fails its check, the objective has changed, and all of them are passed over.
    They stay in the store, and the new runs get the next digest in a fixed sequence.
    """

    def stored_under(digest: str) -> dict[str, StoredRun]:
        renamed = [job.under(digest) for job in jobs]
        found = {job.key: store._find(job.labels) for job in renamed} if store else {}
        return {key: run for key, run in found.items() if run}

    digest, runs = known.digest, stored_under(known.digest)
    if not known.is_callable or (known.stated and runs):
        return digest, runs
    if known.stated:
        digest, runs = known.stated, stored_under(known.stated)
    while True:
        # A version vouches for a run, unless the data that the code refers to has visibly changed.
        doubtful = [
            run for run in runs.values() if not known.stated or run.get("state") != known.digest
        ]
        if not doubtful:
            return digest, runs
        finding = on_problem(identity.recheck_runs, doubtful)
        if not (
            isinstance(finding, Failure) or finding.change or (finding.noisy and not known.stated)
        ):
            for run, value in zip(doubtful, finding.values.tolist(), strict=True):
                run["fun"] = run["curve_best"][-1] = value
            return digest, runs
        digest = fingerprint([digest, "changed"])
        runs = stored_under(digest)
