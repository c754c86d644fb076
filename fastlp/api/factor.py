"""The factor-revealing LP of Jain, Mahdian and Saberi."""

from __future__ import annotations

from typing import Any

from fastlp.api.results import Result
from fastlp.api.signatures import CONTROLS, offering, solving
from fastlp.api.solving import solved
from fastlp.core.controls import Controls
from fastlp.core.settings import among
from fastlp.families.factor import factor_lp as family
from fastlp.families.factor.settings import FactorSettings
from fastlp.pipeline.request import limits_for
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP


@solving("factor-lp")
def factor_lp(k: int, **options: Any) -> Result:
    """Find the greedy algorithm's worst ratio on a star."""
    return solved("factor-lp", None, options | {"k": k})


@offering(CONTROLS)
def tight_instance(
    k: int, gamma_f: float | None = None, *, program: str = "ufl", **controls: Any
) -> Location | PositiveLP:
    """Build an instance on which the greedy algorithm is as far from optimal as `factor_lp` allows.

    Args:
        k: The number of cities, or of elements.
        gamma_f: A factor on opening costs, as for `factor_lp`.
        program: "ufl" gives a metric location problem for `greedy_ufl`, and "set-cover" a cover for `set_cover`.
    """
    settings = FactorSettings(k=k, gamma_f=gamma_f, program=program)
    return family.tight_instance(settings, limits_for(0.0, among(Controls, controls)))
