"""Results as Python programs get them: with typed details, and able to become frames and figures."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Generic

from fastlp import families, result
from fastlp.api.instances import instance_behind
from fastlp.core.errors import FastlpError, require_choice
from fastlp.report.sweeps import curve, with_instances
from fastlp.report.view import View

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure
    from typing_extensions import TypeVar

    Details = TypeVar("Details", bound=Mapping[str, object], default=Mapping[str, Any], covariant=True)
else:
    from typing import TypeVar

    Details = TypeVar("Details", covariant=True)


class Result(result.Result, Generic[Details]):
    """A solution, and a certificate that proves how far from optimal it can be.

    Its attributes are the fields of a saved result, such as `status`, `objective`, `bound`, `gap` and `solution`.
    """

    details: Details  # type: ignore[assignment]
    # The problem that it answers, if that is at hand. It is neither saved nor compared.
    instance: object = None

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "instance"}

    def to_frame(self, table: str | None = None, problem: object = None) -> "pandas.DataFrame":
        """One of the result's tables, as a pandas frame.

        Args:
            table: "clients", "sites", "bands", "variables" or "rows", as the result has them. By default, the first.
            problem: The problem, for a result that was read from a file. Without it the table has fewer columns.
        """
        tables = view_of(self).tables(self, instance_behind(problem, self, {}) or self.instance)
        if not tables:
            raise FastlpError("this result holds no solution")
        name = table or next(iter(tables))
        require_choice("the table", name, tables)
        return _frame(tables[name].columns)

    def plot(self, kind: str | None = None, problem: object = None) -> "Figure":
        """A picture of the result, as a Matplotlib figure.

        Args:
            kind: As for the plot command; by default the most telling.
            problem: The problem, for a result that was read from a file.
        """
        from fastlp.report import plots

        return plots.figure(instance_behind(problem, self, {}) or self.instance, self, view_of(self), kind)


class Sweep(result.Sweep[Result[Details]], Generic[Details]):
    """The results of one question at several values of k, or of the radius."""

    def to_frame(self) -> "pandas.DataFrame":
        """The figures, as a pandas frame with a row for each step or scenario."""
        return _frame(curve(self, view_of(self[0])).columns)

    def plot(self) -> "Figure":
        """The curve, as a Matplotlib figure."""
        from fastlp.report import plots

        return plots.figure(self[0].instance, self, view_of(self[0]), None)


class Scenarios(Sweep[Details], result.Scenarios[Result[Details]], Generic[Details]):
    """The results of one question under several sets of options. `scenarios["name"]` is one of them."""

    def plot(self) -> "Figure":
        """Their costs side by side, as a Matplotlib figure."""
        from fastlp.report import plots

        return plots.figure([step.instance for step in self], self, view_of(self[0]), None)


def view_of(found: result.Result) -> View:
    return families.family(found.problem).view


def _frame(columns: Mapping[str, object]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise FastlpError("to_frame needs pandas: pip install pandas") from None
    return pandas.DataFrame(columns)


def public(found: result.Result, instance: object) -> Result[Any]:
    """The same result, with its problem."""
    handed: Result[Any] = Result.__new__(Result)
    vars(handed).update(vars(found), instance=instance_behind(instance, found, {}))
    return handed


def public_answer(found: result.Result | result.Sweep, instance: object) -> Result[Any] | Sweep[Any]:
    if isinstance(found, result.Result):
        return public(found, instance)
    steps = [public(step, own) for step, own in with_instances(found, instance)]
    sweep: Sweep[Any] = Scenarios(steps, found.names) if isinstance(found, result.Scenarios) else Sweep(steps)
    sweep.stop_reason = found.stop_reason
    return sweep
