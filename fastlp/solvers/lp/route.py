"""The default method for an LP: which engines run, and in what order."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.log import log
from fastlp.core.names import by_name
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.problems.postsolve import Point
from fastlp.result import Status
from fastlp.solvers.lp.answer import Answer, from_incumbent, incumbent_for, reporter, stated, without_search
from fastlp.solvers.lp.exact.hand_over import HandOver, interior_point_work
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import HAND_OVER, PRESOLVE, ROUTE
from fastlp.solvers.lp.pdhg import columns
from fastlp.solvers.lp.pdhg.guess import first_guess
from fastlp.solvers.lp.presolve import ROW_ERROR_ALLOWED, Presolve
from fastlp.solvers.lp.simplex.named_basis import NamedBasis, earlier_basis
from fastlp.solvers.lp.statistics import FIRST_ORDER, INTERIOR_POINT, SIMPLEX, Statistics

if TYPE_CHECKING:
    from fastlp.solvers.lp.exact.solver import ExactSolver, Vertex
    from fastlp.solvers.lp.simplex.forms import Basis, Start


class Route:
    """One solve. Afterwards `statistics` says what ran, and `at_vertex` says whether the answer is basic."""

    def __init__(
        self,
        lp: PositiveLP,
        limits: Limits,
        *,
        allow_overload: bool,
        wants_vertex: bool,
        wants_basis: bool,
        is_part: bool = False,
    ) -> None:
        self.is_part = is_part
        self.lp, self.limits = lp, limits
        self.wants_vertex, self.wants_basis = wants_vertex, wants_basis
        self.overload = max(limits.eps - 1e-12, ROW_ERROR_ALLOWED) if allow_overload else ROW_ERROR_ALLOWED
        self.presolve = Presolve(lp, Matrix.of(lp.matrix, limits.threads))
        self.statistics = Statistics()
        self.exact: ExactSolver | None = None
        self.hand_over: HandOver | None = None
        self.at_vertex = False

    @property
    def vertex(self) -> Vertex | None:
        return self.exact.vertex() if self.at_vertex and self.exact is not None else None

    @property
    def basis(self) -> NamedBasis | None:
        return self.exact.named_basis() if self.at_vertex and self.exact is not None else None

    def solve(self) -> Answer:
        log.info(*self.presolve.summary())
        if self.presolve.model is None:
            return self._without_search()
        best = incumbent_for(self.presolve, self.limits, self.overload)
        if self.limits.start is not None and (answer := self._from_earlier()):
            return answer
        if self._suits_simplex(best) and (answer := self._from_scratch(best)):
            return answer
        if self._may_shrink(best.model) and (answer := self._in_parts(best)):
            return answer
        return self._after_search(best)

    def _may_shrink(self, model: Model) -> bool:
        """Ranges need a basis of the whole model, and a start would have to be carried into the parts."""
        if self.is_part or self.wants_basis or self.limits.start is not None or not model.has_objective:
            return False
        if self.presolve.ray is not None or model.goal != self.lp.goal or self.presolve.settled_value < 0:
            return False
        if self.wants_vertex or self.limits.eps < ROUTE.repair_gap:
            return True
        lengths = model.matrix.lengths if model.goal == "min" else model.matrix.column_lengths
        return not model.mixed and bool(np.count_nonzero(lengths == 1) > PRESOLVE.singleton_share * len(lengths))

    def _in_parts(self, best: Incumbent) -> Answer | None:
        from fastlp.solvers.lp.reductions import solve_in_parts

        at_vertex = [True]

        def solve(part: Model) -> Answer:
            limits = self.limits.inner(max(self.limits.eps - PRESOLVE.eps_margin, 0.0))
            wanted = {"allow_overload": False, "wants_vertex": self.wants_vertex, "wants_basis": False}
            route = Route(part.as_lp(), limits, is_part=True, **wanted)
            route.statistics = self.statistics
            answer = route.solve()
            at_vertex.append(route.at_vertex)
            return answer

        if not (solve_in_parts(best, self.limits, solve) and (all(at_vertex) or not self.wants_vertex)):
            return None
        self.at_vertex = self.wants_vertex
        return from_incumbent(self.presolve, best)

    def _without_search(self) -> Answer:
        answer = without_search(self.presolve)
        if not (self.wants_vertex and answer.status == Status.SOLVED and self.lp.matrix.width):
            return answer
        return self._solve_exactly(None, "a vertex is wanted", close=False) or replace(answer, status=Status.STOPPED)

    def _is_repairable(self, best: Incumbent) -> bool:
        """Whether repair alone makes an answer of any point, to the accuracy that is asked for."""
        one_sided = not best.model.mixed or best.model.goal == "load"
        return one_sided and self.limits.eps >= ROUTE.repair_gap and not self.wants_vertex

    def _suits_simplex(self, best: Incumbent) -> bool:
        matrix = self.lp.matrix
        few_rows = ROUTE.few_rows // ROUTE.fewer_if_repairable if self._is_repairable(best) else ROUTE.few_rows
        return matrix.nonzeros <= ROUTE.tiny_nonzeros or matrix.height <= few_rows

    def _from_earlier(self) -> Answer | None:
        """Simplex from an earlier basis or vertex. After a large change it gives up, as beginning anew is quicker."""
        basis = earlier_basis(self.limits)
        if basis is None and (not self.wants_vertex or self.lp.goal == "load"):
            return None
        exact = self._exact_solver(1.0)
        start: Start | Basis
        if basis is not None:
            start = basis.on(exact.general)
        elif (point := self._earlier()) is not None:
            start = exact.start_at(self.presolve.postsolve(point), close=True)
        else:
            return None
        self._by_simplex(
            exact, start, "from the earlier answer", ROUTE.hot_start_passes * self.lp.nonzeros + ROUTE.hot_start_work
        )
        return None if self._is_open(exact) else self._answer_of(exact)

    def _from_scratch(self, best: Incumbent) -> Answer | None:
        guess = None
        load = 1.0
        if self.lp.goal == "load":
            best.offer_solution(first_guess(best.model).x)
            load = best.load
        if self.lp.matrix.nonzeros > ROUTE.sifting_nonzeros:
            guess = first_guess(best.model)
        return self._solve_exactly(guess, "the model is small", close=False, load=load)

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
        if not x.any():
            return None
        return Point(x, cover, pack) if cover.any() or pack.any() else replace(first_guess(presolve.model), x=x)

    def _after_search(self, best: Incumbent) -> Answer:
        why = "repair makes an answer of any point" if self._is_repairable(best) else "to come near the optimum"
        self.statistics.begin(FIRST_ORDER, why)
        if self.lp.nonzeros < ROUTE.slow_to_stop_nonzeros:
            return self._searched(best)
        if self.limits.time_limit is not None:
            self.limits.keep_in_reserve(ROUTE.passes_to_check * self._seconds_for_a_pass())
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
        self.hand_over = HandOver(best.model.matrix, 0.0 if self.wants_vertex else max(best.eps, 1e-12))
        if self._is_repairable(best):
            point = columns.search(best, self.limits, self.statistics, self._earlier(), self.hand_over)
        else:
            from fastlp.solvers.lp.pdhg.mixed import MixedSearch

            search = MixedSearch(best, self.limits, self.statistics, self.hand_over)
            point = search.run(self._earlier())
        if best.infeasible or (best.done and not self.wants_vertex):
            return from_incumbent(self.presolve, best)
        load = best.load if self.lp.goal == "load" else 1.0
        if answer := self._solve_exactly(point, "from the first-order point", close=True, load=load):
            return answer
        if search is not None:
            search.salvage()
        return self._short_of_vertex(from_incumbent(self.presolve, best))

    def _short_of_vertex(self, answer: Answer) -> Answer:
        lacks_vertex = self.wants_vertex and answer.status == Status.SOLVED
        return replace(answer, status=Status.STOPPED) if lacks_vertex else answer

    def _solve_exactly(self, point: Point | None, why: str, *, close: bool, load: float = 1.0) -> Answer | None:
        """The answer of the exact engines, begun from a point of the presolved model. None if they have none."""
        if self.limits.expired():
            return None
        exact = self._exact_solver(load)
        lp = exact.lp
        whole = None if point is None else self.presolve.postsolve(point)
        rough = None if whole is None else exact.start_at(whole, close=close)
        by_interior_point = self.hand_over is not None and self.hand_over.to_interior_point
        interior_work = interior_point_work(self.presolve.matrix)
        if by_interior_point:
            self._by_interior_point(exact, "the basis would fill in")
        if self._is_open(exact):
            self._by_simplex(
                exact, rough, why, math.inf if by_interior_point else interior_work / HAND_OVER.simplex_unit
            )
        # The rest is for models on which the first choice fails, as it can when they are badly conditioned.
        if self._is_open(exact) and not by_interior_point and interior_work < math.inf:
            self._by_interior_point(exact, "simplex has not closed the gap")
        if self._is_open(exact) and not exact.has_basis and lp.mixed and lp.goal != "load":
            exact.by_least_load(whole if close else None)
        if self._is_open(exact):
            exact.by_highs(None)
        return self._answer_of(exact)

    def _exact_solver(self, load: float) -> ExactSolver:
        from fastlp.solvers.lp.exact.solver import ExactSolver

        # If some column is free to grow, all that is left to settle is whether the rows can hold.
        lp = self.lp if self.presolve.ray is None else self.lp.with_goal("feasible")
        eps = max(self.limits.eps - 1e-12, 0.0)
        load = load if 0 < load < math.inf else 1.0
        # The first values of these engines could be worse than any that have been reported.
        report = reporter(lp, self.limits, lp.constant) if lp is self.lp and not self.limits.history else None
        matrix, upper = self.presolve.matrix, self.presolve.upper
        self.exact = ExactSolver(lp, matrix, eps, self.limits, upper, self.statistics, load, report)
        return self.exact

    def _is_open(self, exact: ExactSolver) -> bool:
        """Whether there is more to find, and time to find it."""
        if exact.best.infeasible or self.limits.expired():
            return False
        lacks_vertex = (self.wants_basis and not exact.has_basis) or (self.wants_vertex and not exact.at_vertex)
        return lacks_vertex or not exact.closed

    def _by_interior_point(self, exact: ExactSolver, why: str) -> None:
        self.statistics.begin(INTERIOR_POINT, why)
        start = exact.by_interior_point(for_vertex=self.wants_vertex)
        if start is not None and self._is_open(exact):
            self._by_simplex(exact, start, "from the interior point's answer")

    def _by_simplex(
        self, exact: ExactSolver, start: Start | Basis | None, why: str, most_work: float = math.inf
    ) -> None:
        self.statistics.begin(SIMPLEX, why)
        exact.by_simplex(start, most_work)

    def _answer_of(self, exact: ExactSolver) -> Answer | None:
        best = exact.best
        if best.infeasible:
            return Answer(Status.INFEASIBLE, best.cover_duals, best.pack_duals)
        lacks_vertex = self.wants_vertex and not exact.at_vertex
        if not exact.closed or (lacks_vertex and not self.limits.expired()):
            return None
        self.at_vertex = exact.at_vertex
        complete = best.done and not lacks_vertex and (exact.has_basis or not self.wants_basis)
        status = Status.SOLVED if complete else Status.STOPPED
        return stated(self.presolve, status, best.x, best.bound + self.lp.constant, (best.cover_duals, best.pack_duals))
