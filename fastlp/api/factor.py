"""The factor-revealing LP of Jain, Mahdian and Saberi."""

from dataclasses import replace
from typing import Any, Unpack

from fastlp.core.errors import FastlpError
from fastlp.families.factor.factor_lp import FAMILY
from fastlp.families.factor.question import FactorSettings, pose_factor
from fastlp.pipeline.run import Controls, Request, limits_for, solve
from fastlp.problems.factor import FactorLP
from fastlp.result import Result


def factor_lp(
    k: int,
    *,
    gamma_f: float | None = None,
    tradeoff: bool = False,
    table: bool = False,
    program: str = "ufl",
    **controls: Unpack[Controls],
) -> Result:
    """Find the greedy algorithm's worst ratio on a star.

    Args:
        k: The number of cities in the star.
        gamma_f: A factor on opening costs. The answer is then the factor on service costs that goes with it.
        tradeoff: Add pairs of the two factors to the details, with the least that any algorithm could achieve.
        table: Add the rows of the paper's Table 1 up to k.
        program: "ufl", or "set-cover" for the greedy set cover's ratio on a set of k elements.
        **controls: `time_limit`, `threads`, `seed` and the other controls of `pack_cover`.
    """
    settings = FactorSettings(k=k, gamma_f=gamma_f, tradeoff=tradeoff, table=table, program=program)
    return solve(Request(FAMILY, settings), None, **controls)


def tight_instance(k: int, gamma_f: float | None = None, *, program: str = "ufl", **controls: Unpack[Controls]) -> Any:
    """Build an instance on which the greedy algorithm is as far from optimal as `factor_lp` allows.

    Args:
        k: The number of cities, or of elements.
        gamma_f: A factor on opening costs, as for `factor_lp`.
        program: "ufl" gives a metric location problem for `greedy_ufl`, and "set-cover" a cover for `set_cover`.
        **controls: `time_limit`, `threads`, `seed` and the other controls of `pack_cover`.
    """
    from fastlp.solvers.published.jain_mahdian_saberi.factor.methods import solve_cover
    from fastlp.solvers.published.jain_mahdian_saberi.factor.program import tight_cover, tight_location, worst_star

    problem = pose_factor(FactorSettings(k=k, gamma_f=gamma_f, program=program)).program
    limits = limits_for(0.0, controls)
    if isinstance(problem, FactorLP):
        if (star := worst_star(replace(problem, tight=True), limits)) is not None:
            return tight_location(star)
    elif (found := solve_cover(problem, limits)) is not None:
        return tight_cover(found[0])
    raise FastlpError("the tight instance was not built: the solve was cut short")
