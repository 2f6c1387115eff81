"""Where jobs run. Results come back to the caller, so workers need no shared disk."""

import contextlib
from collections.abc import Generator, Iterator
from itertools import islice
from typing import Any

import cloudpickle
import joblib

from fcracc.experiments.running.jobs import Job, execute
from fcracc.experiments.storing.records import Record

Results = Generator[tuple[str, Record | str], None, None]


def on_local_cores(jobs: Iterator[Job], workers: int) -> Results:
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        parallel = joblib.Parallel(
            workers, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
    yield from parallel(joblib.delayed(execute)(job) for job in jobs)


def _execute_on_worker(pickled: bytes) -> tuple[str, Record | str]:
    return execute(cloudpickle.loads(pickled))


def on_dask(jobs: Iterator[Job], scheduler: Any) -> Results:
    """`scheduler` is an address or a `distributed.Client`."""
    try:
        import distributed
    except ImportError:
        raise ValueError("a scheduler needs Dask: install fcracc's 'cluster' extra") from None

    with contextlib.ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            client = stack.enter_context(distributed.Client(scheduler, set_as_default=False))
        running = distributed.as_completed(loop=client.loop)
        keys: dict[Any, str] = {}
        stack.callback(lambda: client.cancel(list(keys)))

        def top_up() -> None:
            room = 2 * max(sum(client.nthreads().values()), 1) - len(keys)
            for job in islice(jobs, max(room, 0)):
                future = client.submit(_execute_on_worker, cloudpickle.dumps(job), pure=False)
                keys[future] = job.key
                running.add(future)

        top_up()
        for future in running:
            key = keys.pop(future)
            try:
                result = future.result()
            except Exception as error:  # such as a run that brings down every worker it meets
                result = key, f"{type(error).__name__}: {error}"
            yield result
            top_up()
