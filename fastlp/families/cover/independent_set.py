"""independent-set: the heaviest vertices with no edge among them. It is a packing of the edges."""

from dataclasses import replace
from typing import Any

import numpy as np

from fastlp.core.arrays import offsets
from fastlp.core.settings import NoSettings
from fastlp.families.cover import set_packing
from fastlp.families.cover.set_packing import Packing
from fastlp.families.cover.view import IndependentView
from fastlp.families.lp.question import pose_lp
from fastlp.families.lp.settings import LPSettings
from fastlp.families.record import Export, Family
from fastlp.problems.graph import Graph
from fastlp.problems.lp import bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.questions.question import changes_in_reading


def _pose(graph: Graph, _: NoSettings, __: str | None = None) -> Packing:
    """An edge holds at most one vertex, and a loop none."""
    proper = graph.tails != graph.heads
    ends = np.column_stack([graph.tails, graph.heads])[np.column_stack([np.ones_like(proper), proper])]
    matrix = Sparse(offsets(1 + proper), ends, None, len(graph.vertices))
    lp = bare_lp(
        matrix, pack=True, cost=graph.weights, rhs=proper * 1.0, upper=1.0, rows=graph.edges, columns=graph.vertices
    )
    return Packing(
        program=pose_lp(lp, LPSettings(whole=True)),
        aim=f"the heaviest of {len(graph.vertices):,} vertices with none of the {len(proper):,} edges among them",
        options=dict(graph.options),
        departures=changes_in_reading(graph.options),
        notes=graph.notes,
    )


FAMILY: Family[Any, NoSettings, Packing] = replace(
    set_packing.FAMILY,
    name="independent-set",
    takes=(Graph,),
    hint="graph",
    pose=_pose,
    view=IndependentView(),
    export=lambda graph, settings: Export(_pose(graph, settings).program.lp, whole=True),
    claims=lambda _graph, _options: False,
)
