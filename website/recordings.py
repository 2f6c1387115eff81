"""The trace viewer on the site: its script, and the recordings and runs that it loads."""

import base64
import json
from pathlib import Path

import fcracc
from fcracc.allocation import FCRA
from fcracc.experiments import Recording
from fcracc.experiments.hindsight.records import CONTRIBUTION, COST, SPREAD_COLUMNS, VALUE
from fcracc.explorers.framework import timeline
from fcracc.plots import per_subproblem

SEED = 0
SIDE_BY_SIDE = "side-by-side"  # the name of lesson 5's two runs
_ALPHAS = [step / 100 for step in range(101)]  # those of the slider
_COLUMNS = VALUE, CONTRIBUTION, SPREAD_COLUMNS["population"]  # as viewer/replay.js reads them


def viewer_html(root: str, name: str, menu: dict[str, str] | None = None) -> str:
    """A viewer that opens on `name`. With a `menu` of recordings it also has a slider for α."""
    form = ""
    if menu:
        options = "".join(
            f'<option value="{key}"{" selected" * (key == name)}>{key}: {words}</option>'
            for key, words in menu.items()
        )
        form = f"""<form autocomplete="off">
<label>α <input name="alpha" type="range" min="0" max="1" step="0.01" value="0.5">
<output></output></label>
<label>function <select name="function">{options}</select></label></form>"""
    return f"""<link rel="stylesheet" href="{root}_static/viewer.css">
<div class="timeline" data-folder="{root}recordings" data-name="{name}">{form}
<p role="alert" hidden>These runs could not be loaded. Check your connection, and try again.</p>
</div>
<script defer src="{root}_static/viewer.js"></script>"""


def pack_recording(recording: Recording) -> bytes:
    """The length of a JSON header, that header, and as much of each record as any α needs."""
    replays = [recording.replay(FCRA(alpha)) for alpha in _ALPHAS]
    records = recording._records
    lengths = [1 + max(int(run.iterations[i]) for run in replays) for i in range(len(records))]
    for record, length in zip(records, lengths, strict=True):
        record.grow(length + 1 - len(record))
    first_cost, cost = records[0].column(COST, 2)  # SHADE's are the same for all subproblems.
    header = {
        "title": f"{recording.problem.name}, shade, seed {recording.seed}",
        "budget": recording.max_evals,
        "firstCost": first_cost,
        "cost": cost,
        "lengths": lengths,
        "firstValues": [record.first_value for record in records],
        "weights": per_subproblem(replays[0], recording.problem)["weight"].tolist(),
        "variables": timeline.described(recording.groups),
        "best": recording.best_split().fun,
    }
    text = json.dumps(header).encode()
    columns = [
        record.column(column, length).astype("<f8").tobytes()
        for record, length in zip(records, lengths, strict=True)
        for column in _COLUMNS
    ]
    return b"".join([len(text).to_bytes(4, "little"), text, *columns])


def _pack_side_by_side() -> bytes:
    problem, runs = fcracc.get_problem("cec2013-f8"), {}
    for label, allocator in {"A: fcra, α = 0.5": "fcra", "B: round-robin": "round-robin"}.items():
        runs[label] = fcracc.minimize(problem, allocator=allocator, rng=SEED, progress=False)
        runs[label].source = "stored"
    return timeline.pack(runs, dict.fromkeys(runs, problem), f"{problem.name}, shade, seed {SEED}")


def write_data(name: str, folder: Path) -> None:
    """The data is a script, since a page that is opened from a disk may load no other file."""
    is_runs = name == SIDE_BY_SIDE
    data = _pack_side_by_side() if is_runs else pack_recording(Recording(name, rng=SEED))
    text = base64.b64encode(data).decode()
    (folder / f"{name}.js").write_text(f'document.currentScript.dataset.packed = "{text}";\n')


def write_script(static: Path) -> None:
    own = "replay.js", "timeline.js"
    texts = [(Path(__file__).with_name("viewer") / name).read_text("utf-8") for name in own]
    (static / "viewer.js").write_text(f"{{\n{timeline.script(*texts)}}}\n", "utf-8")
    (static / "viewer.css").write_text(timeline.STYLE, "utf-8")
