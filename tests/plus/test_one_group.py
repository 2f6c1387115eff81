import numpy as np
from scipy.spatial.distance import pdist

import fcracc


def cluster(x):
    attraction = (pdist(x.reshape(-1, 3), "sqeuclidean") + 1e-12) ** -3
    return 4 * attraction @ (attraction - 1)


def test_atoms_are_one_group_and_their_budget_goes_to_descent():
    result = fcracc.minimize(cluster, [(-2, 2)] * 39, max_evals=3900, rng=0)
    spent = np.diff(result.trace["nfev"], prepend=0)
    assert len(result.groups) == 1
    assert spent.max() < 4 * 39  # A round of interaction tests would show as one long iteration.
    by_arm = result.trace.assign(spent=spent).groupby("optimizer", observed=True)["spent"].sum()
    assert by_arm["sqp"] > 3900 / 4 and by_arm["sqp"] + by_arm["blocks"] > 0.7 * 3900
    assert result.fun < -34
