"""The side files of --cost, --rhs and --weights: a list of numbers, or numbers by name."""

import re

import numpy as np

from fastlp.arrays import Floats
from fastlp.errors import InputError, option
from fastlp.io.documents.tree import Node, parsed
from fastlp.io.matrices import mtx
from fastlp.io.tables.table import Table
from fastlp.io.text.numbers import Tokens, local_number
from fastlp.io.text.source import FilePath, Source, load
from fastlp.names import Names, listing
from fastlp.problems.checks import require_usable


def read_vector(path: FilePath, names: Names, kind: str, decimal: str | None) -> Floats:
    source = load(path)
    try:
        labels, values = _entries(source, len(names), decimal)
        if labels is not None:
            return _by_name(labels, values, names, kind)
        if len(values) != len(names):
            raise InputError(f"there are {len(values):,} numbers for {len(names):,} {kind}s")
        require_usable(values, lambda at: f"number {at + 1:,}")
    except InputError as error:
        raise InputError(error.cause, source.name, error.line) from None
    return np.ascontiguousarray(values)


def _by_name(labels: list[str], values: Floats, names: Names, kind: str) -> Floats:
    vector = np.full(len(names), np.nan)
    vector[names.find(Names.of(labels, kind), kind)] = values
    if np.isnan(vector).any():
        raise InputError(f"there is no number for the {kind} {listing(names.take(np.flatnonzero(np.isnan(vector))))}")
    require_usable(vector, lambda at: f"the number for '{names[at]}'")
    return vector


def _entries(source: Source, size: int, decimal: str | None) -> tuple[list[str] | None, Floats]:
    start = source.head.lstrip()
    if re.match(r"%+\s*MatrixMarket", start, re.IGNORECASE):
        file = mtx.read(source)
        if min(file.shape) != 1:
            raise InputError(f"a vector needs one row or one column, not {file.shape[0]:,} by {file.shape[1]:,}")
        return None, np.bincount(file.rows + file.columns, file.values, max(file.shape)).astype(float)
    if start[0] in "[{" or source.suffix in (".yaml", ".yml"):
        with parsed(source, yaml=source.suffix in (".yaml", ".yml")) as root:
            return _from_tree(root)
    if decimal != "comma" and not re.search(r"[^\s\d.eE+-]", source.head):
        tokens = Tokens(source)
        if len(tokens) != 2 * size or len(start.partition("\n")[0].split()) != 2 or size == 1:
            return None, tokens.values
    return _from_table(source, size, decimal)


def _from_tree(root: Node) -> tuple[list[str] | None, Floats]:
    if isinstance(root.value, dict):
        numbers = root.numbers()
        return list(numbers), np.array(list(numbers.values()))
    return None, np.array([item.number() for item in root.items()])


def _from_table(source: Source, size: int, decimal: str | None) -> tuple[list[str] | None, Floats]:
    text = source.text
    if not re.search(r"[,;\t]", text):
        text = re.sub(r"(?m)(?<=\S) +(?=[-+.\d]\S* *$)", "\t", text.replace("  ", " "))
    elif decimal == "comma" and not re.search(r"[;\t\"]", text):
        text = text.replace("\n", ";\n")
    table = Table(Source(source.name, text.encode()), decimal, comments="#")
    table.rows = [row[: max(at for at, cell in enumerate(row, 1) if cell)] for row in table.rows]
    first = next(
        (at for at, row in enumerate(table.rows) if any(local_number(row[-1], mark) is not None for mark in ".,")), 0
    )
    first = min(first, max(len(table.rows) - size, 0)) if len(table.rows) > 1 else 0
    if len(table.rows) - first == 1 and len(table.rows[first]) == size > 1:
        table.lines, table.rows = [table.lines[first]] * size, [[cell] for cell in table.rows[first]]
        first = 0
    width = min(len(table.rows[first]), 2)
    table.keep_from(first, width)
    could_be_decimals = width == 2 and table.delimiter == "," and decimal is None and first == 0
    if (
        could_be_decimals
        and all(row[0].isdigit() and row[1].isdigit() for row in table.rows)
        and [row[0] for row in table.rows] != [str(at + 1) for at in range(size)]
    ):
        hint = f"give {option('decimal', 'point')} or comma"
        cause = f"these could be names with numbers, or numbers with decimal commas; {hint}"
        raise source.error(cause, table.lines[0])
    return table.texts(0, "name") if width == 2 else None, table.numbers(width - 1, "value")
