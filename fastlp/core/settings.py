"""Each option is declared once, as a field of a frozen dataclass.

Commands, Python signatures, batch options, schemas and `verify`'s options all follow from those fields. This module
and the ones that declare options load no numerical library, so that `fastlp --help` stays quick.
"""

import dataclasses
import typing
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeVar

from fastlp.core.errors import option, require_choice

Declared = TypeVar("Declared")


@dataclass(frozen=True, kw_only=True)
class Option:
    """One option, with all that is needed to offer it.

    Attributes:
        name: The keyword. The flag is the same with hyphens.
        kind: The type of its value.
        default: `dataclasses.MISSING` if it must be given.
        help: A sentence for `--help` and for the docstring.
        more: What the manual's reference says after that, in Markdown.
        metavar: What `--help` calls its value.
        choices: The values that it can take, if they are few.
        least: The least number that the command line accepts.
        flags: Its flags, where those are not just the usual one.
        accepts: Its annotation in Python, where a function takes more than `kind`.
        is_text: Whether the command line passes it on as typed, as it must a range.
        bearing: "question" if it defines what is optimal. A result records it, and `verify` can be given it.
            "method" if it is recorded but only picks a way to answer. "answer" if it is not recorded.
        offered: Where users can give it.
        groups: The kinds of input that it applies to, for an option that says how to read a file.
    """

    name: str
    kind: object
    default: object
    help: str = ""
    more: str = ""
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    least: float | None = None
    flags: tuple[str, ...] = ()
    accepts: str | None = None
    is_text: bool = False
    bearing: Literal["question", "method", "answer"] = "question"
    offered: Collection[Literal["command", "python"]] = ("command", "python")
    groups: tuple[str, ...] = ()


def setting(default: Any, help: str, **described: Any) -> Any:
    """A dataclass field that is an option. The keywords are the other attributes of `Option`."""
    return dataclasses.field(default=default, metadata={"help": help, **described})


def options_of(declared: type) -> dict[str, Option]:
    """By name. A field that was not made by `setting` is an option too, with no help."""
    return _declared_by(declared)


@cache
def _declared_by(declared: type) -> dict[str, Option]:
    kinds, described = typing.get_type_hints(declared), {item.name for item in dataclasses.fields(Option)}
    return {
        item.name: Option(
            name=item.name,
            kind=kinds[item.name],
            default=item.default,
            **{key: value for key, value in item.metadata.items() if key in described},
        )
        for item in dataclasses.fields(declared)
    }


def among(declared: type[Declared], given: Mapping[str, object]) -> Declared:
    """The dataclass, with those of the given values that are its own. A value of None is not set."""
    return declared(**{name: given[name] for name in options_of(declared) if given.get(name) is not None})


def require_choices(settings: object) -> None:
    for name, declared in options_of(type(settings)).items():
        if declared.choices and (value := getattr(settings, name)) is not None:
            require_choice(option(name), value, declared.choices)


@dataclass(frozen=True)
class NoSettings:
    """For a question that its instance settles alone."""


@dataclass(frozen=True)
class _WithScenarios:
    scenarios: str | None = setting(
        None,
        "Solve each scenario of this YAML file: a name, with the options that it changes.",
        metavar="FILE",
        accepts="FilePath | Mapping[str, Mapping[str, object]] | None",
        bearing="answer",
    )


@dataclass(frozen=True, kw_only=True)
class Usage:
    """How a family is asked for: all that its command and its function need, beside the family's code.

    Attributes:
        settings: The dataclass of its own options.
        summary: What it does, in a line.
        examples: Command lines for `--help`, without the leading "fastlp".
        methods: The names of its methods, the default first.
        method_help: What they are.
        eps: The default gap. None if that depends on the question.
        eps_help: What the gap means here. None if it cannot be set.
        reads: The groups of reading options that it takes, as `Option.groups` names them.
        controls: The controls that its command takes, beside the usual ones.
        sweeps: The settings that may be given a range.
        has_scenarios: Whether it takes a file of scenarios.
    """

    settings: type
    summary: str
    examples: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    method_help: str = "The method; the family's first by default."
    eps: float | None = 0.0
    eps_help: str | None = "Stop once this gap is proved, as a fraction."
    reads: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    sweeps: tuple[str, ...] = ()
    has_scenarios: bool = False

    def options(self) -> dict[str, Option]:
        """Its settings, its scenarios, its method and its gap."""
        own = options_of(self.settings) | (options_of(_WithScenarios) if self.has_scenarios else {})
        if self.eps_help is None:
            return own
        method = Option(
            name="method",
            kind=str if self.methods else str | None,
            default=next(iter(self.methods), None),
            help=self.method_help,
            choices=self.methods,
            metavar=None if self.methods else "NAME",
        )
        kind = float | None if self.eps is None else float
        eps = Option(name="eps", kind=kind, default=self.eps, help=self.eps_help, metavar="X", least=0)
        return own | {"method": method, "eps": eps}
