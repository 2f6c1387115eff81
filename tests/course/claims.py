"""What each notebook's prose says of its outputs. Each test is named after its notebook.

`in_the_kernel.py` runs it after nbval's last cell. `n` holds the notebook's variables, and
`n.solved` those of each solution by its tag, with the numbers that it printed as `said`.
"""

import re

import numpy as np
import pytest

import fcracc
from fcracc import explorers
from fcracc.experiments import paper_table, reproduced
from fcracc.experiments.tables.statistics import critical_difference


def counts(result):
    return np.bincount(result.trace["subproblem"])


def spent(result):
    """Each subproblem's share of the evaluations."""
    trace = result.trace
    return np.bincount(trace["subproblem"], np.diff(trace["nfev"], prepend=0)) / result.nfev


def in_the_grey_band(table):
    ranks = table.ranks.sort_values()
    reach = ranks.iloc[0] + critical_difference(len(ranks), len(table.problems))
    return list(ranks.index[ranks < reach])


def test_00_start_here(n):
    trace, iterations = n.result.trace, n.table["iterations"]
    assert 9 < np.log10(trace["best"].iloc[0] / n.result.fun) < 12
    assert (trace["subproblem"][:3000] == 2).mean() > 0.6
    assert trace["subproblem"][20_000:].mode()[0] == 4
    assert n.table["weight"].corr(n.table["gain"], method="spearman") > 0.85
    assert iterations[3] > 2000 and iterations[13] < 60 and iterations[5] > 3 * iterations[16]
    assert n.table["weight"][5] == pytest.approx(n.table["weight"][16], rel=0.2)
    assert n.table["variables"][[5, 16]].tolist() == [100, 25]
    least, most, starved, fed = n.solved["equal-weights"].said
    assert most < 2.5 * least and fed > 20 * starved


def test_01_cooperative_coevolution(n, seed):
    assert (n.f(n.context), n.f(n.point)) == (30, 11)
    assert np.abs(explorers.builtin.stepping._context_walk(0.96, seed).seek(23).x).max() > 0.3
    assert n.by_the_formula(np.zeros(40)) == pytest.approx(n.problem(np.zeros(40)))
    assert n.finals["every fourth variable"] > 100 * n.finals["true groups"]
    even, fine = (
        fcracc.minimize(n.problem, allocator=name, max_evals=40_000, rng=seed)
        for name in ("round-robin", "fcra")
    )
    assert 50 < even.fun / fine.fun < 500 and 0.4 < spent(fine)[0] < 0.6 and spent(fine)[3] < 0.05
    assert 0.3 < n.solved["no-imbalance"].said[0] / n.solved["no-imbalance"].said[1] < 3
    _, whole, parts, _, large_whole, large_parts = n.solved["one-group"].said
    assert whole < parts and large_whole > large_parts


def test_02_allocation_model(n):
    assert n.best == (4, 2, 0) and n.total_gain(n.gains, n.best) == n.six_largest.sum() == 51
    water = n.plots.plot_model(n.gains, {"best": n.best}).axes[0].patches[0]
    assert water.get_height() == 3.5
    assert n.order.tolist() == [0, 1, 2, 0, 0, 0]
    assert (
        n.solved["late-gain"].said == [4, 2, 0, 51, 3, 0, 3, 68]
        and n.solved["long-turns"].said[-1] == 10
    )


def test_03_fcra_step_by_step(n):
    assert (n.contribution, n.spread) == (3, 2) and n.fruitless > 0.5 and n.ratio > 5
    first = n.result.trace["estimate"][:4]
    assert first.is_monotonic_decreasing
    assert np.log(n.gained["spread"]).corr(np.log(n.gained["contribution"])) > 0.7
    blind = n.solved["no-spread"].said
    assert max(blind[1:4]) < 15 and blind[4] > 10 * blind[9]
    paper, gains = n.solved["wide-population"].said
    assert gains < paper / 2


def test_03b_fcracc_from_scratch(n):
    alone = np.array(n.log)[:, 2]
    assert alone[0] > 2 * alone[-1] and alone[75] < 1.05 * alone[-1]
    gains = [n.f(x) - n.evaluate(x, n.groups[0], n.individual)[0] for x in (n.x, n.moved)]
    assert gains[0] == pytest.approx(gains[1], abs=1e-3) and n.f(n.x) > n.f(n.moved) + 1000
    afresh, stored, fine = (np.array(log) for log in n.logs.values())
    assert len(stored) > 1.9 * len(afresh)
    assert afresh[-1, 2] > 5 * stored[-1, 2] and (fine[50:, 2] < stored[50:, 2]).all()
    assert (fine[4:40, 1] == 0).mean() > 0.6 and np.bincount(fine[4:, 1].astype(int))[2] > 10
    assert (n.race.loc["round robin"] > 10 * n.race.loc["FCRA"]).all()
    assert (n.race["from scratch"] < n.race["package"]).all()


def test_04_alpha_sensitivity(n, seed, shown):
    for _, runs in n.runs.groupby("problem"):
        cells = runs.groupby("alpha")["fun"].agg(["mean", "min", "max"])
        level = cells[:0.95]
        assert np.ptp(level["mean"]) < (level["max"] - level["min"]).median()
        assert cells["mean"][1] > 5e9 * cells["mean"][0.5]
    assert level["mean"].max() < cells["mean"][0.98] < cells["mean"][0.99] < 2 * cells["mean"][0.5]
    sweep = shown("alpha_explorer").view.numbers.groupby("alpha")["fun"].mean()
    assert sweep[0.98] > 2 * sweep[0.5]
    replayed = shown("hindsight_explorer").set(seed=seed).figure.axes[2].lines[0]
    curve = replayed.get_ydata()
    assert np.ptp(curve[replayed.get_xdata() <= 0.9]) < 0.2 * (curve[-1] - curve.min())
    assert (n.medians[0.95] > 10 * n.medians[0.5]).sum() == 3
    assert n.shares[1][1:].tolist() == [1, 1, 1] and n.shares[0.5][1] > 50
    assert n.solved["long-memory"].said[3] > 100 * n.solved["long-memory"].said[1]
    short, long = (n.grain[column] for column in n.grain)
    assert short[10] < 2 * short[1] and 50 < short[100] / short[1] < 500
    assert long.max() < 4 * long.min()


def test_05_allocation_traces(n):
    assert counts(n.equal).max() < 1.5 * counts(n.equal).min()
    looking, descending, polishing = n.mean_turn.values()
    assert descending > 5 * max(looking, polishing) and polishing < 10
    assert (
        18
        <= sum(length >= 50 for length in n.solved["turn-lengths"].turn_lengths(n.chosen[:5000]))
        <= 24
    )
    assert sorted(n.table["weight"].nlargest(2).index) == [3, 5]
    assert sorted(n.table["weight"].nsmallest(2).index) == [11, 13]
    joined = n.table["joined at"]
    assert joined[3] == 20 and joined[5] < 700 and joined[[11, 13]].min() > 10_000
    assert n.solved["last-third"].said[5] > n.solved["last-third"].said[2]
    even, share = n.solved["budget-share"].even, n.solved["budget-share"].said[0]
    fine, level = (run.trace.query("nfev <= 1e6") for run in (n.unequal, even))
    assert fine["subproblem"].mode()[0] == 2 and fine["best"].min() < level["best"].min() / 1000
    assert share <= 20


def test_05a_the_best_split(n, seed, shown):
    assert 5.5 < np.log10(n.first[0] / n.first[-1]) < 6.5 and 5 < n.second[0] / n.second[-1] < 12
    best, even = n.solved["best-split"].said[-2:]
    assert (n.first + n.second[::-1]).argmin() > 100 and 1.2 < even / best < 2.5
    assert n.finals["round robin"] > 1e4 * n.best.fun and n.finals["FCRA"] < 1.3 * n.best.fun
    opened = shown("hindsight_explorer").set(seed=seed)
    bars, curve = opened.view.numbers, opened.figure.axes[2].lines[0].get_ydata()
    assert bars["best_iterations"].max() < 3 * bars["best_iterations"].min()
    assert bars["iterations"].nlargest(8).sum() > 0.8 * 30_000 and curve.min() > 2.3
    fcra, even = n.solved["round-robin"].said
    assert 2.5 < fcra < 3.7 and even < 1.15
    median, worst = n.multiples.median(), n.multiples.max()
    assert len(n.multiples) == 24 and median["fcra"] < 1.2 < median["greedy"]
    assert worst["fcra"] > 4 and worst["fcra-plus"] < 2


def test_05b_the_rivals(n, seed, shown):
    shares = {name: spent(result) for name, result in n.results.items()}
    assert np.ptp(shares["CC"]) < 0.04 and 1.7 < shares["CBCC1"][0] / shares["CBCC1"][3] < 2.4
    assert shares["CBCC2"][0] > 0.5
    assert shares["CBCC3"][0] > shares["CBCC3"][1] > 2 * shares["CBCC3"][3]
    assert (n.results["CCFR"].trace["subproblem"][40:90] == 0).all() and shares["CCFR"][1] > 0.2
    assert shares["CCAOI"][0] > 2 * shares["CCAOI"][3] > 0.08
    order = list(n.finals.sort_values().index)
    assert "FCRA" in order[:2] and "CC" in order[-2:]
    finals = shown("race_explorer").set(seed=seed).view.numbers
    even, cbcc1, ccfr, fcra = np.log10(
        [finals[k] for k in ("round-robin", "cbcc1", "ccfr", "fcra")]
    )
    assert even > cbcc1 > 1 + max(ccfr, fcra)
    assert n.solved["short-budget"].said[:5] == n.solved["short-budget"].said[5:10]


def test_06_table_2(n):
    assert [a.mean() - b.mean() for a, b in n.examples.values()][:2] == [-2, -2]
    assert "['better', 'similar', 'worse']" in n.solved["verdict"].text
    assert n.means.mean().idxmin() == "B"
    assert n.ranks.iloc[-1].round(2).tolist() == [1.33, 1.83, 2.83]
    assert [round(n.critical_difference(3, k), 2) for k in (3, 35)] == [1.91, 0.56]
    assert n.critical_difference(6, 35) == pytest.approx(critical_difference(6, 35))
    signs = n.theirs.cells.pivot(index="problem", columns="algorithm", values="sign")
    signs = signs[n.theirs.algorithms[:4]].sum(axis=1)
    assert signs[["cec2010-f9", "cec2013-f8", "cec2010-f15"]].tolist() == ["−−−−", "−−−−", "++++"]
    order = list(n.theirs.ranks.sort_values().index)
    assert order == list(n.ours.ranks.sort_values().index)
    assert [name.split("-")[0] for name in order[:3] + order[-1:]] == ["fcracc"] * 2 + [
        "ccfr",
        "cc",
    ]
    apart = np.abs(np.log10(n.cells["mean"].clip(1e-9) / n.cells["mean_published"].clip(1e-9)))
    assert len(apart) == 210 and (apart < np.log10(2)).mean() > 0.7
    assert (apart > 1).groupby(n.cells["algorithm"]).sum().max() < 8
    assert n.solved["cost-of-a-turn"].said == [595]
    first, *following = n.fair.ranks.sort_values()[:5].items()
    assert first[0] == "fcra-plus-same-groups"
    assert {name.split("-")[0] for name, _ in following} == {"ccaoi", "cbcc3", "fcracc", "ccfr"}
    assert following[-1][1] - following[0][1] < critical_difference(9, 29)
    assert n.behind["in Table II"][:3].between(2, 4.4).all()
    assert n.behind["same groups"].abs().max() < 1
    f8, f4, f14, f15, f3 = np.log10(n.contrast.iloc[:, 0] / n.contrast.iloc[:, 1])
    assert 3.5 < min(f8, f4) <= max(f8, f4) < 5 and abs(f14) < 0.1 and max(f15, f3) < -0.3


def test_07_decomposition(n):
    assert n.first != n.second and n.costs["DG2"] == 500_501 and n.costs["RDG3"] < 15_000
    merged = fcracc.decomposition.decompose(n.f7, n.DG2())[0].groups
    lightest = n.f7.terms[3].variables
    assert len(merged) < 7 and any(lightest[0] in g and len(g) > 100 for g in merged)
    assert n.solved["cost-of-dg2"].said == [2449]
    for runs in None, reproduced():
        band = in_the_grey_band(paper_table("table3", runs))
        assert band[:2] == ["fcracc-dg2-shade", "mos-cec2013"] and set(band) == set(n.table4.index)
    assert in_the_grey_band(paper_table("table4", reproduced())) == band[:2]
    lead = n.table4.loc["mos-cec2013"] - n.table4.loc["fcracc-dg2-shade"]
    assert lead["the 29 with groups"] > lead["all 35"] > 0
    last = paper_table("table3", reproduced()).ranks.nlargest(3).index
    assert {"decc-g", "decc-d"} < set(last)
    means = n.runs.query("problem == 'cec2013-f7'").groupby("algorithm")["fun"].mean()
    assert means.filter(like="dg2").max() < means.filter(like="-id-").min()
    shares = n.solved["most-iterations"].shares
    assert shares["iterations"].idxmax() == shares["weight"].idxmin() == 4


def test_08_your_own_problem(n, seed, shown):
    assert [len(group) for group in n.result.groups] == [4] * 30 and n.good > 15
    assert max(n.solved["shared-frequency"].said) >= 24
    shares = shown("allocation_explorer").set(seed=seed).view.numbers["iterations"]
    assert len(shares) == 3 and shares.is_monotonic_decreasing
    assert n.tools["shade"] > 1e6 * n.tools["cmaes"]
    trace = shown("arms_explorer").set(seed=seed).view.numbers.trace
    assert trace["nfev"].diff()[trace["optimizer"] == "cmaes"].sum() > 0.5 * 3e6
    assert n.layout.success and len(n.farm.room(n.layout.x)) == 136
    assert 1.28 < n.farm.energy(n.layout.x) / n.farm.energy(n.farm.grid()) < 1.42
    assert n.farm.room(n.layout.x)[:16].min() < 1
    assert n.layout.trace["nfev"].diff()[n.layout.trace["optimizer"] == "sqp"].sum() > 5000
    assert n.timed[1].fun == n.timed[4].fun == n.resumed.fun <= n.so_far.fun
    assert n.so_far.nfev == 399 and 220 <= n.calls - n.before <= 222
    assert n.solved["spacing"].said[-1] >= 260


def test_08b_your_own_study(n, seed, shown):
    opened = shown("allocation_explorer").set(seed=seed)
    assert opened.view.numbers["iterations"].idxmax() == 1
    level = opened.set(allocator=n.Lottery(0)).view.numbers["iterations"]
    assert level.max() < 1.6 * level.min()
    for _, runs in n.sweep.groupby("problem"):
        means = runs.groupby("power")["fun"].mean()
        assert means[0] > means[0.25] > means[1] and means[0] > 10 * means[4]
        assert means[4] < 2 * runs.query("algorithm == 'FCRA'")["fun"].mean()
    signs = n.table.cells.groupby("algorithm")["sign"].sum()
    assert min(signs[name].count("−") for name in ("SciPy's DE", "round robin")) >= 3
    assert signs["FCRA"].count("≈") >= 3
    assert {path.name for path in n.folder.glob("*.*")} == {"curves.pdf", "sweep.pdf", "table.tex"}


def test_paper(n):
    assert n.even == 23 and n.ticked == 440 and set(n.counts.mean().nlargest(2).index) == {3, 5}
    assert set(n.counts.mean().nsmallest(2).index) == {11, 13}
    assert n.ranks("table2")["ours"].is_monotonic_increasing
    assert n.ranks("table3")["ours"].rank().tolist() == [1, 2, 3, 4, 5, 7, 6, 8]
    assert n.ranks("table4")["ours"].rank().tolist() == [1, 2, 4, 3]
    assert n.rows["all 35", "+/≈/−", "paper"].tolist() == ["11/2/22", "16/3/16", "1/9/25", ""]
    assert (~n.cells["agrees"]).groupby(n.cells["algorithm"]).sum().idxmax() == "mos-cec2013"
    f2, f7 = (part.set_index("algorithm")["ours"] for _, part in n.means.groupby("problem"))
    assert 16 < f2["fcracc-dg2-shade"] / f2["fcracc-id-shade"] < 20
    assert f2["fcracc-dg2-shade"] < f2["fcracc-dg2-sansde"] < 1.1 * f2["fcracc-id-sansde"]
    assert f7.filter(like="dg2").max() < f7.filter(like="-id-").min()
    medians, paper = n.medians["cec2013-f7"], n.means.set_index(["problem", "algorithm"])["paper"]
    assert medians["fcracc-dg2-sansde"] > medians["fcracc-id-sansde"]
    assert medians["fcracc-dg2-shade"] < medians["fcracc-id-shade"]
    assert f7["fcracc-id-shade"] < f7["fcracc-id-sansde"]
    assert paper["cec2013-f7", "fcracc-id-shade"] > paper["cec2013-f7", "fcracc-id-sansde"]


def test_09_beyond_the_paper(n):
    even, fine = (result.fun for result in n.race.values())
    assert 2.3 < fine / even < 4 and np.sort(spent(n.race["fcra"]))[-8:].sum() > 0.9
    late = n.trace.query("subproblem == @n.greediest - 1")[-2000:]
    assert (late["contribution"] == 0).mean() > 0.9 and late["spread"].min() > 5
    assert 100 < n.improvements["others close"] / n.improvements["others far away"] < 1000
    rugged, smooth = n.spreads["cec2010-f15"], n.spreads["cec2010-f14"]
    assert rugged["gains"] < rugged["none"] < rugged["population"]
    assert smooth["none"] > 10 * smooth["population"] > 8 * smooth["gains"]
    unchecked, checked, plus = n.checks["cec2010-f3"]
    # Where the unchecked run stalls depends on its path, and so on the CPU's rounding.
    assert unchecked > 1000 * max(checked, plus) and max(checked, plus) < 1e-11
    unchecked, checked, plus = n.checks["cec2010-f17"]
    assert checked > 2 * max(unchecked, plus)
    medians = n.stored.groupby(["problem", "algorithm"])["fun"].median().unstack()
    assert (medians["fcra-plus-same-groups"] < medians["fcracc-id-shade"] / 2).all()


def test_10_what_allocation_buys(n):
    assert n.solved["success-rate"].said[-1] == pytest.approx(0.98**200, abs=1e-3)
    rugged, unequal = n.familiar.iloc[0], n.familiar.iloc[1]
    assert rugged["doubting"] < rugged["FCRA"] / 2 and unequal["doubting"] < 1.5 * unequal.min()
    assert {"rastrigin", "elliptic"} <= {term.base for term in n.example.terms}
    doubting, plus = n.score.loc["doubting"], n.score.loc["fcra-plus"]
    assert doubting["p-value"] > 0.05 > plus["p-value"] and plus["wins"] > 2 * plus["losses"]
    assert in_the_grey_band(n.unseen) == ["fcra-plus-same-groups", "cbcc3-same-groups"]
    assert n.unseen.ranks["fcracc-id-shade"] > n.unseen.ranks["ccaoi-same-groups"]
    assert n.wins > 5 * n.losses
    assert len(n.ranking.means.dropna()) == 16
    assert float(re.search(r"ends at (\S+) times the best", n.ranking.notes[0])[1]) > 1
    assert n.ranking.ranks["yours"] > n.ranking.ranks["fcra-plus-same-groups"]


def test_11_learning_to_allocate(n, seed):
    def game_by(signal):
        game, moves = fcracc.course.benchmark_game(seed=seed), []
        for _ in range(20):
            moves.append(game.view.series()["signals"].set_index("subproblem")[signal].idxmax())
            finals = game.set(moves=moves).view.numbers
        return {name: value / finals["best split"] for name, value in finals.items()}

    by_gain, by_spread = game_by("mean_gain"), game_by("spread")
    assert by_gain["you"] > 2 * by_gain["FCRA"] and 50 < by_gain["round robin"] < 300
    assert by_spread["you"] < min(5, 2 * by_spread["FCRA"], by_gain["you"] / 2)
    assert n.search.state.nfev == 501
    assert n.solved["by-hand"].said[-1] == n.solved["by-hand"].said[-2]
    even = n.multiples(n.Weighted(n.only_wait), n.training)
    assert even.tolist() == n.multiples("round-robin", n.training).tolist()
    fcra = n.geometric_mean(n.multiples("fcra", n.training))
    assert 7 < n.geometric_mean(even) < 15 and 2 < fcra < 3 and n.lowest < 0.75 * fcra
    assert (n.weights[:3] > 0).all()
    medians = n.results.median()
    assert n.wins > len(n.test) / 2 and 0.85 < medians["learned"] / medians["fcra-plus"] < 1.15
    learned, fcra = n.solved["elsewhere"].said
    assert learned > 0.8 * fcra


def test_12_since_the_paper(n, seed, shown):
    finals = {way: run.fun for way, run in n.runs.items()}
    assert all(1000 * finals["to the heavier"] < fun for fun in sorted(finals.values())[1:])
    for way, groups in n.ways.items():
        own = fcracc.course.sharing.groups_for(n.problem, way)
        assert [list(group) for group in groups] == [group.tolist() for group in own]
    assert np.argmin(n.solved["equal"].said) == 3 and n.solved["owners"].said[-3:] == [30, 38, 30]
    explorer, best = shown("sharing_explorer"), {}
    for imbalance in 0, 8:
        found = explorer.set(seed=seed, imbalance=imbalance).view.numbers
        best[imbalance] = min(found, key=found.get)
    assert best == {0: "to both", 8: "to the heavier"}
    lowest = [
        min(
            explorer.set(imbalance=4, neighbours="conflicting", budget=budget).view.numbers.values()
        )
        for budget in (30_000, 100_000)
    ]
    assert lowest[0] == pytest.approx(lowest[1], rel=0.01) and lowest[1] > 1

    table = n.multiples.rename(columns=lambda name: name.removesuffix("-cmaes"))
    smooth = table.loc[[f"cec2013-f{k}" for k in (4, 7, 8, 11)]].drop(columns="base")
    assert (smooth[["round-robin", "ucb"]] > 2e9).all(axis=None)
    assert (smooth >= 1).all(axis=None)
    rugged = table[table["base"].isin(["rastrigin", "ackley"])].drop(columns="base")
    assert (np.abs(np.log2(rugged)) < 1.3).all(axis=None)
    assert table.drop(columns="base").loc["cec2013-f13"].min() > 10
    assert table.loc["cec2013-f14", "round-robin"] == pytest.approx(1, abs=0.05)
    chains = n.paper_table("later-allocators", n.shipped, n.chains)
    assert set(chains.cells["n"]) == {10}
    for name in "round-robin-cmaes", "ucb-cmaes":
        better, _, worse = map(int, chains.counts()[name].split("/"))
        assert chains.ranks[name] < chains.ranks[chains.reference] and better > 2 and not worse
    ranks = n.methods.ranks
    assert ranks[["occ", "cbcco", "one-cmaes"]].max() < ranks["fcracc-overlap-cmaes"]
    assert ranks["fcracc-overlap-cmaes"] - ranks.min() < critical_difference(len(ranks), 20)
    large = n.paper_table("later-methods", n.shipped, ["cec2013-f13", "cec2013-f14"]).means
    assert (large["ccfr3-erdg-cmaes"] > 5 * large[["occ", "cbcco"]].max(axis=1)).all()
