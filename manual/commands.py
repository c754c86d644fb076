"""The reference of the command line. An option that several solving commands take is described once, at the end."""

import inspect
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import typer

from fastlp import families
from fastlp.cli import build_app
from fastlp.commands.catalog import options_for
from fastlp.commands.options import Output
from fastlp.core.controls import Controls
from fastlp.core.settings import Option, options_of
from fastlp.io.options import ReadOptions
from manual.markdown import anchor, code_list, joined, prose, table

# An option is told by its name and its help, since `-k` means one thing for sites and another for sets.
Key = tuple[str, str]

_OPENING = """\
# Commands

`fastlp COMMAND --help` prints the same in short, and `fastlp examples` copies out the files that the examples use.
Every solving command is also a [Python function](api.md)."""
_QUESTION = "Options for the question"
_SHARED = {"Options for reading": ReadOptions, "Options for the run": Controls, "Options for the output": Output}
_MOST_LISTED = 20
_ALWAYS_OWN = ("method", "eps")


@cache
def _declared() -> dict[Key, Option]:
    return {(one.name, one.help): one for name in families.BUILT_IN for one in options_for(name).values()}


@cache
def _homes() -> dict[Key, str]:
    """The heading under which each option of a solving command is described."""
    keys = {name: [(one.name, one.help) for one in options_for(name).values()] for name in families.BUILT_IN}
    takers = Counter(key for own in keys.values() for key in own)
    homes = {key: name if takers[key] == 1 else _QUESTION for name, own in keys.items() for key in own}
    for heading, declaring in _SHARED.items():
        homes |= {(one.name, one.help): heading for one in options_of(declaring).values()}
    return {key: home for key, home in homes.items() if key[0] not in _ALWAYS_OWN}


def pointers(options: Iterable[tuple[Key, str]], command: str, page: str = "") -> str:
    """A list that leads from each option, spelt as given, to where it is described."""
    by_home = defaultdict(list)
    for key, spelling in options:
        by_home[_homes().get(key, command)].append(spelling)
    lines = []
    for home, spellings in by_home.items():
        title = f"Options of `{home}`" if home in families.BUILT_IN else home
        lines.append(f"- [{title}]({page}#{anchor(home)}): {_listed(spellings, home)}")
    return "\n".join(lines)


def _listed(spellings: list[str], home: str) -> str:
    """Where nearly all of a long section apply, those that do not are the shorter list."""
    if len(spellings) <= _MOST_LISTED:
        return code_list(spellings)
    names = [name for (name, _), heading in _homes().items() if heading == home]
    spelt = [f"--{name.replace('_', '-')}" for name in names] if spellings[0].startswith("-") else names
    left_out = [spelling for spelling in spelt if spelling not in spellings]
    return f"all but {code_list(left_out)}" if left_out else "all"


def _key(parameter: Any) -> Key:
    return parameter.name, parameter.help


def _arguments(command: Any) -> Iterator[tuple[str, str]]:
    """From their declarations, since older releases of Typer lose their help."""
    for parameter in inspect.signature(command.callback).parameters.values():
        declared = parameter.annotation.__metadata__[0]
        if isinstance(declared, typer.models.ArgumentInfo):
            yield f"`{declared.metavar}`", prose(declared.help or "")


def _row(parameter: Any) -> tuple[str, str]:
    declared = _declared().get(_key(parameter))
    choices = parameter.metavar.split("|") if "|" in (parameter.metavar or "") else declared and declared.choices
    sentences = [prose(parameter.help), prose(declared.more) if declared else ""]
    if choices and not choices[0].isupper():
        value = " NAME"
        sentences.append(f"It takes {code_list(choices)}.")
    else:
        value = "" if parameter.is_flag else f" {parameter.metavar.replace('|', '` or `')}"
    if parameter.required:
        sentences.append("It must be given.")
    elif parameter.show_default and parameter.default is not None and not parameter.is_flag:
        sentences.append(f"The default is `{parameter.default}`.")
    return code_list([*parameter.opts[:-1], parameter.opts[-1] + value]), " ".join(filter(None, sentences))


def _help(command: Any) -> Iterator[str]:
    """Its paragraphs. One that is marked to keep its lines holds examples."""
    for paragraph in inspect.cleandoc(command.help).split("\n\n"):
        if paragraph.startswith("\b"):
            examples = textwrap.dedent("\n".join(paragraph.splitlines()[2:]))
            yield f"```sh\n{examples}\n```"
        else:
            yield prose(paragraph)


def _section(name: str, command: Any) -> Iterator[str]:
    options = [one for one in command.params if one.opts[0].startswith("-")]
    own = [one for one in options if _homes().get(_key(one), name) == name]
    others = [(_key(one), one.opts[0]) for one in options if one not in own]
    yield f"## `{name}`"
    yield from _help(command)
    yield table(["Argument or option", "Meaning"], [*_arguments(command), *map(_row, own)])
    yield pointers(others, name)


def page() -> str:
    group: Any = typer.main.get_command(build_app(""))
    commands = group.commands
    parameters = {_key(one): one for name in families.BUILT_IN for one in commands[name].params}
    blocks = [
        _OPENING,
        table(["Command", "Does"], ((f"[`{name}`](#{name})", next(_help(one))) for name, one in commands.items())),
        *(block for name, command in commands.items() for block in _section(name, command)),
    ]
    for heading in (_QUESTION, *_SHARED):
        keys = [key for key, home in _homes().items() if home == heading and key in parameters]
        blocks += [f"## {heading}", table(["Option", "Meaning"], (_row(parameters[key]) for key in sorted(keys)))]
    return joined(blocks)
