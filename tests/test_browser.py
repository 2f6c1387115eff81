"""The explorer in a real JupyterLab, in a real browser."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
PATIENCE = 240_000  # milliseconds; the kernel may have to compile
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]

pytestmark = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("FCRACC_REQUIRE_BROWSER"), reason="chromium is not on PATH"
)

WATCH_FIGURES = """image => {
    window.figures = [];
    new MutationObserver(() => {
        if (window.figures.at(-1) !== image.src) window.figures.push(image.src);
    }).observe(image, {attributeFilter: ['src']});
}"""


@pytest.fixture
def lab(tmp_path):
    """Gives the address of a notebook in a JupyterLab of our own."""
    shutil.copytree(NOTEBOOKS, tmp_path / "course")
    folders = "JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTERLAB_WORKSPACES_DIR"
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
        yield lambda name: f"http://127.0.0.1:{port}/lab/tree/{name}?token={token}&reset"
    finally:
        server.terminate()
        server.wait(60)


def run_all(page, address):
    page.goto(address)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")


def test_each_change_gives_exactly_one_new_figure(lab):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": 1400, "height": 4000})
        page.set_default_timeout(PATIENCE)
        run_all(page, lab("00-start-here.ipynb"))
        explorer = page.locator(".fcracc-explorer")
        image = explorer.locator("img")
        image.evaluate(WATCH_FIGURES)
        pictures = [image.screenshot()]

        def set_alpha():
            explorer.locator(".widget-readout").first.fill("0.9")
            page.keyboard.press("Enter")

        changes = [
            set_alpha,
            lambda: explorer.get_by_label("optimizer").select_option("sansde"),
            lambda: explorer.get_by_label("function").select_option("cec2010-f16"),
        ]
        for count, change in enumerate(changes, start=1):
            change()
            page.wait_for_function(f"window.figures.length >= {count}")
            expect(explorer.get_by_role("button", name="Stop")).to_be_hidden(timeout=PATIENCE)
            page.wait_for_timeout(1000)  # room for a second figure to show up
            assert page.evaluate("window.figures.length") == count
            assert page.locator(".jp-OutputArea img").count() == 2  # with the stored figure
            pictures.append(image.screenshot())
        assert len(set(pictures)) == 4
        browser.close()
