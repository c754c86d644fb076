"""What every solve returns."""

import typing
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import TYPE_CHECKING, Any, TypedDict, cast

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Shares, Vector
from fastlp.limits import StopReason

FORMAT = 1


class Status(StrEnum):
    SOLVED = "solved"
    """The requested gap is proved."""
    FEASIBLE = "feasible"
    """A method that aims at no set gap, as for whole solutions or online, ran to its end; the gap is as given."""
    OVERLOADED = "overloaded"
    """A plan that was given, or decided online, ends above a capacity. It has no gap."""
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"
    """A limit cut in; `stop_reason` says which."""


class Order(TypedDict):
    """The array's length, and the position of each named entry. The checksum shows if the entries were reordered."""

    length: int
    positions: list[int]
    checksum: int


@dataclass(kw_only=True, repr=False)
class Result:
    """A solution, and a certificate that proves how far from optimal it can be.

    A result may come from any file, so its parts are loosely typed here. Each family declares their true shapes.
    """

    format: int = FORMAT
    # The release that wrote it. The first did not say.
    version: str = "1.0.0"
    problem: str
    method: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    eps: float = 0.0
    load: float | None = None
    congestion: float | None = None
    stop_reason: str | None = None
    message: str | None = None
    notes: list[str] = field(default_factory=list)
    # Those of the notes that the user should look at.
    warnings: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    solution: dict[str, Any] = field(default_factory=dict)
    certificate: dict[str, Any] = field(default_factory=dict)
    history: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    order: dict[str, Order] = field(default_factory=dict)

    # The options that an earlier release took for granted. The migration sets them, and they are no field.
    implied_options = cast("Mapping[str, object]", {})

    @property
    def all_options(self) -> dict[str, Any]:
        """The options that pose this result's question under today's defaults."""
        return self.options | dict(self.implied_options)

    def __repr__(self) -> str:
        figures = (
            f"{name}={value:.7g}"
            for name in ("objective", "bound", "gap")
            if (value := getattr(self, name)) is not None
        )
        return f"Result({', '.join([self.problem, str(self.status), *figures])})"

    @property
    def x(self) -> Floats:
        """An LP's solution as a dense array, in column order."""
        return self._dense(self.solution, "x")

    @property
    def duals(self) -> Floats:
        """An LP's row multipliers as a dense array, in row order."""
        return self._dense(self.certificate, "duals")

    def _dense(self, part: Mapping[str, Any], key: str) -> Floats:
        vector = part.get(key)
        if isinstance(vector, Vector):
            return vector.array
        if not isinstance(vector, Mapping):
            raise AttributeError(f"this result holds no array '{key}'; use .solution or .certificate")
        values, order = np.array(list(vector.values()), dtype=float), self.order.get(key)
        if order is None or order["checksum"] != _checksum(values):
            raise AttributeError(f"this result does not say in what order '{key}' goes; give read_result the problem")
        array = np.zeros(order["length"])
        array[order["positions"]] = values
        return array

    def orders(self) -> dict[str, Order]:
        """Where the named entries of `x` and `duals` belong in their arrays, which a file would otherwise lose."""
        found = dict(self.order)
        for key, vector in (("x", self.solution.get("x")), ("duals", self.certificate.get("duals"))):
            if isinstance(vector, Vector):
                support, values = vector.nonzeros()
                found[key] = Order(length=len(vector.names), positions=support.tolist(), checksum=_checksum(values))
        return found

    @property
    def exit_code(self) -> int:
        if self.status == Status.STOPPED:
            return 130 if self.stop_reason == StopReason.INTERRUPTED else 4
        return 3 if self.status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.OVERLOADED) else 0

    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts and lists, exactly as `--json` writes it."""
        plain = {item.name: getattr(self, item.name) for item in fields(self)}
        for part in ("solution", "certificate"):
            plain[part] = {
                key: value.as_dict if isinstance(value, Vector | Shares) else value
                for key, value in plain[part].items()
            }
        plain["order"] = self.orders()
        plain["status"] = str(self.status)
        plain["history"] = [list(point) for point in self.history]
        return plain


if TYPE_CHECKING:
    from typing_extensions import TypeVar

    Step = TypeVar("Step", bound=Result, default=Any)
else:
    Step = typing.TypeVar("Step")


class Sweep(list[Step]):
    """The results of one question at several values of k, or of the radius."""

    # Why the steps after the last were not run, if there were any.
    stop_reason: str | None = None

    @property
    def setting(self) -> str:
        """The option that is swept."""
        return (
            "max_distance"
            if len({result.options.get("max_distance") for result in self}) > 1 or "k" not in self[0].options
            else "k"
        )

    @property
    def exit_code(self) -> int:
        """Some steps may well be infeasible, as long as one is not."""
        codes = {result.exit_code for result in self}
        if self.stop_reason is not None:
            codes.add(130 if self.stop_reason == StopReason.INTERRUPTED else 4)
        return max(codes - {3}, default=3)

    def __repr__(self) -> str:
        return f"Sweep({self[0].problem}, {len(self)} steps of {self.setting})" if self else "Sweep()"

    def to_dict(self) -> dict[str, Any]:
        return self.document([result.to_dict() for result in self])

    def document(self, steps: Sequence[object]) -> dict[str, Any]:
        """The stored form, around steps that are already in theirs."""
        return {"format": FORMAT, "sweep": steps} | ({"stop_reason": self.stop_reason} if self.stop_reason else {})


class Scenarios(Sweep[Step]):
    """The results of one question under several sets of options. `scenarios["name"]` is one of them."""

    def __init__(self, results: Iterable[Step] = (), names: Iterable[str] = ()) -> None:
        super().__init__(results)
        self.names = list(names)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key not in self.names:
            raise KeyError(key)
        return super().__getitem__(self.names.index(key) if isinstance(key, str) else key)

    def items(self) -> list[tuple[str, Step]]:
        return list(zip(self.names, self, strict=True))

    @property
    def setting(self) -> str:
        return "scenario"

    def __repr__(self) -> str:
        return f"Scenarios({', '.join(self.names)})"

    def document(self, steps: Sequence[object]) -> dict[str, Any]:
        stopped = {"stop_reason": self.stop_reason} if self.stop_reason else {}
        return {"format": FORMAT, "scenarios": dict(zip(self.names, steps, strict=True))} | stopped


def _checksum(values: Floats) -> int:
    return zlib.crc32(values.astype("<f8").tobytes())
