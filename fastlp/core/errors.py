"""The errors fastlp raises on purpose, each with its exit code."""

import inspect
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

_on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)


class FastlpError(Exception):
    """Base of every error whose message is meant for the user."""

    exit_code = 1


class InputError(FastlpError, ValueError):
    """Data that cannot be read, or that is not the problem asked for."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, self.line and f"line {self.line}") if part)
        return f"{place}: {self.cause}" if place else self.cause

    def within(self, file: str | None) -> Self:
        """The same error, placed in that file unless it names one already."""
        self.file = self.file or file
        return self


class NegativeNumberError(InputError):
    """A negative number where none may be."""


class DoubtError(InputError):
    """Data that can be read in several ways. Each of `choices` holds the reading options that pick one."""

    def __init__(
        self, cause: str, file: str | None = None, line: int | None = None, choices: Sequence[Mapping[str, object]] = ()
    ) -> None:
        super().__init__(cause, file, line)
        self.choices = choices


class OutputError(FastlpError):
    """A file that cannot be written."""


class UsageError(FastlpError, ValueError):
    """Options that are out of range or do not go together."""

    exit_code = 2


class CheckError(FastlpError):
    """A result that failed verification."""

    exit_code = 5


@contextmanager
def speaking_in_flags() -> Iterator[None]:
    """Within this, messages name the command line's flags instead of Python's arguments."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def option(name: str, value: str | None = None) -> str:
    """An option, perhaps with a value, as the caller would write it: --open-cost or open_cost."""
    if not _on_command_line.get():
        return name if value is None else f"{name}={value!r}"
    flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
    return flag if value is None else f"{flag} {value}"


def command(name: str) -> str:
    """A command, or the Python function of that name."""
    return name if _on_command_line.get() else name.replace("-", "_")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A "did you mean" clause for a message, or nothing when no choice is close."""
    from difflib import get_close_matches
    from itertools import islice

    folded = {choice.casefold(): choice for choice in islice(choices, 20_000)}
    close = get_close_matches(word.casefold()[:200], folded, n=1)
    return f"; did you mean '{folded[close[0]]}'?" if close else ""


def require_choice(what: str, value: str, choices: Iterable[str]) -> None:
    known = list(choices)
    if value not in known:
        raise UsageError(f"{what} must be one of {', '.join(known)}, not '{value}'")


def missing_extra(extra: str, purpose: str) -> FastlpError:
    or_all = "" if extra == "cluster" else ', or "fastlp[all]" for every kind of file'
    return FastlpError(f"{purpose} needs the '{extra}' extra: pip install \"fastlp[{extra}]\"{or_all}")


class FastlpWarning(UserWarning):
    """Something that the user should look at, though the answer stands."""


def warn(message: str) -> None:
    """The warning points at the caller's own line, however deep inside the package it arises."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("fastlp", "contextlib"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, FastlpWarning, stacklevel=level)


class FallbackWarning(FastlpWarning):
    """HiGHS solved a model in fastlp's place. The message says why."""
