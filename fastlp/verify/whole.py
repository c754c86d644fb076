"""Check a solution in whole numbers, and its bound. docs/how-it-works/certificates.md derives the formulas."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Flags, Floats, all_whole, dot
from fastlp.families.lp.question import LinearProgram
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse
from fastlp.problems.whole_data import in_whole_numbers
from fastlp.problems.zero_one import as_zero_one, is_zero_one
from fastlp.result import Result, Status
from fastlp.verify import claims
from fastlp.verify.arithmetic import Exact, Number, Numbers, Rounded, finite_part
from fastlp.verify.claims import TOLERANCE, Verdict, require
from fastlp.verify.cuts import strengthened
from fastlp.verify.graph_lp import require_faithful
from fastlp.verify.grid import suits_a_grid, terms_of
from fastlp.verify.lp import attained_end, check_ray, checked_load
from fastlp.verify.parts import proved_in_parts
from fastlp.verify.prices import SENSITIVITY
from fastlp.verify.tree import proved_by_cases

# The entries of a certificate that prove more than its multipliers do.
BEYOND_THE_LP = frozenset({"tree", "cuts", "reduced"})


class WholeCases:
    """The model as a minimum. A vector holds a multiplier for each row's minimum, then one for each row's maximum."""

    def __init__(self, numbers: Rounded, lp: PositiveLP, integer: Flags) -> None:
        given = lp
        lp, self.exact_rows = in_whole_numbers(given, integer)
        self.numbers, self.lp, self.integer = numbers, lp, integer
        sign = -1.0 if lp.goal == "max" else 1.0
        self.cost, self.constant = sign * lp.cost, sign * lp.constant
        rows, entries = lp.matrix.entry_rows(), lp.matrix.entry_values()
        # Some best solution has no variable above what a maximum allows; nor, unless it earns, above what is needed.
        allowed, needed = lp.upper.copy(), np.zeros(lp.matrix.width)
        if lp.packs:
            np.minimum.at(
                allowed, lp.matrix.indices, np.maximum(lp.capacity, given.capacity)[rows] / entries * (1 + 1e-12)
            )
        if lp.covers:
            np.maximum.at(needed, lp.matrix.indices, given.demand[rows] / entries * (1 + 1e-12))
        allowed[integer], needed[integer] = np.floor(allowed[integer]), np.ceil(needed[integer])
        self.upper = np.where(self.cost < 0, allowed, np.minimum(allowed, needed))

    @property
    def length(self) -> int:
        return 2 * self.lp.matrix.height

    def box(self) -> tuple[Floats, Floats]:
        return np.zeros(len(self.upper)), self.upper

    def can_branch(self) -> Flags:
        return self.integer

    def prepare(self, largest: Floats) -> None:
        """The matrix is all at hand."""

    def is_empty(self, lower: Floats, upper: Floats) -> bool:
        """A sum of positive terms is right to far better than this margin, and one of whole numbers needs none."""
        margin = np.where(self.exact_rows, 0.0, 1e-11)
        lp, times = self.lp, Rounded().times
        if lp.covers and np.any(times(lp.matrix, upper) < lp.demand * (1 - margin)):
            return True
        return lp.packs and bool(np.any(times(lp.matrix, lower) > lp.capacity * (1 + margin)))

    def bound(self, vector: Floats, lower: Floats, upper: Floats) -> tuple[Number, Numbers]:
        numbers, lp, lift = self.numbers, self.lp, self.numbers.lift
        if not vector.any() and self.is_empty(lower, upper):
            return math.inf, numbers.zeros(len(lower))
        if numbers.exact and self._suits_a_grid:
            terms = terms_of(lp, self.cost, vector, lower, upper)
            value = (int(terms.of_rows.sum()) + int(terms.of_columns.sum())) * terms.unit + Fraction(self.constant)
            return value, terms.reduced_costs()
        cover, pack = lift(vector[: len(lp.rows)]), lift(vector[len(lp.rows) :] * np.isfinite(lp.capacity))
        paid = numbers.transposed_times(lp.matrix, cover - pack)
        reduced = lift(self.cost) - paid
        at = np.where(reduced < 0, upper, lower)
        if np.isinf(at).any():
            return -math.inf, reduced
        earned, spent = numbers.dot(lift(lp.demand), cover), numbers.dot(lift(finite_part(lp.capacity)), pack)
        rounding = numbers.margin and numbers.margin * (earned + spent + dot(at, np.abs(self.cost) + np.abs(paid)))
        return earned - spent + numbers.dot(reduced, lift(at)) + lift(self.constant) - rounding, reduced

    @cached_property
    def _suits_a_grid(self) -> bool:
        return suits_a_grid(self.lp, self.upper)

    def proved_by(self, certificate: Mapping[str, object]) -> Number:
        if "reduced" in certificate:
            require(is_zero_one(self.lp, self.integer, self.upper), "only a cover or a packing in 0 and 1 is reduced")
            cover = as_zero_one(self.lp, self.upper)[0]
            proved: Number = proved_in_parts(cover, certificate["reduced"], self._of_part)
            proved = proved if self.numbers.exact else float(proved)
        elif "cuts" in certificate:
            require(np.isfinite(self.upper).all(), "cuts need a limit on every variable")
            lp = strengthened(self.lp, self.upper, self.integer, certificate["cuts"])
            proved = proved_by_cases(WholeCases(self.numbers, lp, self.integer), certificate.get("tree"))
        elif "tree" in certificate:
            proved = proved_by_cases(self, certificate["tree"])
        else:
            parts = [claims.dense(certificate, key, self.lp.rows, "row") for key in ("duals", "packing_duals")]
            proved = self.bound(np.concatenate(parts), *self.box())[0]
        return claims.rounded_up(proved) if self.whole else proved

    def _of_part(self, lp: PositiveLP, tree: object) -> Number:
        return WholeCases(self.numbers, lp, np.ones(lp.matrix.width, dtype=bool)).proved_by({"tree": tree})

    @property
    def whole(self) -> bool:
        """Whether every objective is a whole number."""
        return all_whole(np.append(self.cost, self.constant)) and not self.cost[~self.integer].any()

    def noise_at(self, objective: float) -> float:
        return 0.0 if self.whole else self.lp.noise_at(-objective if self.lp.goal == "max" else objective)

    def broken_rows(self, x: Floats) -> tuple[str, ...]:
        """A row of whole numbers must hold exactly, however small a share of its side a unit is."""
        lp = self.lp
        activity = Rounded().times(lp.matrix, x)
        miss = np.maximum(lp.demand - activity, activity - lp.capacity) * self.exact_rows
        return tuple(f"row '{lp.rows[row]}' is missed by {miss[row]:.12g}" for row in np.flatnonzero(miss > 0)[:1])

    def rules_out_everything(self, certificate: Mapping[str, object]) -> bool:
        dearest = dot(np.maximum(self.cost, 0.0), self.upper) + self.constant
        return self.is_empty(*self.box()) or bool(self.proved_by(certificate) > dearest + TOLERANCE * abs(dearest))


def check_whole(question: LinearProgram, result: Result, exact: bool) -> Verdict:
    lp, integer, numbers = question.lp, question.integer, Exact() if exact else Rounded()
    require_faithful(question.given)
    require(not SENSITIVITY & result.details.keys(), "an answer in whole numbers has no shadow prices")
    require(result.load is None, "an answer in whole numbers has no load")
    cases = WholeCases(numbers, lp, integer)
    if result.status == Status.INFEASIBLE:
        claims.require_no_numbers(result)
        cases = cases if np.isfinite(cases.upper).all() else WholeCases(numbers, lp.with_goal("feasible"), integer)
        require(cases.rules_out_everything(result.certificate), "the certificate does not rule out every whole point")
        return Verdict(True, exact=exact)
    lp = cases.lp
    # From the minimum to the user's objective.
    sign = -1 if (lp.goal == "max") != lp.negated else 1
    proved = -math.inf if result.bound is None else cases.proved_by(result.certificate)
    ends: list[Fraction | None] = [Fraction(proved) * sign if exact and abs(proved) < math.inf else None, None]
    objective, open_end, noise = None, None, 0.0
    loosened: tuple[str, ...] = ()
    if "x" in result.solution:
        x = claims.dense(result.solution, "x", lp.columns, "column")
        for column in np.flatnonzero(integer & (x != np.floor(x)))[:1]:
            raise claims.RejectedError(f"'{lp.columns[column]}' is {x[column]:.12g}, which is not whole")
        require(checked_load(lp, x) <= 1 + TOLERANCE, "a row is above its maximum")
        loosened = cases.broken_rows(x)
        if result.status == Status.UNBOUNDED:
            return replace(check_ray(lp, result, exact), loosened=loosened)
        objective = sign * (dot(cases.cost, x) + cases.constant)
        noise = cases.noise_at(sign * objective)
        claims.require_equal("objective", result.objective, objective, noise)
        if exact:
            attained, open_end = exactly_attained(lp, integer, x)
            ends[1] = None if attained is None else -attained if lp.negated else attained
    else:
        require(result.status == Status.STOPPED and result.objective is None, "the result holds no solution")
    near = max(noise, cases.noise_at(float(proved)))
    claims.require_bound(result.bound, sign * float(proved), maximize=sign < 0, noise=near)
    claims.require_gap(result, noise=noise)
    lower, upper = ends[::sign]
    return Verdict(True, None, objective, sign * float(proved), exact, lower, upper, open_end, loosened=loosened)


def exactly_attained(lp: PositiveLP, integer: Flags, x: Floats) -> tuple[Fraction | None, str | None]:
    """The value of the point, or of one beside it with the same whole variables, that keeps every row exactly."""
    numbers, limited = Exact(), np.isfinite(lp.capacity)
    activity = numbers.times(lp.matrix, numbers.lift(x))
    if np.all(activity >= numbers.lift(lp.demand)) and np.all(activity[limited] <= numbers.lift(lp.capacity[limited])):
        return Fraction(numbers.dot(numbers.lift(lp.cost), numbers.lift(x)) + Fraction(lp.constant)), None
    settled = x * integer
    used = numbers.times(lp.matrix, numbers.lift(settled))
    sides = [numbers.lift(finite_part(side)) - used for side in (lp.demand, lp.capacity)]
    if (
        not integer.all()
        and min(sides[1][limited], default=0) >= 0
        and all(Fraction(float(value)) == value for side in sides for value in side)
    ):
        matrix: Sparse = lp.matrix.keep_entries(~integer[lp.matrix.indices])
        demand, capacity = np.maximum(sides[0].astype(float), 0.0), np.where(limited, sides[1].astype(float), np.inf)
        rest = replace(lp, matrix=matrix, demand=demand, capacity=capacity, cost=lp.cost * ~integer)
        attained, open_end = attained_end(rest, x - settled)
        return None if attained is None else attained + numbers.dot(
            numbers.lift(lp.cost), numbers.lift(settled)
        ), open_end
    return None, "in exact arithmetic, the point misses a row by the rounding of its numbers"
