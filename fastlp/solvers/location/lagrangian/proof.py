"""The best bound on a choice of sites: that of the prices at the root, or of a tree grown from them."""

import math

from fastlp.families.location.details import PlanCertificate
from fastlp.limits import Limits
from fastlp.outcome import is_closed, whole_bound
from fastlp.problems.location import Location
from fastlp.solvers.location.lagrangian.lagrangian import named_certificate
from fastlp.solvers.tree import Bound, Relaxation, Tree


class Proof:
    def __init__(self, root: Bound, limits: Limits, *, whole: bool) -> None:
        self.root, self._limits, self._whole = root, limits, whole
        self.tree: Tree | None = None

    @property
    def _at_root(self) -> float:
        return whole_bound(self.root.value) if self._whole else self.root.value

    @property
    def bound(self) -> float:
        return max(self._at_root, -math.inf if self.tree is None else self.tree.bound)

    @property
    def is_exhausted(self) -> bool:
        return self.tree is not None and self.tree.is_finished

    def closes(self, objective: float) -> bool:
        return self.bound >= objective or is_closed(objective, self.bound, self._limits.eps)

    def offer(self, found: Bound) -> None:
        if found.value > self.root.value:
            self.root = found

    def branch(self, relaxation: Relaxation, work: float) -> None:
        """Grow the tree, which is planted at the first call."""
        if self.tree is None:
            self.tree = Tree(relaxation, self._limits, self.root.vector, self.root.value)
        self.tree.grow(work)

    def certificate(self, location: Location) -> PlanCertificate:
        named = named_certificate(location, self.root.vector)
        if self.tree is not None and self.tree.bound > self._at_root:
            named["tree"] = self.tree.certificate()
        return named

    def details(self) -> dict[str, object]:
        return {} if self.tree is None else self.tree.details()
