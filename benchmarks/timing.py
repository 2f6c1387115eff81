"""Time two things in turn, and report their ratio with its spread."""

import statistics
import time
from collections.abc import Callable, Sequence
from typing import Any


def seconds(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def report(case: str, values: Sequence[float], unit: str = "×") -> None:
    spread = f"{min(values):.3g} to {max(values):.3g}"
    print(f"| {case} | {statistics.median(values):.3g}{unit} | {spread} |", flush=True)


def header() -> None:
    print("| Case | Median | Range |\n|---|---|---|")
