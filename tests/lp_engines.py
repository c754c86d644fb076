"""Ways to make the LP route take one engine, whatever the model."""

from dataclasses import replace

from fastlp.solvers.lp.exact.hand_over import HandOver
from fastlp.solvers.lp.parameters import ROUTE
from fastlp.solvers.lp.route import Route

ENGINES = ("first-order", "simplex", "interior point")


def tune(monkeypatch, parameters, **values):
    """The parameters are frozen, but not for a test."""
    for name, value in values.items():
        assert name in vars(parameters)
        monkeypatch.setitem(vars(parameters), name, value)


def only(engine, monkeypatch):
    """That engine alone: no other steps in where it fails."""
    searched = Route._searched

    def briefly(route, best):
        route.limits = replace(route.limits, deadline=2)
        return searched(route, best)

    def unsolved(route, best):
        """Whatever can be said with no engine."""
        route.limits = replace(route.limits, time_limit=0)
        return searched(route, best)

    if engine == "first-order":
        tune(monkeypatch, ROUTE, tiny_nonzeros=0, few_rows=0)
        monkeypatch.setattr(Route, "_solve_exactly", lambda *_, **__: None)
        monkeypatch.setattr(Route, "_searched", briefly)
        monkeypatch.setattr(HandOver, "is_due", lambda *_: False)
        return
    tune(monkeypatch, ROUTE, tiny_nonzeros=2**62)
    monkeypatch.setattr(Route, "_after_search", unsolved)
    monkeypatch.setattr(Route, "_by_simplex" if engine == "interior point" else "_by_interior_point", lambda *_: None)
    monkeypatch.setattr("fastlp.solvers.lp.exact.solver.ExactSolver.by_highs", lambda *_: None)
    if engine == "interior point":
        monkeypatch.setattr("fastlp.solvers.lp.exact.solver.ExactSolver.by_least_load", lambda *_: None)
