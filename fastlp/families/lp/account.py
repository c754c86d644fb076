"""The answer to an LP in plain words: what to take, what holds it back, and what one more unit is worth."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fastlp.core.names import by_name
from fastlp.problems.general import GeneralLP, as_general
from fastlp.problems.lp import PositiveLP
from fastlp.problems.tabled import TableLP
from fastlp.report.account import Account, in_words
from fastlp.report.sheets import Figure, Sheet
from fastlp.report.text import counted, is_optimal, number
from fastlp.report.view import largest
from fastlp.result import Result
from fastlp.verify import prices
from fastlp.verify.lp import multipliers

# A row this near to a limit is at it. So many are told in sentences, and all are in a table.
_AT_LIMIT = 1e-7
_TOLD = 5
_FOR_ONE_MORE = "Change for one more unit, at best"
_OPEN_ENDS = ("minimum", "maximum", "upper_bound", "cost_from", "cost_to", "rhs_from", "rhs_to")


class LPAccount(Account):
    @property
    def _goal(self) -> str:
        return str(self.result.details.get("goal"))

    @property
    def _label(self) -> str:
        """What a variable's coefficient in the objective is called."""
        own = self.instance.shape.cost_label if isinstance(self.instance, TableLP) else "cost"
        return own if own != "cost" else "value" if self._goal == "max" else "cost"

    @property
    def noun(self) -> str:
        return "Load" if self._goal in ("load", "feasible") else f"Total {self._label}"

    @property
    def rivals(self) -> str:
        return "other choice within these limits"

    def question(self, swept: Sequence[Result] = ()) -> str:
        details = self.result.details
        limits = counted(details.get("rows", 0), "limit")
        aims = {
            "min": f"give the least total {self._label} within {limits}",
            "max": f"give the greatest total {self._label} within {limits}",
            "load": "meet every minimum while using the least share of any maximum",
            "feasible": f"keep all {limits}",
        }
        whole = "whole " if details.get("whole") == details.get("columns") else ""
        return f"Which {whole}amounts of {counted(details.get('columns', 0), 'variable')} {aims[self._goal]}?"

    def decision(self) -> str:
        values = self.result.solution.get("x", {})
        named = [f"{number(value)} of {name}" for name, value in largest(values)[:_TOLD]]
        named += [f"{len(values) - len(named):,} smaller amounts"] * (len(values) > len(named))
        return f"Take {in_words(named)}." if named else "Leave every variable at 0."

    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        yield Figure("Variables in use", len(self.result.solution.get("x", {})))
        if self._binding is not None:
            yield Figure("Limits that bind", self._binding.height)

    def assurance(self) -> str:
        result = self.result
        if result.objective is not None and self._goal != "load" and (result.load or 0.0) > 1 + 1e-9:
            return f"{self.view.headline(result)}. That breaks a limit, so it is no answer to act on as it stands."
        if result.objective is not None and self._goal == "feasible":
            return "Every limit holds, which has been checked against the data."
        return super().assurance()

    def rules(self) -> Iterator[str]:
        if "relaxed" in self.result.details:
            yield "One rule was relaxed: variables that are marked as whole numbers may be fractions here."
        if self._binding is None:
            return
        columns: Any = self._binding.columns
        for at, (row, side, limit) in enumerate(
            zip(columns["row"][:_TOLD], columns["at"], columns["limit"], strict=False)
        ):
            worth = columns["worth"][at] if "worth" in columns else 0.0
            # Other limits may take over within that unit, or at once. They can only make the change worse.
            hedge = "at most" if (worth > 0) == (self._goal == "max") else "at least"
            change = f"{'raise' if worth > 0 else 'lower'} the {self.subject} by {hedge} {number(abs(worth))}"
            more = f" One more unit would {change}." if worth else ""
            yield f"{row} is at its {side} of {number(limit)}.{more}"
        columns = self._tables["variables"].columns
        amounts = zip(columns["variable"], columns["value"], columns["upper_bound"], strict=True)
        if not self.result.details.get("whole") and (
            full := [name for name, value, most in amounts if value == most != 0]
        ):
            yield f"At the most that is allowed: {in_words(full)}."

    @cached_property
    def _tables(self) -> dict[str, Sheet]:
        return self.view.tables(self.result, self.instance)

    @cached_property
    def _binding(self) -> Sheet | None:
        """The rows that are at a limit, with those that are worth most first."""
        rows = self._tables.get("rows")
        if rows is None or "activity" not in rows.columns or self._goal in ("load", "feasible"):
            return None
        totals, least, most = (np.array(rows.columns[key], dtype=float) for key in ("activity", "minimum", "maximum"))
        at_least, at_most = (np.abs(totals - side) <= _AT_LIMIT * np.abs(side) + 1e-12 for side in (least, most))
        binding = np.flatnonzero(at_least | at_most)
        rates = self._prices()
        worth = np.array([rates.get(str(rows.columns["row"][at]), 0.0) for at in binding.tolist()]) if rates else None
        order = (
            np.arange(len(binding)) if worth is None else np.argsort(-np.abs(worth * totals[binding]), kind="stable")
        )
        binding = binding[order]
        sides = np.where(at_least & at_most, "fixed amount", np.where(at_least, "minimum", "maximum"))
        columns: dict[str, Sequence[object]] = {
            "row": [rows.columns["row"][at] for at in binding.tolist()],
            "at": sides[binding].tolist(),
            "limit": np.where(at_least, least, most)[binding].tolist(),
        }
        if worth is not None:
            columns["worth"] = worth[order].tolist()
        headings = {"at": "Is at its", "worth": _FOR_ONE_MORE}
        return Sheet("What binds", columns, headings=headings, digits=7)

    def _prices(self) -> dict[str, float]:
        """Those of a sensitivity report, or else the multipliers of an optimum if they pass the same check."""
        result, lp = self.result, self.instance
        if "shadow_prices" in result.details:
            return dict(result.details["shadow_prices"])
        if not is_optimal(result) or result.options.get("whole"):
            return {}
        if isinstance(lp, GeneralLP):
            general, rates, signs = lp, prices.shadow_prices(lp, result.certificate), np.ones(len(lp.rows))
        elif isinstance(lp, PositiveLP):
            general = as_general(replace(lp, negated=False))
            cover, pack = multipliers(lp, result)
            rates = pack - cover if lp.goal == "max" else cover - pack
            signs = np.full(len(rates), -1.0 if lp.negated else 1.0)
            signs[lp.rewriting.flipped_rows] *= -1
        else:
            return {}
        if prices.price_fault(general, by_name(result.solution["x"], lp.columns), rates) is not None:
            return {}
        return dict(zip(lp.rows, (signs * rates + 0.0).tolist(), strict=True))

    def sheets(self) -> dict[str, Sheet]:
        each = f"{self._label[0].upper()}{self._label[1:]}"
        headings = {
            "cost": f"{each} of a unit",
            "value": "Amount",
            "upper_bound": "At most",
            "reduced_cost": _FOR_ONE_MORE,
            "cost_from": f"{each} may fall to",
            "cost_to": f"{each} may rise to",
            "activity": "Total",
            "slack": "To spare",
            "shadow_price": _FOR_ONE_MORE,
            "rhs_from": "Limit may fall to",
            "rhs_to": "Limit may rise to",
        }
        found = {
            name: sheet._replace(headings=headings, blanks=dict.fromkeys(_OPEN_ENDS, "no limit"), digits=7)
            for name, sheet in self._tables.items()
        }
        if self._binding is not None and self._binding.height:
            found = {"variables": found["variables"], "binding": self._binding} | found
        return found
