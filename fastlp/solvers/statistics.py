"""What a search for a whole solution, or for a location's bound, has done."""

from dataclasses import dataclass, field

from fastlp.core.log import log


@dataclass
class Statistics:
    """`iterations` are the steps of whatever raises the bound, at the root and in the tree."""

    engines: list[str] = field(default_factory=list)
    iterations: int = 0
    nodes: int = 0
    tree_is_full: bool = False

    def begin(self, engine: str) -> None:
        if engine not in self.engines:
            self.engines.append(engine)
            log.info("Starting %s", engine)

    def details(self) -> dict[str, object]:
        if not self.engines:
            return {}
        counts: dict[str, object] = {"engines": self.engines, "iterations": self.iterations, "nodes": self.nodes}
        return counts | ({"tree_is_full": True} if self.tree_is_full else {})
