"""Jain and Vazirani's primal-dual algorithm. On metric costs, 3 * opening + service <= 3 * sum(budgets)."""

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.solvers.location.median.dual_ascent import ascended
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.published.jain_mahdian_saberi.budgets import (
    Budgets,
    grow_budgets,
    record_budgets,
    record_events,
)
from fastlp.solvers.published.jain_mahdian_saberi.greedy import fall_back


def solve(best: Incumbent) -> bool:
    """False if the clock cut the run short."""
    found = grow_budgets(best.lists, best.charge, "standing")
    if found is None:
        fall_back(best)
        return False
    record_events(best.lists, found)
    record_budgets(best.lists, found, 1.0)
    best.offer_sites(independent_sites(best, found))
    best.offer_prices(ascended(best.lists, best.charge, found.budget))
    return not best.limits.expired()


def independent_sites(best: Incumbent, found: Budgets) -> Ints:
    """Phase 2: in order of payment, keep each site that shares no contributor with one already kept."""
    starts, clients, costs = best.lists.by_site
    paid = np.flatnonzero(np.isfinite(found.opened_at) & best.problem.allowed)
    committed, kept = np.zeros(len(found.budget), dtype=bool), []
    for site in paid[np.argsort(found.opened_at[paid], kind="stable")].tolist():
        part = slice(starts[site], starts[site + 1])
        contributors = clients[part][found.budget[clients[part]] > costs[part] * (1 + 1e-12)]
        if not committed[contributors].any():
            committed[contributors] = True
            kept.append(site)
    # Where pairs are missing, a client may reach none of those; its Phase 1 site then opens too.
    stranded = np.isinf(best.problem.nearest(np.array(sorted(kept), dtype=np.int64))[1])
    return np.union1d(np.array(kept, dtype=np.int64), found.server[stranded])
