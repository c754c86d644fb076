"""What all questions have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fastlp.core.errors import option
from fastlp.problems.facts import Fact


@dataclass(frozen=True, eq=False, kw_only=True)
class Question:
    """An instance together with everything that defines the optimum.

    `options` is what a result records, so that the same question can be posed again from the file. `departures` lists
    where the question overrides what the file itself states, and `loosened` what the user has waived. `notes` are
    remarks for the user.
    """

    options: dict[str, object] = field(default_factory=dict)
    departures: tuple[str, ...] = ()
    loosened: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # What the instance states and this question does not use. The pipeline fills these in, and the warnings.
    unused: tuple[Fact, ...] = ()
    warnings: tuple[str, ...] = ()

    def statement(self) -> str:
        """The question in a few words."""
        raise NotImplementedError

    def described(self) -> Mapping[str, object]:
        """The entries of a result's `details` that follow from the question alone, such as its units."""
        return {}

    def terms(self) -> Mapping[str, object]:
        """Two questions of one family on one instance are the same if these are."""
        return {}


def changes_in_reading(options: Mapping[str, object]) -> tuple[str, ...]:
    """The reading options that replace or add to the numbers in the instance's own file."""
    changing: tuple[str, ...] = (
        "sense",
        "cost",
        "rhs",
        "packing",
        "packing_rhs",
        "weights",
        "sites",
        "round_distances",
        "network",
    )
    changing += ("circuity", "groups", "plants", "inbound")
    return tuple(f"its data are changed by {option(name, str(options[name]))}" for name in changing if name in options)
