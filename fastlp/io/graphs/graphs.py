"""Graphs: edge lists, DIMACS, PACE and METIS."""

import re
from collections.abc import Iterator

import numpy as np

from fastlp.arrays import Ints
from fastlp.errors import InputError, option
from fastlp.io.tables.table import Table, csv_lines, normalised
from fastlp.io.text.numbers import not_a_number, plain_number, quoted, text_of
from fastlp.io.text.source import Source
from fastlp.names import Names
from fastlp.problems.graph import Graph

_ENDS = re.compile(
    r"(source|target|from|to|src|dst|tail|head|start|end|node|vertex|u|v|id)_?(node|vertex)?_?(id|[12ab])?"
)


def _is_header(cells: list[str]) -> bool:
    names = [normalised(cell) for cell in cells[:2]]
    short = all(re.fullmatch(r"[uv][12ab]?|(node|vertex)_?[12ab]|id_?[12]", name) for name in names)
    return all(_ENDS.fullmatch(name) for name in names) and (not short or names == ["u", "v"])


def _whole(source: Source, line: int, words: list[str], most: float, what: str, least: int = 1) -> list[int]:
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) < 19 and least <= int(word) <= most):
            raise source.error(f"{what} {quoted(word)} is not a whole number from {least} to {most:,.0f}", line)
    return list(map(int, words))


def _weight(source: Source, line: int, word: str) -> float:
    value = plain_number(word)
    if value is None or value < 0:
        raise source.error(not_a_number(word) if value is None else f"the weight {word} is negative", line)
    return value


def _edge_rows(source: Source) -> list[tuple[int, list[str]]]:
    lines = [
        (at, line)
        for at, line in enumerate(source.text.split("\n"), 1)
        if line.strip() and line.lstrip()[0] not in "#%"
    ]
    if any(mark in line for _, line in lines[:5] for mark in ",;\t"):
        table = Table(source, None, comments="#%")
        rows = list(zip(table.lines, table.rows, strict=True))
        if any(len(cells) > 1 for _, cells in rows[:20]):
            headers = [at for at, (_, cells) in enumerate(rows[:20]) if len(cells) > 1 and _is_header(cells)]
            return rows[headers[0] if headers else 0 :]
    return [(at, line.split()) for at, line in lines]


def read_edges(source: Source, *, guessed: bool = False) -> Graph:
    """Two ids to a line. A number after them, such as an edge's weight, is passed over."""
    rows = _edge_rows(source)
    if rows and len(rows[0][1]) > 1:
        first = rows[0][1]
        texts_over_numbers = (
            len(rows) > 2
            and not any(cell.isdigit() for cell in first[:2])
            and all(cell.isdigit() for _, cells in rows[1:] for cell in cells[:2])
        )
        named_further = len(first) > 2 and first[2] and plain_number(first[2]) is None and first[2] != "{}"
        if (
            (_is_header(first) and not any(cell in first[:2] for _, cells in rows[1:] for cell in cells[:2]))
            or texts_over_numbers
            or (named_further and len(rows) > 1 and len(rows[1][1]) > 2 and plain_number(rows[1][1][2]) is not None)
        ):
            rows = rows[1:]
    ids: dict[str, int] = {}
    ends = []
    for line, cells in rows:
        rest = [cell for cell in cells[2:] if cell]
        if (
            len(cells) < 2
            or not all(cells[:2])
            or len(cells) != len(rows[0][1])
            or (rest and rest[0][0] != "{" and (len(rest) > 2 or not re.fullmatch(r"[-+\d.,eE ]+", rest[0])))
        ):
            raise source.error(
                f"expected an edge like the others, as two ids, but found {quoted(' '.join(cells))}", line
            )
        ends += [ids.setdefault(cells[0], len(ids)), ids.setdefault(cells[1], len(ids))]
    if not rows:
        raise source.error("there are no edges")
    if (
        guessed
        and len(rows) > 4
        and rows[0][1][1] == str(len(rows) - 1)
        and rows[0][1][0].isdecimal()
        and len(ids) <= int(rows[0][1][0][:18]) + 2
    ):
        raise source.error(
            "this line looks like counts of vertices and edges; "
            f"delete it, or give {option('format', 'edges')} if it is an edge",
            rows[0][0],
        )
    source.require_sizes(len(ids), len(ends))
    pairs = np.array(ends)
    return Graph.of(pairs[::2], pairs[1::2], Names(len(ids), list(ids)))


def read_dimacs(source: Source) -> Graph:
    """DIMACS and PACE differ only in the "e" before each edge. "n vertex weight" lines give weights."""
    count = promised = header = 0
    ends: list[int] = []
    weights: dict[int, float] = {}
    for line, text in enumerate(source.text.split("\n"), 1):
        words = text.split()
        if not words or words[0][0] in "cC#%":
            continue
        kind = words[0].lower()
        if kind == "p" and len(words) == 4 and not header:
            (count, promised), header = _whole(source, line, words[2:], 2**62, "the count", 0), line
            source.require_sizes(count, promised, line)
        elif header and kind in ("n", "v") and len(words) == 3:
            weights[_whole(source, line, words[1:2], count, "vertex")[0] - 1] = _weight(source, line, words[2])
        elif header and (len(words) in (3, 4) if kind in ("e", "a") else len(words) == 2):
            ends += _whole(source, line, words[1:3] if kind in ("e", "a") else words, count, "vertex")
        else:
            raise source.error(
                f"expected {'an edge' if header else 'p edge VERTICES EDGES'} but found {quoted(text)}", line
            )
    pairs = np.array(ends, dtype=np.int64) - 1
    all_weights = np.ones(count)
    all_weights[list(weights)] = list(weights.values())
    graph = Graph.of(pairs[::2], pairs[1::2], Names(count), all_weights)
    # Some published files count each edge once and list it twice.
    if not header or promised not in (len(ends) // 2, len(graph.tails)):
        raise source.error(
            f"the header promises {promised:,} edges, but the file holds {len(ends) // 2:,}", header or None
        )
    return graph


def read_metis(source: Source) -> Graph:
    """Line i lists the neighbours of vertex i, so an empty line is an isolated vertex."""
    lines = [
        (at, text.split())
        for at, text in enumerate(source.text.split("\n")[:-1], 1)
        if not text.lstrip().startswith("%")
    ]
    lines = lines[next((at for at, (_, words) in enumerate(lines) if words), 0) :]
    header, words = lines[0] if lines else (1, [])
    if not 2 <= len(words) <= 4 or (len(words) > 2 and not re.fullmatch(r"[01]{1,3}", words[2])):
        raise source.error("the first line must be 'vertices edges [format]'", header)
    count, promised = _whole(source, header, words[:2], 2**62, "the count", 0)
    source.require_sizes(count, promised, header)
    sized, weighted, edge_weights = (flag == "1" for flag in (words[2] if len(words) > 2 else "").zfill(3))
    skip = sized + weighted * (_whole(source, header, words[3:], 100, "the number of weights") or [1])[0]
    if extra := next((at for at, rest in lines[count + 1 :] if rest), None):
        raise source.error(f"lines go on after the {count:,} vertices that the header promises", extra)
    weights, neighbours, lengths = np.ones(count), list[int](), np.zeros(count, dtype=np.int64)
    for vertex, (line, words) in enumerate(lines[1 : count + 1]):
        if weighted:
            weights[vertex] = _weight(source, line, words[sized] if len(words) > sized else "")
        found = _whole(source, line, words[skip :: 1 + edge_weights], count, "vertex")
        neighbours += found
        lengths[vertex] = len(found)
    tails, heads = np.repeat(np.arange(count), lengths), np.array(neighbours, dtype=np.int64) - 1
    graph = Graph.of(tails, heads, Names(count), weights)
    if promised not in (len(graph.tails), len(heads) / 2) or not np.array_equal(
        np.sort(tails * count + heads), np.sort(heads * count + tails)
    ):
        raise source.error(
            f"the header promises {promised:,} edges, each listed from both ends, but the lists do not agree", header
        )
    return graph


def _numbered(ends: Ints) -> list[int]:
    numbers: list[int] = (ends + 1).tolist()
    return numbers


def write_dimacs(graph: Graph, *, pace: bool = False) -> Iterator[str]:
    yield f"p {'td' if pace else 'edge'} {len(graph.vertices)} {len(graph.tails)}\n"
    yield from (f"n {vertex + 1} {text_of(graph.weights[vertex])}\n" for vertex in np.flatnonzero(graph.weights != 1))
    yield "".join(map(("{} {}\n" if pace else "e {} {}\n").format, _numbered(graph.tails), _numbered(graph.heads)))


def write_metis(graph: Graph) -> Iterator[str]:
    weighted = bool(np.any(graph.weights != 1))
    lines = [[text_of(weight)] if weighted else [] for weight in graph.weights]
    for tail, head in zip(_numbered(graph.tails), _numbered(graph.heads), strict=True):
        lines[tail - 1].append(str(head))
        if tail != head:
            lines[head - 1].append(str(tail))
    yield f"{len(lines)} {len(graph.tails)} {'10' if weighted else '0'}\n"
    yield from (" ".join(line) + "\n" for line in lines)


def write_edges(graph: Graph, *, csv: bool = False) -> Iterator[str]:
    if np.any(graph.weights != 1):
        raise InputError("an edge list cannot hold the vertex weights; use DIMACS, METIS or JSON")
    edges = list(zip(graph.vertices.take(graph.tails), graph.vertices.take(graph.heads), strict=True))
    if csv or any(re.search(r"^[#%]|[\s,;\"]", name) for name in graph.vertices):
        return csv_lines([("source", "target"), *edges])
    return (f"{tail} {head}\n" for tail, head in edges)
