"""reference_values.csv holds f(x) from the competition organisers' MATLAB code."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fcracc
from fcracc.problems import Problem, Term

REFERENCE = pd.read_csv(Path(__file__).with_name("reference_values.csv"))


@pytest.mark.parametrize("name", fcracc.PROBLEMS)
def test_values_match_the_organisers_code(name):
    problem, rows = fcracc.get_problem(name), REFERENCE[REFERENCE["problem"] == name]
    assert len(rows) and set(rows["dim"]) == {problem.dim}
    assert (problem.bounds == rows["upper"].iloc[0] * np.array([-1, 1])).all()
    j = np.arange(problem.dim)
    points = [row.upper * row.scale * np.sin(row.step * j + row.phase) for row in rows.itertuples()]
    np.testing.assert_allclose(
        problem(points), rows["value"], rtol=1e-7 if "2010" in name else 1e-9
    )


@pytest.mark.parametrize("name", fcracc.PROBLEMS)
def test_the_optimum_gives_zero(name):
    problem = fcracc.get_problem(name)
    if name == "cec2013-f14":  # its overlapping groups want different values
        assert problem.optimum is None
    else:
        assert abs(problem(problem.optimum)) < 1e-8


@pytest.mark.parametrize("name", fcracc.PROBLEMS)
def test_a_value_does_not_depend_on_its_batch_and_nan_stays_nan(name):
    problem = fcracc.get_problem(name)
    points = np.random.default_rng(0).uniform(*problem.bounds.T, (23, problem.dim))
    points[5, 17] = np.nan
    values = problem(np.asfortranarray(points))
    np.testing.assert_array_equal(values, [problem(x) for x in points])
    assert np.flatnonzero(np.isnan(values)).tolist() == [5]


@pytest.mark.parametrize("name", ["CEC2013 F8", "cec2013_f08", " cec2013-f8 ", "CEC'2013 f8"])
def test_names_are_forgiving(name):
    assert fcracc.get_problem(name).name == "cec2013-f8"


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="cec2013-f1 to cec2013-f15"):
        fcracc.get_problem("cec2013-f16")
    with pytest.raises(ValueError, match=r"\(905,\)"):
        fcracc.get_problem("cec2013-f13")(np.zeros(1000))
    with pytest.raises(ValueError, match="uses variable 2"):
        Problem([Term("sphere", [0, 2])], [(0, 1)] * 2)
    with pytest.raises(ValueError, match="rotation has shape"):
        Term("sphere", [0, 1], rotation=np.eye(3))


def test_a_problem_survives_pickling():
    problem = fcracc.get_problem("cec2013-f4")
    assert problem(np.ones(1000)) == pickle.loads(pickle.dumps(problem))(np.ones(1000))
