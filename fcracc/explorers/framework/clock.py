"""The time by which explorers draw drafts and report progress.

Always call it as `clock.now()`, so that a test can put a clock of its own in its place.
"""

from collections.abc import Callable
from time import monotonic

now: Callable[[], float] = monotonic
