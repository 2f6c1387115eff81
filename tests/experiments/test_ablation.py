import re

import pandas as pd
import pytest

from fcracc import course, plots
from fcracc.allocation import FCRA
from fcracc.cli import main
from fcracc.experiments import Table, paper_table, published, reproduced
from fcracc.experiments.ablation import KINDS, effects
from fcracc.experiments.paper import ABLATION, SEPARABLE, at_default_alpha


def run(algorithm, seed, curve):
    """The curve has the three budgets, and a point on either side of the first two."""
    labels = {"problem": "cec2010-f3", "algorithm": algorithm, "seed": seed, "max_evals": 3_000_000}
    start, early, middle, end = curve
    return labels | {
        "fun": end,
        "curve_nfev": [99_999, 100_000, 100_001, 599_999, 600_000, 600_001, 3_000_000],
        "curve_best": [start, early, 1, 1, middle, 1, end],
    }


def test_effects_by_hand():
    runs = [run("fcracc-id-shade", seed, [9, 1, 1, 1e-12]) for seed in range(3)]
    runs += [run("other", 0, [9, 10, 1e3, 1e-20]), run("other", 1, [9, 1000, 1e5, 0.0])]
    found = effects(pd.DataFrame(runs)).query("kind == 'not additive'")
    assert found["budget"].tolist() == [100_000, 600_000, 3_000_000]
    assert found["effect"].tolist() == [2, 4, 0] and set(found["n"]) == {2}
    assert found["margin"].tolist() == pytest.approx([12.706, 12.706, 0], abs=1e-3)
    pd.testing.assert_frame_equal(effects(pd.DataFrame(runs * 2)), effects(pd.DataFrame(runs)))
    for unpaired in runs[3:], runs[:3], runs[2:], published():
        with pytest.raises(ValueError, match="fcracc-id-shade"):
            effects(pd.DataFrame(unpaired))


def test_every_function_and_change_is_in_the_study():
    assert sorted(sum(KINDS.values(), [])) == sorted(SEPARABLE)
    assert paper_table("ablation", reproduced()).algorithms == [*ABLATION, "fcracc-id-shade"]


def test_a_table_takes_each_label_at_its_own_alpha():
    kept = [("fcra-alpha-0", 0), ("fcra-no-spread", 0.5), ("mine", 0.5), ("decc-g", None)]
    swept = [("fcra-alpha-0", 0.5), ("fcra-no-spread", 0), ("fcra-alpha-mine", 0.9)]
    runs = pd.DataFrame(kept + swept, columns=["algorithm", "alpha"])
    assert at_default_alpha(runs).index.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("choice", "label", "drawn"),
    [
        ("cec2010-f4", "fcra-alpha-0.95", True),
        ("cec2010-f19", "fcra-alpha-0.95", True),  # of none of the four kinds
        ("cec2010-f4 --alphas 0.1 0.5", "fcra-no-spread α=0.1", False),  # there is no one FCRA
    ],
)
@pytest.mark.slow
def test_the_ablation_can_be_reproduced_in_small(tmp_path, choice, label, drawn):
    small = f"--problems {choice} --runs 2 --max-evals 20000 --jobs 1 --store"
    assert not main(["reproduce", "ablation", *small.split(), str(tmp_path)])
    assert label in (tmp_path / "figures" / "ablation.csv").read_text("utf-8")
    assert (tmp_path / "figures" / "ablation-effects.png").exists() == drawn


def test_the_ablations_caption_counts_the_changed_runs():
    runs = [run("fcracc-id-shade", seed, [9, 1, 1, 1]) for seed in range(5)]
    runs += [run(name, seed, [9, 2, 2, 2]) for name, n in [("a", 2), ("b", 3)] for seed in range(n)]
    [caption] = plots.plot_ablation(pd.DataFrame(runs)).texts
    assert "live numbers, 2 to 3 runs each" in caption.get_text()


def test_fcra_plus_wins_the_same_groups_study():
    runs = reproduced()
    assert paper_table("allocators", runs).ranks.idxmin() == "fcra-plus-same-groups"
    ackley = runs.query("problem in ['cec2010-f3', 'cec2010-f6']")
    solved = (ackley["fun"] < 1e-6).groupby([ackley["algorithm"], ackley["problem"]]).sum()
    assert (solved["fcra-plus-same-groups"] >= solved["cbcc3-same-groups"]).all()


def test_fcra_plus_wins_on_the_unseen_problems():
    table = paper_table("unseen", reproduced())
    ranking = Table(table.cells, "fcra-plus-same-groups").ranking()
    assert len(table.problems) == 50 and ranking.index[0] == "fcra-plus-same-groups"
    assert (ranking["holm_p"][1:] < 1e-5).all()


def test_the_unseen_study_can_be_reproduced_in_small(tmp_path, capsys):
    small = "--problems random-3 --runs 1 --max-evals 3000 --jobs 1 --store"
    for missing in r"9 of 9 runs are missing. They will take about \d+ s here", "0 of 9 runs":
        assert not main(["reproduce", "unseen", *small.split(), str(tmp_path)])
        assert re.match(missing, capsys.readouterr().out)
    assert "random-3" in (tmp_path / "figures" / "unseen.csv").read_text("utf-8")


def test_a_contest_refuses_more_runs_than_its_rivals_have():
    with pytest.raises(ValueError, match="25 stored runs"):
        course.contest(FCRA(), runs=26)


def test_a_contest_gives_a_broken_allocator_its_error_and_no_rank():
    class Broken(FCRA):
        def choose(self):
            return self.estimate.argmax()

    with pytest.raises(RuntimeError, match="(?s)16 of 16 runs.*in choose.*no attribute 'estimate'"):
        course.contest(Broken(), runs=1, jobs=1)
