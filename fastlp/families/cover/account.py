"""A cover or a packing in plain words: what to choose, and what each choice is there for."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from fastlp.problems.graph import Graph
from fastlp.problems.lp import PositiveLP
from fastlp.report.account import Account, in_words
from fastlp.report.sheets import SHARE, Figure, Sheet
from fastlp.report.text import counted
from fastlp.result import Result

# What is chosen, in the singular and the plural, and what for.
_AIMS = {
    "set-cover": ("set", "sets", "cover {}"),
    "hitting-set": ("element", "elements", "meet every set"),
    "set-packing": ("set", "sets", "share no element"),
    "vertex-cover": ("vertex", "vertices", "touch every edge"),
    "dominating-set": ("vertex", "vertices", "are next to all the others"),
    "independent-set": ("vertex", "vertices", "have no edge among them"),
}
# An element's row names this many of the sets that hold it.
_HOLDERS = 5


class ChoiceAccount(Account):
    @property
    def _chosen(self) -> list[str]:
        return list(self.view.values(self.result))

    def _counted(self, count: int) -> str:
        return counted(count, *_AIMS[self.result.problem][:2])

    @property
    def rivals(self) -> str:
        return "other choice"

    def question(self, swept: Sequence[Result] = ()) -> str:
        _, things, aim = _AIMS[self.result.problem]
        share = self.result.options.get("share")
        aim = aim.format("every element" if share is None else f"{100 * share:.10g}% of the elements, by weight")
        best = "with the most value" if self.view.maximises(self.result) else "at the least cost"
        return f"Which {things} {aim}, {best}?"

    def decision(self) -> str:
        if "chosen" not in self.result.solution:
            return f"Fractions are allowed here, and {self._counted(len(self._chosen))} take part."
        return (
            f"Choose {self._counted(len(self._chosen))}: {in_words(self._chosen)}."
            if self._chosen
            else "Choose nothing."
        )

    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        yield Figure("Chosen", len(self._chosen))
        if "covered_share" in self.result.details:
            yield Figure("Share covered", self.result.details["covered_share"], SHARE)

    def rules(self) -> Iterator[str]:
        options = self.result.options
        if "k" in options:
            yield f"At most {self._counted(options['k'])} may be chosen."
        if options.get("times", 1) > 1:
            yield f"An element counts as covered only if {options['times']} sets hold it."

    def sheets(self) -> dict[str, Sheet]:
        instance = self.instance
        if "chosen" in self.result.solution and isinstance(instance, Graph):
            return self._of_graph(instance)
        has_sets = self.result.problem in ("set-cover", "set-packing") and "chosen" in self.result.solution
        return self._of_sets(instance) if has_sets and isinstance(instance, PositiveLP) else super().sheets()

    def _of_graph(self, graph: Graph) -> dict[str, Sheet]:
        chosen = graph.vertices.find(self._chosen, "vertex")
        edges = np.bincount(np.append(graph.tails, graph.heads), minlength=len(graph.vertices))
        columns = {"chosen": self._chosen, "weight": graph.weights[chosen].tolist(), "edges": edges[chosen].tolist()}
        return {"variables": Sheet("Chosen", dict(columns), digits=7)}

    def _of_sets(self, lp: PositiveLP) -> dict[str, Sheet]:
        chosen = lp.columns.find(self._chosen, "set")
        held = lp.matrix.keep_entries(np.isin(lp.matrix.indices, chosen))
        holders = lp.columns.take(held.indices)
        starts = held.starts.tolist()
        sets: dict[str, Sequence[object]] = {
            "chosen": self._chosen,
            self.noun.lower(): lp.cost[chosen].tolist(),
            "elements": np.bincount(held.indices, minlength=held.width)[chosen].tolist(),
        }
        if not self.view.maximises(self.result):
            alone = held.keep_rows(held.lengths == 1).indices
            sets["in_no_other_chosen_set"] = np.bincount(alone, minlength=held.width)[chosen].tolist()
        elements: dict[str, Sequence[object]] = {
            "element": list(lp.rows),
            "held_by": [in_words(holders[first:end], _HOLDERS) or None for first, end in pairwise(starts)],
        }
        return {
            "variables": Sheet("Chosen", sets, digits=7),
            "rows": Sheet("Elements", elements, blanks={"held_by": "none"}),
        }
