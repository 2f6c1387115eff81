"""The trace viewer as a page of its own, and as the picture of the explorers."""

import random

import numpy as np
import pytest
from playwright.sync_api import expect

import fcracc
from fcracc import explorers
from fcracc.allocation import FCRA, Allocator
from fcracc.experiments import Recording
from fcracc.problems import Problem, Term, overlapping_problem, teaching_problem

F8 = fcracc.get_problem("cec2013-f8")
NEXT_FRAME = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
PANEL = """() => {
    const exact = name => document.querySelector(`b.fcracc-${name}`);
    const names = ['contribution', 'spread', 'best', 'estimate'].filter(exact);
    const values = names.map(name => [name, [exact(name).title, exact(name).textContent]]);
    const bars = [...document.querySelectorAll('.fcracc-bars span')].map(bar => bar.title);
    const text = document.querySelector('.fcracc-why').innerText;
    return {...Object.fromEntries(values), bars, text};
}"""
MARKED_ROWS = """canvas => {
    const [left, width] = [58, canvas.width - 58 - 110];
    const {data} = canvas.getContext('2d').getImageData(left, 17, width, 0.5 * canvas.height);
    const blue = [...Array(data.length / 4).keys()].filter(k => data[4 * k + 2] > data[4 * k] + 99);
    return new Set(blue.map(k => Math.floor(k / width))).size;
}"""


@pytest.fixture
def view(page, tmp_path):
    """Saves a viewer and opens that file. A request or a script's error fails the test."""
    faults = []

    def open_viewer(*arguments):
        explorers.trace_viewer(*arguments).save(path := tmp_path / "run.html")
        page.goto(path.as_uri())
        expect(page.locator(".fcracc-why")).to_contain_text("evaluations (")
        return page.locator("canvas")

    page.on(
        "request", lambda request: request.url.endswith("run.html") or faults.append(request.url)
    )
    page.on("pageerror", lambda error: faults.append(error))
    yield open_viewer
    assert not faults


@pytest.fixture(scope="module")
def full_run():
    return fcracc.minimize(F8, alpha=0.7, rng=0)


def go_to(page, row):
    page.get_by_label("Go to an iteration").fill(str(row + 1))
    page.keyboard.press("Enter")
    expect(page.locator("h4")).to_contain_text(f"Iteration {row + 1:,}:")
    return page.evaluate(PANEL)


def drag(page, canvas, start, stop, y=100):
    box = canvas.bounding_box()
    page.mouse.move(box["x"] + start, box["y"] + y)
    page.mouse.down()
    page.mouse.move(box["x"] + stop, box["y"] + y, steps=3)
    page.mouse.up()
    page.evaluate(NEXT_FRAME)


def iterations_shown(page):
    words = page.locator(".fcracc-range").inner_text().replace(",", "").split()
    return int(words[-3]), int(words[-1])


@pytest.mark.parametrize("algorithm", ["fcracc-id-shade", "ccfr-id-sansde", "fcracc-plus"])
def test_the_numbers_on_screen_are_the_traces(algorithm, view, page):
    result = fcracc.minimize(F8, algorithm=algorithm, max_evals=300_000, rng=0)
    trace = result.trace
    view(result, F8)
    for row in random.Random(algorithm).sample(range(result.nit), 100):
        shown, true = go_to(page, row), trace.iloc[row]
        who = "all variables" if true["subproblem"] < 0 else f"subproblem {true['subproblem'] + 1}"
        assert f": {who}\n" in shown["text"] and f"{true['nfev']:,} evaluations" in shown["text"]
        for name in "contribution", "spread", "best", "estimate":
            if not np.isnan(true[name]):
                exact, rounded = map(float, shown[name])
                assert exact == true[name] and rounded == pytest.approx(exact, rel=6e-4)
        latest = trace[:row].groupby("subproblem")["estimate"].last(skipna=False).dropna()
        bars = dict(bar.removeprefix("subproblem ").split(": ") for bar in shown["bars"])
        for number, estimate in bars.items():
            expected = latest.get(int(number) - 1)
            assert (
                estimate == "none"
                if expected is None
                else float(estimate) == pytest.approx(expected, rel=6e-4)
            )
        assert ("(8) 0.5 ×" in shown["text"]) == (algorithm == "fcracc-id-shade")


def test_a_full_run_is_a_small_file_that_zooms_to_one_iteration(full_run, view, page, tmp_path):
    canvas = view(full_run, F8)
    assert (tmp_path / "run.html").stat().st_size < 3e6
    assert iterations_shown(page) == (1, full_run.nit)
    for _ in range(3):
        drag(page, canvas, 400, 450)
    first, last = iterations_shown(page)
    assert last - first < 6
    drag(page, canvas, 600, 100, y=canvas.bounding_box()["height"] - 8)  # on the axis
    assert iterations_shown(page)[0] > first
    canvas.press("Backspace")
    page.evaluate(NEXT_FRAME)
    assert iterations_shown(page) == (first, last)
    canvas.press("ArrowRight")
    canvas.press("ArrowRight")
    expect(page.locator("h4")).to_contain_text(f"Iteration {first + 1:,}:")
    expect(page.locator(".fcracc-update")).to_contain_text("(8) 0.7 × ")
    expect(page.locator(".fcracc-reason")).to_contain_text("was the largest")
    page.get_by_role("button", name="Whole run").click()
    page.get_by_role("button", name="Play").click()
    expect(page.locator("h4")).not_to_contain_text(f"Iteration {first + 1:,}:")


def test_following_steps_through_one_subproblem(full_run, view, page):
    canvas = view(full_run)
    lanes = 0.6 * (canvas.bounding_box()["height"] - 71)
    canvas.click(position={"x": 30, "y": 17 + lanes * (20 - 12.5) / 20})
    for row in full_run.trace.index[full_run.trace["subproblem"] == 12][:3]:
        canvas.press("ArrowRight")
        expect(page.locator("h4")).to_have_text(f"Iteration {row + 1:,}: subproblem 13")


class Once(Allocator):
    def __init__(self, when):
        self.when = when

    def choose(self):
        return int(self.iteration == self.when)


def test_a_subproblem_that_ran_once_shows(view):
    rows = [
        view(fcracc.minimize(teaching_problem(2), allocator=Once(when), max_evals=1e6)).evaluate(
            MARKED_ROWS
        )
        for when in (-1, 5000)
    ]
    assert rows[1] > 1.5 * rows[0] > 0


def test_the_wheel_scrolls_the_page_unless_ctrl_is_held(full_run, view, page):
    canvas = view(full_run)
    page.evaluate("document.body.style.marginBottom = '2000px'")
    canvas.hover()
    page.mouse.wheel(0, 100)
    page.wait_for_function("scrollY > 0")
    assert iterations_shown(page) == (1, full_run.nit)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    expect(page.locator(".fcracc-range")).not_to_contain_text("iterations 1 to")


class Second(FCRA):
    def choose(self):
        return super().choose() if self.iteration < 8 else int(self.estimates.argsort()[-2])


class Decaying(FCRA):
    def update(self, outcome):
        self.estimates *= 0.9
        super().update(outcome)


@pytest.mark.parametrize(
    ("allocator", "words"),
    [
        (Second(), "was not the largest: subproblem 1 had"),
        (Decaying(), "the trace does not hold those changes"),
        ("round-robin", "All the estimates were 0"),
    ],
)
def test_the_reason_claims_only_what_the_trace_holds(allocator, words, view, page):
    view(fcracc.minimize(teaching_problem(), allocator=allocator, max_evals=5000, rng=0))
    shown = go_to(page, 20)["text"]
    assert words in shown and ("(8)" in shown) == isinstance(allocator, Second)


def odd_results():
    box, options = [(-1, 1)] * 4, {"max_evals": 900, "rng": 0}
    many = Problem([Term("sphere", range(1000))], [(-1, 1)] * 1000)
    yield fcracc.minimize(many, decomposition=[[k] for k in range(1000)], max_evals=250_000)
    yield fcracc.minimize(lambda x: 0.0, box, optimizer="shade", **options)
    yield fcracc.minimize(lambda x: -1e300 * x.sum(), box, **options)
    yield fcracc.minimize(lambda x: -np.inf if x @ x < 0.01 else x @ x, box, **options)
    yield fcracc.minimize(teaching_problem(), max_evals=1)
    yield Recording(teaching_problem(1), max_evals=500).replay("fcra")
    for algorithm in fcracc.ALGORITHMS:
        yield fcracc.minimize(teaching_problem(), algorithm=algorithm, max_evals=3000, rng=0)


def test_any_result_opens_and_labels_stay_text(view, page):
    label = "</script><img src=x onerror=alert(1)> $x"
    results = list(odd_results())
    for shown in *results, {label: results[1], "b": results[4]}:
        canvas = view(shown)
        canvas.hover()
        for key in "ArrowRight", "+", "ArrowUp", "ArrowLeft":
            canvas.press(key)
        page.evaluate(NEXT_FRAME)
        assert "NaN" not in page.locator("body").inner_text()
    expect(page.locator(".fcracc-why")).to_contain_text(label)


def test_it_works_by_touch_on_a_phone_in_the_dark(browser, full_run, tmp_path):
    explorers.trace_viewer(full_run, F8).save(path := tmp_path / "run.html")
    phone = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
    with browser.new_page(**phone, color_scheme="dark") as page:
        page.goto(path.as_uri())
        touch = page.context.new_cdp_session(page)
        for kind, x in ("Start", 150), ("Move", 170), ("Move", 200), ("End", None):
            points = [{"x": x, "y": 250}] if x else []
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        expect(page.locator(".fcracc-range")).not_to_contain_text("iterations 1 to")
        page.locator("canvas").tap()
        expect(page.locator("h4")).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.screenshot(path=tmp_path / "phone.png")


def test_a_pinned_run_and_the_zoom_reach_the_saved_figure(notebook, page):
    explorer = notebook.show("e = explorers.allocation_explorer(budget=30_000).wait(); e")
    explorer.get_by_role("button", name="Pin this run").click()
    explorer.get_by_label("optimizer").select_option("sansde")
    expect(explorer.locator(".fcracc-why")).to_contain_text(
        "pinned: cec2013-f8, fcra, α = 0.5, shade"
    )
    expect(explorer.locator(".fcracc-why")).to_contain_text("α = 0.5, sansde")
    notebook.settle()
    drag(page, explorer.locator("canvas"), 200, 400)
    expect(explorer.locator(".fcracc-tools")).to_contain_text("a pinned run, evaluations ")
    start, stop = notebook.settle("e.figure.axes[0].get_xlim()")
    assert 0 < start < stop < 30_000 and f"zoom=({start:.0f}, {stop:.0f})" in notebook.ask(
        "e.code()"
    )
    assert notebook.ask("eval(e.code()).view.numbers.equals(e.view.numbers)")


def test_the_slider_and_the_viewers_cursor_follow_each_other(notebook, page):
    explorer = notebook.show("explorers.side_by_side_explorer('teaching problem', 30_000).wait()")
    expect(explorer.locator("h4")).to_contain_text("Iteration 100:")
    explorer.locator("canvas").press("ArrowRight")
    expect(explorer.locator(".widget-readout").last).to_have_text("101")


def test_nothing_grows_over_50_changes(notebook, page):
    explorer = notebook.show("e = explorers.allocation_explorer(budget=30_000).wait(); e")
    tools = page.context.new_cdp_session(page)

    def census_after(seeds):
        for seed in seeds:
            notebook.ask(f"e.set(seed={seed}).state")
        expect(explorer.locator(".fcracc-why")).to_contain_text(f"seed {seed},")
        notebook.settle()
        for _ in range(3):
            tools.send("HeapProfiler.collectGarbage")
        found = tools.send("Memory.getDOMCounters") | tools.send("Runtime.getHeapUsage")
        return (
            found["jsEventListeners"],
            found["nodes"],
            found["usedSize"] + found["backingStorageSize"],
        )

    before, after = census_after(range(1, 6)), census_after([k % 5 for k in range(50)])
    print("listeners, nodes and bytes:", before, after)
    assert after[0] <= before[0] + 5 and after[1] <= before[1] + 50 and after[2] < before[2] + 2e6


MARKED_LANES = """(canvas, count) => {
    const height = Math.floor(0.6 * (canvas.height - 20 - 17 * 3));
    const isMarked = lane => {
        const y = 17 + height * (count - 0.5 - lane) / count;
        const [red, green] = canvas.getContext('2d').getImageData(23, y, 1, 1).data;
        return green > red + 99;
    };
    return [...Array(count).keys()].filter(isMarked).map(lane => lane + 1);
}"""


def test_the_neighbours_of_the_chosen_subproblem_are_marked(view, page):
    problem = overlapping_problem(1015)
    canvas = view(fcracc.minimize(problem, decomposition="overlap", max_evals=9000, rng=0), problem)
    assert canvas.evaluate(MARKED_LANES, 5) == []
    canvas.press("ArrowUp")
    expect(page.locator(".fcracc-why")).to_contain_text("Subproblem 1 shares variables with 2.")
    assert canvas.evaluate(MARKED_LANES, 5) == [2]
    assert "Subproblem 4 shares variables with 3 and 5." in go_to(page, 3)["text"]
    assert canvas.evaluate(MARKED_LANES, 5) == [3, 5]
    expect(page.locator(".fcracc-neighbour")).to_have_text(["3", "5"])


def test_a_regrouped_run_names_its_earlier_groups(view, page):
    search = fcracc.start(teaching_problem(2), rng=0)
    search.step(0), search.step(1)
    search.regroup([range(10, 20), range(5), range(5, 10)])
    search.step(2)
    view(search.result())
    titles = [go_to(page, row)["text"].splitlines()[0] for row in range(3)]
    whose = [title.partition(": ")[2] for title in titles]
    assert whose == ["an earlier group", "subproblem 1", "subproblem 3"]


def test_equation_8_is_shown_only_for_an_allocator_that_obeys_it(view, page):
    class GainsAlone(FCRA):
        def update(self, outcome):
            self.estimates[outcome.subproblem] = outcome.contribution

    def mixed(variables):
        return "cmaes" if 0 in variables else "shade"

    for allocator, start in (FCRA(0.3), "(8) 0.3 ×"), (GainsAlone(0.3), "New estimate"):
        options = {"allocator": allocator, "optimizer": mixed, "max_evals": 3000, "rng": 0}
        view(fcracc.minimize(teaching_problem(), **options))
        assert "for each optimizer" not in go_to(page, 6)["text"]
        expect(page.locator(".fcracc-update")).to_contain_text(start)


def test_in_a_notebook_a_decomposition_is_chosen_and_an_iteration_typed(notebook, page):
    explorer = notebook.show('explorers.allocation_explorer("overlap-1015", 9000)')
    explorer.get_by_label("decomposition").select_option("overlap")
    notebook.settle()
    assert "Subproblem 2 shares variables with 1 and 3." in go_to(page, 1)["text"]
