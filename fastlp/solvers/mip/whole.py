"""The way in for every positive model in whole numbers: it picks the search, and gives their answers one shape."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.core.names import by_name
from fastlp.limits import Limits
from fastlp.problems.zero_one import as_zero_one, is_zero_one
from fastlp.questions.proof import WholeProof
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.search import SetCoverSearch
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.search import WholeSearch
from fastlp.solvers.statistics import Statistics


class WholeAnswer(NamedTuple):
    """For the model as a minimum. With no `x`, the objective is infinite, and `done` says that there is no solution.

    `vector` has the multipliers of the rows' minimums and then of their maximums, and `proof` what proves more.
    A search is not `finished` if the clock cut it short.
    """

    x: Floats | None
    objective: float
    bound: float
    noise: float
    done: bool
    finished: bool
    vector: Floats
    proof: WholeProof
    statistics: Statistics


def solve_whole(model: WholeModel, limits: Limits, sign: float = 1.0) -> WholeAnswer:
    """`sign` turns the minimum into the objective that is reported."""
    lp = model.lp
    if is_zero_one(lp, model.integer, model.upper) and not model.is_empty(model.box()):
        binding = lp.capacity < model.matrix.times(model.upper)
        if np.all(lp.capacity[binding] == 1):
            return _as_a_cover(model, limits, sign)
    search = WholeSearch(model, limits, sign)
    finished = search.run()
    return WholeAnswer(
        search.x,
        search.objective,
        min(search.bound, search.objective),
        search.noise(),
        search.done,
        finished,
        search.root.vector,
        search.proof(),
        search.statistics,
    )


def _as_a_cover(model: WholeModel, limits: Limits, sign: float) -> WholeAnswer:
    """A packing is a cover by the sets that it leaves out."""
    lp = model.lp
    is_packing = lp.goal == "max"
    cover, usable = as_zero_one(lp, model.upper)

    def point_of(chosen: Flags) -> Floats:
        x = model.upper * is_packing
        x[usable] = chosen ^ is_packing
        return x

    best = Incumbent(replace(cover.as_lp(), constant=float(cover.constant)), limits, sign)
    best.measure_by(lambda chosen: model.value(point_of(chosen)), model.noise_at)
    start = None if limits.start is None else (by_name(limits.start.x, lp.columns)[usable] > 0.5) ^ is_packing
    finished = SetCoverSearch(best, start).run()
    # The rows that can never be broken were left out.
    reach = model.matrix.times(model.upper)
    proof = best.proof()
    vector = np.zeros((2, lp.matrix.height))
    vector[int(is_packing), lp.capacity < reach if is_packing else lp.demand > 0] = best.named_duals(proof)
    return WholeAnswer(
        point_of(best.chosen),
        best.objective,
        best.bound,
        best.noise(),
        best.done,
        finished,
        vector.reshape(-1),
        proof,
        best.statistics,
    )
