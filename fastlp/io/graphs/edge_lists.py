"""Graphs as people list them: an edge to a line, an adjacency matrix, or each vertex with its neighbours."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastlp.core.errors import DoubtError, InputError, option
from fastlp.core.names import Names, listing
from fastlp.io.options import ReadOptions
from fastlp.io.tables.amounts import is_failed
from fastlp.io.tables.delimited import read_delimited
from fastlp.io.tables.headers import normalised
from fastlp.io.tables.sources import table_in
from fastlp.io.tables.table import Table, failure
from fastlp.io.text.numbers import plain_number, quoted
from fastlp.io.text.source import Source
from fastlp.limits import require_within
from fastlp.problems.graph import Graph

_ENDS = re.compile(
    r"(source|target|from|to|src|dst|tail|head|start|end|node|vertex|u|v|id)_?(node|vertex)?_?(id|[12ab])?"
)
_ROW_NUMBERS = ("", "id", "edge", "edge_id", "index", "unnamed_0")
_NUMBER = re.compile(r"[-+\d.,eE ]+")


class _Rows(NamedTuple):
    """Lines as cells. They are `delimited` if commas, semicolons or tabs part those, and not blanks."""

    cells: list[list[str]]
    error: Callable[[str, int], InputError]
    delimited: bool
    notes: tuple[str, ...] = ()

    def doubt(self, cause: str, row: int) -> DoubtError:
        """One that the format settles, by which each line that is no comment is an edge."""
        placed = self.error(cause, row)
        return DoubtError(placed.cause, placed.file, placed.line, [{"format": "edges"}])

    def without_first(self, count: int = 1) -> "_Rows":
        return self._replace(cells=self.cells[count:], error=lambda cause, row: self.error(cause, row + count))


def read(source: Source, options: ReadOptions, *, guessed: bool = False) -> Graph:
    """`guessed` says that neither the user nor the file's name asked for an edge list."""
    if source.container or options.sheet is not None:
        return from_table(table_in(source, None, options.sheet), certain=options.format is not None)
    rows = _rows_of_text(source, certain=options.format is not None)
    # A list of edges by its name has no header, unless that is plain to see; nor has one whose comment names its ends.
    title = source.head.partition("\n")[0]
    headless = source.suffix == ".edges" or (title.startswith(("#", "%")) and _is_header(title[1:].split()))
    graph = _graph(rows, certain=options.format is not None, guessed=guessed, headless=headless)
    source.require_sizes(len(graph.vertices), 2 * len(graph.tails))
    return graph


def from_table(table: Table, *, certain: bool = False) -> Graph:
    if table.header is None:
        return _graph(_Rows(table.as_rows(), table.error, delimited=True), certain=certain)
    own = [at for at in range(len(table.columns)) if table.index is None or at != table.index.column]
    header, cells = [table.header[at] for at in own], table.with_columns(own).as_rows()
    if table.index is not None and table.texts(table.index.column) == header:
        labelled = [["", *header], *([name, *row] for name, row in zip(header, cells, strict=True))]
        if (graph := _adjacency_matrix(labelled)) is not None:
            return graph
    if len(header) < 2:
        raise table.error("an edge needs two columns")
    ends = _named_ends(header)
    texts = [at for at in own[2:] if table.kind(at) == "text"]
    if ends is None and len(header) > 2 and (texts or normalised(header[0]) in _ROW_NUMBERS):
        raise table.error(f"of the columns {listing(header, 12)}, call the two ends of an edge source and target")
    first, second = ends or (0, 1)
    others = len(header) - 2
    notes = (f"Edges run from '{header[first]}' to '{header[second]}'; the other columns were not used.",) * (
        others > 0 and ends is None
    )
    return _edges(_Rows([[row[first], row[second]] for row in cells], table.error, True, notes))


def _named_ends(header: list[str]) -> list[int] | None:
    ends = [at for at, title in enumerate(header) if _ENDS.fullmatch(normalised(title)) and normalised(title) != "id"]
    return ends if len(ends) == 2 else None


def _is_header(cells: list[str]) -> bool:
    names = [normalised(cell) for cell in cells[:2]]
    short = all(re.fullmatch(r"[uv][12ab]?|(node|vertex)_?[12ab]|id_?[12]", name) for name in names)
    return len(names) == 2 and all(map(_ENDS.fullmatch, names)) and (not short or names == ["u", "v"])


def _rows_of_text(source: Source, *, certain: bool) -> _Rows:
    lines = source.text.split("\n")
    marked = [at for at, line in enumerate(lines) if line.lstrip()[:1] in ("#", "%")]
    comments = set(marked)
    plain = [line for at, line in enumerate(lines[:1000]) if line.strip() and at not in comments]
    if plain and _is_header(re.split(r"[,;\t]", plain[0])):
        # Under a header, a line that starts with a mark and holds a delimiter is an edge.
        header = lines.index(plain[0])
        comments = {at for at in marked if at < header or not re.search(r"[,;\t]", lines[at])}
    like_edges = [at for at in sorted(comments) if re.fullmatch(r"\s*[#%][^\s#%:]+[\s,;]+[^\s,;]+\s*", lines[at])]
    if (
        like_edges
        and not certain
        and not (like_edges == [0] and _is_header(re.split(r"[\s,;]+", lines[0].strip("#% "))))
    ):
        _refuse_hidden_edges(source, lines, like_edges, comments)
    # NetworkX writes an edge's attributes after it, as a dictionary.
    kept = ["" if at in comments else re.sub(r"[ \t,]\{.*\}\s*$", "", line) for at, line in enumerate(lines)]
    if any(mark in line for line in [line for line in kept[:1000] if line.strip()][:5] for mark in ",;\t"):
        table = read_delimited(replace(source, data="\n".join(kept).encode()))
        if len(table.columns) > 1:
            rows = _Rows(table.as_rows(), table.error, True)
            return rows.without_first(next((at for at, cells in enumerate(rows.cells[:20]) if _is_header(cells)), 0))
    numbers = [at for at, line in enumerate(kept, 1) if line.strip()]
    if not numbers:
        raise source.error("there are no edges")
    cells = [kept[at - 1].split() for at in numbers]
    return _Rows(cells, lambda cause, row: source.error(cause, numbers[row]), False)


def _refuse_hidden_edges(source: Source, lines: list[str], suspects: list[int], comments: set[int]) -> None:
    """An id may start with a comment's mark. Two words above all the edges are a title, unless one is a vertex."""
    data = [at for at, line in enumerate(lines) if line.strip() and at not in comments]
    for at in suspects if data else ():
        other = re.escape(re.split(r"[\s,;]+", lines[at].strip())[1])
        if at > data[0] or re.search(rf"(?m)^(?![#%])(?:[^\s,;]+[ \t,;]+)?{other}(?![^\s,;])", source.text):
            cause = f"{quoted(lines[at].strip())} could be a comment or an edge"
            ways = f"give {option('format', 'edges')} if it is a comment, or save as CSV under the header source,target"
            raise DoubtError(f"{cause}; {ways}", source.name, at + 1, [{"format": "edges"}])


def _graph(rows: _Rows, *, certain: bool, guessed: bool = False, headless: bool = False) -> Graph:
    """With `certain`, the user has said that these are edges."""
    if not certain and (graph := _adjacency_matrix(rows.cells) or _adjacency_lists(rows)) is not None:
        return graph
    if len(rows.cells) > 1 and re.fullmatch(r"\d{1,9}", " ".join(rows.cells[0]).strip()):
        return _below_count(rows)
    rows = _without_header(rows, ask=not (certain or headless))
    graph = _edges(rows)
    first = rows.cells[0]
    counts = first[1] == str(len(rows.cells) - 1) and first[0].isdecimal()
    if guessed and len(rows.cells) > 4 and counts and len(graph.vertices) <= int(first[0][:18]) + 2:
        cause = "this line looks like counts of vertices and edges"
        raise rows.doubt(f"{cause}; delete it, or give {option('format', 'edges')} if it is an edge", 0)
    if not certain and _could_be_lists(rows.cells):
        cause = "the third entry of each line could be a weight or a neighbour"
        ways = f"give {option('format', 'edges')} for weights, or put a colon after each line's own vertex"
        raise rows.doubt(f"{cause}; {ways}", 0)
    return graph


def _below_count(rows: _Rows) -> Graph:
    """The first line counts the edges, or the vertices. Those may include some that no edge touches."""
    count, graph = int(rows.cells[0][0]), _edges(rows.without_first())
    if count in (len(rows.cells) - 1, len(graph.vertices)):
        return graph
    first = int("0" not in graph.vertices.positions)
    require_within("EMPTY", count - len(graph.vertices), "the count of vertices that no edge touches")
    names = Names.of(dict.fromkeys([*graph.vertices, *map(str, range(first, first + count))]))
    if len(names) != count:
        raise rows.error(f"{count:,} counts neither the edges below it nor their vertices", 0)
    return Graph.of(graph.tails, graph.heads, names)


def _could_be_lists(cells: list[list[str]]) -> bool:
    vertices = {end for row in cells for end in row[:2]}
    return len({row[0] for row in cells}) == len(cells) and all(
        len(row) > 2 and row[2] in vertices and row[2] not in row[:2] for row in cells
    )


def _without_header(rows: _Rows, *, ask: bool) -> _Rows:
    first, *rest = rows.cells
    if len(first) < 2 or not rest:
        return rows
    ends = _named_ends(first)
    if (
        ends
        and len(first) > 2
        and _is_header([first[at] for at in ends])
        and all(len(cells) == len(first) for cells in rest)
    ):
        return rows._replace(cells=[[cells[at] for at in ends] for cells in rows.cells]).without_first()
    once = not any(cell in first[:2] for cells in rest for cell in cells[:2])
    over_numbers = (
        len(rest) > 1
        and not any(map(str.isdigit, first[:2]))
        and all(cell.isdigit() for cells in rest for cell in cells[:2])
    )
    named_further = len(first) > 2 and first[2] and plain_number(first[2]) is None
    if (
        (_is_header(first) and once)
        or over_numbers
        or (named_further and len(rest[0]) > 2 and plain_number(rest[0][2]) is not None)
    ):
        return rows.without_first()
    if ask and once and all(re.fullmatch(r"[^\W\d]\w\w[\w ]*", cell) for cell in first[:2]):
        cause = f"the first line, {quoted(' '.join(first[:2]))}, could be a header or an edge"
        raise rows.doubt(
            f"{cause}; call the columns source and target, or give {option('format', 'edges')} if it is an edge", 0
        )
    return rows


def _edges(rows: _Rows) -> Graph:
    """Two ids to a line. A number after them, such as an edge's weight, is passed over."""
    ids: dict[str, int] = {}
    ends = []
    for row, cells in enumerate(rows.cells):
        rest = [cell for cell in cells[2:] if cell]
        uneven = len(cells) != len(rows.cells[0])
        if len(cells) < 2 or not all(cells[:2]) or uneven or len(rest) > 2 or (rest and not _NUMBER.fullmatch(rest[0])):
            raise rows.error(f"expected an edge like the others, as two ids, but found {quoted(' '.join(cells))}", row)
        ends += [ids.setdefault(cells[0], len(ids)), ids.setdefault(cells[1], len(ids))]
    if failed := next(filter(is_failed, ids), None):
        raise rows.error(failure("vertex", failed), ends.index(ids[failed]) // 2)
    pairs = np.array(ends)
    return replace(Graph.of(pairs[::2], pairs[1::2], Names(len(ids), list(ids))), notes=rows.notes)


def _adjacency_matrix(cells: list[list[str]]) -> Graph | None:
    """A square of numbers, perhaps with its labels across the top and down the side."""
    if len(cells) < 3 or any(len(row) != len(cells[-1]) for row in cells[1:]):
        return None
    names, body, width = None, cells, len(cells[-1])
    if (
        cells[0][-(len(cells) - 1) :] == [row[0] for row in cells[1:]]
        and width == len(cells)
        and not set(cells[0]) <= {"0", "1"}
        and (len(cells[0]) < width or plain_number(cells[0][0]) is None)
    ):
        names, body = [row[0] for row in cells[1:]], [row[1:] for row in cells[1:]]
    elif width == len(cells) - 1 == len(set(cells[0])) > 2:
        names, body = cells[0], cells[1:]
    if any(len(row) != len(body) for row in body):
        return None
    values = np.array([[plain_number(cell or "0") for cell in row] for row in body], dtype=float)
    binary = bool(np.isin(values, (0, 1)).all())
    weighted = np.array_equal(values, values.T) and not values.diagonal().any()
    labelled = names is not None and len(body) < width and len(set(names)) == len(names)
    if np.isnan(values).any() or not (binary or weighted or labelled):
        return None
    tails, heads = np.nonzero(values)
    graph = Graph.of(tails, heads, Names(len(body)) if names is None else Names.of(names, "vertex"))
    note = (
        f"Read as an adjacency matrix of {len(body):,} vertices; {option('format', 'edges')} reads an edge to a line."
    )
    return replace(graph, notes=(note,))


def _adjacency_lists(rows: _Rows) -> Graph | None:
    """Each line names a vertex of its own, then its neighbours."""
    lines = [[cell for cell in cells if cell] for cells in rows.cells]
    if all(cells and re.match(r"[^\s:]+:", cells[0]) for cells in lines):
        lines = [re.split(r"[\s:,]+", " ".join(cells).strip(":, ")) for cells in lines]
    else:
        heads = {cells[0] for cells in lines if cells}
        if len(heads) < len(lines) or all(len(cells) < 3 for cells in lines):
            return None
        # Only lists that close on themselves show that they are no edges with weights.
        if not heads.issuperset(cell for cells in lines for cell in cells):
            return None
        pairs = {(cells[0], other) for cells in lines for other in cells[1:]}
        if len(set(map(len, lines))) == 1 and any((other, head) not in pairs for head, other in pairs):
            return None
    names = Names.of(dict.fromkeys(cell for cells in lines for cell in cells))
    tails = names.find((cells[0] for cells in lines for _ in cells[1:]), "vertex")
    graph = Graph.of(tails, names.find((cell for cells in lines for cell in cells[1:]), "vertex"), names)
    note = f"Read as each vertex followed by its neighbours; {option('format', 'edges')} reads an edge to a line."
    return replace(graph, notes=(*rows.notes, note))
