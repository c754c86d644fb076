"""The reference of the Python API, from its signatures and docstrings."""

import enum
import inspect
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import fastlp
from fastlp import families
from fastlp.api.signatures import CONTROLS
from fastlp.core.controls import USUAL
from fastlp.core.settings import Option
from manual.commands import pointers
from manual.markdown import code_list, joined, prose, table

_OPENING = """\
# Python API

These are the names that `fastlp` exports, which are its stable interface; its submodules are not. The
[guide](../modeller/python.md) shows them at work.

A keyword that is also an option of the command line is described there: `open_cost=` is `--open-cost`. In place of
a file it takes the data itself, such as a frame, an array or a result. The solvers take two more:"""
_TOPICS = {
    "Problems": ("read", "inspect", "positive_lp", "location", "generate", "tight_instance", "write"),
    "Solvers": tuple(name.replace("-", "_") for name in families.BUILT_IN),
    "Results": (
        "Result",
        "Status",
        "Sweep",
        "Scenarios",
        "write_result",
        "read_result",
        "compare",
        "verify",
        "Verdict",
    ),
    "Live models": ("LiveLP", "OnlineOMPC", "OnlineCCFL"),
    "SciPy's interface": ("linprog", "milp"),
}
_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises):\n", re.MULTILINE)
# These serve fastlp's own files and commands.
_INNER = ("orders", "all_options", "document", "replay", "exit_code")
_LONGEST_SIGNATURE = 100


def _signature(name: str, function: Callable[..., Any]) -> str:
    """Without its annotations, which an editor shows; and with the command line's options as one."""
    options = getattr(function, "options", {})
    parameters = inspect.signature(function).parameters.values()
    own = [
        one.replace(annotation=one.empty)
        for one in parameters
        if one.name != "self" and not (one.name in options and one.kind == one.KEYWORD_ONLY)
    ]
    own += [inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)] if options else []
    signature = inspect.Signature(own)
    text = f"{name}{signature}"
    if len(text) > _LONGEST_SIGNATURE:
        text = re.sub(rf"(.{{40,{_LONGEST_SIGNATURE}}}(?:,|\)$)) ?", r"\1\n    ", text).rstrip()
    return f"```py\n{text}\n```"


def _entries(section: str) -> list[tuple[str, str]]:
    return re.findall(r"^    (\S+): (.*(?:\n {8}.*)*)", section, re.MULTILINE)


def _described(thing: Any, command: str = "") -> Iterator[str]:
    """Its docstring. An argument that has only its option's help is left to the page of the commands."""
    options: dict[str, Option] = getattr(thing, "options", {}) if inspect.isfunction(thing) else {}
    opening, *sections = _SECTION.split(inspect.cleandoc(thing.__doc__ or ""))
    yield from map(prose, opening.split("\n\n"))
    elsewhere = []
    for title, section in zip(sections[::2], sections[1::2], strict=True):
        if title in ("Returns", "Raises"):
            yield f"**{title}:** {prose(section)}"
            continue
        entries = _entries(section)
        elsewhere += [name for name, text in entries if name in options and text.startswith(options[name].help)]
        rows = [(f"`{name}`", prose(text)) for name, text in entries if name not in elsewhere]
        yield table(["Argument" if title == "Args" else "Attribute", "Meaning"], rows) if rows else ""
    # A function takes every control, and refuses those that its command lacks.
    usable = {*USUAL, *(families.usage(command).controls if command in families.BUILT_IN else ())}
    on_command_line = [options[name] for name in elsewhere if name in usable or name not in CONTROLS]
    yield pointers((((one.name, one.help), one.name) for one in on_command_line), command, "commands.md")


def _members(owner: type) -> Iterator[str]:
    """Its public methods and properties, and those that it has from fastlp's other classes."""
    ours = [base for base in reversed(owner.__mro__) if base.__module__.startswith("fastlp.")]
    members = {name: one for base in ours for name, one in vars(base).items() if name[0] != "_" and name not in _INNER}
    for name, member in members.items():
        if inspect.isfunction(member) and member.__doc__:
            yield _signature(f"{owner.__name__}.{name}", member)
            yield from _described(member)
    properties = [(name, one) for name, one in members.items() if isinstance(one, property | cached_property)]
    rows = [(f"`{name}`", prose(one.__doc__)) for name, one in properties if one.__doc__]
    yield table(["Property", "Meaning"], rows) if rows else ""


def _section(name: str) -> Iterator[str]:
    thing = getattr(fastlp, name)
    yield f"### `{name}`"
    if inspect.isfunction(thing):
        yield _signature(f"fastlp.{name}", thing)
        yield from _described(thing, name.replace("_", "-"))
    elif issubclass(thing, enum.Enum):
        yield f"A result's [status](results.md#status-and-exit-code), as text: {code_list(thing)}."
    else:
        if name in _TOPICS["Live models"]:
            yield _signature(f"fastlp.{name}", thing.__init__)
        yield from _described(thing)
        yield "[Results](results.md#fields) describes each field." if name == "Result" else ""
        yield from _described(thing.__init__) if name in _TOPICS["Live models"] else ()
        yield from _members(thing)


def _error_row(name: str) -> tuple[str, str, str]:
    error = getattr(fastlp, name)
    assert issubclass(error, Exception), f"{name} is exported, and belongs to no topic"
    return f"`{name}`", code_list(base.__name__ for base in error.__bases__), prose(error.__doc__)


def page() -> str:
    only_here = [(f"`{name}`", prose(one.help)) for name, one in CONTROLS.items() if "command" not in one.offered]
    blocks = [_OPENING, table(["Keyword", "Meaning"], only_here)]
    for topic, names in _TOPICS.items():
        blocks += [f"## {topic}", *(block for name in names for block in _section(name))]
    errors = [name for name in fastlp.__all__ if not any(name in names for names in _TOPICS.values())]
    blocks += ["## Errors and warnings", table(["Class", "Derives from", "Meaning"], map(_error_row, errors))]
    return joined(blocks)
