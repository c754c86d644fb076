"""Graphs: DIMACS, PACE and METIS, and the writer of edge lists."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from fastlp.core.arrays import Ints, all_whole
from fastlp.core.errors import InputError
from fastlp.core.names import Names
from fastlp.io.tables.csv_writer import csv_lines
from fastlp.io.text.numbers import not_a_number, plain_number, quoted, text_of
from fastlp.io.text.source import Source
from fastlp.problems.graph import Graph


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
    if not all_whole(graph.weights):
        raise InputError("METIS allows only whole numbers as weights; use DIMACS, MatrixMarket or JSON")
    lines = [[str(int(weight))] if weighted else [] for weight in graph.weights]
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
    # Two words in the first line could be taken for a header.
    title = ["# source target\n"] if edges and not all(map(str.isdigit, edges[0])) else []
    return chain(title, (f"{tail} {head}\n" for tail, head in edges))
