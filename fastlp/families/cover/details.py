"""What a result holds for set-cover and vertex-cover."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from fastlp.questions.details import PaperDetails, SearchDetails
from fastlp.questions.proof import WholeProof


class CoverSolution(TypedDict):
    """The sets, sites or vertices that are taken; or for a fractional k-set cover, their amounts."""

    chosen: NotRequired[list[str]]
    x: NotRequired[Mapping[str, float]]


class CoverCertificate(WholeProof):
    """A price for each element, client or edge, and perhaps one for the limit of k sets."""

    duals: Mapping[str, float]
    packing_duals: NotRequired[Mapping[str, float]]


class CoverDetails(SearchDetails, PaperDetails, total=False):
    elements: int
    sets: int
    units: str
    # Where only a share of the weight is asked for, the share that is covered.
    covered_share: float
    # The elements that a rounding left uncovered, and that were then seen to.
    repaired: int
