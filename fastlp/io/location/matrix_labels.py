"""Which columns of a table are a matrix's labels and which its costs, as far as the evidence says."""

import re
from collections.abc import Sequence

import numpy as np

from fastlp.core.errors import InputError, option
from fastlp.core.names import listing
from fastlp.io.location import attributes, site_status
from fastlp.io.tables import amounts, headers
from fastlp.io.tables.columns import NO_ID, Columns
from fastlp.io.tables.table import Table
from fastlp.problems.units import unit_called

_OTHER_LAYOUTS = ("site", "client", "cost", "lat", "lon", "x", "y")


def unknown_layout(columns: Columns, reason: str) -> InputError:
    ways = [
        columns.choice(site="A", client="B", cost="C"),
        columns.choice(lat="A", lon="B"),
        columns.choice(coordinates="A+B"),
    ]
    cause = f"the columns {listing(columns.header, 12)} are not a layout that is known ({reason})"
    return columns.table.error(f"{cause}; give {', '.join(ways)}, or {option('layout', 'wide')} for a matrix of costs")


def _names_its_rows(corner: str) -> bool:
    """Whether the header of a first column is that of ids. A corner such as "from/to" names both sides."""
    first = headers.parsed(re.split(r"[/\\|]", corner)[0]).stem.removesuffix("s")
    return not first or bool(headers.ID_LIKE.fullmatch(first) or headers.fit(first, "site") or headers.fit(first, "id"))


def _look_like_ids(numbers: Sequence[str], others: Sequence[str], costs: Sequence[str]) -> bool:
    """Whether numbers along one edge are labels: they count up, repeat the other edge, or are unlike any cost."""
    if len(set(numbers)) < len(numbers) or not all(text.isascii() and text.isdigit() for text in numbers):
        return False
    values = [int(text[:18]) for text in numbers]
    counting = values == list(range(values[0], values[0] + len(values))) and (values[0] < 2 or len(values) > 2)
    padded = any(len(text) > 1 and text.startswith("0") for text in numbers)
    dearest = max((amounts.amount(text, ".") or 0.0 for text in costs), default=0.0)
    apart = len(values) > 1 and len(set(map(len, numbers))) == 1 and len(numbers[0]) > 2 and min(values) > 2 * dearest
    return counting or padded or apart or set(numbers) == set(others)


def without_false_header(raw: Table, table: Table, layout: str | None) -> Table:
    """`table` is `raw` below the row that stands where a header would. If that row is data, the table has none."""
    if raw.header is not None or table.header is None:
        return table
    corner, *across = [cell for at, cell in enumerate(table.header) if cell or table.kind(at) != "empty"] or [""]
    if not any(map(amounts.is_number, across)) or not all(
        amounts.is_number(cell) or amounts.is_absent(cell) for cell in across
    ):
        return table
    first = next(at for at in range(len(table.columns)) if table.header[at] or table.kind(at) != "empty")
    down, inner = table.texts(first), [cell for row in table.top(50) for cell in row[first + 1 :]]
    labelled = _look_like_ids(across, down, inner)
    if amounts.is_number(corner):
        is_header = labelled and set(across) == set(down) and corner not in down and len(down) > 2
    else:
        is_header = labelled or _names_its_rows(corner) or "" in across
    if is_header:
        return table
    whole = raw.below(int(np.searchsorted(np.asarray(raw.rows), table.header_row or 0)), headed=False)
    if layout is None and not _is_distance_matrix(whole):
        by_number = "site=1,client=2,cost=3" if len(across) == 2 else "id=1,lat=2,lon=3"
        ways = f"{option('layout', 'wide')} for a matrix of costs, {option('layout', 'points')} for coordinates"
        cause = f"the table has no header; give {ways}, or numbers as in {option('columns', by_number)}"
        raise table.doubt(cause, [{"layout": "wide"}, {"layout": "points"}])
    return whole


def _is_distance_matrix(table: Table) -> bool:
    """Square, perhaps after a column of labels, with zeros on its diagonal."""
    margin = len(table.columns) - len(table)
    return margin in (0, 1) and all(amounts.amount(table.cell(at + margin, at), ".") == 0 for at in range(len(table)))


def label_columns(columns: Columns, layout: str | None) -> list[int]:
    """The columns that name the rows, if any do."""
    table = columns.table
    if "id" in columns.given:
        return columns.claim("id")
    filled = [at for at in columns.free() if columns.header[at] or table.kind(at) != "empty"]
    if not filled:
        raise unknown_layout(columns, "it holds no costs")
    first = filled[0]
    if table.index is not None and (table.index.named or not (table.kind(first) == "text" or columns.has("id"))):
        return attributes.id_columns(columns)
    # Among whole numbers, a word is one more id. Among fractions it is a slip.
    sample = table.sample(first)
    words = [cell for cell in sample if not amounts.resembles_number(cell)]
    if table.kind(first) == "text" or (words and all(cell.isdigit() for cell in sample if amounts.is_number(cell))):
        return _first_distinct(columns, filled)
    if table.header is None:
        return []
    corner = columns.header[first]
    if _names_its_rows(corner) and not _is_one_of_a_series(corner, [columns.header[at] for at in filled[1:]]):
        return _first_distinct(columns, filled)
    if texts := [at for at in filled if table.kind(at) == "text" and _all_different(table, at)]:
        return _first_distinct(columns, texts)
    return _numeric_labels(columns, filled, layout)


def _is_one_of_a_series(title: str, others: Sequence[str]) -> bool:
    stem = re.sub(r"\d+", "#", title)
    return stem != title and bool(others) and all(re.sub(r"\d+", "#", other) == stem for other in others)


def _all_different(table: Table, column: int) -> bool:
    texts = table.coded(column).texts
    return len(texts) == len(table) and "" not in texts


def _first_distinct(columns: Columns, candidates: list[int]) -> list[int]:
    """The first column names the rows. If its ids repeat, as regions do, a text column beside it may."""
    table = columns.table
    found = candidates[0]
    if not _all_different(table, found):
        texts = (at for at in candidates[1:8] if table.kind(at) == "text")
        found = next((at for at in texts if _all_different(table, at)), found)
    columns.use("id", [found])
    return [found]


def _numeric_labels(columns: Columns, filled: list[int], layout: str | None) -> list[int]:
    """A first column of numbers, under a header that could be a site's."""
    table, first = columns.table, filled[0]
    cells, across = table.texts(first), [columns.header[at] for at in filled[1:]]
    could_be_ids = len(set(cells)) == len(cells) and all(cell.isdigit() for cell in cells)
    if (
        not could_be_ids
        or not across
        or _is_one_of_a_series(columns.header[first], across)
        or _is_distance_matrix(table.with_columns(filled))
    ):
        return []
    costs = [cell for at in filled[1:50] for cell in table.sample(at)]
    if layout is None and not _look_like_ids(cells, across, costs):
        ways = (
            f"{columns.choice(id=columns.name(first))} if it holds ids, or {columns.choice(id=NO_ID)} if it holds costs"
        )
        choices = [columns.with_roles(id=name) for name in (columns.name(first), NO_ID)]
        raise table.doubt(f"the first column, '{columns.header[first]}', could hold ids or costs; give {ways}", choices)
    columns.use("id", [first])
    return [first]


def cost_columns(columns: Columns, layout: str | None) -> list[int]:
    """The run of numeric columns. Unless the layout is given, their headers must not speak of another."""
    table = columns.table
    filled = [at for at in columns.free() if columns.header[at] or table.kind(at) != "empty"]
    numeric = [at for at in filled if not _is_text(table, at)]
    stems = {at: headers.parsed(columns.header[at]).stem for at in numeric}
    if totals := [at for at in numeric if headers.TOTAL.fullmatch(stems[at])]:
        raise table.error(f"the column '{columns.header[totals[0]]}' sums up the others, and is no site; delete it")
    describing = {
        at
        for at in numeric
        if headers.WEIGHT_LIKE.fullmatch(stems[at])
        or headers.ATTRIBUTE.fullmatch(stems[at])
        or stems[at] in ("name", "notes", "comment", "comments")
    }
    cells = [at for at in numeric if at not in describing]
    if layout is None:
        if not any(_surely(stems[at], role) for at in cells for role in _OTHER_LAYOUTS):
            bracketed_units(columns, cells)
        if known := [at for at in cells for role in _OTHER_LAYOUTS if _surely(columns.header[at], role)]:
            raise unknown_layout(columns, f"'{columns.header[known[0]]}' is no site of a matrix")
        if cells and all(headers.FEATURE.fullmatch(stems[at]) for at in cells):
            titles = listing([columns.header[at] for at in cells])
            ways = f"{option('layout', 'points')} or {option('layout', 'wide')}"
            choices = [{"layout": "points"}, {"layout": "wide"}]
            raise table.doubt(f"the columns {titles} could be coordinates or sites; give {ways}", choices)
        if len(cells) <= len(describing):
            raise unknown_layout(columns, "they describe the rows, and hold no costs or coordinates")
    cells = cells or numeric
    if not cells:
        raise unknown_layout(columns, "none holds costs")
    if nameless := [at for at in cells if not columns.header[at]]:
        raise unknown_layout(columns, f"column {nameless[0] + 1} has no header")
    # Text amid the costs is a slip, and reading it as a cost will say where.
    return [at for at in filled if cells[0] <= at <= cells[-1] and (at in cells or at not in numeric)]


def bracketed_units(columns: Columns, cells: list[int]) -> set[str | None]:
    """The unit of distance in the headers of the costs, and None if some have none. Two are refused."""
    units = {unit_called(columns.unit(at)) if columns.header[at].endswith((")", "]")) else None for at in cells}
    if len(units - {None}) > 1:
        raise columns.table.error(f"the costs mix the units {listing(sorted(filter(None, units)))}; bring them to one")
    return units


def _surely(header: str, role: str) -> bool:
    found = headers.fit(header, role)
    return found is not None and (found[0] < headers.QUALIFIED or role in ("lat", "cost"))


def _is_text(table: Table, column: int) -> bool:
    if site_status.says_yes_or_no(table.names[column]):
        return True
    if table.kind(column) != "text":
        return False
    cells = table.sample(column)
    return 2 * sum(map(amounts.resembles_number, cells)) < len(cells)


def set_aside(columns: Columns) -> list[str]:
    return [columns.name(at) for at in columns.free() if columns.table.kind(at) == "text"]
