"""Every stated fact is accounted for: an instance lists what it states, and a question what it uses."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from fastlp.errors import InputError, option


@dataclass(frozen=True)
class Fact:
    """Something that an instance states, and that can change the answer.

    Attributes:
        role: Its name, as `ignore` takes it.
        words: The fact as a message names it, such as "capacities" or "k = 3".
        instead: What does the job, as a clause: "cflp keeps to them".
        waiver: The option that sets it aside, where that is not `ignore`. Empty if there is none.
    """

    role: str
    words: str
    instead: str = ""
    waiver: str | None = None

    def ways_out(self) -> str:
        waiver = option("ignore", self.role) if self.waiver is None else self.waiver
        return ", or ".join(filter(None, [self.instead, waiver and f"give {waiver} to do without"]))


def unused(stated: Iterable[Fact], used: Collection[str]) -> list[Fact]:
    return [fact for fact in stated if fact.role not in used]


def refuse(facts: Iterable[Fact], user: str, because: str = "") -> None:
    """Raise if there are any such facts. `user` is the command, format or interface that would drop them."""
    causes = [
        f"the problem states {fact.words}, which {user} cannot honour{because}"
        + (f"; {ways}" if (ways := fact.ways_out()) else "")
        for fact in facts
    ]
    if causes:
        raise InputError(". Also, ".join(causes))
