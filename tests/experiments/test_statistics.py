"""The counts and ranks below are printed in the paper's Tables II to IV."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fcracc.experiments import Table, agreement, paper_table, published, reproduced, summarize
from fcracc.experiments.paper import SEPARABLE
from fcracc.experiments.storing.runs import as_frame
from fcracc.experiments.tables.statistics import critical_difference, holm


def test_all_172_effect_sizes():
    printed = published().dropna(subset="cohens_d")
    both = printed.merge(paper_table("table2").cells, on=["problem", "algorithm"])
    assert len(both) == 172
    assert (both["cohens_d_x"] - both["cohens_d_y"]).abs().max() <= 0.011


@pytest.mark.parametrize(
    ("name", "suite", "counts"),
    [
        ("table2", "cec2010", "2/0/18 2/1/17 2/1/17 3/1/16 15/5/0"),
        ("table2", "cec2013", "1/0/14 2/0/13 2/0/13 5/0/10 10/5/0"),
        ("table3", "cec2010", "2/0/18 4/1/15 4/1/15 3/1/16 7/1/12 12/3/5 14/6/0"),
        ("table3", "cec2013", "2/0/13 3/1/11 2/0/13 3/0/12 8/1/6 9/2/4 11/3/1"),
        ("table4", "", "11/2/22 16/3/16 1/9/25"),
    ],
)
def test_counts(name, suite, counts):
    assert " ".join(paper_table(name).counts(suite)).split() == counts.split()


def test_counts_on_the_separable_functions():
    chains, mos, sansde, _ = paper_table("table4", problems=SEPARABLE).counts()
    assert (mos, sansde) == ("11/3/15", "1/9/19")
    assert chains.startswith("8/")  # the text: the reference is no worse on 21 of 29


@pytest.mark.parametrize(
    ("name", "problems", "ranks"),
    [
        ("table2", None, [5.1429, 4.1429, 4.5857, 3.0143, 2.5143, 1.6]),
        ("table3", None, [6.7571, 5.9286, 5.7429, 4.6143, 4.0, 2.7571, 3.7, 2.5]),
        ("table4", None, [3.0571, 2.0429, 3.0143, 1.8857]),
        ("table4", SEPARABLE, [3.1379, 2.2241, 2.8448, 1.7931]),
    ],
)
def test_ranks(name, problems, ranks):
    assert paper_table(name, problems=problems).ranks.round(4).tolist() == ranks


@pytest.mark.slow
def test_our_table_2_ranks_the_means_as_they_are():
    ranks = paper_table("table2", reproduced()).ranks.round(2)
    assert ranks.tolist() == [5.17, 4.03, 4.49, 3.11, 2.49, 1.71]


def runs(**columns):
    rows = [
        (f"p{i}", name, v)
        for name, cells in columns.items()
        for i, c in enumerate(cells)
        for v in c
    ]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "fun"])


def test_the_effect_size_uses_each_cells_own_n():
    table = Table(runs(a=[[1, 3], [1], [-5, -5.1]], b=[[4, 6, 8], [2], [-1, -1.1]]))
    assert table.cells["cohens_d"][0] == pytest.approx(-4 / np.sqrt((2 + 8) / 5))
    assert table.cells["sign"].tolist()[:3] == ["+", "?", "+"]


def test_modern_tests_by_hand():
    table = Table(runs(a=[[i] for i in range(6)], b=[[2 * i + 1] for i in range(6)], c=[[20]] * 6))
    assert table.friedman_p == pytest.approx(np.exp(-6))  # chi-square 12 with two degrees
    assert table.ranking().loc["a", ["wilcoxon_p", "holm_p"]].tolist() == [2 / 64, 4 / 64]
    assert holm(pd.Series([0.04, 0.01, 0.03])).tolist() == pytest.approx([0.06, 0.03, 0.06])
    assert critical_difference(2, 4) == pytest.approx(1.96 / 2, abs=1e-3)


def test_alphas_and_budgets_are_never_pooled():
    data = runs(a=[[1, 2]])
    assert summarize(data.assign(alpha=[0, 0.5]))["algorithm"].tolist() == ["a α=0", "a α=0.5"]
    with pytest.raises(ValueError, match="differ in max_evals"):
        summarize(data.assign(max_evals=[10, 20]))


def test_agreement():
    values = {"cec2010-f1": 1e-12, "cec2010-f2": 6.0, "cec2010-f3": 3.0, "cec2010-f4": 2e8}
    ours = pd.DataFrame({"problem": list(values), "fun": list(values.values())})
    cells = agreement(ours.assign(algorithm="fcracc-id-shade", alpha=0.5))
    assert cells["agrees"].tolist() == [True, True, True, False] and cells["same_order"].all()


def test_exports_mark_the_best_and_the_old_ackley(tmp_path):
    table = paper_table("table4", problems=["cec2013-f3"])
    assert "<b>9.18e-13†" in table._repr_html_() and "**9.18e-13†" in table.to_markdown()
    assert r"\textbf{9.18e-13$\dagger$" in table.to_latex() and table.to_latex().isascii()
    assert "published numbers, 25 runs each" in table.caption
    with pytest.raises(ValueError, match=r"\.csv, \.md, \.tex"):
        table.save(tmp_path / "table.pdf")


def test_labels_stay_text():
    label = r"=<i>a_b</i> & \x|$"
    table = Table(runs(**{label: [[1, 2]]}))
    assert "<i>" not in table._repr_html_() + table.to_markdown()
    assert r"a\_b" in table.to_latex() and r"\& \textbackslash{}x\textbar{}\$" in table.to_latex()
    assert pd.read_csv(io.StringIO(table.to_csv()))["algorithm"][0] == "'" + label


def test_a_run_without_a_value_counts_as_failed():
    table = Table(runs(a=[[1, np.nan, np.nan]], b=[[5]], c=[[np.nan]]), "b")
    assert table.cells["n"].tolist() == [3, 1, 1] and table.cells["failed"].tolist() == [2, 0, 1]
    assert table.ranks.tolist() == [2, 1, 3]


def test_a_seed_counts_once():
    data = runs(a=[[1, 2]]).assign(seed=[0, 1])
    assert summarize(pd.concat([data, data]))["n"].tolist() == [2]
    with pytest.raises(ValueError, match="seed 0 is there twice"):
        summarize(pd.concat([data, data.assign(fun=7)]))


def test_two_methods_under_one_label_are_kept_apart():
    data = runs(a=[[1, 2]], b=[[3]]).assign(method=["first", "second", "third"])
    assert summarize(data)["algorithm"].tolist() == ["a [first]", "a [second]", "b"]


def test_wilcoxons_test_is_free_of_scale():
    table = paper_table("table3")
    assert table.ranking().loc["mos-cec2013", "wilcoxon_p"] == pytest.approx(0.011, abs=0.003)
    means = np.random.default_rng(0).lognormal(size=(2, 12, 1))
    p = [
        Table(runs(a=means[0] * factor, b=means[1] * factor)).ranking().loc["a", "wilcoxon_p"]
        for factor in (1, -1, 10.0 ** np.arange(-18, 18, 3)[:, None])
    ]
    assert p == [stats.wilcoxon(np.log(means[0] / means[1]).ravel()).pvalue] * 3


def test_solved_functions_make_no_difference():
    solved = runs(a=[[1e-25] * 2] * 8, b=[[1e-20] * 2] * 8)
    ranking = Table(solved.replace(r"p(\d)", r"cec2010-f1\1", regex=True)).ranking()
    assert ranking.loc["a", ["+/≈/−", "wilcoxon_p"]].tolist() == ["0/8/0", 1]


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1", "ascii"])
def test_tables_print_on_an_old_console(encoding, monkeypatch):
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    table = paper_table("table4")
    print(table.ranking(), table.ranking().round(2).to_string(), table, flush=True)
    assert console.buffer.getvalue().count(rb"+/\u2248/\u2212") == 4


def test_no_runs_give_an_empty_summary():
    assert summarize(as_frame([], "live")).empty
