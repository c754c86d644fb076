"""The columns that describe a client or a site in any layout: ids, weights, demands, costs and capacities."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import option
from fastlp.core.names import Names, listing, made_distinct
from fastlp.io.location import flags
from fastlp.io.options import ReadOptions
from fastlp.io.tables import headers
from fastlp.io.tables.columns import Columns
from fastlp.io.tables.headers import WITH_UNIT
from fastlp.problems.location import Location
from fastlp.problems.reading import TableReading

CLIENT_ROLES = ("weight", "demand")
SITE_ROLES = ("open_cost", "capacity")


def claimed(columns: Columns, roles: tuple[str, ...]) -> dict[str, int]:
    """The column of each of these roles that the table has."""
    return {role: found[0] for role in roles if (found := columns.claim(role))}


def default_for(role: str, options: ReadOptions) -> float | None:
    """What an empty cell stands for, if it may be empty."""
    # The weights of another table replace these, so their gaps do no harm.
    weight = 1.0 if options.weights is not None else options.missing_weight
    return {"weight": weight, "capacity": np.inf}.get(role)


def amounts_by_role(columns: Columns, found: dict[str, int], options: ReadOptions) -> dict[str, Floats]:
    return {
        role: columns.numbers(
            column,
            role.replace("_", " "),
            absent=default_for(role, options),
            hint=f"; fill it in, or give {option('missing_weight')}" if role == "weight" else "",
        )
        for role, column in found.items()
    }


def with_amounts(location: Location, amounts: dict[str, Floats]) -> Location:
    if not amounts:
        return location
    return replace(
        location,
        weights=amounts.get("weight", location.weights),
        demand=amounts.get("demand", location.demand),
        opening_cost=amounts.get("open_cost", location.opening_cost),
        capacity=amounts.get("capacity", location.capacity),
    )


def id_columns(columns: Columns) -> list[int]:
    """What the user names; else a frame's index that has labels; else an id column; else any index."""
    index = columns.table.index
    if "id" not in columns.given and index is not None and (index.named or not columns.has("id", grade=WITH_UNIT)):
        columns.use("id", [index.column])
        return [index.column]
    return columns.claim("id", WITH_UNIT)


def row_names(columns: Columns, noun: str) -> tuple[Names, list[str]]:
    """A name for each row, and what the user should know about them."""
    found = id_columns(columns)
    if not found:
        return Names(len(columns.table)), [] if "id" in columns.given else list(_likely_ids(columns, noun))
    ids = columns.ids(found)
    columns.table.require_calculated(ids, "id")
    given = [text or f"row {at}" for at, text in enumerate(ids.expanded(), 1)]
    distinct = made_distinct(given)
    renamed = [new for old, new in zip(given, distinct, strict=True) if old != new]
    if not renamed:
        return Names(len(given), distinct), []
    note = f"Repeated ids were numbered: {listing(renamed, 2)}."
    if (other := _telling_apart(columns, given)) is not None:
        joined = "+".join(columns.name(column) for column in (*found, other))
        note += f" {columns.choice(id=joined)} tells more of them apart."
    return Names(len(given), distinct), [note]


def _text_columns(columns: Columns) -> list[int]:
    return [column for column in columns.free()[:30] if columns.table.kind(column) == "text"]


def _telling_apart(columns: Columns, ids: list[str]) -> int | None:
    counts = {
        column: len(set(zip(ids, columns.table.coded(column).codes.tolist(), strict=True)))
        for column in _text_columns(columns)
    }
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and counts[best] > len(set(ids)) else None


def _likely_ids(columns: Columns, noun: str) -> Iterator[str]:
    named = columns.matching(headers.ID_LIKE)
    distinct = {column: len(columns.table.coded(column).texts) for column in {*named, *_text_columns(columns)}}
    if distinct:
        likely = max(distinct, key=lambda column: (distinct[column], column in named, -column))
        choice = columns.choice(id=columns.name(likely))
        yield f"There is no id column, so {noun} are named by row number; {choice} would use that column."


def _weight_hint(columns: Columns) -> str | None:
    if {"weight", "demand", "population"} & set(columns.uses.values()) or columns.ignores("weight"):
        return None
    likely = [column for column in columns.matching(headers.WEIGHT_LIKE) if columns.table.kind(column) == "number"]
    return columns.choice(weight=columns.name(likely[0])) if likely else None


def reading_of(
    columns: Columns, holds: str, layout: str | None = None, distances: str | None = None, *described: str
) -> TableReading:
    if (layout == "long" or holds == "network") and (unused := flags.unused(columns)):
        described = (*described, f"text not used: {listing(unused)}")
    return TableReading(
        holds=holds,
        layout=layout,
        rows=len(columns.table),
        sheet=columns.table.sheet,
        encoding=columns.table.encoding,
        columns=columns.described(),
        distances=distances,
        described=described,
        weight_hint=_weight_hint(columns) if holds == "clients" else None,
    )
