"""Online mixed packing and covering."""

from collections.abc import Mapping
from typing import Any, Unpack

from fastlp.api.common import Controls, limits_for, set_values
from fastlp.api.online import OnlineRun
from fastlp.api.packcover import certificate_of
from fastlp.errors import InputError, require_choice
from fastlp.io.streams import header_from
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import PackingStream, Row, offline_lp, packing_stream, require_row
from fastlp.result import Result
from fastlp.solvers.online.ompc import METHODS, Packer
from fastlp.solvers.packcover import solve as packcover


class OnlineOMPC(OnlineRun[Row]):
    """Keeps the highest load of the packing rows low while covering rows arrive.

    `packing` is a list such as [{"name": "cpu", "terms": {"a": 1, "b": 2}, "max": 4}].
    """

    def __init__(self, packing: Any, *, method: str = "auto") -> None:
        require_choice("the method", method, METHODS)
        self._packing = packing if isinstance(packing, PositiveLP) else header_from({"packing": packing})
        super().__init__("online-ompc", method, dict(self._packing.options))
        self._packer = Packer(self._packing, method)

    def arrive(self, terms: Mapping[str, Any], min: float = 1.0, name: str | None = None) -> dict[str, Any]:
        """Cover one row, given by its terms or as a stream's whole record. A refused row changes nothing."""
        if isinstance(terms.get("terms"), Mapping):
            return self.arrive(**terms)
        try:
            row = Row(
                str(len(self.decisions) + 1 if name is None else name),
                {str(key): float(value) for key, value in terms.items()},
                float(min),
            )
        except (TypeError, ValueError):
            raise InputError("the terms and the minimum must be numbers") from None
        require_row(row)
        return self.submit(row)

    def _decide(self, arrival: Row) -> tuple[dict[str, Any], float]:
        raised = self._packer.decide(arrival)
        load = self._packer.loads.peak()
        return {"arrival": arrival.name, "x": raised, "load": load}, load

    def result(self, *, eps: float = 0.01, **controls: Unpack[Controls]) -> Result:
        """The run so far, with a bound on the least load in hindsight that is itself within `eps`."""
        return self.conclude(limits_for(eps, controls), complete=True)

    def conclude(self, limits: Limits, *, complete: bool) -> Result:
        result, model = (
            self._blank_result(self._packer.handed_over, complete),
            offline_lp(self._packing, self._arrivals),
        )
        answer = packcover.solve(model, "auto", limits.inner(limits.eps))
        result.eps, result.load = limits.eps, self._packer.loads.peak()
        result.solution["x"] = dict(self._packer.x)
        result.certificate = certificate_of(model, answer.cover_duals, answer.pack_duals)
        set_values(result, self._packer.loads.peak(), min(answer.bound, self._packer.loads.peak()))
        return self._checked(PackingStream(self._packing, self._arrivals), result, limits)


def online_ompc(
    problem: PackingStream | PositiveLP, *, method: str = "auto", eps: float = 0.01, **controls: Unpack[Controls]
) -> Result:
    """Replay a stream, or a mixed LP's covering rows, from `read`."""
    limits, stream = limits_for(eps, controls), packing_stream(problem) if isinstance(problem, PositiveLP) else problem
    run = OnlineOMPC(stream.packing, method=method)
    run.options |= stream.options
    return run.conclude(limits, complete=run.replay(stream.arrivals, limits))
