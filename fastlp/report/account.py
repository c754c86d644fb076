"""What a result says to a reader who did not run it. The terminal, the workbook and the page all take it from here."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from fastlp.limits import StopReason
from fastlp.report.sheets import Figure, Sheet
from fastlp.report.text import is_optimal, percent
from fastlp.result import Result, Status

if TYPE_CHECKING:
    from fastlp.report.view import View

_CHECKED = "That is proved, and the proof has been checked against the data."
_STOPS = {
    StopReason.TIME_LIMIT: "at its time limit",
    StopReason.INTERRUPTED: "by an interrupt",
    StopReason.NO_PROGRESS: "when it gained no more",
}
# A message may end by naming another command, which is no help to whoever only reads the report.
_ADVICE = re.compile(r"([;.] [\w-]+ finds [^.]*)+\.")
# A sentence names this many things, and counts the rest.
_NAMED = 12


def in_words(names: Sequence[str], most: int = _NAMED) -> str:
    """As in "Rome, Oslo and Bern". Names that hold commas are set apart by semicolons."""
    parts = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    comma = "; " if any("," in name for name in names[:most]) else ", "
    return " and ".join(filter(None, [comma.join(parts[:-1]), *parts[-1:]]))


class Account:
    """The defaults serve any family. The instance may be None."""

    def __init__(self, view: "View", result: Result, instance: object) -> None:
        self.view = view
        self.result = result
        self.instance = instance

    @property
    def unit(self) -> str:
        """The objective's."""
        return self.view.unit(self.result)

    @property
    def noun(self) -> str:
        """What the objective is called."""
        return self.view.noun

    @property
    def subject(self) -> str:
        """The noun within a sentence."""
        return self.noun[0].lower() + self.noun[1:]

    @property
    def rivals(self) -> str:
        """What the answer is proved against."""
        return "other answer"

    def question(self, swept: Sequence[Result] = ()) -> str:
        """In a sentence. `swept` has the steps of a sweep that this result is one of."""
        return ""

    def decision(self) -> str:
        """What to do."""
        return self.view.headline(self.result)

    def failure(self) -> str:
        """Why there is no answer."""
        result = self.result
        opening = {Status.INFEASIBLE: "This cannot be done.", Status.UNBOUNDED: "There is no best answer."}
        cause = re.sub(r"\bwithin k = (\d+)", r"up to \1 in all", _ADVICE.sub(".", result.message or ""))
        cause = re.sub(r"\bk = (\d+)", r"at most \1 sites", cause)
        return f"{opening.get(result.status, 'No answer was found.')} {cause}".strip()

    def figures(self) -> Iterator[Figure]:
        """The objective comes first."""
        yield Figure(self.noun, self.result.objective or 0.0, self.unit)

    def costs(self) -> dict[str, float]:
        """The terms of the objective, if it has several."""
        return {}

    def findings(self) -> Iterator[str]:
        """What came out, beside the figures."""
        yield from ()

    def rules(self) -> Iterator[str]:
        """What shaped the answer."""
        yield from ()

    def stop(self) -> Iterator[str]:
        if self.result.status == Status.STOPPED:
            how = _STOPS[StopReason(str(self.result.stop_reason))]
            yield f"The search was stopped {how}" + (
                ", and this is the best that it had found." if self.result.solution else "."
            )

    def assurance(self) -> str:
        """How sure we are."""
        result = self.result
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            lacking = "answer" if result.status == Status.INFEASIBLE else "best answer"
            return f"There is no {lacking} to the question as it was asked. {_CHECKED}"
        if result.objective is None:
            return "It is not proved that there is none."
        if result.bound is None or result.gap is None or result.details.get("excess"):
            return "These figures have been checked against the data; nothing is claimed about other answers."
        if is_optimal(result):
            return f"No {self.rivals} is better. {_CHECKED}"
        best = self.view.in_unit(self.unit).bound_in_words(result)
        rivals = self.rivals.removeprefix("other ")
        return f"It is within {percent(result.gap)} of the best {rivals}, which comes to {best}. {_CHECKED}"

    def sheets(self) -> dict[str, Sheet]:
        """In the order in which to show them, and with the user's own headings."""
        return self.view.tables(self.result, self.instance)
