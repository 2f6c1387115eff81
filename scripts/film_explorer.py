"""Film the main explorer in a real JupyterLab, for the README. It needs `chromium`."""

import io
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from PIL import Image
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests" / "browser"))

from conftest import QUIET, Notebook, jupyter_server  # noqa: E402

WIDTH = 900  # pixels


def film(notebook: Notebook) -> list[tuple[Image.Image, int]]:
    """Zoom to single iterations, step through them, and compare two values of α."""
    page, frames = notebook.page, []
    explorer: Any = notebook.show("e = explorers.allocation_explorer().wait(); e")
    canvas = explorer.locator("canvas")

    def shoot(milliseconds: int) -> None:
        page.wait_for_timeout(150)
        image = Image.open(io.BytesIO(explorer.screenshot())).convert("RGB")
        image = image.resize((WIDTH, WIDTH * image.height // image.width), Image.Resampling.LANCZOS)
        frames.append((image.quantize(64), milliseconds))

    expect(canvas).to_be_visible()
    shoot(1800)
    box = canvas.bounding_box()
    for start in 240, 300:
        page.mouse.move(box["x"] + start, box["y"] + 120)
        page.mouse.down()
        for width in 15, 30:
            page.mouse.move(box["x"] + start + width, box["y"] + 120)
            shoot(300)
        page.mouse.up()
        shoot(1000)
    canvas.click(position={"x": 330, "y": 120})
    for _ in range(5):
        canvas.press("ArrowRight")
        shoot(700)
    explorer.get_by_role("button", name="Whole run").click()
    explorer.get_by_role("button", name="Pin this run").click()
    notebook.ask("e.set(alpha=0.999).state")
    shoot(3000)
    return frames


if __name__ == "__main__":
    with (
        TemporaryDirectory() as home,
        jupyter_server(Path(home)) as address,
        sync_playwright() as p,
    ):
        browser = p.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        window = browser.new_page(viewport={"width": 1366, "height": 768})
        (first, *others), durations = zip(
            *film(Notebook(window, Path(home, "course"), address)), strict=True
        )
    path = ROOT / "docs" / "explorer.gif"
    first.save(path, save_all=True, append_images=others, duration=durations, loop=0, optimize=True)
