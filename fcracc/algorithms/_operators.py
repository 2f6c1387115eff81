"""Compiled variation operators of the two memetic algorithms."""

from fcracc._types import Floats, Stream
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, store
from fcracc.compiled.streams import uniform_lanes
from fcracc.compiled.vectors import clip


@kernel
def blend(stream: Stream, first: Floats, second: Floats, box: Floats, child: Floats) -> None:
    """BLX-0.5: uniform on the parents' interval, widened by half its length at each end."""
    for j in range(0, len(child), LANES):
        x = load(first, j)
        gene = x + (2.0 * uniform_lanes(stream) - 0.5) * (load(second, j) - x)
        store(child, j, clip(gene, load(box[0], j), load(box[1], j)))
