"""The sites and the assignments of a plan that the user brings."""

import os
import re
from collections.abc import Iterable
from typing import Any

from fastlp.core.errors import InputError
from fastlp.io.options import TableLike, is_path
from fastlp.io.results.stored import file_and_step, read_result
from fastlp.io.tables import headers
from fastlp.io.tables.columns import Columns, with_header
from fastlp.io.tables.sources import table_held
from fastlp.io.text.source import load
from fastlp.result import Result

Assignments = dict[str, str | dict[str, float]]


def _solution_in(held: TableLike, encoding: str | None, *keys: str) -> dict[str, Any] | None:
    """That of a saved result, which must hold one of those keys. None for any other file."""
    if not is_path(held) or not re.match(r'\s*\{\s*"format"|format:', load(file_and_step(held)[0], encoding).head):
        return None
    result = read_result(held)
    if not isinstance(result, Result) or not result.solution.keys() & set(keys):
        raise InputError("this is not the result of a single plan; FILE#NAME takes one out of several", os.fspath(held))
    return result.solution


def listed_sites(words: Iterable[str], encoding: str | None = None) -> list[str]:
    """Each word is ids, or a file: a result, a table with a column of sites, or one id to a line."""
    return [
        site
        for word in words
        for site in (_sites_in(word, encoding) if os.path.isfile(file_and_step(word)[0]) else [word])
    ]


def _sites_in(path: str, encoding: str | None) -> list[str]:
    solution = _solution_in(path, encoding, "open", "chosen")
    if solution is not None and isinstance(saved := solution.get("open", solution.get("chosen")), Iterable):
        return list(saved)
    source = load(path, encoding)
    first = source.head.strip().partition("\n")[0]
    headed = any(headers.fit(cell.strip('" '), role) for cell in re.split(r"[,;\t]", first) for role in ("site", "id"))
    if not source.container and not (headed and re.search(r"[,;\t]", first)):
        return [line.strip().strip('"') for line in source.text.strip().split("\n")[headed:] if line.strip()]
    columns = Columns(with_header(table_held(path, "open", None, encoding=encoding), {}, lambda _: False), {})
    return columns.ids(columns.find("site") or columns.find("id") or [0], "site").texts


def assignments_in(held: TableLike, decimal: str | None, encoding: str | None = None) -> Assignments:
    """From a result, or from a table of client, site and perhaps share."""
    if (solution := _solution_in(held, encoding, "assign")) is not None and isinstance(solution["assign"], dict):
        return {client: {} for client in solution.get("unserved", ())} | solution["assign"]
    columns = Columns(with_header(table_held(held, "assign", decimal, encoding=encoding), {}, lambda _: False), {})
    site = columns.claim("site")
    client = (
        columns.claim("client") or columns.claim("id") or ([columns.table.index.column] if columns.table.index else [])
    )
    if not (site and client):
        raise columns.table.error("assignments need the columns client and site")
    shared = columns.matching(re.compile("share"))
    shares = columns.numbers(shared[0], "share").tolist() if shared else [1.0] * len(columns.table)
    found: dict[str, dict[str, float]] = {}
    rows = zip(columns.ids(client, "client").expanded(), columns.ids(site, "site").expanded(), shares, strict=True)
    for row, (name, home, share) in enumerate(rows):
        if home in found.setdefault(name, {}) or (found[name] and not shared):
            raise columns.table.error(f"client '{name}' is assigned twice", row)
        found[name][home] = share
    return {name: next(iter(part)) if list(part.values()) == [1.0] else part for name, part in found.items()}
