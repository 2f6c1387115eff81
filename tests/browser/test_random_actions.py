"""A short pass of random actions through real controls. tests/explorers has the long one."""

import io
import random
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from ..explorers.test_random_actions import CALLS, QUICK_OPTIONS
from .test_downloads import download, texts_of

ACTIONS = 12
WITHOUT_RUNS = [
    "explorers.theorem_explorer()",
    "explorers.allocation_game(moves='1 2 3')",
    "explorers.table_explorer(source='both')",
    "explorers.table_explorer()",
    "explorers.ranking_explorer()",
    "course.quiz()",
]
SETUP = """
import hashlib
mine = gate = Gate()
explorers.builtin.hindsight._UNDISTURBED = -1  # The gate's clock would never get past it.

def digest(png):
    return list(hashlib.sha1(png).digest()) if png else None

def on_screen(explorer):
    # The title of the picture, and the last value of each line that is not on a floor.
    figure = explorer.figure
    lines = [line for axes in figure.axes if axes.get_ylabel() for line in axes.lines]
    lines = [line for line in lines if line.get_transform() is line.axes.transData]
    ends = [float(y) for line in lines if line.get_marker() != "|" for y in line.get_ydata()[-1:]]
    floors = [tick for axes in figure.axes for tick in axes.get_yticks()]
    return figure.get_suptitle(), [y for y in ends if y not in floors and abs(y) < 1e300]

def pause(explorer):
    if "step" in explorer.controls:
        explorer.controls["step"].play.playing = False
"""
CONTROLS = """explorer => [...explorer.querySelectorAll('.widget-dropdown, .widget-slider')]
    .filter(control => control.offsetParent && !control.querySelector('[disabled]'))
    .map(control => [
        control.querySelector('.widget-label').textContent,
        (control.querySelector('option:checked, .widget-readout')).textContent,
    ])"""
DIGEST = """async image => {
    const content = image.style.display !== 'none' && await (await fetch(image.src)).arrayBuffer();
    return content ? [...new Uint8Array(await crypto.subtle.digest('SHA-1', content))] : null;
}"""
# Menus and buttons are worked from here, since a control may be hidden before a real click lands.
ACT = """(explorer, [kindDraw, controlDraw, quickDraw, optionDraw, quickOptions]) => {
    const pick = (list, draw) => list[Math.floor(draw * list.length)];
    const [menu, handle, stop] = [
        'select:enabled', '.noUi-target:not([disabled]) .noUi-handle',
        '.fcracc-stop, .fcracc-panel button',
    ];
    const kinds = [menu, menu, handle, handle, stop, stop];
    kinds.push('[type=checkbox]', '.widget-play :first-child');
    const visible = kind => [...explorer.querySelectorAll(kind)].filter(one => one.offsetParent);
    const found = kinds.map(visible);
    const control = pick(pick(found.filter(controls => controls.length), kindDraw), controlDraw);
    control.focus({preventScroll: true});
    if (control.matches(menu)) {
        const options = [...control.options].map(option => option.value);
        const quick = options.filter(option => quickOptions.includes(option));
        control.value = pick(quick.length && quickDraw < 0.7 ? quick : options, optionDraw);
        control.dispatchEvent(new Event('change', {bubbles: true}));
    } else if (!control.matches(handle)) control.click();
    return control.matches(handle);
}"""


def act(explorer, rng):
    is_a_slider = explorer.evaluate(ACT, [*(rng.random() for _ in range(4)), QUICK_OPTIONS])
    key = rng.choice(["ArrowLeft", "ArrowRight", "Home", "PageUp"])
    if is_a_slider:
        explorer.page.keyboard.press(key)


def settle(notebook, explorer):
    """Pause any play, and stop a run that the gate holds. Return the state."""
    # A click would start the play again, if an earlier Stop paused it just before the click landed.
    notebook.settle("pause(e)")
    if notebook.settle("gate.wait_until_held_or_idle(e) or gate.is_holding"):
        explorer.get_by_role("button", name="Stop", exact=True).click()
    return notebook.settle("e.wait().state")


def check(notebook, explorer, state):
    caption = explorer.locator(".fcracc-tools .widget-html-content")
    expect(caption).to_have_text(notebook.ask("e._presenter.shown.caption"))
    expect(explorer.locator(".fcracc-stale")).to_have_count(0)
    said = caption.inner_text()
    assert said.startswith("partial result") == (state == "stopped")
    assert explorer.get_by_text("Stopped.").count() == (state == "stopped")
    picture = explorer.locator("img").evaluate(DIGEST)
    assert picture == notebook.ask("digest(e.image.value)")
    for label, shown in explorer.evaluate(CONTROLS):
        if label == "iteration" and not picture:
            continue
        shown = f"{int(shown):,}" if label == "iteration" else shown.replace("\xa0", " ")
        assert re.search(rf"{re.escape(f'{label} = {shown}')}(, |$)", said), (label, shown, said)
    for ticked in explorer.locator(".widget-checkbox:has(input:checked)").all_inner_texts():
        assert ticked.strip() in said
    if explorer.locator("canvas:visible").count():
        assert notebook.ask("e._presenter.link.data == e.view.timeline.data")
        if "a pinned run" in said:
            # A stop may come before the present run begins. Without a cursor, all runs are named.
            notebook.ask("gate.open() or e.set(budget=2000).state")
            notebook.settle("e.set(cursor=None).state")
        named = explorer.locator(".fcracc-range, .fcracc-why p").all_inner_texts()
        present = " ".join(text for text in named if "pinned: " not in text)
        seed = notebook.ask("e.values['seed']")
        assert f"seed {seed}," in present


def check_downloads(notebook, explorer):
    """The saved title is the screen's, and the CSV file has each value that the screen shows."""
    table = pd.read_csv(io.BytesIO(download(explorer, "CSV")))
    values = table.apply(pd.to_numeric, errors="coerce").to_numpy(float).ravel()
    title, ends = notebook.ask("on_screen(e)")
    assert " ".join(title.split()) in " ".join(texts_of(download(explorer, "SVG")).split())
    said = title + explorer.locator(".fcracc-note").inner_text()
    printed = re.findall(r"(?:f|ΔC|δ|f\(x\*\)) = ([\d.]+(?:e[+-]\d+)?)(?!\S*²)", said)
    printed += re.findall(r"\d\.\d\de[+-]\d\d", said)
    for value in [*ends, *(float(text.rstrip(".")) for text in printed)]:
        assert np.isclose(values, value, rtol=6e-3, atol=0).any(), (value, title)


def test_picture_caption_controls_and_downloads_agree_after_some_actions(notebook):
    calls = [*CALLS, *WITHOUT_RUNS]
    notebook.start(SETUP, *(f"gate.open(); e = {call}.wait(); e" for call in calls))
    notebook.command("notebook:run-cell-and-select-next")
    for call in calls:
        explorer, rng = notebook.run_cell(), random.Random(call)
        notebook.settle("bool(gate.close(at=200, counts_ticks=True))")
        for _ in range(ACTIONS):
            act(explorer, rng)
        state = settle(notebook, explorer)
        if call in CALLS:
            check(notebook, explorer, state)
        if notebook.settle("e.wait().figure is not None"):
            check_downloads(notebook, explorer)
        notebook.command("notebook:move-cursor-down")
