"""The papers' algorithms, line by line and slowly, on dense arrays. They share nothing with fastlp."""

import math

import numpy as np


def greedy_budgets(costs, opening, *, switching):
    """Jain, Mahdian and Saberi's Algorithm 1, or without switching its forerunner. Returns budgets and servers."""
    clients = np.arange(len(costs))
    server, budgets, opened, now = np.full(len(costs), -1), np.zeros(len(costs)), [], 0.0
    while (waiting := server < 0).any():

        def surplus(time, waiting=waiting, server=server):
            level = np.where(waiting, time, costs[clients, server] * switching)
            offers = np.maximum(level[:, None] - costs, 0).sum(axis=0)
            return np.where(np.isin(np.arange(len(opening)), opened), -np.inf, offers - opening)

        low, high = now, 1e6
        for _ in range(70):
            middle = (low + high) / 2
            low, high = (low, middle) if surplus(middle).max() >= 0 else (middle, high)
        reach = costs[waiting][:, opened].min(initial=np.inf)
        now = min(high, reach)
        if high < reach:
            opened.append(int(surplus(now).argmax()))
        nearest = np.array(opened)[costs[:, opened].argmin(axis=1)]
        connects = waiting & (costs[:, opened].min(axis=1) <= now)
        budgets[connects] = now
        server = np.where(connects | (~waiting & switching), nearest, server)
    return budgets, server


def online_packing(packing, rows):
    """Azar and others, section 2 and Appendix A.2. Returns x, the trials, Gamma, the phases and the last y and z."""
    logarithm = 1 + math.log(len(packing))
    spread = packing.max() / packing[packing > 0].min()
    terms = max(np.count_nonzero(packing, axis=1).max(), np.count_nonzero(rows[0]))
    first = np.full(packing.shape[1], 1 / (terms**2 * spread * rows[0].max()))
    gamma, banked, x, trials, phases = packing.max() / (terms * spread * rows[0].max()), 0, first, 1, 0
    y, z = np.zeros(len(rows)), np.zeros(len(packing))
    for at, row in enumerate(rows):
        while True:
            weights = np.exp(packing @ x / gamma)
            z = np.maximum(z, weights / weights.sum())
            if (packing @ x).max() / gamma > 3 * logarithm:
                gamma, banked, x, trials, y, z = 2 * gamma, banked + x, first, trials + 1, 0 * y, 0 * z
            elif row @ x >= 1:
                break
            else:
                rate = weights @ packing / (gamma * weights.sum())
                step = (rate[row > 0] / row[row > 0]).min() / (3 * logarithm)
                x, phases = x * (1 + step * row / rate), phases + 1
                y[at] += math.e * step
    return banked + x, trials, gamma, phases, y, z


def figure_5(costs, k, distance, eps):
    """Young (2000), with the exponent's sign corrected. Returns the openings."""
    chernoff = (1 - eps) * math.log(1 - eps) + eps
    rounds = math.ceil(math.log(len(costs) / eps) / chernoff)
    y = np.full(len(costs), eps * rounds * distance * math.exp(-chernoff * rounds) / (1 - eps))
    count = np.zeros(costs.shape[1])
    for _ in range(rounds * k):
        y *= math.exp(eps / k)
        gains = np.maximum(y[:, None] - costs, 0).sum(axis=0)
        count[gains.argmax()] += gains.max() > 0
        y[y > costs[:, gains.argmax()]] *= 1 - eps
    return count / ((1 - eps) * rounds)


def served_from_nearest(costs, opened):
    """The service cost of fractional openings."""
    order = np.argsort(costs, axis=1)
    shares = np.diff(np.minimum(np.cumsum(opened[order], axis=1), 1), prepend=0)
    return (np.take_along_axis(costs, order, 1) * shares).sum()
