"""The explorers and the lecture fit the window of a real JupyterLab."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from fcracc import explorers
from fcracc.course.lecture import STEP, steps_of
from fcracc.plots.medium import PROJECTOR

MAKERS = [name for name in explorers.__all__ if name.endswith(("_explorer", "_game"))]
CALLS = [f"explorers.{name}()" for name in MAKERS] + [
    "course.quiz().set(answer=1)",
    "course.turn_explorer()",
    "course.benchmark_game()",
    "course.sharing_explorer()",
    'explorers.table_explorer("table3", "both")',
    'explorers.table_explorer("table3").set(source="published")',
    'explorers.rerun_explorer("table3").set(functions=["cec2010-f1", "cec2010-f2", "cec2010-f3"])',
]

MEASURE = """explorer => {
    explorer.scrollIntoView({block: 'end'});
    const box = explorer.getBoundingClientRect(), image = explorer.querySelector('img');
    const room = explorer.closest('.jp-WindowedPanel-outer').getBoundingClientRect();
    const parts = explorer.querySelectorAll('.fcracc-note, .fcracc-note div, .widget-box');
    return {
        inside: box.top >= room.top && box.bottom <= room.bottom + 1 && box.right <= room.right,
        whole: explorer.scrollHeight <= explorer.clientHeight + 1,
        narrow: [explorer, ...parts].every(part => part.scrollWidth <= part.clientWidth + 1),
        width: explorer.querySelector('.fcracc-viewer')?.clientWidth
            ?? Math.min(image.width, image.height * image.naturalWidth / image.naturalHeight),
        pictured: image.offsetParent !== null,
    };
}"""


def test_every_explorer_fits_the_window_and_grows_with_it(notebook, page, tmp_path):
    notebook.start(*(f"{call}.wait()" for call in CALLS))
    expect(page.locator("#filebrowser")).to_be_visible()
    for index, call in enumerate(CALLS):
        explorer = notebook.run_cell()
        notebook.settle()
        found = explorer.evaluate(MEASURE)
        page.screenshot(path=tmp_path / f"{index:02}.png")
        assert found["inside"] and found["whole"] and found["narrow"], (call, found)
        assert not found["pictured"] or found["width"] > 750, (call, found)
        if index == 0:
            page.set_viewport_size({"width": 1920, "height": 1080})
            notebook.settle()
            assert explorer.evaluate(MEASURE)["width"] > 1.3 * found["width"]
            page.set_viewport_size({"width": 1366, "height": 768})
        notebook.command("notebook:move-cursor-down")


@pytest.mark.parametrize("width", [900, 700])
def test_controls_wrap_in_a_narrow_window(width, notebook, page, tmp_path):
    calls = "side_by_side_explorer(budget=3000)", "theorem_explorer()", "rerun_explorer()"
    page.set_viewport_size({"width": width, "height": 768})
    notebook.start(*(f"explorers.{call}" for call in calls))
    for index in range(len(calls)):
        explorer = notebook.run_cell()
        expect(explorer.locator("img:visible, canvas:visible")).to_have_count(1)
        notebook.settle()
        assert explorer.evaluate(MEASURE)["narrow"]
        page.screenshot(path=tmp_path / f"{index}.png")
        for part in explorer.locator("select:visible, .slider-container:visible").all():
            assert part.bounding_box()["width"] > 100
        notebook.command("notebook:move-cursor-down")


def test_the_height_is_steady_in_a_frame_that_fits_its_content(notebook, page):
    explorer = notebook.show("explorers.allocation_explorer(budget=3000)")
    heights = []
    notebook.settle()
    for _ in range(8):  # Such a frame takes the height of its content, again and again.
        heights.append(round(explorer.bounding_box()["height"]))
        page.set_viewport_size({"width": 1366, "height": heights[-1]})
        notebook.settle()
    assert heights[-1] == heights[-3] >= 400


def test_the_header_of_a_table_stays_in_sight(notebook):
    note = notebook.show("explorers.table_explorer()").locator(".fcracc-note")
    note.evaluate("note => note.scrollTop = note.scrollHeight")
    header = note.get_by_text("ccfr-id-sansde", exact=True).bounding_box()
    assert note.evaluate("note => note.scrollTop") > 500
    assert abs(header["y"] - note.bounding_box()["y"]) < 5


LAST_CELL_HAS_RUN = """() => {
    const cell = jupyterapp.shell.currentWidget.content.widgets.at(-1).model;
    return cell.executionState === 'idle' && cell.executionCount > 0;
}"""

STEP_FITS = """cell => {
    const room = cell.closest('.jp-WindowedPanel-outer').getBoundingClientRect();
    const output = cell.querySelector('.jp-OutputArea-output');
    const box = output.getBoundingClientRect();
    const parts = output.querySelectorAll('img, details, button, .fcracc-note');
    const ends = [...parts].map(part => part.getBoundingClientRect().bottom);
    const scrolling = [output, ...output.querySelectorAll('.fcracc-explorer, .fcracc-note')];
    return box.top >= room.top && Math.max(box.bottom, ...ends) <= room.bottom + 1
        && scrolling.every(part => part.scrollHeight <= part.clientHeight + 1);
}"""


# A figure's smallest type is in points of its 10 inches, and the rest of the step's is in pixels.
SMALLEST_TYPE = """(cell, points) => {
    const parts = [...cell.querySelectorAll('*')].filter(part => part.checkVisibility());
    const has = part => [...part.childNodes].some(one => one.nodeType === 3 && one.data.trim());
    const sizes = parts.filter(has).map(part => parseFloat(getComputedStyle(part).fontSize));
    for (const image of parts.filter(part => part.tagName === 'IMG')) {
        const shape = image.naturalWidth / image.naturalHeight;
        const width = Math.min(image.width, image.height * shape);
        sizes.push(points / 72 * width / 10);
    }
    return Math.min(...sizes);
}"""


def use_the_controls(step, notebook):
    for slider in step.locator(".noUi-handle:visible").all():
        slider.press("End")
    for button in step.locator(".widget-toggle-button:visible").all()[:1]:
        button.click()
    if (moves := step.get_by_role("button", name=re.compile(r"^Run\b"))).count():
        for _ in range(16):
            moves.first.click()
    notebook.settle()
    expect(step.locator(".fcracc-running")).to_have_count(0)
    step.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")


def test_every_step_of_the_lecture_fits_a_projector(notebook, page, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "notebooks" / "lecture.ipynb", notebook.path)
    steps = steps_of(nbformat.read(notebook.path, as_version=4))
    titles = [step["metadata"][STEP]["title"] for step in steps]
    page.set_viewport_size({"width": 1366, "height": 657})
    notebook.open()
    notebook.command("notebook:run-all-cells")
    page.wait_for_function(LAST_CELL_HAS_RUN)
    page.evaluate("jupyterapp.shell.currentWidget.content.activeCellIndex = 0")
    page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(0)")
    faults = []
    for number, text in enumerate(titles, start=1):
        title = page.get_by_text(text, exact=True)
        expect(title).to_be_in_viewport()
        title.hover()  # It waits until the page has stopped scrolling.
        notebook.settle()
        step = page.locator(".jp-Cell").filter(has=title)
        expect(step.locator(".jp-Cell-inputWrapper")).to_be_hidden()
        for state in "opened", "used":
            if state == "used":
                use_the_controls(step, notebook)
            page.screenshot(path=tmp_path / f"step{number:02}-{state}.png")
            size, fits = (
                step.evaluate(SMALLEST_TYPE, PROJECTOR.least_font),
                step.evaluate(STEP_FITS),
            )
            print(f"step {number} {state}: {size:.1f} px, {'fits' if fits else 'cut off'}")
            faults += [(number, state, size, fits)] * (size < 16 or not fits)
        title.click()
        page.keyboard.press("PageDown")
    assert not faults
