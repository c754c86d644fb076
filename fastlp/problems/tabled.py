"""An LP that was stated as a table or as a list of sets, with what it takes to answer in that shape."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names
from fastlp.problems.lp import PositiveLP


class Shape(NamedTuple):
    """How the variables stood in the input.

    Attributes:
        kind: "down" or "across" for a variable to each row or to each column; "cells" for a transport tableau;
            "list" where the input was no grid.
        corner: The heading above the rows' labels.
        cost_label: The heading of the costs or values.
        down, across: A tableau's labels.
        cells: Each variable's row and column in a tableau.
    """

    kind: Literal["down", "across", "cells", "list"]
    corner: str = ""
    cost_label: str = "cost"
    down: Names | None = None
    across: Names | None = None
    cells: tuple[Ints, Ints] | None = None


_LIST = Shape("list")


@dataclass(frozen=True, eq=False, kw_only=True)
class TableLP(PositiveLP):
    """`read_as` says what the input was taken for. Where rows are elements, they may have `weights`."""

    read_as: str
    shape: Shape = _LIST
    weights: Floats | None = None
    # The headers of the table, which `ignore` may name.
    titles: tuple[str, ...] = ()
