"""On a page that was busy, and after any zoom, a download holds what is on the screen."""

import html
import io
import random
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from .test_explorers import HELD, button, caption, stop_at_the_gate
from .test_viewer import NEXT_FRAME, drag

# anywidget loads a script from a blob, and gives up on its widget if that takes two seconds.
STALL = """const original = URL.createObjectURL;
window.stalls = 0;
URL.createObjectURL = (blob) => {
    if (blob.type === 'text/javascript' && ++window.stalls)
        for (const end = performance.now() + 3000; performance.now() < end; );
    return original(blob);
};"""
NOTE_TEXTS = """const fillText = CanvasRenderingContext2D.prototype.fillText;
window.written = [];
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
    written.push({text, x, isTotal: x === this.canvas.clientWidth});
    return fillText.call(this, text, x, y);
};"""


def download(explorer, kind):
    with explorer.page.expect_download() as started:
        button(explorer, kind).click()
    return started.value.path().read_bytes()


def texts_of(svg):
    """matplotlib draws text as paths, and puts each line in a comment."""
    return html.unescape(" ".join(re.findall(r"<!-- (.*?) -->", svg.decode())))


def test_an_explorer_that_opens_on_a_busy_page_works(notebook, page):
    page.add_init_script(STALL)
    explorer = notebook.show(HELD)
    shown = explorer.locator(".fcracc-range")
    expect(shown).to_contain_text("iterations 1 to")
    assert page.evaluate("stalls") >= 2
    before = shown.inner_text()
    notebook.ask("gate.go_on()")
    expect(shown).not_to_have_text(before)
    stop_at_the_gate(notebook, explorer)
    starts = {"PDF": b"%PDF", "SVG": b"<?xml", "PNG": b"\x89PNG", "CSV": b"shown_as", "HTML": b"<!"}
    for kind, start in starts.items():
        assert download(explorer, kind).startswith(start)


def test_downloads_that_are_asked_for_at_once_all_come_and_come_once(notebook, page):
    explorer = notebook.show("e = explorers.theorem_explorer(); e")
    names = []
    page.on("download", lambda started: names.append(started.suggested_filename[-3:]))
    expect(button(explorer, "CSV")).to_be_enabled()
    explorer.locator(".fcracc-downloads button:visible").evaluate_all(
        "all => all.forEach(one => one.click())"
    )
    while notebook.settle("len(e._presenter.link.files)") or len(names) < 4:
        pass
    assert sorted(names) == ["csv", "pdf", "png", "svg"]


@pytest.mark.parametrize("call", ["allocation_explorer", "side_by_side_explorer"])
def test_after_random_zooms_the_files_agree_with_the_screen(call, notebook, page):
    page.add_init_script(NOTE_TEXTS)
    explorer = notebook.show(f"e = explorers.{call}('teaching problem', 30_000).wait(); e")
    canvas, rng = explorer.locator("canvas"), random.Random(call)
    canvas.scroll_into_view_if_needed()
    for round_ in range(6):
        notebook.settle()
        if round_ % 3 == 2:
            explorer.get_by_label("optimizer").first.select_option(rng.choice(["sansde", "cmaes"]))
            notebook.settle()
        if round_ % 2:
            canvas.click(position={"x": rng.randrange(70, 500), "y": 60})
        else:
            canvas.press("Home")
        for _ in range(rng.choice([1, 1, 3])):
            start = rng.randrange(60, 300)
            drag(page, canvas, start, start + rng.choice([8, 100, 200]))
        found = pd.read_csv(io.BytesIO(download(explorer, "CSV")))  # at once, as a user would
        title = texts_of(download(explorer, "SVG"))
        notebook.settle()
        page.evaluate("written.length = 0")
        page.evaluate("document.body.dataset.redraw = Math.random()")
        page.evaluate(NEXT_FRAME)
        written = page.evaluate("written")
        totals = [int(one["text"].replace(",", "")) for one in written if one["isTotal"]]
        assert found.query("shown_as == 'totals'")["iterations"].tolist() == totals
        values = [one["text"][2:] for one in written if re.match(r"■ \d", one["text"])]
        best = [f"{value:.3g}" for value in found.query("shown_as == 'best f'")["best_f"]]
        assert list(map(float, values)) == list(map(float, best))
        assert all(f"f = {value}" in title for value in best)
        assert len(found.query("shown_as == 'timeline'")) >= len(best)
        button(explorer, "Code").click()
        assert notebook.settle("eval(e.wait().code()).code() == e.code()")
        expect(explorer.locator("code")).to_have_text(notebook.ask("e.code()"))
        button(explorer, "Code").click()


def test_the_variables_of_a_subproblem_show(notebook):
    mine = "lambda x: (x[0] - x[3]) ** 2 + (x[1] + x[2]) ** 2, [(-1, 2)] * 4"
    explorer = notebook.show(f"explorers.allocation_explorer(({mine})).wait()")
    explorer.locator("canvas").press("ArrowUp")
    expect(explorer.locator(".fcracc-why")).to_contain_text("1 has 2 variables: x[0], x[3]")
    button(explorer, "Variables").click()
    expect(explorer.get_by_text("of size 2: x[1], x[2]")).to_be_in_viewport()
    expect(caption(explorer)).to_be_in_viewport()
