"""The side files of --cost, --rhs and --weights: a list of numbers, or numbers by name."""

import re
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import InputError, option
from fastlp.core.names import Names, listing
from fastlp.io.documents.tree import Node, parsed
from fastlp.io.matrices import mtx
from fastlp.io.tables.amounts import is_number
from fastlp.io.tables.cells import ValueCells
from fastlp.io.tables.delimited import delimiter_of, read_delimited
from fastlp.io.tables.sources import table_in, with_decimal
from fastlp.io.tables.table import Table
from fastlp.io.text.numbers import Tokens
from fastlp.io.text.source import FilePath, Source, load
from fastlp.problems.checks import require_usable


def read_vector(path: FilePath, names: Names, kind: str, decimal: str | None, encoding: str | None = None) -> Floats:
    source = load(path, encoding)
    try:
        labels, values = _entries(source, len(names), decimal)
        if labels is not None:
            return _by_name(labels, values, names, kind)
        if len(values) != len(names):
            raise InputError(f"there are {len(values):,} numbers for {len(names):,} {kind}s")
        require_usable(values, lambda at: f"number {at + 1:,}")
    except InputError as error:
        raise error.within(source.name) from None
    return np.ascontiguousarray(values)


def _by_name(labels: list[str], values: Floats, names: Names, kind: str) -> Floats:
    vector = np.full(len(names), np.nan)
    vector[names.find(Names.of(labels, kind), kind)] = values
    if np.isnan(vector).any():
        raise InputError(f"there is no number for the {kind} {listing(names.take(np.flatnonzero(np.isnan(vector))))}")
    require_usable(vector, lambda at: f"the number for '{names[at]}'")
    return vector


def _entries(source: Source, size: int, decimal: str | None) -> tuple[list[str] | None, Floats]:
    if source.container:
        return _from_table(table_in(source, decimal), size, could_be_decimals=False)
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
    return _from_text(source, size, decimal)


def _from_tree(root: Node) -> tuple[list[str] | None, Floats]:
    if isinstance(root.value, dict):
        numbers = root.numbers()
        return list(numbers), np.array(list(numbers.values()))
    return None, np.array([item.number() for item in root.items()])


def _from_text(source: Source, size: int, decimal: str | None) -> tuple[list[str] | None, Floats]:
    text = re.sub(r"(?m)^[ \t]*#.*", "", source.text)
    if not re.search(r"[,;\t]", text):
        text = re.sub(r"(?m)(?<=\S) +(?=[-+.\d]\S* *$)", "\t", text.replace("  ", " "))
    elif decimal == "comma" and not re.search(r"[;\t\"]", text):
        text = text.replace("\n", ";\n")
    table = with_decimal(read_delimited(Source(source.name, text.encode())), decimal)
    return _from_table(table, size, could_be_decimals=decimal is None and delimiter_of(text) == ",")


def _from_table(table: Table, size: int, *, could_be_decimals: bool) -> tuple[list[str] | None, Floats]:
    """One number to a row, perhaps after its name; or all the numbers in one row."""
    rows = [row[: max(at for at, cell in enumerate(row, 1) if cell or at == 1)] for row in table.top(50)]
    first = next((at for at, row in enumerate(rows) if is_number(row[-1])), 0)
    first = min(first, max(len(table) - size, 0)) if len(table) > 1 else 0
    table = table.take(slice(first, None))
    if len(table) == 1 and len(rows[first]) == size > 1:
        across = replace(table, columns=[ValueCells.of(rows[first])], rows=np.repeat(table.rows[0], size))
        return None, across.numbers(0, "value")
    width = min(len(rows[first]), 2)
    for column in range(width, len(table.columns)):
        if any(cells := table.texts(column)):
            cause = "this row has more cells than the first; a value that holds the delimiter must be quoted"
            raise table.error(cause, next(row for row, cell in enumerate(cells) if cell))
    names = table.texts(0, "name") if width == 2 else None
    if (
        could_be_decimals
        and first == 0
        and names
        and names != [str(at + 1) for at in range(size)]
        and all(cell.isdigit() for cell in (*names, *table.texts(1)))
    ):
        cause = "these could be names with numbers, or numbers with decimal commas"
        raise table.error(f"{cause}; give {option('decimal', 'point')} or comma", 0)
    return names, table.numbers(width - 1, "value")
