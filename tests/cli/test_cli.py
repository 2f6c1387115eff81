import json
import signal
from functools import partial

import nbformat
import pandas as pd
import pytest

import fcracc
from fcracc.cli import main
from fcracc.experiments.paper import plan


def test_run_reports_json(capsys):
    assert main(["run", "CEC2013 F8", "--seed", "0", "--max-evals", "1e3", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    problem, seen = fcracc.get_problem("cec2013-f8"), []
    fcracc.minimize(problem, max_evals=1000, rng=0, callback=seen.append)
    assert report["nfev"] == 1000 and report["x"] == seen[-1].x.tolist()
    assert report["fun"] == pytest.approx(seen[-1].fun, rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run cec2013-f99", "choose from"),
        ("run cec2013-f8 --algorithm fcracc-dg2-shade --max-evals 1000", "500501"),
        ("reproduce table3 --max-evals 1000", "500501"),
        ("reproduce table2 --runs 0", "runs must be"),
        ("figures --store nowhere", "no store"),
        ("compare missing.csv", "missing.csv"),
    ],
)
def test_errors_are_one_line(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_reproduce_later_writes_both_tables_with_rank_sum_tests(tmp_path, capsys):
    small = "--runs 2 --problems cec2013-f13 overlap-1000 --max-evals 5e3 --jobs 1"
    chosen = "--algorithms occ ucb-cmaes fcracc-overlap-cmaes"
    assert main(["reproduce", "later", *f"{small} {chosen}".split(), "--store", str(tmp_path)]) == 0
    for name, own in ("allocators", "ucb-cmaes"), ("methods", "occ"):
        cells = pd.read_csv(tmp_path / "figures" / f"later-{name}.csv")
        assert set(cells["algorithm"]) == {own, "fcracc-overlap-cmaes"} and "holm_p" in cells


def test_one_cmaes_is_planned_only_where_it_is_small():
    cells = {(job.labels["problem"], job.labels["algorithm"]) for job in plan("later", 1)}
    assert len(cells) == 5 * 30 + 7 * 22 - 2 and ("cec2013-f14", "one-cmaes") not in cells


@pytest.mark.slow
def test_reproduce_all_and_then_figures_from_its_store(tmp_path, capsys):
    small = "--runs 2 --problems cec2013-f8 --algorithms fcracc-id-shade --max-evals 5e3 --jobs 1"
    assert main(["reproduce", "all", *small.split(), "--store", str(tmp_path)]) == 0
    assert "2 runs each" in capsys.readouterr().out
    assert len(fcracc.experiments.Store(tmp_path).runs()) == 2 * 10
    assert (tmp_path / "figures" / "fig4.png").exists()
    assert main(["figures", "--store", str(tmp_path), "--out", str(tmp_path / "again")]) == 0
    live, stored = (
        (tmp_path / name / "table2.csv").read_text("utf-8") for name in ("figures", "again")
    )
    assert live.replace("live", "stored") == stored


@pytest.mark.slow
def test_figures_writes_everything_from_the_shipped_runs(tmp_path):
    assert main(["figures", "--out", str(tmp_path)]) == 0
    expected = {f"fig{n}.{ending}" for n in "1234" for ending in ("png", "pdf")}
    expected |= {f"table{n}.{ending}" for n in "234" for ending in ("csv", "tex")}
    assert expected <= {path.name for path in tmp_path.iterdir()}


def test_compare(tmp_path, capsys):
    (mine := tmp_path / "mine.csv").write_text("problem,algorithm,mean,std\ncec2013-f3,mine,0,0\n")
    assert main(["compare", str(mine), "--out", str(tmp_path / "table.md")]) == 0
    output = capsys.readouterr().out
    assert "mos-cec2013 on cec2013-f3" in output and (tmp_path / "table.md").exists()
    assert main(["compare", str(mine), "--out", str(mine)]) == 2


def test_notebooks_never_overwrites(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path)]) == 0
    assert (tmp_path / "lecture.ipynb").exists() and (tmp_path / "lecture-notes.md").exists()
    edited, lost, *others = sorted(tmp_path.glob("[0-9]*"))
    edited.write_text("my work")
    lost.unlink()
    assert main(["notebooks", str(tmp_path)]) == 0
    assert edited.read_text("utf-8") == "my work" and lost.exists() and len(others) == 15
    [line] = [line for line in capsys.readouterr().out.splitlines() if "older" in line]
    assert edited.name in line


def test_a_students_copy_has_every_cell_of_code_and_no_solution(tmp_path):
    main(["notebooks", str(tmp_path / "whole")])
    assert main(["notebooks", str(tmp_path / "student"), "--without-solutions"]) == 0
    copies = sorted((tmp_path / "student").iterdir())
    assert len(copies) == 18
    for path in copies:
        student, whole = (nbformat.read(each, 4) for each in (path, tmp_path / "whole" / path.name))
        nbformat.validate(student)
        code = [
            [c.source for c in book.cells if c.cell_type == "code"] for book in (student, whole)
        ]
        prose = [" ".join(cell.source for cell in book.cells) for book in (student, whole)]
        assert code[0] == code[1] and prose[0].count("### Exer") == prose[1].count("### Exer")
        assert "details>" not in prose[0] and "print(check(" not in prose[0]


@pytest.fixture
def ctrl_c_is_heard():
    """A shell starts background jobs with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_reports_the_best_so_far(capsys, ctrl_c_is_heard, monkeypatch):
    interrupted = partial(fcracc.minimize, callback=lambda _: signal.raise_signal(signal.SIGINT))
    monkeypatch.setattr("fcracc.cli.commands.minimize", interrupted)
    assert main(["run", "cec2013-f8", "--max-evals", "1e8", "--json"]) == 130
    report = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert report["fun"] == fcracc.get_problem("cec2013-f8")(report["x"]) and not report["success"]
