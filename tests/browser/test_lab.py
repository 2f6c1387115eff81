"""The explorers in a real JupyterLab, in a real browser."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from fcracc import explorers
from fcracc.course.lecture import STEP, steps_of

PATIENCE = 240_000  # milliseconds; the kernel may have to compile
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]

WATCH_FIGURES = """image => {
    window.figures = [];
    new MutationObserver(() => {
        if (window.figures.at(-1) !== image.src) window.figures.push(image.src);
    }).observe(image, {attributeFilter: ['src']});
}"""


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """A JupyterLab of our own: its folder, and a function that gives a notebook's address."""
    tmp_path = tmp_path_factory.mktemp("lab")
    (tmp_path / "course").mkdir()
    folders = "JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTERLAB_WORKSPACES_DIR"
    folders += ("JUPYTERLAB_SETTINGS_DIR",)
    notices = tmp_path / folders[-1] / "@jupyterlab/apputils-extension"
    notices.mkdir(parents=True)
    (notices / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    token = secrets.token_hex(16)
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", *OFFLINE]
    command += ["--ip=127.0.0.1", "--port=0", "--LabApp.expose_app_in_browser=True"]
    server = subprocess.Popen(
        command, cwd=tmp_path / "course", env=environment | {"JUPYTER_TOKEN": token}
    )
    try:
        deadline, found = time.monotonic() + 120, []
        while not (found and found[0].stat().st_size):
            assert server.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
            found = list(tmp_path.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json"))
        port = json.loads(found[0].read_text())["port"]
        address = f"http://127.0.0.1:{port}/lab/tree/{{}}?token={token}&reset"
        yield tmp_path / "course", address.format
    finally:
        server.terminate()
        server.wait(60)


def command(page, name):
    page.evaluate(f"jupyterapp.commands.execute('{name}').then(() => null)")


IDLE = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"


def open_notebook(page, lab, name, cells):
    folder, address = lab
    sources = ["from fcracc import course, explorers", *cells]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(s) for s in sources])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / name)
    page.goto(address(name))
    page.wait_for_function(IDLE)
    command(page, "notebook:run-cell-and-select-next")


MAKERS = [name for name in explorers.__all__ if name.endswith(("_explorer", "_game"))]
CALLS = [f"explorers.{name}()" for name in MAKERS] + [
    "course.quiz().set(answer=1)",
    "course.turn_explorer()",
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
        width: Math.min(image.width, image.height * image.naturalWidth / image.naturalHeight),
        pictured: image.offsetParent !== null,
    };
}"""


def test_every_explorer_fits_the_window_and_grows_with_it(lab, page, tmp_path):
    open_notebook(page, lab, "fit.ipynb", CALLS)
    expect(page.locator("#filebrowser")).to_be_visible()
    for index, call in enumerate(CALLS):
        command(page, "notebook:run-cell")
        explorer = page.locator(".jp-Cell.jp-mod-active .fcracc-explorer")
        explorer.wait_for()
        page.wait_for_timeout(500)
        found = explorer.evaluate(MEASURE)
        page.screenshot(path=tmp_path / f"{index:02}.png")
        assert found["inside"] and found["whole"] and found["narrow"], (call, found)
        assert not found["pictured"] or found["width"] > 750, (call, found)
        if index == 0:
            page.set_viewport_size({"width": 1920, "height": 1080})
            page.wait_for_timeout(500)
            assert explorer.evaluate(MEASURE)["width"] > 1.3 * found["width"]
            page.set_viewport_size({"width": 1366, "height": 768})
        command(page, "notebook:move-cursor-down")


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


def test_every_step_of_the_lecture_fits_a_projector(lab, page, tmp_path):
    folder, address = lab
    lecture = Path(shutil.copy(Path(__file__).parents[2] / "notebooks" / "lecture.ipynb", folder))
    steps = steps_of(nbformat.read(lecture, as_version=4))
    titles = [step["metadata"][STEP]["title"] for step in steps]
    page.goto(address(lecture.name))
    page.wait_for_function(IDLE)
    command(page, "notebook:run-all-cells")
    page.wait_for_function(LAST_CELL_HAS_RUN)
    page.evaluate("jupyterapp.shell.currentWidget.content.activeCellIndex = 0")
    page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(0)")
    page.get_by_text(titles[0], exact=True).click()
    cut_off = []
    for number in range(1, len(titles) + 1):
        page.wait_for_timeout(1000)
        title = page.get_by_text(titles[number - 1], exact=True)
        step = page.locator(".jp-Cell").filter(has=title)
        expect(step.locator(".cm-editor")).to_be_hidden()
        step.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
        page.screenshot(path=tmp_path / f"step{number:02}.png")
        if not step.evaluate(STEP_FITS):
            cut_off.append(number)
        page.keyboard.press("PageDown")
    assert not cut_off


def test_a_figure_grows_is_stopped_and_is_saved_as_a_picture(lab, page, tmp_path):
    open_notebook(page, lab, "grow.ipynb", ["explorers.allocation_explorer('cec2013-f15', 30_000)"])
    command(page, "notebook:run-cell")
    explorer = page.locator(".fcracc-explorer")
    image, stop = explorer.locator("img"), explorer.get_by_role("button", name="Stop")
    image.evaluate(WATCH_FIGURES)

    explorer.locator(".widget-readout").first.fill("0.9")
    page.keyboard.press("Enter")
    page.wait_for_function("window.figures.length >= 1")
    expect(stop).to_be_hidden(timeout=PATIENCE)
    page.wait_for_timeout(1000)
    explorer.get_by_label("budget").select_option("3,000,000")
    explorer.get_by_label("optimizer").select_option("cmaes")
    expect(explorer).to_contain_text("This will take about", timeout=PATIENCE)
    page.wait_for_function(f"window.figures.length >= {page.evaluate('window.figures.length') + 2}")
    expect(stop).to_be_visible()
    explorer.evaluate(MEASURE)
    page.screenshot(path=tmp_path / "growing.png")
    stop.click()
    expect(explorer.get_by_text("This is a partial result")).to_be_in_viewport(timeout=PATIENCE)
    page.screenshot(path=tmp_path / "stopped.png")
    assert page.locator(".jp-OutputArea img").count() == 1

    command(page, "docmanager:save")
    folder, address = lab
    saved = (folder / "grow.ipynb").read_text()
    assert "image/png" in saved and "vnd.jupyter.widget" not in saved
    page.goto(address("grow.ipynb"))
    expect(page.locator(".jp-RenderedImage img")).to_be_visible(timeout=PATIENCE)
    expect(page.get_by_text("model not found")).to_have_count(0)
