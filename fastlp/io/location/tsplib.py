"""TSPLIB: every node is a client and a candidate site."""

import re
from dataclasses import replace

import numpy as np

from fastlp.core.names import Names
from fastlp.io.location.orlib_location import dense_location
from fastlp.io.text.numbers import Tokens, quoted
from fastlp.io.text.source import Source
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location

_RULES = {"EUC_2D": ("plane", "nearest"), "CEIL_2D": ("plane", "ceil"), "ATT": ("att", "ceil"), "GEO": ("geo", "above")}
# For a symmetric matrix, one triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


def _setting(source: Source, key: str) -> tuple[str, int]:
    found = re.search(rf"^[ \t]*{key}[ \t]*:[ \t]*(\S+)".encode(), source.data, re.MULTILINE | re.IGNORECASE)
    if found is None:
        raise source.error(f"there is no '{key}:' line")
    return found[1].decode().upper(), source.line_at(found.start())


def _section(source: Source, name: str) -> Tokens:
    start = re.search(rf"^[ \t]*{name}[ \t:]*$".encode(), source.data, re.MULTILINE | re.IGNORECASE)
    if start is None:
        raise source.error(f"there is no {name}")
    end = re.compile(rb"\n[ \t]*(?:EOF|[A-Z_]+_SECTION)", re.IGNORECASE).search(source.data, start.end())
    return Tokens(source, start.end(), end.start() + 1 if end else None)


def read(source: Source) -> Location:
    """A line "COMMENT : fastlp k: 3" gives the file a k."""
    k = re.search(
        r"^[ \t]*COMMENT[ \t]*:[ \t]*fastlp k: *([1-9][0-9]{0,8})[ \t]*$", source.head, re.MULTILINE | re.IGNORECASE
    )
    return replace(_nodes(source), k=int(k[1]) if k else None)


def _nodes(source: Source) -> Location:
    size, line = _setting(source, "DIMENSION")
    if not (size.isascii() and size.isdigit() and len(size) < 19):
        raise source.error(f"the dimension {quoted(size)} is not a whole number", line)
    count = int(size)
    source.require_sizes(count, 0, line)
    kind, line = _setting(source, "EDGE_WEIGHT_TYPE")
    if kind == "EXPLICIT":
        return _explicit(source, count)
    if kind not in _RULES:
        raise source.error(f"the distance rule {quoted(kind)} is not one of {', '.join(_RULES)}, EXPLICIT", line)
    tokens = _section(source, "NODE_COORD_SECTION")
    tokens.require_length(3 * count, f"the {count:,} nodes")
    ids = (tokens.indices(3 * np.arange(count), 2**31 - 1, "node") + 1).tolist()
    points = tokens.values.reshape(count, 3)[:, 1:]
    if kind == "GEO":
        # Degrees.minutes, latitude first; the format's own definition takes pi as 3.141592.
        degrees = np.trunc(points)
        points = (degrees + (points - degrees) * 5 / 3)[:, ::-1] * (3.141592 / np.pi)
    names = Names(count) if ids == list(range(1, count + 1)) else Names.of(ids, "node")
    return Location(clients=names, sites=names, costs=Geometry(points, points, *_RULES[kind]), weights=np.ones(count))


def _explicit(source: Source, count: int) -> Location:
    layout, line = _setting(source, "EDGE_WEIGHT_FORMAT")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise source.error(f"the layout {quoted(layout)} is not one of FULL_MATRIX, {', '.join(_TRIANGLES)}", line)
    tokens = _section(source, "EDGE_WEIGHT_SECTION")
    expected = count * count if layout == "FULL_MATRIX" else count * (count + (1 if "DIAG" in layout else -1)) // 2
    tokens.require_length(expected, f"the distances among {count:,} nodes")
    values = tokens.amounts(np.arange(expected), "a distance")
    if layout == "FULL_MATRIX":
        distances = values.reshape(count, count)
    else:
        triangle, offset = _TRIANGLES[layout]
        rows, columns = triangle(count, offset)
        distances = np.zeros((count, count))
        distances[rows, columns] = distances[columns, rows] = values
    # Asymmetric files put a large number on the diagonal to keep tours off it.
    np.fill_diagonal(distances, 0)
    return dense_location(distances)
