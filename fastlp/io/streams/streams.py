"""JSON Lines streams: a header, then one arrival to a line."""

import io
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import IO, TypeVar

from fastlp.core.errors import InputError
from fastlp.io.documents import documents, schema
from fastlp.io.documents.tree import Node, json_tree
from fastlp.io.text.source import Source, decoded
from fastlp.limits import input_limit, require_within
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import Client, Facilities, FacilityStream, PackingStream, Row, require_row

Arrival = TypeVar("Arrival", Row, Client)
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


def content_of(line: str) -> object:
    """What a line says, whatever its spacing, the order of its keys, or the spelling of its numbers."""
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return line


def _as_tree(value: object) -> object:
    """Python values as the parsers give them, with every scalar as text."""
    if isinstance(value, Mapping):
        return {str(key): _as_tree(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_tree(item) for item in value]
    return None if value is None else str(value)


def header_from(record: Mapping[str, object]) -> PositiveLP | Facilities:
    return _header(Node(_as_tree(record)))


def client_from(record: Mapping[str, object], number: int) -> Client:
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


def numbered_lines(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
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


def read(source: Source) -> PackingStream | FacilityStream:
    """The whole stream. Bad lines are counted and passed over, as a live run passes over them."""
    lines = numbered_lines(io.BytesIO(source.data))
    number, line = next(lines)
    try:
        header = parse_header(line.decode())
    except InputError as error:
        raise source.error(error.cause, number) from None
    texts = [line.decode() for _, line in lines]
    if isinstance(header, PositiveLP):
        rows = _readable(texts, parse_row)
        return PackingStream(header, rows, unreadable_lines=len(texts) - len(rows))
    clients = _readable(texts, parse_client)
    return FacilityStream(header, clients, unreadable_lines=len(texts) - len(clients))


def _readable(texts: list[str], parse: Callable[[str, int], Arrival]) -> list[Arrival]:
    arrivals = []
    for count, text in enumerate(texts, 1):
        with suppress(InputError):
            arrivals.append(parse(text, count))
    return arrivals
