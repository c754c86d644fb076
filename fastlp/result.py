"""What every solve returns."""

from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from fastlp.arrays import Floats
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


@dataclass(kw_only=True)
class Result:
    """A solution, and a certificate that proves how far from optimal it can be."""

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

    @property
    def x(self) -> Floats:
        """An LP's solution as a dense array, in column order."""
        return _dense(self.solution, "x")

    @property
    def duals(self) -> Floats:
        """An LP's row multipliers as a dense array, in row order."""
        return _dense(self.certificate, "duals")

    @property
    def exit_code(self) -> int:
        if self.status == Status.STOPPED:
            return 130 if self.stop_reason == "interrupted" else 4
        return 3 if self.status in (Status.INFEASIBLE, Status.UNBOUNDED) else 0

    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts and lists, exactly as `--json` writes it."""
        plain = {item.name: getattr(self, item.name) for item in fields(self)}
        for part in ("solution", "certificate"):
            plain[part] = {
                key: value.as_dict if isinstance(value, Vector | Shares) else value
                for key, value in plain[part].items()
            }
        plain["status"] = str(self.status)
        plain["history"] = [list(point) for point in self.history]
        return plain


def _dense(part: dict[str, Any], key: str) -> Floats:
    vector = part.get(key)
    if not isinstance(vector, Vector):
        raise AttributeError(f"this result holds no array '{key}'; use .solution or .certificate")
    return vector.array
