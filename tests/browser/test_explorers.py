"""What a user does with an explorer, in a real browser: stop it, change it, save it, reload it."""

import base64
import hashlib
import io
import re
import subprocess
import sys

import pandas as pd
import pytest
from playwright.sync_api import expect

from fcracc.allocation import ALLOCATORS

MINE = """
import ipywidgets, time
from matplotlib.figure import Figure

def pairs(x):
    return 1e4 * (x[0] - x[1]) ** 2 + (x[2] + x[3]) ** 2

class Mine(fcracc.allocation.Allocator):
    def choose(self):
        return self.iteration % self.count

def line(window):
    figure = Figure()
    figure.subplots().plot([0, window])
    return figure

bounds = [(-5, 5)] * 4
"""
HELD = "gate = Gate().close(); e = explorers.allocation_explorer(gate, 10**8); e"
QUICK = "e = explorers.allocation_explorer('teaching problem', 3000); e"
DIGEST = """async image => {
    const content = await (await fetch(image.src)).arrayBuffer();
    return [...new Uint8Array(await crypto.subtle.digest('SHA-1', content))];
}"""
WATCH_FIGURES = """image => {
    window.figures = new Set();
    new MutationObserver(() => figures.add(image.src)).observe(image, {attributeFilter: ['src']});
}"""


def caption(explorer):
    return explorer.locator(".fcracc-tools .widget-html-content")


def button(explorer, name):
    return explorer.get_by_role("button", name=name, exact=True)


def slider(explorer, label):
    name = explorer.page.get_by_text(label, exact=True)
    return explorer.locator(".widget-slider").filter(has=name)


def type_in(explorer, label, value):
    slider(explorer, label).locator(".widget-readout").fill(str(value))
    explorer.page.keyboard.press("Enter")


def stop_at_the_gate(notebook, explorer):
    expect(caption(explorer)).to_contain_text("partial result")
    notebook.settle("gate.wait_until_held(e)")
    button(explorer, "Stop").dblclick(delay=200)
    expect(explorer.get_by_text("This is a partial result")).to_be_in_viewport()
    assert notebook.settle("e.state") == "stopped"  # The second click has not run it again.


def test_explorers_open_on_the_users_own_objects(notebook):
    shown = {
        "allocation_explorer((pairs, bounds))": "function = pairs",
        "allocation_explorer(fcracc.problems.teaching_problem(2))": "function = 2×10 schwefel",
        "arms_explorer('random-7', budget=3000)": "function = random-7",
        "race_explorer([Mine(), 'fcra'])": "allocators = Mine + fcra",
        "race_explorer(own=Mine())": "allocators = round-robin + fcra + Mine",
        "Explorer(line, window=ipywidgets.IntSlider(3))": "window = 3",
        "fcra_explorer(fcracc.problems.teaching_problem(1))": "as it is the only one",
        "decomposition_explorer(fcracc.problems.teaching_problem(1))": "found 1 group and",
    }
    notebook.start(MINE, *(f"explorers.{call}" for call in shown))
    notebook.command("notebook:run-cell-and-select-next")
    for words in shown.values():
        explorer = notebook.run_cell()
        expect(explorer).to_contain_text(words)
        expect(explorer.locator("img:visible, canvas:visible")).to_have_count(1)
        notebook.command("notebook:move-cursor-down")


def test_a_cell_draws_with_pyplot_while_an_explorer_does(notebook, page):
    draw = (
        "import matplotlib.pyplot as plt\nfrom threading import Event\nheld, go = Event(), Event()"
    )
    draw += "\ndef draw(a=1):\n    plt.plot([0, a])\n    if a > 1: held.set(); go.wait()"
    draw += "\n    plt.plot([a, 0])\n    return plt.gcf()\n"
    notebook.start(
        draw + "e = explorers.explore(draw, a=(1, 9)); e", "len(plt.plot([1, 2])[0].axes.lines)"
    )
    type_in(notebook.run_cell(), "a", 2)
    notebook.settle("held.wait(60)")
    notebook.command("notebook:move-cursor-down")
    notebook.command("notebook:run-cell")
    output = page.locator(".jp-Cell.jp-mod-active .jp-OutputArea")
    expect(output.locator("img")).to_have_count(1)
    expect(output.locator(".jp-RenderedText")).to_have_text("1")
    assert notebook.ask("go.set() or len(e.figure.axes[0].lines)") == 2


def test_a_pyplot_figure_shows_once(notebook, page):
    draw = "import matplotlib.pyplot as plt\ndef draw(a=1):\n    figure, axes = plt.subplots()\n"
    draw += "    axes.plot([0, a]); __import__('time').sleep(0.2)\n    return figure\n"
    notebook.start(draw + "explorers.explore(draw, a=(1, 9))", "plt.plot([1, 2]);")
    explorer = notebook.run_cell()
    for value in 2, 3, 4:
        type_in(explorer, "a", value)
        expect(caption(explorer)).to_have_text(f"a = {value}")
    notebook.command("notebook:move-cursor-down")
    notebook.command("notebook:run-cell")
    expect(page.locator(".jp-Cell.jp-mod-active .jp-OutputArea img")).to_have_count(1)
    expect(page.locator(".jp-OutputArea img:visible")).to_have_count(2)


@pytest.mark.parametrize("front_end", ["lab/tree", "notebooks"])
def test_the_chosen_view_survives_save_restart_and_reopen(front_end, notebook, page, tmp_path):
    explorer = notebook.show(QUICK, front_end)
    type_in(explorer, "α", 0.999)
    type_in(explorer, "seed", 3)
    chosen = {"allocator": "fcra-plus", "optimizer": "sansde", "budget": "10,000"}
    for label, option in (chosen | {"function": "cec2010-f4"}).items():
        explorer.get_by_label(label).select_option(option)
    settings = "allocator = fcra-plus, α = 0.999, optimizer = sansde, decomposition = automatic, "
    settings += "seed = 3, budget = 10,000, "
    expect(caption(explorer)).to_have_text(settings + "function = cec2010-f4")
    expect(slider(explorer, "α").locator(".widget-readout")).to_have_text("0.999")
    notebook.settle()
    assert page.locator(".jp-OutputArea :is(img, canvas):visible").count() == 1
    picture = bytes(explorer.locator("img").evaluate(DIGEST))
    numbers = notebook.ask("e.view.numbers.to_csv()")

    notebook.save()
    notebook.kernel("restart")
    expect(explorer.locator("code")).to_be_in_viewport()
    expect(explorer.locator("code")).to_contain_text("alpha=0.999")
    expect(explorer.locator(".fcracc-timeline")).to_have_css("opacity", "0.3")
    expect(explorer.get_by_label("budget", exact=True)).to_be_hidden()
    page.screenshot(path=tmp_path / "restarted.png")
    saved = notebook.save()
    assert "vnd.jupyter.widget" not in notebook.path.read_text()
    assert (
        hashlib.sha1(base64.b64decode(saved.cells[1].outputs[0].data["image/png"])).digest()
        == picture
    )

    notebook.open(front_end)
    expect(page.locator(".jp-RenderedImage img")).to_be_visible()
    expect(page.get_by_text(f"Saved with {settings}")).to_be_visible()
    page.screenshot(path=tmp_path / "reopened.png")
    notebook.command("notebook:run-cell")
    code = page.locator(".fcracc-saved code").inner_text()
    assert notebook.ask(f"{code}.view.numbers.to_csv()") == numbers


def test_the_buttons_download_the_view_and_show_its_code(notebook, page):
    explorer = notebook.show(QUICK)
    notebook.settle()
    files = {}
    for kind in "PDF", "SVG", "PNG", "CSV":
        with page.expect_download() as started:
            button(explorer, kind).click()
        assert (
            "shade-decomposition-automatic-seed-0-budget-3-000" in started.value.suggested_filename
        )
        files[kind] = started.value.path().read_bytes()
    assert files["PDF"].startswith(b"%PDF") and files["PNG"].startswith(b"\x89PNG")
    assert b"seed = 0, budget = 3,000" in files["SVG"]
    counts = pd.read_csv(io.BytesIO(files["CSV"]))["iterations"].dropna().tolist()
    assert counts == notebook.ask("e.view.numbers['iterations'].tolist()")
    button(explorer, "Code").click()
    expect(explorer.locator("code")).to_have_text(notebook.ask("e.code()"))
    expect(explorer.locator("code")).to_be_visible()


def test_a_figure_grows_and_is_stopped(notebook):
    explorer = notebook.show(HELD)
    shown = explorer.locator(".fcracc-range")
    expect(shown).to_contain_text("iterations 1 to")
    before = shown.inner_text()
    notebook.ask("gate.go_on()")
    expect(explorer).to_contain_text("This will take about")
    expect(shown).not_to_have_text(before)
    explorer.scroll_into_view_if_needed()
    stop_at_the_gate(notebook, explorer)


def test_stop_ends_a_run_during_play_and_the_slider_then_replays_it(notebook):
    opening = "gate = Gate(); e = explorers.side_by_side_explorer(gate, 10**5).wait(); e"
    explorer = notebook.show(opening)
    notebook.ask("bool(gate.close())")
    explorer.get_by_label("budget", exact=True).select_option("3,000,000")
    explorer.locator(".widget-play button").first.click()
    explorer.get_by_label("optimizer A").select_option("cmaes")
    expect(caption(explorer)).to_contain_text("optimizer A = cmaes")
    stop_at_the_gate(notebook, explorer)
    assert not notebook.settle("e.wait().extras[0].playing")
    readout = slider(explorer, "iteration").locator(".widget-readout")
    assert caption(explorer).inner_text().endswith(f"iteration = {int(readout.inner_text()):,}")
    type_in(explorer, "iteration", 2)
    expect(caption(explorer)).to_have_text(re.compile("iteration = 2$"))
    assert notebook.ask("[e.state, int(sum(*e.view.numbers.values()))]") == ["stopped", 2]


def test_the_rerun_explorer_runs_again_after_a_stop(notebook):
    explorer = notebook.show("gate = Gate().close(); e = explorers.rerun_explorer(runs=1); e")
    explorer.get_by_label("f15").last.click()
    expect(caption(explorer)).to_contain_text("cec2010-f14 + cec2013-f15")
    assert notebook.ask("len(e.figure.axes)") == 2
    notebook.settle("e.set(functions=[gate]).state")
    button(explorer, "Run").dblclick()
    stop_at_the_gate(notebook, explorer)
    notebook.ask("gate.open()")
    button(explorer, "Run again").click()
    expect(caption(explorer)).not_to_contain_text("partial")
    expect(explorer).to_contain_text("ours are live numbers, 1 run each")
    expect(button(explorer, "Run")).to_be_disabled()


def test_a_stopped_sweep_marks_its_unfinished_run(notebook):
    explorer = notebook.show("gate = Gate().close(); e = explorers.alpha_explorer(gate); e")
    stop_at_the_gate(notebook, explorer)
    assert "an unfinished run" in notebook.ask("[l.get_label() for l in e.figure.axes[0].lines]")


@pytest.mark.parametrize("way", ["interrupt", "interrupt a cell", "run again"])
def test_the_kernel_ends_a_run(way, notebook, page):
    notebook.start(HELD, "import time; print('asleep', flush=True); time.sleep(600)")
    explorer = notebook.run_cell()
    expect(caption(explorer)).to_contain_text("partial result")
    notebook.settle("gate.wait_until_held(first := e)")
    if way == "interrupt a cell":
        notebook.command("notebook:move-cursor-down")
        page.evaluate("void jupyterapp.commands.execute('notebook:run-cell')")
        expect(page.locator(".jp-OutputArea").get_by_text("asleep")).to_be_attached()
    if way == "run again":
        notebook.run_cell()
    else:
        notebook.command("notebook:interrupt-kernel")
        expect(page.locator(".fcracc-explorer")).to_contain_text("Stopped.")
    assert notebook.ask("first._worker.wait(60) and first.state") == "stopped"


@pytest.mark.parametrize("front_end", ["lab/tree", "notebooks"])
def test_every_control_works_by_keyboard(front_end, notebook, page):
    race = "explorers.race_explorer(own={'mine': fcracc.allocation.CBCC1(3)})"
    notebook.start(race, "", front_end=front_end)
    explorer = notebook.run_cell()
    boxes = explorer.get_by_role("checkbox")
    expect(boxes).to_have_count(len(ALLOCATORS) + 1)
    for box in boxes.all():
        expect(box).to_be_in_viewport()
    boxes.last.focus()
    for key in "Space", "Tab", "ArrowDown", "Tab", "ArrowUp", "x", "Tab":
        page.keyboard.press(key)
    expect(caption(explorer)).to_contain_text(
        "allocators = fcra + round-robin, optimizer = sansde, seed = 1"
    )
    explorer.locator(".noUi-handle").first.focus()
    for key in "ArrowDown", "x":
        page.keyboard.press(key)
    expect(caption(explorer)).to_contain_text("seed = 0")
    active = "jupyterapp.shell.currentWidget.content.activeCellIndex"
    assert page.evaluate(active) == 1 and page.locator(".jp-Cell").count() == 3
    page.keyboard.press("Shift+Enter")
    page.wait_for_function(f"{active} === 2")


def test_a_control_acts_or_is_disabled(notebook):
    explorer = notebook.show("explorers.side_by_side_explorer('teaching problem', 10_000)")
    expect(slider(explorer, "α B").locator(".noUi-target")).to_have_attribute("disabled", "true")
    explorer.get_by_label("allocator B").select_option("fcra-plus")
    expect(caption(explorer)).to_contain_text("fcra-plus, α B = 0.5")
    notebook.settle()  # A draft has that caption too, and the picture comes after its caption.
    before = explorer.locator("img").evaluate(DIGEST)
    type_in(explorer, "α B", 1)
    expect(caption(explorer)).to_contain_text("α B = 1")
    notebook.settle()
    assert explorer.locator("img").evaluate(DIGEST) != before


def test_a_progress_bar_leaves_no_widget_in_the_notebook(notebook, page):
    slow = "lambda x: __import__('time').sleep(0.01) or x @ x, [(-1, 1)] * 2, max_evals=300"
    notebook.start(f"fcracc.minimize({slow}, progress=True).nfev")
    notebook.command("notebook:run-cell")
    expect(page.locator(".jp-OutputArea").last).to_contain_text("300/300")
    notebook.save()
    assert "vnd.jupyter.widget" not in notebook.path.read_text()


def test_voila_shows_a_live_explorer(notebook, page):
    notebook.write(QUICK)
    page.goto(notebook.address(f"voila/render/{notebook.path.name}"))
    explorer = page.locator(".fcracc-explorer")
    explorer.get_by_label("optimizer").focus()
    page.keyboard.press("ArrowDown")
    expect(caption(explorer)).to_contain_text("optimizer = sansde")
    expect(caption(explorer)).not_to_contain_text("partial")
    expect(page.locator("img:visible, canvas:visible")).to_have_count(1)
    with page.expect_download() as started:
        button(explorer, "PDF").click()
    assert started.value.path().read_bytes().startswith(b"%PDF")


def test_an_executed_html_export_shows_the_picture(notebook, page):
    notebook.write(QUICK, "explorers.table_explorer()")
    export = [sys.executable, "-m", "nbconvert", "--execute", "--to", "html", notebook.path]
    subprocess.run(export, check=True)
    page.route("http*://**", lambda route: route.abort())
    page.goto(notebook.path.with_suffix(".html").as_uri())
    assert page.locator(".jp-OutputArea img").evaluate("image => image.naturalWidth") > 1000
    expect(page.get_by_text("cec2013-f15")).to_be_visible()


def test_alpha_acts_while_it_is_dragged(notebook, page):
    explorer = notebook.show("explorers.hindsight_explorer(budget=30_000).wait()")
    handle = slider(explorer, "α").locator(".noUi-handle").bounding_box()
    explorer.locator("img").evaluate(WATCH_FIGURES)
    page.mouse.move(handle["x"] + 8, handle["y"] + 8)
    page.mouse.down()
    for drawn, offset in enumerate([-60, 60, -30, 30], start=1):  # The button stays down.
        page.mouse.move(handle["x"] + 8 + offset, handle["y"] + 8)
        page.wait_for_function(f"figures.size >= {drawn}")
    page.mouse.up()
