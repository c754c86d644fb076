"""One method on its own, under the rule that packing rows beside covering rows may be exceeded by eps."""

from fastlp.kernels.memory import reusing_memory
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.solvers.packcover import auto, young
from fastlp.solvers.packcover.answer import Answer, from_incumbent, incumbent_for, without_search
from fastlp.solvers.packcover.presolve import Presolve


@reusing_memory()
def solve(lp: PositiveLP, method: str, limits: Limits) -> Answer:
    """Here "auto" is the first-order search alone, which is what other solvers want for their bounds."""
    presolve = Presolve(lp, limits.threads)
    if presolve.model is None:
        return without_search(presolve)
    best = incumbent_for(presolve, limits)
    if method == "auto":
        auto.solve(best, limits)
    else:
        young.solve(best, limits, parallel=method == "young-parallel")
    return from_incumbent(presolve, best)
