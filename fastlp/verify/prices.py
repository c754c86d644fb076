"""Check shadow prices and reduced costs: each must sit on a limit that the model states, and that the point reaches."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide, dot
from fastlp.core.names import Names
from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.lp import PositiveLP
from fastlp.verify import claims, columns
from fastlp.verify.arithmetic import Rounded
from fastlp.verify.claims import require
from fastlp.verify.rows import magnitudes, term_sizes

SENSITIVITY = frozenset({"shadow_prices", "reduced_costs", "slacks", "rhs_ranges", "cost_ranges"})
# Prices come from a factored basis, and are right to about this share of the terms that they balance.
_ACCURACY = 1e-7
# The slack of a row that has no limit.
NO_LIMIT = 1e30


def _balanced(lp: GeneralLP, prices: Floats) -> Floats:
    """For each column, the size of the terms of its reduced cost."""
    sizes: Floats = np.abs(lp.cost) + Rounded().transposed_times(magnitudes(lp.matrix), np.abs(prices))
    return sizes


def shadow_prices(lp: GeneralLP, certificate: Mapping[str, object]) -> Floats:
    """A certificate's multipliers, as the objective's change for one more unit of each row's side."""
    floors, caps = (claims.dense(certificate, key, lp.rows, "row") for key in ("duals", "packing_duals"))
    return (caps - floors if lp.maximize else floors - caps) + 0.0


def reduced_costs(lp: GeneralLP, prices: Floats) -> Floats:
    """In the user's sign, and 0 where only rounding is left."""
    reduced = lp.cost - Rounded().transposed_times(lp.matrix, prices)
    return np.where(np.abs(reduced) <= 1e-11 * _balanced(lp, prices), 0.0, reduced)


def price_fault(lp: GeneralLP, x: Floats, prices: Floats, eps: float = 0.0) -> str | None:
    """A price times the distance to its limit is a part of the gap. Together they may come to eps of the objective."""
    sign = -1.0 if lp.maximize else 1.0
    activity = Rounded().times(lp.matrix, x)
    reduced = lp.cost - Rounded().transposed_times(lp.matrix, prices)
    reduced = np.where(np.abs(reduced) <= _ACCURACY * _balanced(lp, prices), 0.0, reduced)

    def parts(rates: Floats, values: Floats, limits: tuple[Floats, Floats], sizes: Floats) -> Floats:
        distance = np.where(rates == 0, 0.0, np.where(sign * rates > 0, values - limits[0], limits[1] - values))
        return np.abs(rates) * np.where(distance <= 10 * claims.TOLERANCE * sizes, 0.0, distance)

    by_row = parts(prices, activity, (lp.row_min, lp.row_max), term_sizes(lp.matrix, x))
    by_column = parts(reduced, x, (lp.lower, lp.upper), np.abs(x))
    allowed = eps * abs(dot(lp.cost, x) + lp.constant) + claims.TOLERANCE * dot(np.abs(lp.cost), np.abs(x))
    if by_row.sum() + by_column.sum() <= allowed:
        return None
    if by_row.max(initial=0.0) >= by_column.max(initial=0.0):
        row = int(np.argmax(by_row))
        return f"row '{lp.rows[row]}' has a shadow price of {prices[row]:.7g} on a limit that it does not reach"
    column = int(np.argmax(by_column))
    return f"'{lp.columns[column]}' has a reduced cost of {reduced[column]:.7g} on a bound that it does not reach"


def _figures(details: Mapping[str, object], key: str, names: Names, kind: str) -> Floats:
    given = details.get(key)
    require(isinstance(given, Mapping), f"'{key}' must map names to numbers")
    assert isinstance(given, Mapping)
    are_numbers = all(type(value) in (int, float) and abs(value) < 1e200 for value in given.values())
    require(are_numbers, f"'{key}' must map names to numbers")
    figures = np.zeros(len(names))
    figures[claims.positions(names, list(given), kind, f"'{key}'")] = list(given.values())
    return figures


def _require_same(what: str, names: Names, claimed: Floats, actual: Floats, sizes: Floats) -> None:
    for at in np.flatnonzero(np.abs(claimed - actual) > _ACCURACY * sizes)[:1]:
        raise claims.RejectedError(f"the {what} of '{names[at]}' is {actual[at]:.7g}, not {claimed[at]:.7g}")


def _require_figures(lp: GeneralLP, x: Floats, prices: Floats, details: Mapping[str, object]) -> None:
    """The reduced costs and the slacks follow from the prices and the point."""
    claimed = _figures(details, "reduced_costs", lp.columns, "column")
    _require_same("reduced cost", lp.columns, claimed, reduced_costs(lp, prices), _balanced(lp, prices))
    require_slacks(lp, x, details)


def require_slacks(lp: GeneralLP, x: Floats, details: Mapping[str, object]) -> None:
    slacks = slacks_at(lp, x)
    claimed = np.minimum(_figures(details, "slacks", lp.rows, "row"), NO_LIMIT)
    _require_same("slack", lp.rows, claimed, slacks, term_sizes(lp.matrix, x) + slacks)


def slacks_at(lp: GeneralLP, x: Floats) -> Floats:
    activity = Rounded().times(lp.matrix, x)
    slacks: Floats = np.clip(np.minimum(activity - lp.row_min, lp.row_max - activity), 0.0, NO_LIMIT)
    return slacks


def require_sensitivity(lp: GeneralLP, x: Floats, details: Mapping[str, object]) -> None:
    prices = _figures(details, "shadow_prices", lp.rows, "row")
    fault = price_fault(lp, x, prices)
    require(fault is None, fault or "")
    _require_figures(lp, x, prices, details)


def require_sensitivity_of_positive(
    held: PositiveLP | BlockLP, point: tuple[Ints, Floats], details: Mapping[str, object]
) -> None:
    if isinstance(held, BlockLP):
        whole = columns.around(held, np.arange(len(held.columns)), np.zeros(len(held.columns)))[0]
        held = replace(whole, columns=held.columns, negated=held.negated)
    x = np.zeros(held.matrix.width)
    x[point[0]] = point[1]
    if held.goal != "load":
        require_sensitivity(_in_the_users_signs(held), x, details)
        return
    # At the least load, the maximums are stretched by it, and their prices are per unit of the stated ones.
    load = float(divide(Rounded().times(held.matrix, x), held.capacity).max(initial=0.0))
    limited = np.isfinite(held.capacity)
    stretched = np.where(limited, np.where(limited, held.capacity, 0.0) * load, math.inf)
    lp = _in_the_users_signs(replace(held, capacity=stretched))
    prices = _figures(details, "shadow_prices", lp.rows, "row")
    turn = np.where(np.isin(np.arange(len(prices)), held.rewriting.flipped_rows), -1.0, 1.0)
    on_maximums = turn * prices < 0
    if not load or np.any(limited & (held.demand > 0)):
        # The price of a row with both limits is the sum of two that cannot be told apart.
        require_slacks(lp, x, details)
        return
    prices = np.where(on_maximums, prices / load, prices)
    paid = dot(np.abs(prices[on_maximums]), held.capacity[: len(prices)][on_maximums])
    require(math.isclose(paid, 1, rel_tol=10 * _ACCURACY), "the prices of the maximums do not pay for the load")
    fault = price_fault(replace(lp, constant=load), x, prices, claims.TOLERANCE)
    require(fault is None, fault or "")
    _require_figures(lp, x, prices, details)


def _in_the_users_signs(lp: PositiveLP) -> GeneralLP:
    """With flipped rows turned back, and lower bounds as bounds again."""
    bound_rows, matrix = lp.rewriting.bound_rows, lp.matrix
    lower = np.zeros(matrix.width)
    lower[matrix.indices[matrix.starts[bound_rows]]] = lp.demand[bound_rows]
    own = np.setdiff1d(np.arange(matrix.height), bound_rows)
    turn = np.ones(matrix.height)
    turn[lp.rewriting.flipped_rows] = -1.0
    least, sign = lp.stated_minimums(), -1.0 if lp.negated else 1.0
    return GeneralLP(
        matrix=replace(matrix, values=matrix.entry_values() * np.repeat(turn, matrix.lengths)).take_rows(own),
        row_min=np.where(turn < 0, -lp.capacity, least)[own],
        row_max=np.where(turn < 0, -least, lp.capacity)[own],
        cost=sign * lp.cost,
        lower=lower,
        upper=lp.upper,
        maximize=(lp.goal == "max") != lp.negated,
        rows=Names.of(lp.rows.take(own)),
        columns=lp.columns,
        constant=sign * lp.constant,
    )
