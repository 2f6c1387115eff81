"""Draw the small pictures of docs/explorers.md."""

import io
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from fcracc import explorers, plots
from fcracc.experiments import agreement, paper_table, reproduced
from fcracc.experiments.paper import runs_for
from fcracc.problems.practical import CurveFits
from fcracc.problems.wind import WindFarm

GALLERY = Path(__file__).parent.parent / "docs" / "gallery"
WIDTH = 320  # pixels
VALUES = {
    "allocation_game": {"moves": "1 2 3 4 " * 4},
    "arms_explorer": {"function": "cec2010-f15"},
    "context_explorer": {"coupling": 0.9, "step": 8},
    "table_explorer": {"functions": "nonseparable"},
}


def figures() -> Iterator[tuple[str, Figure]]:
    for name in explorers.__all__:
        if name.endswith(("_explorer", "_game")):
            yield name, getattr(explorers, name)(**VALUES.get(name, {})).figure
    runs, fits, farm = reproduced(), CurveFits(count=6), WindFarm(count=16)
    yield "plot_convergence", plots.plot_convergence(runs_for("fig4", runs))
    yield "plot_by_function", plots.plot_by_function(paper_table("allocators", runs))
    yield "plot_agreement", plots.plot_agreement(agreement(runs_for("table2", runs)))
    yield "plot_ablation", plots.plot_ablation()
    yield "plot_fits", plots.plot_fits(fits, fits.truth)
    yield "plot_wakes", plots.plot_wakes(farm, {"rows and columns": farm.grid()})


if __name__ == "__main__":
    GALLERY.mkdir(exist_ok=True)
    for name, figure in figures():
        figure.savefig(buffer := io.BytesIO(), format="png")
        image = Image.open(buffer).convert("RGB")
        image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
        image.quantize(96, Image.Quantize.MAXCOVERAGE).save(GALLERY / f"{name}.png", optimize=True)
