"""Whatever a user does, an explorer's picture, caption and controls end in agreement."""

import html
import itertools
import json
import random
import re

import ipywidgets as widgets
import pytest

import fcracc
from fcracc import course, explorers
from fcracc.explorers.builtin import hindsight
from fcracc.explorers.framework.screen import Screen

pytestmark = pytest.mark.repeat

ACTIONS, BETWEEN_CHECKS = 200, 10
CALLS = [
    "explorers.allocation_explorer(mine, 3000, vary={'activation': [1, 5, 20]})",
    "explorers.side_by_side_explorer(mine, 3000)",
    "explorers.race_explorer(function=mine, budget=3000)",
    "explorers.arms_explorer(mine, budget=3000)",
    "explorers.alpha_explorer(mine, runs=1, budget=3000)",
    "explorers.rerun_explorer(functions=[mine], runs=1)",
    "explorers.decomposition_explorer(mine)",
    "explorers.fcra_explorer(mine)",
    "explorers.hindsight_explorer('teaching problem', vary={'activation': [1, 5, 20]})",
    "explorers.context_explorer()",
    "course.turn_explorer(function=mine, budget=3000)",
]
QUICK_OPTIONS = "teaching problem", "gate", "3,000", "10,000"
FIRST_TICKS = 30  # Each view is held there, so that the next actions meet a run in progress.
# A tick is one call of a callable, and a whole iteration on a Problem.
MOST_TICKS, MOST_ON_A_BENCHMARK = {"gate": 35_000, "teaching problem": 1000}, 120
MOST_TICKED = 4  # boxes; each adds runs or a panel

SLIDERS = widgets.IntSlider, widgets.FloatSlider, widgets.SelectionSlider
KINDS = (
    *[widgets.Dropdown, SLIDERS, widgets.Button] * 2,
    *(widgets.Checkbox, widgets.Play),
)


def usable(widget):
    """The widgets within this one that a user can see and operate."""
    if widget.layout.display != "none" and not getattr(widget, "disabled", False):
        yield widget
        for child in getattr(widget, "children", ()):
            yield from usable(child)


def act(explorer, rng):
    """Do one thing, by the messages that a browser would send."""
    tools = explorer._presenter.screen.parts[4].children  # Downloads change nothing.
    shown = [widget for widget in usable(explorer) if widget not in tools]
    by_kind = [[widget for widget in shown if isinstance(widget, kind)] for kind in KINDS]
    control = rng.choice(rng.choice([some for some in by_kind if some]))
    if isinstance(control, widgets.Dropdown | widgets.SelectionSlider):
        labels = [label for label, _ in control.options]
        quick = [label for label in labels if label in QUICK_OPTIONS]
        chosen = rng.choice(quick if quick and rng.random() < 0.7 else labels)
        control.set_state({"index": labels.index(chosen)})
    elif isinstance(control, widgets.Play):
        control.set_state(
            {"playing": True, "value": min(control.value + control.step, control.max)}
        )
    elif isinstance(control, SLIDERS):
        moved = control.value + control.step * rng.choice([-1, 1, 5, -(10**6)])
        control.set_state({"value": round(min(max(moved, control.min), control.max), 6)})
    elif isinstance(control, widgets.Checkbox):
        ticked = [box for box in shown if isinstance(box, widgets.Checkbox) and box.value]
        control = rng.choice(ticked) if len(ticked) > MOST_TICKED else control
        control.set_state({"value": not control.value})
    else:
        control.click()


def settle(explorer, gate, rng):
    """Let a run go on for a while, or not, and stop it if it has not ended."""
    gate.wait_until_held_or_idle(explorer)
    if rng.random() < 0.7 and gate.is_holding:
        menu = explorer.controls.get("function") or explorer.controls.get("functions")
        chosen = menu.value if menu else "teaching problem"
        names = [chosen] if isinstance(chosen, str) else chosen
        gate.go_on(min(MOST_TICKS.get(name, MOST_ON_A_BENCHMARK) for name in names))
        gate.wait_until_held_or_idle(explorer)
    if gate.is_holding:
        explorer.stop_button.click()
    return explorer.wait().state


def as_shown(control):
    if isinstance(control, widgets.Dropdown | widgets.SelectionSlider):
        return control.label
    return f"{control.value:,}" if control.description == "iteration" else f"{control.value:.10g}"


def check(explorer, names, gate):
    screen, state = explorer._presenter.screen, explorer.state
    said, picture = html.unescape(screen.caption.value), bytes(explorer.image.value)
    assert state != "running" and explorer._presenter.shown.request is explorer._worker.latest
    assert not any("fcracc-stale" in part._dom_classes for part in screen.parts)
    assert said.startswith("partial result") == (state == "stopped")
    assert ("Stopped." in explorer.status.value) == (state == "stopped")
    assert explorer.error is None or type(explorer.error) is ValueError, explorer.note.value
    assert picture == explorer._presenter.shown.png
    for control in usable(explorer):
        if isinstance(control, widgets.Checkbox) and control.value:
            assert control.description in said
        elif isinstance(control, (widgets.Dropdown, *SLIDERS)):
            setting = re.escape(f"{control.description} = {as_shown(control)}")
            has_no_steps = control.description == "iteration" and not picture
            assert has_no_steps or re.search(rf"{setting}(, |$)", said), (setting, said)
    if explorer.view.timeline:
        data = explorer._presenter.link.data
        header = json.loads(data[4 : 4 + int.from_bytes(data[:4], "little")])
        labels = [f"{header['title']}, {run['label']}" for run in header["runs"]]
        present = [label for label in labels if "pinned: " not in label]
        assert data == explorer.view.timeline.data and (present or state == "stopped")
        assert all(f"seed {explorer.values['seed']}," in label for label in present)
    if state == "finished" and picture:
        gate.open()
        fresh = eval(explorer.code(), names)
        assert fresh._presenter.shown.file("csv") == explorer._presenter.shown.file("csv"), said
        fresh.close()


@pytest.mark.parametrize("call", CALLS, ids=lambda call: re.search(r"\w+_explorer", call)[0])
def test_picture_caption_and_controls_agree_after_any_actions(call, gate, request, monkeypatch):
    monkeypatch.setattr(hindsight, "_UNDISTURBED", -1)  # The gate's clock would never get past it.
    # Pixels would take most of the time, so each picture is a number that no other has.
    pictures = (b"%d" % number for number in itertools.count())
    monkeypatch.setattr(
        Screen, "render", lambda _, view, __: next(pictures) if view.picture else b""
    )
    names = {"fcracc": fcracc, "explorers": explorers, "course": course, "mine": gate}
    explorer, rng, states = eval(call, names), random.Random(call), set()
    request.addfinalizer(explorer.close)
    for _ in range(ACTIONS // BETWEEN_CHECKS):
        gate.close(at=FIRST_TICKS, counts_ticks=True)
        for _ in range(BETWEEN_CHECKS):
            act(explorer, rng)
            if rng.random() < 0.2:  # The other actions meet the explorer's thread wherever it is.
                gate.wait_until_held_or_idle(explorer)
        states.add(settle(explorer, gate, rng))
        check(explorer, names, gate)
    assert "finished" in states
