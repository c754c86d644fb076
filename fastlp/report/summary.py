"""The short summary of a result: the value and its proof first, then the solution."""

import heapq
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fastlp.names import Vector
from fastlp.report.text import console, counted, duration, harmless, number, percent, rounded_up, say
from fastlp.result import Result, Status

_SHOWN = 10
_STOP_REASONS = {
    "time limit": "Stopped at the time limit",
    "interrupted": "Stopped by an interrupt",
    "no further progress": "Stopped, as the gap would close no further",
}


def print_summary(result: Result) -> None:
    say(headline(result), "bold green" if result.exit_code == 0 else "bold yellow")
    for line in _facts(result):
        say(line)
    _print_solution(result)
    for note in result.notes:
        say(note, "yellow")
    engines = ", then ".join(result.details.get("engines", []))
    method = f"{result.method}: {engines}" if engines else result.method
    say(f"{result.problem} ({method}): {result.status} and checked in {duration(result.seconds['solve'])}.", "dim")


def headline(result: Result) -> str:
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return f"{result.status.capitalize()}. {result.message}"
    if result.objective is None:
        return f"No solution yet. {result.message}"
    goal, value, gap = result.details.get("goal"), number(result.objective), result.gap
    if goal == "feasible":
        found = (
            "Not settled"
            if result.status == Status.STOPPED
            else "Feasible"
            if result.objective <= 1 + 1e-9
            else "Nearly feasible"
        )
        return f"{found}: load {result.objective:.10g}"
    if result.problem == "factor-lp":
        factor = "Service-cost factor" if "gamma_f" in result.options else "Worst-case ratio"
        return f"{factor} {result.objective:.5f} at k = {result.options['k']}"
    noun = (
        "Load"
        if goal == "load" or result.problem == "online-ompc"
        else "Objective"
        if result.problem == "pack-cover"
        else "Cost"
    )
    if goal in ("min", "max") and result.load is not None and result.load > 1 + 1e-9:
        return f"{noun} {value}, at a point that exceeds a row's maximum by {percent(result.load - 1)}"
    if result.details.get("excess"):
        return f"{noun} {value}, with sites that exceed the limit by {number(result.details['excess'])}"
    if gap is None:
        return f"{noun} {value}, with no gap proved"
    if result.problem.startswith("online"):
        return f"{noun} {value}, at most {rounded_up(1 + gap, 3):.3g}x the best possible in hindsight"
    return (
        f"{noun} {value}, optimal (within {percent(gap) if gap else '0%'} of optimal)"
        if gap <= 1e-9
        else f"{noun} {value}, within {percent(gap)} of optimal"
    )


def _facts(result: Result) -> Iterator[str]:
    details = result.details
    if result.status == Status.STOPPED:
        yield f"{_STOP_REASONS[str(result.stop_reason)]}; this is the best so far."
    if result.bound is not None and details.get("goal") != "feasible":
        above = details.get("goal") == "max" or result.problem == "factor-lp"
        yield f"Proved bound: the optimum is {'at most' if above else 'at least'} {number(result.bound)}."
    if result.load is not None and result.problem == "pack-cover" and result.status != Status.UNBOUNDED:
        state = f"are exceeded by up to {percent(result.load - 1)}" if result.load > 1 + 1e-9 else "hold too"
        yield f"Covering rows hold; packing rows {state} (load {result.load:.10g})."
        if result.load > 1 + 1e-9 and details.get("overload_allowed") is False:
            yield "No point that keeps every row was found before the run ended."
    if "vertex" in details:
        yield "This is a vertex: a basic solution." if details["vertex"] else "No vertex was reached."
    if "service_cost" in details:
        yield f"Opening cost {number(details['opening_cost'])} + service cost {number(details['service_cost'])}."
        yield f"Mean distance {number(details['mean_distance'])}, largest {number(details['largest_distance'])}."
    if "budget_used" in details:
        yield f"The open sites use {number(details['budget_used'])} of the budget."
    if "guarantee" in details:
        cost, guarantee = number(details["fractional_objective"]), number(details["guarantee"])
        yield f"Rounded from a fractional solution of cost {cost}; the rounding's guarantee is {guarantee}."
    if "worst_case_ratio" in details:
        where = "On metric costs such as these" if "service_cost" in details else "Whatever the instance"
        yield f"{where}, this method is at worst {rounded_up(details['worst_case_ratio'], 3):.3g}x optimal."
    if "arrivals" in details:
        guard = f", {details['handed_over']:,} of them by the paper's algorithm" if details["handed_over"] else ""
        yield f"{counted(details['arrivals'], 'arrival')} decided{guard}" + (
            f"; {details['refused']:,} refused." if details["refused"] else "."
        )
    if result.congestion is not None:
        measure = "Makespan" if result.options.get("objective") == "total" else "Congestion"
        yield f"{measure} {number(result.congestion)}."


def _print_solution(result: Result) -> None:
    solution = result.solution
    if "tradeoff" in result.details:
        rows = [
            (f"{point['gamma_f']:.2f}", f"{point['gamma_c']:.5f}", f"{point['hardness']:.5f}")
            for point in result.details["tradeoff"]
        ]
        _print_rows([("Opening factor", "Service factor", "Hardness limit"), *rows], len(rows))
    elif "chosen" in solution:
        chosen = solution["chosen"]
        more = f" and {len(chosen) - 2 * _SHOWN:,} more" if len(chosen) > 2 * _SHOWN else ""
        say(
            f"{len(chosen):,} chosen: {', '.join(chosen[: 2 * _SHOWN])}{more}"
            if chosen
            else "Nothing needs to be chosen."
        )
    elif "open" in solution:
        loads = result.details["loads"]
        amounts = solution.get("copies") or (solution["open"] if isinstance(solution["open"], Mapping) else None)
        header = (
            counted(len(loads), "open site"),
            "Load",
            *(["Copies" if "copies" in solution else "Open"] if amounts else []),
        )
        shown = [(site, number(load), *([number(amounts[site])] if amounts else [])) for site, load in _largest(loads)]
        _print_rows([header, *shown], len(loads))
    elif "shadow_prices" in result.details:
        _print_sensitivity(result)
    elif solution.get("x") and result.problem != "factor-lp":
        header = (counted(len(solution["x"]), "non-zero variable"), "Value")
        _print_rows([header, *((name, number(value)) for name, value in _largest(solution["x"]))], len(solution["x"]))


def _print_sensitivity(result: Result) -> None:
    """The variables and the rows that matter most: those in use, and those with the highest prices."""
    details, values = result.details, dict(result.solution["x"])
    costs, prices = details["reduced_costs"], details["shadow_prices"]

    def ends(ranges: str, name: str) -> list[str]:
        if ranges not in details:
            return []
        low, high = details[ranges][name]
        return ["-inf" if low is None else number(low), "inf" if high is None else number(high)]

    ranged = "cost_ranges" in details
    names = heapq.nlargest(2 * _SHOWN, costs, key=lambda name: (values.get(name, 0.0), -abs(costs[name])))
    header = ("Variable", "Value", "Reduced cost", *(["Cost from", "to"] if ranged else []))
    lines = [(name, number(values.get(name, 0.0)), number(costs[name]), *ends("cost_ranges", name)) for name in names]
    _print_rows([header, *lines], len(costs))
    names = heapq.nlargest(2 * _SHOWN, prices, key=lambda name: abs(prices[name]))
    header = ("Row", "Slack", "Shadow price", *(["Side from", "to"] if ranged else []))
    lines = [(name, number(details["slacks"][name]), number(prices[name]), *ends("rhs_ranges", name)) for name in names]
    _print_rows([header, *lines], len(prices))


def _largest(values: Any) -> list[tuple[str, float]]:
    if isinstance(values, Vector):
        support = np.flatnonzero(values.array)
        support = (
            support[np.argpartition(-values.array[support], _SHOWN)[:_SHOWN]] if len(support) > _SHOWN else support
        )
        values = dict(zip(values.names.take(support), values.array[support].tolist(), strict=True))
    return heapq.nlargest(_SHOWN, values.items(), key=lambda item: item[1])


def _print_rows(rows: list[tuple[str, ...]], total: int) -> None:
    from rich.table import Table

    table = Table(box=None, padding=(0, 0, 0, 2))
    for at, title in enumerate(rows[0]):
        table.add_column(title, justify="right" if at else "left", overflow="fold")
    for row in rows[1:]:
        table.add_row(*map(harmless, row))
    console().print(table)
    if total > len(rows) - 1:
        say(f"  and {total - len(rows) + 1:,} more; -o FILE or --json gives them all", "dim")
