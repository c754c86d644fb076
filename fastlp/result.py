"""What every solve returns."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, TypedDict

import numpy as np

from fastlp.arrays import Floats
from fastlp.limits import StopReason
from fastlp.names import Shares, Vector

FORMAT = 1


class Status(StrEnum):
    SOLVED = "solved"
    """The requested gap is proved."""
    FEASIBLE = "feasible"
    """A method for whole solutions, or an online one, ran to its end; the gap is as given."""
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"
    """A limit cut in; `stop_reason` says which."""


class Order(TypedDict):
    """The array's length, and the position of each named entry. The checksum shows if the entries were reordered."""

    length: int
    positions: list[int]
    checksum: int


@dataclass(kw_only=True)
class Result:
    """A solution, and a certificate that proves how far from optimal it can be.

    A result may come from any file, so its parts are loosely typed here. Each family declares their true shapes.
    """

    format: int = FORMAT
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
    options: dict[str, Any] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    solution: dict[str, Any] = field(default_factory=dict)
    certificate: dict[str, Any] = field(default_factory=dict)
    history: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    order: dict[str, Order] = field(default_factory=dict)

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
                support = np.flatnonzero(vector.array)
                checksum = _checksum(vector.array[support])
                found[key] = Order(length=len(vector.array), positions=support.tolist(), checksum=checksum)
        return found

    @property
    def exit_code(self) -> int:
        if self.status == Status.STOPPED:
            return 130 if self.stop_reason == StopReason.INTERRUPTED else 4
        return 3 if self.status in (Status.INFEASIBLE, Status.UNBOUNDED) else 0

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


def _checksum(values: Floats) -> int:
    return zlib.crc32(values.astype("<f8").tobytes())
