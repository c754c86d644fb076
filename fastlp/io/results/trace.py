"""Traces: a JSON line for each step of a published algorithm."""

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import msgspec

from fastlp.core.controls import Watcher
from fastlp.core.errors import OutputError
from fastlp.io.results.stored import json_bytes
from fastlp.io.text.source import FilePath, Source

# A picture shows no more steps than this.
_MOST_DRAWN = 5000


@contextmanager
def tracing(target: FilePath | Watcher | None) -> Iterator[Watcher | None]:
    """What to call at each step. A file grows as the run goes, so that it can be followed."""
    if target is None or callable(target):
        yield target
        return
    if target == "-":
        yield lambda step: sys.stdout.buffer.writelines([json_bytes(step)])
        sys.stdout.buffer.flush()
        return
    try:
        with open(target, "wb") as file:
            yield lambda step: file.writelines([json_bytes(step)])
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"{target}: cannot be written: {error.strerror or error}") from None


def is_trace(source: Source) -> bool:
    return re.match(r'\s*\{\s*"step"', source.head) is not None


def read_trace(source: Source) -> list[Mapping[str, Any]]:
    """The steps; of a long trace, an even sample with the last."""
    lines = source.text.rstrip().split("\n")
    stride = 1 + len(lines) // _MOST_DRAWN
    steps = []
    for at in sorted({*range(0, len(lines), stride), len(lines) - 1}):
        try:
            step = msgspec.json.decode(lines[at], type=dict[str, Any])
        except ValueError as error:
            raise source.error(f"not a step of a trace: {error}", at + 1) from None
        if not isinstance(step.get("step"), int):
            raise source.error("not a step of a trace: it has no 'step' number", at + 1)
        steps.append(step)
    return list(steps)
