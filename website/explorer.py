"""The site's explorer page: the trace viewer on recordings, and pictures of a grid of runs."""

import itertools
from pathlib import Path
from typing import NamedTuple

from joblib import Parallel, delayed
from PIL import Image
from tqdm import tqdm

import fcracc
from fcracc.optimizers import OPTIMIZERS
from fcracc.plots import plot_allocation
from fcracc.plots.picture import SCREEN_DPI, Picture
from website import recordings
from website.recordings import SEED


class Grid(NamedTuple):
    """The choices of each control. A picture's name joins one of each, in this order."""

    alpha: tuple[str, ...]
    optimizer: tuple[str, ...]
    function: tuple[str, ...]


_FUNCTIONS = {  # those that the lessons dwell on
    "cec2010-f3": "Ackley, not additive",
    "cec2010-f4": "one heavy group",
    "cec2010-f14": "equal groups",
    "cec2010-f15": "equal, rugged groups",
    "cec2010-f16": "the paper's Fig. 2",
    "cec2013-f4": "7 unequal groups",
    "cec2013-f8": "the paper's Fig. 3",
    "cec2013-f9": "unequal, rugged groups",
}
FULL = Grid(("0", "0.5", "0.9", "0.99", "1"), tuple(OPTIMIZERS), tuple(_FUNCTIONS))
SMALL = Grid(("0.5", "1"), ("shade", "sansde"), ("cec2013-f4", "cec2013-f8"))

_RECORDED = "cec2010-f15", "cec2010-f16", "cec2013-f4", "cec2013-f8"


def recorded(grid: Grid) -> dict[str, str]:
    """The functions of `grid` that get a recording, with their descriptions."""
    return {name: _FUNCTIONS[name] for name in _RECORDED if name in grid.function}


def page(grid: Grid) -> str:
    return f"""---
hide-toc: true
---
# The explorer

Drag α. Your browser replays FCRA on a full-size [recording](docs/hindsight.md): 1000 variables and
three million evaluations.

{recordings.viewer_html("", "cec2013-f8", recorded(grid))}

## Other optimizers and functions

{controls_and_picture(grid, "cec2013-f8", "runs")}

[Lesson 0](notebooks/00-start-here.ipynb#how-to-read-the-four-panels) explains the four panels, and
[lesson 4](notebooks/04-alpha-sensitivity.ipynb) the forgetting factor α.
"""


def controls_and_picture(grid: Grid, function: str, folder: str) -> str:
    """HTML, which `static/explorer.js` brings to life."""
    chosen, selects = {"alpha": "0.5", "optimizer": "shade", "function": function}, ""
    for control, values in grid._asdict().items():
        options = "".join(
            f'<option value="{value}"{" selected" * (value == chosen[control])}>'
            f"{value}{f': {_FUNCTIONS[value]}' if value in _FUNCTIONS else ''}</option>"
            for value in values
        )
        label = "α" if control == "alpha" else control
        selects += f'<label>{label} <select name="{control}">{options}</select></label>'
    first = f"{folder}/{'_'.join(chosen.values())}"
    return f"""<div class="explorer" data-folder="{folder}">
<form autocomplete="off">{selects}</form>
<p role="alert" hidden>This picture could not be loaded. Check your connection, and pick again.</p>
<picture><source media="(max-width: 600px)" srcset="{first}.tall.png">
<img src="{first}.png" alt="Four panels that show where the chosen run spent its iterations">
</picture>
<p class="still">These are stored runs, made when the site was built: 1000 variables, three million
evaluations and seed {SEED}. In JupyterLab, the explorer runs any setting live.</p>
</div>"""


def make_runs(grid: Grid, site: Path) -> None:
    for name in "runs", "recordings":
        (site / name).mkdir()
    names = [*recorded(grid), recordings.SIDE_BY_SIDE]
    jobs = [delayed(recordings.write_data)(name, site / "recordings") for name in names]
    jobs += [delayed(draw)(*settings, site / "runs") for settings in itertools.product(*grid)]
    finished = Parallel(n_jobs=-1, batch_size=1, return_as="generator_unordered")(jobs)
    list(tqdm(finished, "The explorer's runs", len(jobs), unit="run", disable=None))


def draw(alpha: str, optimizer: str, function: str, folder: Path) -> None:
    problem = fcracc.get_problem(function)
    result = fcracc.minimize(
        problem, alpha=float(alpha), optimizer=optimizer, rng=SEED, progress=False
    )
    result.source = "stored"
    figure = plot_allocation(result, problem, f"{function}, {optimizer}, α = {alpha}, seed {SEED}")
    name = f"{alpha}_{optimizer}_{function}"
    _save(figure, folder / f"{name}.png", SCREEN_DPI)
    _stack_panels(figure)
    _save(figure, folder / f"{name}.tall.png", 170)


def _stack_panels(figure: Picture) -> None:
    """One above the other, for a phone."""
    figure.set_size_inches(4.4, 9.6)
    rows = figure.add_gridspec(len(figure.axes), 1)
    for row, axes in enumerate(figure.axes):
        axes.set_subplotspec(rows[row])
    [caption] = figure.texts
    caption.set_text(caption.get_text().replace(": ", "\n"))


def _save(figure: Picture, path: Path, dpi: int) -> None:
    figure.savefig(path, dpi=dpi)
    with Image.open(path) as image:  # a palette makes it a third of the size
        small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(path)
