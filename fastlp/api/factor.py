"""The factor-revealing LP of Jain, Mahdian and Saberi."""

from typing import Unpack

from fastlp.errors import FastlpError
from fastlp.families.factor_lp import FAMILY
from fastlp.problems.factor import FactorLP
from fastlp.problems.location import Location
from fastlp.questions.factor import FactorSettings
from fastlp.result import Result
from fastlp.run import Controls, Request, limits_for, solve
from fastlp.solvers.factor import program


def factor_lp(k: int, *, gamma_f: float | None = None, tradeoff: bool = False, **controls: Unpack[Controls]) -> Result:
    """Find the greedy algorithm's worst ratio on a star.

    Args:
        k: The number of cities in the star.
        gamma_f: A factor on opening costs. The answer is then the factor on service costs that goes with it.
        tradeoff: Add pairs of the two factors to the details, with the least that any algorithm could achieve.
        **controls: `time_limit`, `threads`, `seed`, `prove`, `start`, `progress` and `stop`: see `pack_cover`.
    """
    return solve(Request(FAMILY, FactorSettings(k=k, gamma_f=gamma_f, tradeoff=tradeoff)), None, **controls)


def tight_instance(k: int, gamma_f: float | None = None, **controls: Unpack[Controls]) -> Location:
    """Build a metric instance on which `greedy_ufl` is as far from optimal as `factor_lp` allows.

    Args:
        k: The number of cities.
        gamma_f: A factor on opening costs, as for `factor_lp`.
        **controls: `time_limit`, `threads`, `seed`, `prove`, `start`, `progress` and `stop`: see `pack_cover`.
    """
    problem = FactorLP(k, gamma_f, tight=True)
    if (found := program.solve(problem, limits_for(0.0, controls))) is None:
        raise FastlpError("the tight instance was not built: the solve was cut short")
    return program.tight_instance(problem, found[0])
