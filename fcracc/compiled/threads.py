"""Share the rows of a large batch among the cores, for the compiled evaluation and the two DEs.

Each thread claims parts of the batch, its usual ones first, so that they are in its cache. A helper
that comes late, or never, delays no one. Numba's own thread pools are avoided: OpenMP's aborts a
process that forks.
"""

import contextlib
import math
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from queue import SimpleQueue
from time import monotonic, thread_time
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from fcracc._types import Indices
from fcracc.compiled.jit import F, inline, kernel

WORTH_SHARING = 30_000  # elements of a batch; below it, sharing costs more than it saves
PART = 4  # rows claimed at once: what one pass over a rotation matrix serves
_MOST_THREADS = 8  # a batch has about 25 parts
_LOST = 0.02 if os.name == "nt" else 0.001  # seconds without a core; Windows counts coarsely
_SPIN_POLLS = 1_000_000  # polls, a third of a millisecond; waking from sleep takes about as long

# What one thread needs for a batch: its number, how many threads there are, a claim count for each
# part, the count of finished parts, and the count of batches so far, which idle helpers poll.
ThreadState = tuple[int, int, Indices, Indices, Indices]

_KEPT_WAITING = 1  # the index, after the count of finished parts, of a flag for a slow helper
_BACKOFF, _LONGEST_BACKOFF, _SOON = 0.004, 1.0, 0.05  # seconds; found by trial

_alone = ContextVar("alone", default=False)


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def thread_count() -> int:
    """Say how many threads a run may use. A worker process has one: its siblings have the rest."""
    if _alone.get() or multiprocessing.parent_process() is not None:
        return 1
    return min(numba.config.NUMBA_NUM_THREADS, _MOST_THREADS)


def shared_kernel(function: F) -> F:
    """Compile a kernel for several threads. It calls `enter`, `claim`, `finish` and `leave`."""
    return kernel(function, nogil=True)


@intrinsic
def _add(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    """Add to a counter atomically, and return its value before."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [args[1]]), args[2], "seq_cst")

    return types.int64(counters, types.int64, types.int64), generate


@intrinsic
def _read(typing: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.load_atomic(data, "acquire", 8)

    return types.int64(counter), generate


@inline
def enter(state: ThreadState) -> int:
    """Return the number of parts. The batch is counted only here, once the GIL is released."""
    thread, _, claims, _, batch_count = state
    if thread == 0:
        _add(batch_count, 0, 1)
    return len(claims)


@inline
def claim(state: ThreadState, attempt: int) -> int:
    """Claim a part, and return its first row, or -1 if another thread has it.

    A thread tries its own parts first, and then steals work from the back of the others'.
    """
    thread, threads, claims, _, _ = state
    start, stop = thread * len(claims) // threads, (thread + 1) * len(claims) // threads
    part = start + attempt if start + attempt < stop else (stop - 1 - attempt) % len(claims)
    return part * PART if _add(claims, part, 1) == 0 else -1


@inline
def finish(state: ThreadState) -> None:
    _add(state[3], 0, 1)


@inline
def leave(state: ThreadState) -> None:
    """The caller waits for the parts in hand; a helper waits a moment for the next batch."""
    thread, _, claims, finished, batch_count = state
    seen, polls = _read(batch_count), 0
    while thread == 0 and _read(finished) < len(claims):
        polls += 1
    if polls > 3 * _SPIN_POLLS:
        finished[_KEPT_WAITING] = 1
    for _ in range(_SPIN_POLLS if thread else 0):
        if _read(batch_count) != seen:
            break


class _Helpers:
    def __init__(self) -> None:
        self.forget()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.forget)

    def forget(self) -> None:
        self.batch_count = np.zeros(1, dtype=np.int64)
        self._queues: dict[int, SimpleQueue[tuple]] = {}
        self.paused_until = self._pause = 0.0

    def back_off(self) -> None:
        """Do without helpers for a while, as other programs want the cores: exponential backoff."""
        is_repeat = monotonic() < self.paused_until + _SOON
        self._pause = min(2 * self._pause, _LONGEST_BACKOFF) if is_repeat else _BACKOFF
        self.paused_until = monotonic() + self._pause

    def send(self, helper: int, *call: Any) -> None:
        if helper not in self._queues:
            queue = self._queues.setdefault(helper, SimpleQueue())
            with contextlib.suppress(RuntimeError):  # where no thread can start, the caller copes
                threading.Thread(target=_serve, args=[queue], daemon=True).start()
        if self._queues[helper].empty():
            self._queues[helper].put(call)


def _serve(queue: SimpleQueue[tuple]) -> None:
    while True:
        function, *arguments = queue.get()
        function(*arguments)


_helpers = _Helpers()


def share(function: Callable[..., None], rows: int, *common: Any, own: Sequence[Any] = ()) -> None:
    """Work off `rows` rows by `function(state, *common)`; with `own`, thread k also gets own[k]."""
    arguments = [(*common, item) for item in own] if own else [common] * thread_count()
    counters = np.zeros(2 + math.ceil(rows / PART), dtype=np.int64)
    batch = len(arguments), counters[2:], counters[:2], _helpers.batch_count
    started, worked = monotonic(), thread_time()
    # Helpers never compile, and one that comes after its batch is done finds nothing to claim.
    helped = function.overloads and started > _helpers.paused_until  # type: ignore[attr-defined]
    if helped:
        for helper in range(1, len(arguments)):
            _helpers.send(helper, function, (helper, *batch), *arguments[helper])
    function((0, *batch), *arguments[0])
    lost_its_core = monotonic() - started > thread_time() - worked + _LOST
    if helped and (counters[_KEPT_WAITING] or lost_its_core):
        _helpers.back_off()
