"""JSON and YAML as trees whose scalars are all text, so that ids such as 007 and no stay as written."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from fastlp.core.errors import InputError, suggestion
from fastlp.io.text.numbers import not_a_number, plain_number, quoted
from fastlp.io.text.source import Source
from fastlp.limits import input_limit, require_within

_NULLS = ("null", "Null", "NULL", "~")
Path = tuple[str | int, ...]


class TreeError(InputError):
    def __init__(self, cause: str, path: Path) -> None:
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")
        super().__init__(f"{place}: {cause}" if place else cause)
        self.path = path


class _Bracketed(list[Any]):
    """YAML's [north]: a list of one word, unless it stands where a name must."""


def _as_name(value: Any) -> Any:
    return f"[{value[0]}]" if isinstance(value, _Bracketed) else value


class Node:
    """A value, and the path to it for error messages."""

    __slots__ = ("path", "value")

    def __init__(self, value: Any, path: Path = ()) -> None:
        self.value, self.path = value, path

    def error(self, cause: str) -> TreeError:
        return TreeError(cause, self.path)

    def __contains__(self, key: str) -> bool:
        return self.value.get(key) is not None

    def __getitem__(self, key: str) -> "Node":
        return Node(self.value.get(key), (*self.path, key))

    def mapping(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.error("expected names with values, as in {name: value}")
        return self.value

    def record(self, keys: Mapping[str, bool]) -> "Node":
        """Check against {key: whether it is required}."""
        for key in self.mapping():
            if key not in keys:
                raise self[key].error(
                    f"unknown key '{key}'{suggestion(key, keys) or '; the keys are ' + ', '.join(keys)}"
                )
        for key, required in keys.items():
            if required and self.value.get(key) is None:
                raise self.error(f"the key '{key}' is missing")
        return self

    def items(self) -> list["Node"]:
        if not isinstance(self.value, list):
            raise self.error("expected a list")
        return [Node(item, (*self.path, at)) for at, item in enumerate(self.value)]

    def text(self, default: str | None = None) -> str:
        value = default if self.value is None else _as_name(self.value)
        if not isinstance(value, str):
            raise self.error("expected a name")
        if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
            raise self.error("the name is not valid Unicode")
        return value

    def number(self, default: float | None = None, *, infinite: bool = False) -> float:
        if default is not None and self.value in (None, "null", "~"):
            return default
        value = plain_number(self.value.strip(), infinite=infinite) if isinstance(self.value, str) else None
        if value is None:
            raise self.error(not_a_number(self.value) if isinstance(self.value, str) else "expected a number")
        return value

    def numbers(self, *, absent: bool = False) -> dict[str, float]:
        """{name: number}. With `absent`, an empty or infinite entry is allowed, and left out."""
        if self.value is None:
            return {}
        mapping = self.mapping()
        try:
            written, values = "".join(mapping.values()), list(map(float, mapping.values()))
            if (
                "_" not in written
                and "e-" not in written
                and written.isascii()
                and math.isfinite(sum(values))
                and "".join(mapping).isascii()
            ):
                return dict(zip(mapping, values, strict=True))
        except (TypeError, ValueError):
            pass
        found = {
            Node(name, self.path).text(): self[name].number(math.inf if absent else None, infinite=absent)
            for name in mapping
        }
        return {name: value for name, value in found.items() if value != math.inf}


def _distinct_pairs(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        raise KeyError(next(key for key, _ in pairs if key in seen or seen.add(key)))  # type: ignore[func-returns-value]
    return mapping


_DECODER = json.JSONDecoder(object_pairs_hook=_distinct_pairs, parse_float=str, parse_int=str, parse_constant=str)


def json_tree(text: str) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at column {error.colno}: {error.msg.lower()}", line=error.lineno) from None
    except RecursionError:
        raise InputError(f"the nesting is past the limit of {input_limit('NESTING')}") from None
    except KeyError as error:
        raise InputError(f"the key {quoted(error.args[0])} is repeated", line=_line_of_repeat(text)) from None


def _line_of_repeat(text: str) -> int | None:
    try:
        yaml_tree(text.replace("\t", " "))
    except InputError as error:
        return error.line
    return None


def yaml_tree(text: str, lines: dict[Path, int] | None = None) -> Any:
    """Built from parser events, so that limits apply before anything expands. Fills `lines` if given."""
    import yaml

    try:
        return _YamlBuilder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), lines).document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise InputError(f"not valid YAML: {cause}", line=mark.line + 1 if mark else None) from None


class _YamlBuilder:
    def __init__(self, events: Iterator[Any], lines: dict[Path, int] | None) -> None:
        import yaml.events

        self.events, self.lines, self.kinds = events, lines, yaml.events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.nodes = self.copied = 0
        self.deepest = min(input_limit("NESTING"), 300)

    def document(self) -> Any:
        starts = (event for event in self.events if isinstance(event, self.kinds.DocumentStartEvent))
        documents = [self._node(next(self.events), ()) for _ in starts]
        documents = [document for document in documents if document is not None]
        if len(documents) != 1:
            raise InputError(f"expected one YAML document, but there are {len(documents)}")
        return documents[0]

    def _node(self, event: Any, path: Path) -> Any:
        line, before = event.start_mark.line + 1, self.nodes
        if self.lines is not None:
            self.lines.setdefault(path, line)
        if len(path) > self.deepest:
            require_within("NESTING", math.inf, "the nesting", line=line)
        if isinstance(event, self.kinds.AliasEvent):
            return self._alias(str(event.anchor), line)
        self.nodes += 1
        value: Any
        if isinstance(event, self.kinds.ScalarEvent):
            value = event.value if event.value or event.style else None
        elif isinstance(event, self.kinds.SequenceStartEvent):
            value = [self._node(item, (*path, at)) for at, item in enumerate(self._until(self.kinds.SequenceEndEvent))]
            if event.flow_style and len(value) == 1 and isinstance(value[0], str):
                value = _Bracketed(value)
        else:
            value = self._mapping(path)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.nodes - before)
        return value

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def _alias(self, anchor: str, line: int) -> Any:
        if anchor not in self.anchors:
            raise InputError(f"the alias *{anchor} has no complete anchor before it", line=line)
        value, size = self.anchors[anchor]
        self.nodes, self.copied = self.nodes + size, self.copied + size
        require_within("ALIASES", self.copied, "the number of values that aliases expand to", line=line)
        return value

    def _mapping(self, path: Path) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until(self.kinds.MappingEndEvent):
            key, line = _as_name(self._node(event, (*path, ""))), event.start_mark.line + 1
            if not isinstance(key, str) or key in mapping:
                raise InputError(
                    f"the key {quoted(key)} is repeated" if isinstance(key, str) else "a key must be a name", line=line
                )
            if self.lines is not None:
                self.lines[(*path, key)] = line
            start = next(self.events)
            mapping[key] = self._node(start, (*path, key))
            # As a name, the word stays text.
            if mapping[key] in _NULLS and not getattr(start, "style", None) and key not in ("id", "name"):
                mapping[key] = None
        merged = mapping.get("<<")
        parents = merged if isinstance(merged, list) else [merged]
        if all(isinstance(parent, dict) for parent in parents) and "<<" in mapping:
            del mapping["<<"]
            return {key: value for parent in reversed(parents) for key, value in (parent or {}).items()} | mapping
        return mapping


@contextmanager
def parsed(source: Source, *, yaml: bool) -> Iterator[Node]:
    """The file's tree. An error raised at one of its nodes leaves with the file and line attached."""
    try:
        yield Node(yaml_tree(source.text) if yaml else json_tree(source.text))
    except TreeError as error:
        lines: dict[Path, int] = {}
        try:
            yaml_tree(source.text if yaml else source.text.replace("\t", " "), lines)
        except InputError:
            lines = {}
        known = (error.path[:length] for length in range(len(error.path), -1, -1))
        raise source.error(error.cause, next((lines[path] for path in known if path in lines), None)) from None
    except InputError as error:
        raise error.within(source.name) from None
