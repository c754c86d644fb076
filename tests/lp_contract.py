"""What every answer to an LP must satisfy."""

import math

import numpy as np
import pytest
from oracles import at_most


def assert_contract(lp, result, optimum, eps, *, overload=False):
    """Checked on dense arrays, without fastlp's own checker."""
    strict = result.method == "auto" and not overload
    if result.status == "infeasible":
        assert optimum is None or (lp.goal == "feasible" and optimum > 1)
        return
    x, packs = result.x, np.isfinite(lp.capacity)
    activity, mixed = lp.matrix @ x, lp.demand.any() and packs.any()
    assert np.all((x >= 0) & (x <= lp.upper))
    assert np.all(activity >= lp.demand * (1 - 1e-9))
    allowed = result.objective if lp.goal == "load" else 1 + eps * (mixed and not strict)
    assert np.all(activity[packs] <= lp.capacity[packs] * allowed * (1 + 1e-9))
    if result.status == "unbounded":
        assert optimum in (math.inf, None)
        return
    assert result.status == "solved"
    if optimum is None:
        assert result.load > 1 and not strict
    elif lp.goal == "max":
        assert result.objective == pytest.approx(lp.cost @ x)
        assert at_most(optimum, result.bound)
        assert at_most(result.bound, result.objective * (1 + eps))
        assert (mixed and not strict) or at_most(result.objective, optimum)
    else:
        assert lp.goal != "min" or result.objective == pytest.approx(lp.cost @ x)
        assert at_most(result.bound, optimum)
        assert lp.goal == "feasible" or at_most(result.objective, result.bound * (1 + eps))
        assert (mixed and lp.goal == "min" and not strict) or at_most(optimum, result.objective)
