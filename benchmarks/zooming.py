"""A step of zooming in the trace viewer, beside matplotlib's redraw. It needs `chromium`."""

import shutil
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import report, seconds

import fcracc
from fcracc import explorers

# Each step is drawn and then read back, so that the browser cannot put the painting off.
_STEPS = """() => {
    const pen = document.querySelector('canvas').getContext('2d');
    return [...Array(60).keys()].map(step => {
        const start = performance.now();
        viewer.place.scale(step % 2 ? 1 / 0.9 : 0.9);
        viewer.drawNow();
        pen.getImageData(0, 0, 1, 1);
        return performance.now() - start;
    });
}"""


def zooming(repeats: range) -> None:
    from playwright.sync_api import sync_playwright

    problem, medians = fcracc.get_problem("cec2013-f8"), []
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for size in 100, 10:  # individuals, and so evaluations an iteration
            result = fcracc.minimize(problem, optimizer=fcracc.optimizers.SHADE(size), rng=0)
            viewer, path = explorers.trace_viewer(result, problem), Path(folder, f"{size}.html")
            viewer.save(path)
            page.goto(path.as_uri())
            steps = page.evaluate(_STEPS)
            medians.append(statistics.median(steps))
            report(f"a step of zooming, {result.nit:,} iterations", steps, " ms")
            redraws = [
                1000 * seconds(lambda v=viewer, k=k: v.set(zoom=(k, 2_700_000))) for k in repeats
            ]
            report("the same step drawn by matplotlib", redraws, " ms")
    report("a step at 300,000 iterations ÷ one at 30,000", [medians[1] / medians[0]])
