"""The built site, served from a subfolder as a static host might, in a real browser."""

import base64
import itertools
import os
import re
import threading
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit
from zipfile import ZipFile

import nbformat
import pytest
from playwright.sync_api import expect

import fcracc
from fcracc.coevolution.run import TRACE_COLUMNS
from fcracc.experiments import Recording
from fcracc.explorers.framework import timeline
from website import explorer, recordings
from website.build import ROOT, SITE, build
from website.reference import MODULES

NOTEBOOKS = sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))
COLUMNS = [name for name in TRACE_COLUMNS if name != "optimizer"]
WIDTHS = {"laptop": (1366, 768), "phone": (390, 844)}


@pytest.fixture(scope="module")
def site():
    if not SITE.is_dir():
        pytest.fail("there is no site yet; `make test-browser` builds it first")
    return SITE


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def visit(site, page):
    """Opens a page. A missing file, a request off the site or a script's error fails the test."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    home, faults = f"http://127.0.0.1:{server.server_port}/{site.name}/", []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(name):
        page.goto(home + name)
        return page

    page.route(lambda url: not url.startswith(home), refuse)
    page.on("response", lambda answer: answer.status >= 400 and faults.append(answer.url))
    page.on("pageerror", lambda error: faults.append(error))
    yield open_page
    server.shutdown()
    server.server_close()
    assert not faults


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.targets, self.ids = set(), {""}
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.ids.add(found.get("id"))
        if tag != "a" or not found.get("href", "").startswith("http"):  # a reader may follow those
            self.targets |= {found[key] for key in ("href", "src", "srcset") if key in found}


def test_no_link_is_broken(site):
    pages = {path: Links(path) for path in site.rglob("*.html")}
    assert len(pages) > len(NOTEBOOKS) + len(MODULES)
    for path, links in pages.items():
        for link in map(urlsplit, links.targets):
            if link.scheme == "data":  # Such an address holds its content and points nowhere.
                continue
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert not link.netloc and target.is_file() and site in target.parents, (path, link)
            assert not link.fragment or unquote(link.fragment) in pages[target].ids, (path, link)


def test_the_site_is_small_and_names_no_folder_of_its_builder(site):
    files = [path for path in site.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 70e6
    assert not [path for path in files if f"{ROOT}{os.sep}".encode() in path.read_bytes()]


def test_the_slides_fit_a_projector_and_follow_the_arrow_keys(visit):
    page = visit("index.html")
    page.locator(".sidebar-tree").get_by_role("link", name="Slides").click()
    page.wait_for_url("**/slides.html")  # A click does not wait for the new page to load.
    slides = page.locator("section").all()
    assert len(slides) == 20
    for slide in slides:
        slide.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
        expect(slide.locator("footer")).to_be_in_viewport(ratio=1)
        assert slide.locator("> div").evaluate("step => step.scrollHeight <= step.clientHeight + 1")
        page.keyboard.press("ArrowRight")


def test_the_arrow_keys_work_before_the_last_slides_arrive(site, page):
    whole = (site / "slides.html").read_text("utf-8")
    page.set_content(whole[: whole.index('<section id="3">')])
    page.keyboard.press("ArrowRight")
    expect(page.locator("footer").nth(1)).to_be_in_viewport(ratio=1)


def test_the_reference_has_every_public_name(site):
    for module in MODULES:
        ids = Links(site / "reference" / f"{module.__name__}.html").ids
        own = [name for name in module.__all__ if module is fcracc or name not in fcracc.__all__]
        assert {f"{module.__name__}.{name}" for name in own} <= ids


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_lesson_has_its_equations_figures_solutions_and_download(path, visit):
    cells = nbformat.read(path, as_version=4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", ())]
    page = visit(f"notebooks/{path.stem}.html")

    equations = len(re.findall(r"\$\$.+?\$\$|\$.+?\$", prose, re.DOTALL))
    expect(page.locator("article mjx-container")).to_have_count(equations)
    expect(page.locator("mjx-merror")).to_have_count(0)
    assert "$" not in "".join(page.locator("article p, article li").all_inner_texts())
    widths = page.locator("article img").evaluate_all("all => all.map(img => img.naturalWidth)")
    pictures = len(widths) + page.locator("article canvas").count()
    assert pictures == sum("image/png" in data for data in outputs) and all(widths)

    folded = page.locator("article details:not(td > *)")  # A table's cells also unfold.
    expect(folded).to_have_count(prose.count("<details>"))
    solution = folded.first
    expect(solution.locator("pre").first).to_be_hidden()
    solution.get_by_text("Solution", exact=True).click()
    expect(solution.locator("pre").first).to_be_visible()

    with page.expect_download() as download:
        page.get_by_role("link", name="download the notebook").click()
    assert download.value.suggested_filename == path.name
    assert download.value.path().read_bytes() == path.read_bytes()

    page.set_viewport_size({"width": 390, "height": 844})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    widths = page.locator("div.math mjx-math").evaluate_all("all => all.map(m => m.offsetWidth)")
    assert max(widths, default=0) < 375  # a phone shows no scroll bar to hint at the rest


def test_a_still_explorer_keeps_its_words_and_the_quiz_works(visit):
    page = visit("notebooks/03-fcra-step-by-step.html")
    expect(page.get_by_text("Iteration 60: subproblem")).to_be_visible()
    quiz = page.locator(".frames")
    quiz.get_by_label("2", exact=True).check()
    expect(quiz).to_contain_text("the others stay")
    quiz.get_by_label("question").press("ArrowRight")
    expect(quiz).not_to_contain_text("the others stay")
    quiz.get_by_role("button", name="Next").click()
    expect(quiz.locator("output")).to_have_text("3")


def test_the_cells_of_the_papers_tables_do_not_look_like_solutions(visit):
    cell = visit("notebooks/paper.html").locator("td details").first
    expect(cell).to_have_css("border-left-width", "0px")
    expect(cell.locator("summary")).to_have_css("font-weight", "400")


def test_on_a_phone_the_contents_close_after_a_jump(visit, page):
    page.set_viewport_size({"width": 390, "height": 844})
    visit("notebooks/paper.html").locator(".toc-header-icon").click()
    (link := page.locator(".toc-drawer a").last).click()
    expect(link).not_to_be_in_viewport()


def test_each_control_on_a_slide_works(visit):
    page = visit("slides.html")
    for slide in page.locator("section").all():
        asks_for_a_control = re.search(
            r"(?i)\b(press|drag|slide|raise|pick|call out)\b", slide.inner_text()
        )
        assert not asks_for_a_control or slide.locator(".frames").count()
        for control in slide.locator("form :is(select, input:not([value='0'][type=radio]))").all():
            before = slide.locator("img").get_attribute("src"), slide.inner_text()
            is_last = control.evaluate("c => c.value === (c.max ?? String(c.length - 1))")
            if control.get_attribute("type") == "radio":
                control.check()
            else:
                control.press("Home" if is_last else "End")
            assert (slide.locator("img").get_attribute("src"), slide.inner_text()) != before
    slider = page.locator("input[name=step]").first
    slider.press("Home")
    page.get_by_role("button", name="Play").first.click()
    expect(slider).not_to_have_value("0")


def test_keys_on_the_slides_do_what_is_expected(visit):
    page = visit("slides.html#4")
    fourth = page.locator("section").nth(3)
    page.keyboard.press("Alt+ArrowRight")
    expect(fourth.locator("footer")).to_be_in_viewport(ratio=1)
    fourth.get_by_text("Answer", exact=True).click()
    page.keyboard.press("Space")
    expect(page.locator("footer").nth(4)).to_be_in_viewport(ratio=1)
    expect(fourth.locator("details")).to_have_attribute("open", "")
    page.get_by_role("link", name="Back to the site").nth(4).click()
    page.wait_for_url("**/index.html")


def test_the_slides_can_be_read_on_an_upright_phone(visit, page, tmp_path):
    page.set_viewport_size({"width": 390, "height": 844})
    visit("slides.html#3")
    page.screenshot(path=tmp_path / "phone.png")
    sizes = "all => all.map(one => parseFloat(getComputedStyle(one).fontSize))"
    assert min(page.locator("section *").evaluate_all(sizes)) >= 13
    assert page.locator("section > div > div").evaluate_all(
        "all => all.every(d => d.clientWidth < 390)"
    )
    assert "device-width" in page.locator("meta[name=viewport]").get_attribute("content")
    assert min(page.locator("img").evaluate_all("all => all.map(image => image.width)")) >= 720


def test_the_package_comes_from_the_site(visit):
    page = visit("install.html")
    with page.expect_download() as download:
        page.get_by_role("link", name="download the package").click()
    assert download.value.suggested_filename in page.locator("pre").inner_text()
    assert (
        "fcracc/explorers/framework/static/viewer/viewer.js"
        in ZipFile(download.value.path()).namelist()
    )


def test_a_search_hit_opens_at_its_word(visit):
    page = visit("search.html?q=inequality")
    page.locator("#search-results a[href*='usage']").first.click()
    expect(page.locator("article .highlighted").first).to_be_in_viewport()


def test_fcra_in_javascript_makes_the_choices_of_the_python_one(page):
    recording = Recording("cec2013-f8", max_evals=200_050)
    code = timeline.script((ROOT / "website/viewer/replay.js").read_text("utf-8"))
    replay = f"""([text, alpha]) => {{ {code}
        const run = replayFcra(unpackRecording(fromBase64(text)), alpha);
        return {COLUMNS}.map(name => [...run[name].slice(0, run.rows)]);
    }}"""
    packed = base64.b64encode(recordings.pack_recording(recording)).decode()
    for alpha in 0, 0.07, 0.5, 0.99, 1:
        trace = recording.replay(fcracc.allocation.FCRA(alpha)).trace
        columns = [list(map(float, column)) for column in page.evaluate(replay, [packed, alpha])]
        assert columns == [trace[name].tolist() for name in COLUMNS]


@pytest.mark.parametrize("name", ["explorer.html", "notebooks/00-start-here.html"])
def test_alpha_replays_a_full_size_recording(name, visit, tmp_path):
    page = visit(name)
    why = page.locator(".fcracc-why")
    expect(why).to_contain_text("after 3,000,000 evaluations")
    page.locator(".timeline select").select_option("cec2013-f8")
    page.locator(".timeline [name=alpha]").fill("0.99")
    final = Recording("cec2013-f8").replay(fcracc.allocation.FCRA(0.99)).fun
    expect(why).to_contain_text(f"α = 0.99f = {final:.4g}".replace("e+0", "e"))
    expect(why).to_contain_text("replayed numbers")
    page.screenshot(path=tmp_path / "site.png")


def test_lesson_5_has_the_viewer_even_from_a_disk(site, page):
    page.goto((site / "notebooks/05-allocation-traces.html").as_uri())
    expect(page.locator(".fcracc-why")).to_contain_text("B: round-robin")


def test_every_other_page_loads_and_fits_a_phone(site, visit, page):
    page.set_viewport_size({"width": 390, "height": 844})
    for path in [*site.glob("*.html"), *site.glob("docs/*.html"), *site.glob("reference/*.html")]:
        visit(path.relative_to(site).as_posix())
        assert page.evaluate("document.documentElement.scrollWidth") == 390, path.name


def test_a_search_finds_the_forgetting_factor(visit):
    page = visit("index.html")
    page.get_by_placeholder("Search").fill("forgetting factor")
    page.keyboard.press("Enter")
    found = page.locator("#search-results")
    expect(found.locator("a[href*='fcracc.allocation']").first).to_be_visible()
    found.locator("a[href*='03-fcra-step-by-step']").first.click()
    page.wait_for_url("**/03-fcra-step-by-step.html*")
    expect(page.locator("article")).to_contain_text("forgetting factor")


@pytest.mark.parametrize("screen", WIDTHS)
def test_each_control_changes_the_picture(screen, visit, page):
    page.set_viewport_size(dict(zip(("width", "height"), WIDTHS[screen], strict=True)))
    visit("explorer.html")
    image, seen = page.locator(".explorer img"), set()
    expect(page.locator(".explorer")).to_contain_text("stored runs")
    moves = [("function", "cec2013-f4"), ("function", "cec2013-f8")]
    for control, value in [*moves, ("optimizer", "sansde"), ("alpha", "1")]:
        page.locator(f".explorer select[name={control}]").select_option(value)
        page.wait_for_function(
            "([image, value]) => image.complete && image.currentSrc.split(/[_/.]/).includes(value)",
            arg=[image.element_handle(), value],
        )
        seen.add(page.request.get(image.evaluate("image => image.currentSrc")).body())
        box = image.bounding_box()
        assert (box["height"] > box["width"]) == (screen == "phone")
    assert len(seen) == 4
    image.evaluate("image => image.scrollIntoView({block: 'end', behavior: 'instant'})")
    expect(page.locator("select[name=alpha]")).to_be_in_viewport(ratio=1)


def test_every_setting_has_its_pictures(site, visit):
    selects = visit("explorer.html").locator(".explorer select")
    choices = selects.evaluate_all("all => all.map(list => [...list.options].map(o => o.value))")
    names = ["_".join(settings) for settings in itertools.product(*choices)]
    expected = {name + ending for name in names for ending in (".png", ".tall.png")}
    assert {path.name for path in (site / "runs").iterdir()} == expected


def test_a_picture_that_fails_to_load_says_so(visit):
    page = visit("explorer.html")
    page.route("**/1_shade_*", lambda route: route.abort())
    page.locator("select[name=alpha]").select_option("1")
    expect(page.locator(".explorer [role=alert]")).to_be_visible()
    page.locator("select[name=alpha]").select_option("0.5")
    expect(page.locator(".explorer [role=alert]")).to_be_hidden()


def test_a_picture_is_of_the_full_size_run_that_it_names(tmp_path, monkeypatch):
    drawn = []

    def plot(result, *rest):
        drawn.append((result, figure := fcracc.plots.plot_allocation(result, *rest)))
        return figure

    monkeypatch.setattr(explorer, "plot_allocation", plot)
    explorer.draw("0.9", "sansde", "cec2010-f4", tmp_path)
    [(result, figure)] = drawn
    run = fcracc.minimize(fcracc.get_problem("cec2010-f4"), alpha=0.9, optimizer="sansde", rng=0)
    assert (result.nfev, result.fun) == (3_000_000, run.fun)
    assert "α = 0.9" in figure.get_suptitle() and "stored numbers" in figure.get_suptitle()


def test_a_warning_fails_the_build_and_spares_the_last_site(tmp_path, capfd, monkeypatch):
    def write_pages(source, grid):
        source.mkdir()
        (source / "index.md").write_text("# Home\n\n[A link](nowhere.md)\n")

    monkeypatch.setattr("website.build.write_pages", write_pages)
    (tmp_path / "index.html").write_text("the last site")
    with pytest.raises(SystemExit, match="no site was written"):
        build(tmp_path, explorer.SMALL)
    assert "nowhere.md" in capfd.readouterr().err
    assert (tmp_path / "index.html").read_text() == "the last site"
