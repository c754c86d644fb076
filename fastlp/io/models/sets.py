"""A system of sets, as the LP with a row for each element and a column for each set."""

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Names
from fastlp.problems.sparse import Sparse
from fastlp.problems.tabled import TableLP


def set_system(
    members: Sparse,
    elements: Names,
    sets: Names,
    source: str,
    *,
    costs: Floats | None = None,
    sides: Floats | None = None,
    weights: Floats | None = None,
    packs: bool = False,
) -> TableLP:
    """A cover; or if it `packs`, a packing whose costs are values. `sides` says how often each element is wanted."""
    height, width = members.height, members.width
    wanted = np.ones(height) if sides is None else sides
    return TableLP(
        matrix=members,
        demand=np.zeros(height) if packs else wanted,
        capacity=wanted if packs else np.full(height, np.inf),
        cost=np.ones(width) if costs is None else costs,
        upper=np.full(width, 1.0 if packs or np.any(wanted > 1) else np.inf),
        goal="max" if packs else "min",
        rows=elements,
        columns=sets,
        named_sets=True,
        weights=weights,
        read_as=f"{source}: {width:,} sets of {height:,} elements",
    )
