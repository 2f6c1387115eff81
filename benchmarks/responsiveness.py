"""How soon explorers answer, and what their drawing costs. `speed.py` runs these sections."""

import time
from contextvars import Context
from functools import partial
from typing import Any

from timing import report, seconds

import fcracc
from fcracc import explorers


def _first_picture(explorer: explorers.Explorer, **values: Any) -> float:
    shown, start = [], time.perf_counter()

    def stop(_: Any) -> None:
        shown.append(time.perf_counter())
        explorer.stop_button.click()

    explorer.image.observe(stop, "value")
    explorer.set(**values).image.unobserve(stop, "value")
    return shown[0] - start


def first_pictures(repeats: range) -> None:
    main = explorers.allocation_explorer("teaching problem")
    for optimizer in fcracc.optimizers.OPTIMIZERS:
        times = [_first_picture(main, function=f, optimizer=optimizer) for f in fcracc.PROBLEMS]
        report(f"first picture after a change, {optimizer}, 35 functions", times, " s")
    others = {
        "side by side": explorers.side_by_side_explorer("teaching problem", 1_000_000),
        "race": explorers.race_explorer(),
        "α sweep": explorers.alpha_explorer(),
        "arms": explorers.arms_explorer(),
        "FCRA steps": explorers.fcra_explorer(),
        "decomposition": explorers.decomposition_explorer("teaching problem"),
    }
    for label, other in others.items():
        times = [_first_picture(other, function=name) for name in fcracc.PROBLEMS[2::4]]
        report(f"the same, {label}, 9 functions", times, " s")


def drawing(repeats: range) -> None:
    for name in "cec2013-f8", "cec2013-f15":
        problem, running, whole = fcracc.get_problem(name), [], []
        explorer = explorers.allocation_explorer(name, 30_000)
        _first_picture(explorer, budget=3_000_000)
        for seed in (1 + repeat for repeat in repeats):
            bare = seconds(partial(Context().run, fcracc.minimize, problem, rng=seed))
            drawn = seconds(partial(explorer.set, seed=seed))
            _first_picture(explorer, seed=0)
            last_picture = seconds(partial(explorer.set, seed=seed))  # the run is remembered
            running.append((drawn - last_picture) / bare)
            whole.append(drawn / bare)
        report(f"a run drawn as it grows ÷ a bare run, {name[8:]}", running)
        report("the same with its last picture", whole)
    scrubber = explorers.side_by_side_explorer()
    steps = [seconds(partial(scrubber.set, step=step)) for step in range(1, 30_000, 1000)]
    report("a scrub step, two full runs on CEC2013 f8", steps, " s")
