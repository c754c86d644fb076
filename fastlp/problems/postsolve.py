"""The way back from a simplified model. Each rule that changes a model pushes a step, and postsolve pops them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.arrays import Floats


@dataclass(frozen=True)
class Point:
    """Values, and the non-negative multipliers of each row's minimum and of its maximum.

    The multipliers of a Farkas ray leave the objective out.
    """

    x: Floats
    cover: Floats
    pack: Floats
    is_ray: bool = False

    @classmethod
    def signed(cls, x: Floats, y: Floats) -> "Point":
        return cls(x, np.maximum(y, 0.0), np.maximum(-y, 0.0))

    def with_y(self, y: Floats) -> "Point":
        return replace(self, cover=np.maximum(y, 0.0), pack=np.maximum(-y, 0.0))

    @property
    def y(self) -> Floats:
        """One multiplier for each row: positive on its minimum, and negative on its maximum."""
        return self.cover - self.pack


Undo = Callable[[Point], Point]


class PostsolveStack:
    def __init__(self) -> None:
        self._steps: list[tuple[Undo, str]] = []

    def __len__(self) -> int:
        return len(self._steps)

    def push(self, undo: Undo, done: str = "") -> None:
        """`undo` takes a point of the model after the rule to one of the model before it. `done` is for the user."""
        self._steps.append((undo, done))

    def postsolve(self, point: Point) -> Point:
        """The point and its prices on the first model. The stack stays as it is, for further points."""
        for undo, _ in reversed(self._steps):
            point = undo(point)
        return point

    @property
    def done(self) -> tuple[str, ...]:
        """What was done, each thing once."""
        return tuple(dict.fromkeys(done for _, done in self._steps if done))
