"""The answer to a table, in that table's own shape."""

from collections.abc import Sequence

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import made_distinct
from fastlp.problems.tabled import TableLP
from fastlp.report.sheets import Sheet
from fastlp.result import Result

Rows = list[list[object]]
# A larger table is no use to a reader as a grid.
_MOST_CELLS = 2_000_000


def shaped_answer(result: Result, instance: object) -> dict[str, Sheet]:
    if not isinstance(instance, TableLP) or instance.shape.kind == "list" or not result.solution:
        return {}
    amounts = result.solution.get("x") or dict.fromkeys(result.solution.get("chosen", ()), 1.0)
    matrix = instance.matrix
    if any(name not in instance.columns.positions for name in amounts) or result.problem == "hitting-set":
        return {}
    x = np.zeros(matrix.width)
    x[instance.columns.find(list(amounts), "variable")] = list(amounts.values())
    totals = np.bincount(matrix.entry_rows(), matrix.entry_values() * x[matrix.indices], matrix.height).astype(float)
    if instance.shape.kind == "cells":
        rows = _tableau(instance, x, totals)
    elif matrix.height * matrix.width > _MOST_CELLS:
        return {}
    else:
        rows = _things_down(instance, x, totals)
        rows = rows if instance.shape.kind == "down" else list(map(list, zip(*rows, strict=True)))
    header = made_distinct(str(title) or " " for title in rows[0])
    columns: dict[str, Sequence[object]] = dict(zip(header, zip(*rows[1:], strict=True), strict=True))
    return {"answer": Sheet("Answer", columns, own=header, digits=7)}


def _limits(lp: TableLP, rows: slice) -> tuple[list[object], list[object]]:
    return [low or None for low in lp.demand[rows].tolist()], [
        high if high < np.inf else None for high in lp.capacity[rows].tolist()
    ]


def _things_down(lp: TableLP, x: Floats, totals: Floats) -> Rows:
    """Each thing's amount, and what that amount costs and provides."""
    provided = np.zeros((lp.matrix.width, lp.matrix.height))
    provided[lp.matrix.indices, lp.matrix.entry_rows()] = lp.matrix.entry_values() * x[lp.matrix.indices]
    low, high = _limits(lp, slice(None))
    things = zip(lp.columns, x.tolist(), (lp.cost * x).tolist(), provided.tolist(), strict=True)
    return [
        [lp.shape.corner, "Amount", lp.shape.cost_label, *lp.rows],
        *([name, amount, cost, *parts] for name, amount, cost, parts in things),
        ["Total", float(x.sum()), float(lp.cost @ x), *totals.tolist()],
        ["Minimum", None, None, *low],
        ["Maximum", None, None, *high],
    ]


def _tableau(lp: TableLP, x: Floats, totals: Floats) -> Rows:
    """What each route carries, with the totals and their limits on the edges."""
    down, across, cells = lp.shape.down, lp.shape.across, lp.shape.cells
    assert down is not None and across is not None and cells is not None
    flows = np.full((len(down), len(across)), None)
    flows[cells] = x.tolist()
    first, rest = slice(len(down)), slice(len(down), len(down) + len(across))
    edges = zip(down, flows.tolist(), totals[first].tolist(), *_limits(lp, first), strict=True)
    low, high = _limits(lp, rest)
    return [
        [lp.shape.corner, *across, "Total", "Minimum", "Maximum"],
        *([name, *sent, total, least, most] for name, sent, total, least, most in edges),
        ["Total", *totals[rest].tolist(), float(x.sum()), None, None],
        ["Minimum", *low, None, None, None],
        ["Maximum", *high, None, None, None],
    ]
