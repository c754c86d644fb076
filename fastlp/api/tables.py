"""Data frames and series as the public functions take them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np

from fastlp import families
from fastlp.core.errors import InputError
from fastlp.core.names import Names, listing
from fastlp.io.options import READ_OPTIONS, Frame, ReadOptions
from fastlp.io.reading import problem_in_frame
from fastlp.problems.instance import Instance


def is_frame(data: object) -> TypeGuard[Frame]:
    """By its type, since asking a lazy frame for its columns makes it work them out."""
    return hasattr(type(data), "columns") and not isinstance(data, Instance)


def reading_keywords(keywords: dict[str, Any]) -> dict[str, Any]:
    """Take those that concern reading out of the keywords."""
    taken = {name: keywords.pop(name) for name in READ_OPTIONS if name in keywords}
    return {name: value for name, value in taken.items() if value is not None}


def from_frame(frame: Frame, command: str | None, reading: Mapping[str, object], *, weighs: bool = True) -> Instance:
    """Without `weighs`, the clients' weights will come from elsewhere."""
    needs = None if command is None else families.family(command).needs
    if needs is not None and not weighs:
        needs = replace(needs, weighs=False)
    return problem_in_frame(frame, needs, ReadOptions.among(reading))


def states_a_model(data: object) -> TypeGuard[Frame]:
    """Whether this is a frame with labels in it, or one of pairs. Any other is a bare matrix."""
    if not is_frame(data):
        return False
    from fastlp.io.models.words import margin_of, side_named
    from fastlp.io.tables.frames import read_frame

    table = read_frame(data)
    own = [at for at in range(len(table.columns)) if table.index is None or at != table.index.column]
    titles = [table.names[at] for at in own]
    has_words = any(table.kind(at) == "text" and table.cell(at, 0) not in ("True", "False") for at in own)
    has_objective = any(
        margin_of(title) in ("cost", "value") and "_" not in title and " " not in title for title in titles
    )
    return has_words or has_objective or {"set", "element"} <= set(map(side_named, titles))


def labels_of(labels: Iterable[object]) -> list[str]:
    from fastlp.io.tables.cells import as_text

    return list(map(as_text, labels))


def is_keyed(values: object) -> bool:
    """Whether these are values by label, as in a mapping or a pandas series."""
    return isinstance(values, Mapping) or (hasattr(values, "iloc") and np.ndim(np.asarray(values)) == 1)


def aligned(values: Any, names: Names, what: str, frame: object = None) -> Any:
    """Values by label, put in the order of the names. Anything else is left as it is.

    `frame` is the one whose rows have those names, and whose own index a series may share.
    """
    if not is_keyed(values):
        return values
    labels, numbers = labels_of(values.keys()), [number for _, number in values.items()]
    rows = labels_of(frame.index) if hasattr(frame, "iloc") and hasattr(frame, "index") else []
    if not isinstance(values, Mapping):
        counted = labels == list(map(str, range(len(labels))))
        # With no labels on one side there is nothing to align by, and the order stands.
        if (labels == rows and len(rows) == len(names)) or (names.numbered and not rows and set(labels) != set(names)):
            return numbers
        if counted and not set(names) <= set(labels) and not rows:
            return numbers
    place = Names.of(labels, f"label of {what}").positions
    for wanted in (list(names), rows):
        if len(wanted) == len(names) and all(name in place for name in wanted):
            return [numbers[place[name]] for name in wanted]
    raise InputError(f"{what} has no value for {listing([name for name in names if name not in place])}")


def labelled_matrix(data: Any) -> tuple[object, Names | None, Names | None]:
    """A frame's numbers, with the names of its rows and columns. Any other matrix has no names."""
    if not is_frame(data):
        return data, None, None
    from fastlp.io.tables.frames import read_frame

    table = read_frame(data)
    columns = list(range(len(table.columns) - (table.index is not None)))
    label = None if table.index is None else table.index.column
    if (
        table.kind(0) == "text"
        and table.cell(0, 0) not in ("True", "False")
        and not (table.index and table.index.named)
    ):
        label = columns.pop(0)
    values = [_flags_or_numbers(table, column) for column in columns]
    rows = None if label is None else Names.of(table.texts(label), "row")
    return np.column_stack(values), rows, Names.of((table.names[column] for column in columns), "column")


def _flags_or_numbers(table: Any, column: int) -> Any:
    if table.cell(column, 0) in ("True", "False"):
        return np.array(table.texts(column)) == "True"
    return table.numbers(column, f"entry under '{table.names[column]}'", signed=True)
