"""Flows against a linear program."""

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pytest
import scipy.optimize


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("budget", [16, 2, 0])
def test_cost_equals_the_linear_program(streamrun, tmp_path, seed, budget):
    random, n, m = np.random.default_rng(seed), 40, 300
    src = np.concatenate([np.arange(n - 1), random.integers(n, size=m - n + 1)])
    dst = np.concatenate([np.arange(1, n), random.integers(n, size=m - n + 1)])
    weight = random.integers(4, size=m).astype(float) if seed % 2 else random.random(m)
    demand = random.integers(-9, 10, size=n).astype(float)
    demand[0] -= demand.sum()
    pa.feather.write_feather(pa.table({"src": src, "dst": dst, "weight": weight}), tmp_path / "g.arrow")
    pa.feather.write_feather(pa.table({"vertex": np.arange(n), "demand": demand}), tmp_path / "d.arrow")

    incidence = np.eye(n)[dst].T - np.eye(n)[src].T
    least = scipy.optimize.linprog(np.tile(weight, 2), A_eq=np.hstack([incidence, -incidence]), b_eq=demand).fun
    for method in ("auto", "tree"):
        flows, report = streamrun(
            "transship", "g.arrow", "--demands", "d.arrow", "--edges-per-vertex", budget, "--method", method
        )
        arrived = np.bincount(flows["dst"], flows["flow"], n) - np.bincount(flows["src"], flows["flow"], n)
        np.testing.assert_allclose(arrived, demand, atol=1e-9)
        assert (report["result"]["lower_bound"] or 0) - 1e-9 <= least <= report["result"]["cost"] + 1e-9
        if method == "auto":
            assert report["result"]["cost"] == pytest.approx(least)
