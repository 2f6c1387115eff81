"""Whatever a user does, an explorer's picture, caption and controls end in agreement."""

import random
import re
import time

import pytest
from playwright.sync_api import expect

ACTIONS, BETWEEN_CHECKS = 200, 10
SETUP = """
import hashlib, time

def slow(x):
    time.sleep(0.0002)
    return 1e4 * (x[0] - x[1]) ** 2 + (x[2] + x[3]) ** 2

mine = slow, [(-5, 5)] * 4

def digest(png):
    return list(hashlib.sha1(png).digest()) if png else None

def has_the_numbers_of_its_code(explorer):
    fresh = eval(explorer.code()).wait()
    files = [one._presenter.shown.file("csv") for one in (explorer, fresh)]
    fresh.close()
    return files[0] == files[1]
"""
CALLS = [
    "explorers.allocation_explorer(mine, vary={'activation': [1, 5, 20]})",
    "explorers.side_by_side_explorer(mine)",
    "explorers.race_explorer(function=mine)",
    "explorers.arms_explorer(mine)",
    "explorers.alpha_explorer(mine, runs=1)",
    "explorers.rerun_explorer(functions=[mine], runs=1)",
    "explorers.decomposition_explorer(mine)",
    "explorers.fcra_explorer(mine)",
    "explorers.hindsight_explorer('teaching problem', vary={'activation': [1, 5, 20]})",
    "explorers.context_explorer()",
    "course.turn_explorer(function=mine)",
]
QUICK_OPTIONS = ["teaching problem", "slow", "3,000", "10,000", "automatic"]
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
    time.sleep(rng.choice([0, 0, 0.02, 0.1]))


def settle(notebook, explorer):
    """Pause any play, and stop a run that takes long. Return the state."""
    explorer.locator(".widget-play .fa-pause").evaluate_all("all => all.forEach(i => i.click())")
    for waited in range(400):
        time.sleep(0.15)
        state = notebook.ask("e.state")
        if state != "running":
            return notebook.ask("e.wait().state")
        if waited >= 3:
            stop = explorer.locator(".fcracc-stop")
            stop.evaluate("button => button.textContent === 'Stop' && button.click()")
    raise AssertionError("it could not be stopped")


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
        drawn = notebook.ask("e._presenter.screen.viewer.data == e.view.timeline.data")
        seed = notebook.ask("e.values['seed']")
        named = explorer.locator(".fcracc-range, .fcracc-why").all_inner_texts()
        # The viewer names the run that its cursor is in, which may be the pinned one.
        assert drawn and re.search(f"seed {seed},|pinned: ", " ".join(named))
    if state == "finished" and picture:
        assert notebook.ask("has_the_numbers_of_its_code(e)"), said


@pytest.mark.parametrize("call", CALLS, ids=lambda call: re.search(r"\w+_explorer", call)[0])
def test_picture_caption_and_controls_agree_after_any_actions(call, notebook):
    explorer, rng, states = notebook.show(f"{SETUP}\ne = {call}; e"), random.Random(call), []
    for _ in range(ACTIONS // BETWEEN_CHECKS):
        for _ in range(BETWEEN_CHECKS):
            act(explorer, rng)
        states.append(settle(notebook, explorer))
        check(notebook, explorer, states[-1])
    print(call, {state: states.count(state) for state in set(states)})
