"""Every stated fact is accounted for: an instance lists what it states, and a question what it uses."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from fastlp.core.errors import InputError, option


@dataclass(frozen=True)
class Fact:
    """Something that an instance states, and that can change the answer.

    Attributes:
        role: Its name, as `ignore` takes it.
        words: The fact as a message names it, such as "capacities" or "k = 3".
        instead: What does the job, as a clause: "cflp keeps to them".
        waiver: The option that sets it aside, where that is not `ignore`. Empty if there is none.
        breach: Says how a solution breaks it, or gives None for one that keeps it. A question that does not use the
            fact may still be solved, since an optimum that happens to keep it is an optimum with it too.
        nominal: Whether the instance's format states it by convention only, as a benchmark's unused capacities.
    """

    role: str
    words: str
    instead: str = ""
    waiver: str | None = None
    breach: Callable[[Mapping[str, Any]], str | None] | None = None
    nominal: bool = False

    def ways_out(self) -> str:
        waiver = option("ignore", self.role) if self.waiver is None else self.waiver
        return ", or ".join(filter(None, [self.instead, waiver and f"give {waiver} to do without"]))


def unused(stated: Iterable[Fact], used: Collection[str]) -> list[Fact]:
    return [fact for fact in stated if fact.role not in used]


def breaches(facts: Iterable[Fact], solution: Mapping[str, Any]) -> list[tuple[Fact, str]]:
    """The facts that a solution breaks, each with how."""
    found = ((fact, fact.breach(solution)) for fact in facts if fact.breach is not None and solution)
    return [(fact, how) for fact, how in found if how is not None]


def refuse(facts: Iterable[Fact], user: str, because: str = "") -> None:
    """Raise if there are any such facts. `user` is the command, format or interface that would drop them."""
    causes = [
        f"the problem states {fact.words}, which {user} cannot honour{because}"
        + (f"; {ways}" if (ways := fact.ways_out()) else "")
        for fact in facts
    ]
    if causes:
        raise InputError(". Also, ".join(causes))
