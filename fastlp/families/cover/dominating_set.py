"""dominating-set: the lightest vertices that are, or are next to, every vertex."""

from dataclasses import replace

from fastlp.core.settings import NoSettings
from fastlp.families.cover.question import Cover, pose_cover
from fastlp.families.cover.set_cover import PLAIN_COVER
from fastlp.families.record import Export
from fastlp.problems.graph import Graph
from fastlp.reformulate.graph import graph_lp


def _pose(graph: Graph, settings: NoSettings, _: str | None = None) -> Cover:
    """The checker holds the LP to the graph that it is said to come from."""
    aim = f"the lightest of {len(graph.vertices):,} vertices that are, or are next to, them all"
    return replace(pose_cover(graph_lp(graph, "dominating-set"), settings), aim=aim)


FAMILY = replace(
    PLAIN_COVER,
    name="dominating-set",
    takes=(Graph,),
    hint="graph",
    pose=_pose,
    export=lambda graph, settings: Export(_pose(graph, settings).instance, whole=True),
)
