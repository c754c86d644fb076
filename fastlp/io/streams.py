"""JSON Lines streams: a header, then one arrival to a line."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from fastlp.errors import InputError
from fastlp.io import documents, schema
from fastlp.io.source import Source, decoded
from fastlp.io.tree import Node, json_tree
from fastlp.limits import input_limit, require_within
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import Client, Facilities, FacilityStream, PackingStream, Row, require_row

_BODY_KEYS = frozenset(("clients", "jobs", "constraints"))


def is_header(line: str) -> bool:
    if not re.match(r'\s*\{.*"(packing|facilities|machines)"', line):
        return False
    try:
        return not _BODY_KEYS & json_tree(line).keys()
    except InputError:
        return False


def is_arrival(line: str) -> bool:
    return bool(re.fullmatch(r'\{.*"(terms|costs|times|demand)".*\}', line)) and not re.search(
        r'"(clients|jobs|constraints)"\s*:\s*\[', line
    )


def _as_tree(value: Any) -> Any:
    """Python values as the parsers give them, with every scalar as text."""
    if isinstance(value, Mapping):
        return {str(key): _as_tree(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_tree(item) for item in value]
    return None if value is None else str(value)


def header_from(record: Mapping[str, Any]) -> Any:
    return _header(Node(_as_tree(record)))


def client_from(record: Mapping[str, Any], number: int) -> Client:
    return documents.client(Node(_as_tree(record)), str(number))


def parse_header(line: str) -> PositiveLP | Facilities:
    return _header(Node(json_tree(line)))


def _header(root: Node) -> PositiveLP | Facilities:
    if "packing" not in root.mapping():
        root.record(schema.keys(schema.FacilityHeader))
        if ("facilities" in root) == ("machines" in root):
            raise InputError("a stream's first line must give 'packing', 'facilities' or 'machines'")
        return documents.facilities(root["facilities" if "facilities" in root else "machines"], root["makespan"])
    packing = documents.linear_program(root.record(schema.keys(schema.PackingHeader)), "packing")
    if packing.covers:
        raise InputError("a packing row takes a max, and no min")
    return packing.with_goal("load")


_ROW_KEYS = {"name": False, "terms": True, "min": False}


def parse_row(line: str, number: int) -> Row:
    """`number` counts the arrivals, and names one that has no name."""
    node = Node(json_tree(line)).record(_ROW_KEYS)
    row = Row(node["name"].text(str(number)), node["terms"].numbers(), node["min"].number(1.0))
    require_row(row)
    return row


def parse_client(line: str, number: int) -> Client:
    return documents.client(Node(json_tree(line)), str(number))


def numbered_lines(stream: Any) -> Iterator[tuple[int, bytes]]:
    """The lines that hold anything, read no further ahead than each line's end. An overlong one is cut."""
    limit, number = input_limit("LINE"), 0
    while line := stream.readline(limit + 2):
        number += 1
        if len(line) > limit + 1:
            while not line.endswith(b"\n") and (rest := stream.readline(1 << 20)) and not rest.endswith(b"\n"):
                pass
        if not line.isspace():
            yield number, line


def line_text(line: bytes, limit: int) -> str:
    if len(line) > limit + 1:
        require_within("LINE", len(line), "the line's length")
    try:
        return decoded(line).lstrip("\ufeff")
    except UnicodeError:
        raise InputError("the line is not valid UTF-8") from None


def read(source: Source, *, strict: bool = False) -> PackingStream | FacilityStream:
    """The whole stream. Unless `strict`, bad lines are passed over, as a live run passes over them."""
    lines = numbered_lines(io.BytesIO(source.data))
    number, line = next(lines)
    try:
        header, arrivals = parse_header(line.decode()), []
        parse: Any = parse_row if isinstance(header, PositiveLP) else parse_client
        for count, (number, line) in enumerate(lines, 1):  # noqa: B007
            with suppress(*(() if strict else (InputError,))):
                arrivals.append(parse(line.decode(), count))
    except InputError as error:
        raise source.error(error.cause, number) from None
    return PackingStream(header, arrivals) if isinstance(header, PositiveLP) else FacilityStream(header, arrivals)
