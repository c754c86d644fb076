"""The default method for an LP: which engines run, and in what order."""

import math
from dataclasses import replace

import numpy as np

from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.result import Status
from fastlp.solvers.lp.answer import Answer, from_incumbent, incumbent_for, stated, without_search
from fastlp.solvers.lp.exact.basis_shape import MOST_DENSE_ROWS, BasisShape
from fastlp.solvers.lp.exact.finish import OVERLOAD_ALLOWED, Finish, Vertex
from fastlp.solvers.lp.exact.simplex import Basis, Start
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.pdhg import working_sets
from fastlp.solvers.lp.pdhg.layout import partition_rows
from fastlp.solvers.lp.pdhg.scales import Point, first_guess
from fastlp.solvers.lp.pdhg.strict import StrictSearch
from fastlp.solvers.lp.presolve import Presolve
from fastlp.solvers.starts import by_name

# Up to this many non-zeros, simplex is done before a first-order search has been set up.
_TINY = 2000
# With this few rows, simplex is the quicker way to a point that keeps them all, however many columns there are.
_FEW_ROWS = 200
# Below this many non-zeros, pricing columns outside HiGHS saves nothing.
_WORTH_SIFTING = 30_000
# Repair alone proves gaps down to here about as quickly as anything.
_REPAIR_GAP = 1e-4
# From this many non-zeros, finishing a repair or a set-up after a stop would keep the user waiting.
SLOW_TO_FINISH = 3_000_000
# Stating and checking an answer takes about as long as this many passes over the matrix.
_PASSES_TO_FINISH = 8


class Route:
    """One solve. Afterwards `engines` names what ran, and `at_vertex` says whether the answer is basic."""

    def __init__(
        self, lp: PositiveLP, limits: Limits, *, allow_overload: bool, wants_vertex: bool, wants_basis: bool
    ) -> None:
        self.lp, self.limits = lp, limits
        self.wants_vertex, self.wants_basis = wants_vertex, wants_basis
        self.overload = max(limits.eps - 1e-12, OVERLOAD_ALLOWED) if allow_overload else OVERLOAD_ALLOWED
        self.presolve = Presolve(lp, limits.threads)
        self.engines: list[str] = []
        self.finish: Finish | None = None
        self.at_vertex = False

    @property
    def vertex(self) -> Vertex | None:
        return self.finish.vertex() if self.at_vertex and self.finish is not None else None

    def solve(self) -> Answer:
        if self.presolve.model is None:
            answer = without_search(self.presolve)
            if self.wants_vertex and answer.status == Status.SOLVED and self.lp.matrix.width:
                return self._finished(None, close=False) or replace(answer, status=Status.STOPPED)
            return answer
        best = incumbent_for(self.presolve, self.limits, self.overload)
        earlier = self._earlier() if self.wants_vertex and self.lp.goal != "load" else None
        if earlier is not None and (exact := self._finished(earlier, close=True)):
            return exact
        if self._suits_simplex(best) and (exact := self._from_scratch(best)):
            return exact
        return self._after_search(best)

    def _is_repairable(self, best: Incumbent) -> bool:
        """Whether repair alone makes an answer of any point, to the accuracy that is asked for."""
        one_sided = not best.model.mixed or best.model.goal == "load"
        return one_sided and self.limits.eps >= _REPAIR_GAP and not self.wants_vertex

    def _suits_simplex(self, best: Incumbent) -> bool:
        matrix = self.lp.matrix
        return matrix.nonzeros <= _TINY or (matrix.height <= _FEW_ROWS and not self._is_repairable(best))

    def _from_scratch(self, best: Incumbent) -> Answer | None:
        guess, load = None, 1.0
        if self.lp.goal == "load":
            best.offer_solution(first_guess(best.model).x)
            load = best.load
        if self.lp.matrix.nonzeros > _WORTH_SIFTING:
            guess = first_guess(best.model)
        return self._finished(guess, close=False, load=load)

    def _earlier(self) -> Point | None:
        """The point to begin from, on the presolved model."""
        start, lp, presolve = self.limits.start, self.lp, self.presolve
        if start is None or presolve.model is None:
            return None
        x = np.clip(by_name(start.x, lp.columns)[presolve.columns], 0.0, presolve.model.upper)
        first, second = (np.abs(by_name(part, lp.rows))[presolve.rows] for part in (start.prices, start.packing_prices))
        # A model with one kind of row, or with flipped rows, may have filed a multiplier under the other kind.
        cover = np.where(presolve.model.packing, first, first + second) * presolve.model.covering
        pack = np.where(presolve.model.covering, second, first + second) * presolve.model.packing
        return Point(x, cover, pack) if x.any() and (cover.any() or pack.any()) else None

    def _after_search(self, best: Incumbent) -> Answer:
        self._note("first-order")
        if self.lp.nonzeros < SLOW_TO_FINISH:
            return self._searched(best)
        if self.limits.time_limit is not None:
            self.limits.keep_in_reserve(_PASSES_TO_FINISH * self._seconds_for_a_pass())
        with self.limits.dropping_work():
            return self._searched(best)
        if not (math.isfinite(best.load) or best.infeasible):
            best.offer_any_solution()
        return self._short_of_vertex(from_incumbent(self.presolve, best))

    def _seconds_for_a_pass(self) -> float:
        before = self.limits.elapsed()
        self.presolve.matrix.times(self.lp.cost)
        return self.limits.elapsed() - before

    def _searched(self, best: Incumbent) -> Answer:
        search = None
        if self._is_repairable(best):
            point = working_sets.search(best, self.limits, self._earlier())
        else:
            search = StrictSearch(best, self.limits, for_vertex=self.wants_vertex)
            point = search.run(self._earlier())
        if best.infeasible or (best.done and not self.wants_vertex):
            return from_incumbent(self.presolve, best)
        if exact := self._finished(point, close=True, load=best.load if self.lp.goal == "load" else 1.0):
            return exact
        if search is not None:
            search.salvage()
        return self._short_of_vertex(from_incumbent(self.presolve, best))

    def _short_of_vertex(self, answer: Answer) -> Answer:
        lacks_vertex = self.wants_vertex and answer.status == Status.SOLVED
        return replace(answer, status=Status.STOPPED) if lacks_vertex else answer

    def _finished(self, point: Point | None, *, close: bool, load: float = 1.0) -> Answer | None:
        """The answer of the exact engines, begun from a point of the presolved model. None if they have none."""
        if self.limits.expired():
            return None
        # If some column is free to grow, all that is left to settle is whether the rows can hold.
        lp = self.lp if self.presolve.ray is None else self.lp.with_goal("feasible")
        eps = max(self.limits.eps - 1e-12, 0.0)
        finish = self.finish = Finish(
            lp, self.presolve.matrix, eps, self.limits, self.presolve.upper, load if 0 < load < math.inf else 1.0
        )
        whole = None if point is None else self._on_whole_model(point)
        rough = None if whole is None else finish.start_at(whole, close=close)
        by_interior_point = point is not None and close and self._suits_interior_point(point)
        if by_interior_point:
            self._by_interior_point(finish)
        if self._is_open(finish):
            self._by_simplex(finish, rough)
        # The rest is for models on which the first choice fails, as it can when they are badly conditioned.
        if self._is_open(finish) and not finish.has_basis and lp.mixed and lp.goal != "load":
            finish.by_least_load(whole if close else None)
        if self._is_open(finish) and not by_interior_point and 0 < lp.matrix.height <= MOST_DENSE_ROWS:
            self._by_interior_point(finish)
        if self._is_open(finish) and rough is not None:
            self._by_simplex(finish, None)
        return self._answer_of(finish)

    def _suits_interior_point(self, point: Point) -> bool:
        model = self.presolve.model
        assert model is not None
        shape = BasisShape.near(model.matrix, point.x, partitioned=partition_rows(model) is not None)
        return shape.suits_interior_point and self.lp.matrix.height <= MOST_DENSE_ROWS

    def _is_open(self, finish: Finish) -> bool:
        """Whether there is more to find, and time to find it."""
        if finish.best.infeasible or self.limits.expired():
            return False
        lacks_vertex = (self.wants_basis and not finish.has_basis) or (self.wants_vertex and not finish.at_vertex)
        return lacks_vertex or not finish.closed

    def _note(self, engine: str) -> None:
        if engine not in self.engines:
            self.engines.append(engine)

    def _by_interior_point(self, finish: Finish) -> None:
        self._note("interior point")
        start = finish.by_interior_point(for_vertex=self.wants_vertex)
        if start is not None and self._is_open(finish):
            self._by_simplex(finish, start)

    def _by_simplex(self, finish: Finish, start: Start | Basis | None) -> None:
        self._note("simplex")
        finish.by_simplex(start)

    def _answer_of(self, finish: Finish) -> Answer | None:
        best = finish.best
        if best.infeasible:
            return Answer(Status.INFEASIBLE, best.cover_duals, best.pack_duals)
        lacks_vertex = self.wants_vertex and not finish.at_vertex
        if not finish.closed or (lacks_vertex and not self.limits.expired()):
            return None
        self.at_vertex = finish.at_vertex
        complete = best.done and not lacks_vertex and (finish.has_basis or not self.wants_basis)
        status = Status.SOLVED if complete else Status.STOPPED
        return stated(self.presolve, status, best.x, best.bound + self.lp.constant, (best.cover_duals, best.pack_duals))

    def _on_whole_model(self, point: Point) -> Point:
        with_cost = self.lp.goal in ("min", "max")
        cover, pack = self.presolve.multipliers(point.cover, point.pack, with_cost=with_cost)
        return Point(self.presolve.solution(point.x), cover, pack)
