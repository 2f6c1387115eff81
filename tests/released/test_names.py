"""What users' files and earlier installs name outside `__all__`."""

import importlib
import pickle

import pytest

import fcracc


def test_a_result_that_an_earlier_release_pickled_opens():
    result = fcracc.minimize(sum, [(0, 1)], max_evals=20, rng=0)
    pickled = pickle.dumps(result, protocol=0).replace(b"fcracc.solver.result", b"fcracc.result")
    assert b"cfcracc.result\nResult" in pickled
    assert repr(pickle.loads(pickled)) == repr(result)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("fcracc.cli", "main"),
        ("fcracc.coevolution", "coevolve"),
        ("fcracc.coevolution", "iterate"),
        ("fcracc.experiments.shipped", "best_published"),
        ("fcracc.problems.practical", "CurveFits"),
        ("fcracc._saving", "_load_jupyter_server_extension"),
    ],
)
def test_a_name_that_a_released_notebook_or_install_uses(module, name):
    assert callable(getattr(importlib.import_module(module), name))
