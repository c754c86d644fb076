"""Give a public function the keywords that options declare, in its signature and its docstring."""

import dataclasses
import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from fastlp import families
from fastlp.core.controls import Controls
from fastlp.core.errors import UsageError, command
from fastlp.core.settings import Option, options_of
from fastlp.io.options import reading_options

Function = TypeVar("Function", bound=Callable[..., object])

CONTROLS = options_of(Controls)
# How a data frame, and the tables that go with it, are read.
TABLE_OPTIONS = reading_options("any", "location")


def annotation_of(declared: Option) -> str:
    return declared.accepts or re.sub(r"\b(?:\w+\.)+", "", inspect.formatannotation(declared.kind))


def offering(*groups: Mapping[str, Option], open_ended: bool = False) -> Callable[[Function], Function]:
    """The function takes these options through its **keywords, and any other keyword is refused.

    One that it names itself keeps its place, so that it can be positional. An `open_ended` function
    takes other keywords too, which belong to families from other packages.
    """

    def extend(function: Function) -> Function:
        signature = inspect.signature(function)
        own = {name: item for name, item in signature.parameters.items() if item.kind != item.VAR_KEYWORD}
        offered = {name: one for group in groups for name, one in group.items() if "python" in one.offered}
        added = [_parameter(declared) for name, declared in offered.items() if name not in own]
        known = own.keys() | offered.keys()

        @functools.wraps(function)
        def checked(*arguments: object, **keywords: object) -> object:
            if not open_ended and (unknown := keywords.keys() - known):
                raise _refusal(function.__name__, min(unknown))
            return function(*arguments, **keywords)

        described: Any = checked
        described.__signature__ = signature.replace(parameters=[*own.values(), *added])
        described.__doc__ = _with_arguments(inspect.getdoc(function) or "", offered)
        described.options = offered
        return cast(Function, checked)

    return extend


def solving(name: str) -> Callable[[Function], Function]:
    """For the function that stands for that command."""
    usage = families.usage(name)
    return offering(usage.options(), CONTROLS, TABLE_OPTIONS if "location" in usage.reads else {})


def _refusal(function: str, keyword: str) -> Exception:
    """A keyword that defines another family's question is no slip, and the user needs to know which one takes it."""
    takers = [command(name) for name in families.BUILT_IN if keyword in families.question_options([name])]
    if takers and function.replace("_", "-") in families.BUILT_IN:
        return UsageError(f"{function} cannot honour {keyword}, which goes with {', '.join(takers)}")
    return TypeError(f"{function}() got an unexpected keyword argument '{keyword}'")


def _parameter(declared: Option) -> inspect.Parameter:
    default = inspect.Parameter.empty if declared.default is dataclasses.MISSING else declared.default
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(declared.name, kind, default=default, annotation=annotation_of(declared))


def _with_arguments(docstring: str, offered: Mapping[str, Option]) -> str:
    """The docstring ends with its arguments. Those that it does not describe itself get their option's help."""
    lines = [docstring if "\nArgs:" in docstring else f"{docstring}\n\nArgs:"]
    for name, declared in offered.items():
        if f"\n    {name}: " not in docstring:
            choices = f" One of {', '.join(declared.choices)}." if len(declared.choices) > 1 else ""
            lines.append(textwrap.indent(f"{name}: {declared.help}{choices}", "    "))
    return "\n".join(lines)
