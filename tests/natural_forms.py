"""Small random LPs in the forms that people write, as arguments of linprog."""

import numpy as np


def positive(random, height, width):
    return (
        random.integers(1, 9, (height, width))
        * ((random.random((height, width)) < 0.6) | np.eye(height, width, dtype=bool))
        * 1.0
    )


def shifted_and_fixed(random):
    lower = random.integers(-3, 3, 7) * 1.0
    upper = lower + random.choice([0, 4, np.inf], 7, p=[0.2, 0.4, 0.4])
    matrix = positive(random, 4, 7) + 1
    matrix[:, lower == upper] *= -1
    bounds = np.column_stack([lower, upper])
    return {"c": random.integers(1, 9, 7), "A_ub": -matrix, "b_ub": -random.integers(5, 60, 4), "bounds": bounds}


def slack_and_surplus(random):
    matrix = np.hstack([positive(random, 4, 6), np.diag(random.choice([-2.0, -1, 1], 4))])
    bounds = [(0, None)] * 6 + [(-1, 3), (0, None), (0, 5), (None, 2)]
    return {
        "c": np.append(random.integers(1, 9, 6), [0] * 4),
        "A_eq": matrix,
        "b_eq": random.integers(9, 30, 4),
        "bounds": bounds,
    }


def wrong_signs(random):
    sign = random.choice([-1, 1])
    return {
        "c": random.integers(-9, 9, 8),
        "A_ub": sign * positive(random, 5, 8),
        "b_ub": sign * random.integers(5, 20, 5),
        "bounds": (0, 4),
    }


def scheduling(random, base=0):
    machines = np.kron(np.ones(5), np.eye(3)) * random.integers(1, 9, 15)
    return {
        "c": np.append(np.zeros(15), 2),
        "A_ub": np.column_stack([machines, -random.integers(1, 4, 3)]),
        "b_ub": -base * random.integers(1, 5, 3),
        "A_eq": np.column_stack([np.kron(np.eye(5), np.ones(3)), np.zeros(5)]),
        "b_eq": np.ones(5),
        "bounds": [(0, None)] * 15 + [(random.choice([None, 0]), None)],
    }


def base_loads(random):
    return scheduling(random, base=1)


def concurrent_flow(random):
    demands = np.column_stack([-np.kron(np.eye(3), np.ones(3)), random.integers(1, 6, 3)])
    edges = np.column_stack([positive(random, 9, 9), np.zeros(9)])
    model = {"c": np.append(np.zeros(9), -3), "bounds": [(0, random.choice([None, 2]))] * 9 + [(0, None)]}
    if random.random() < 0.5:
        return model | {"A_ub": edges, "b_ub": random.integers(5, 20, 9), "A_eq": demands, "b_eq": np.zeros(3)}
    return model | {"A_ub": np.vstack([edges, demands]), "b_ub": np.append(random.integers(5, 20, 9), np.zeros(3))}


def compact_location(random):
    clients, sites, kind = 7, 5, int(random.integers(4))
    links = np.hstack([-np.kron(np.ones((clients, 1)), np.eye(sites)), np.eye(clients * sites)])
    served = np.hstack([np.zeros((clients, sites)), np.kron(np.eye(clients), np.ones(sites))])
    limit = np.append(random.integers(1, 4, sites) if kind == 3 else np.ones(sites), np.zeros(clients * sites))
    below, equal = [links] + [limit] * (kind in (1, 3)), [served] + [limit] * (kind == 2)
    return {
        "c": np.append(random.integers(5, 30, sites) * (kind < 2), random.integers(0, 20, clients * sites)),
        "A_ub": np.vstack(below),
        "b_ub": np.append(np.zeros(len(links)), [3] * (len(below) - 1)),
        "A_eq": np.vstack(equal),
        "b_eq": np.append(np.ones(clients), [3] * (len(equal) - 1)),
        "bounds": (0, random.choice([None, 1])),
    }


def goal_rows(random):
    """Rows with a priced shortfall and a priced surplus, which may have limits of their own."""
    rows = np.hstack([positive(random, 4, 6), np.eye(4), -np.diag(random.integers(1, 4, 4))])
    sign = random.choice([-1, 1], (4, 1))
    most = [random.choice([None, 3]) for _ in range(8)]
    return {
        "c": random.integers(1, 9, 14),
        "A_eq": sign * rows,
        "b_eq": sign.ravel() * random.integers(9, 30, 4),
        "A_ub": np.append(-np.ones(6), np.zeros(8))[None],
        "b_ub": [-random.integers(1, 7)],
        "bounds": [(0, None)] * 6 + [(0, upper) for upper in most],
    }


def penalised_limits(random):
    dose = positive(random, 3, 5)
    rows = np.hstack([np.vstack([-dose, dose]), -np.eye(6)])
    return {"c": random.integers(1, 9, 11), "A_ub": rows, "b_ub": np.repeat([-20, random.integers(10, 25)], 3)}


def ratios(random):
    content = positive(random, 3, 6) + 0.5 * random.integers(2)
    weights = random.integers(1, 3, 6)
    level = content.mean(axis=1, keepdims=True) * random.uniform(0.8, 1.4)
    rows = np.vstack([0.9 * level - content, content - 1.1 * level]) * weights
    sign = random.choice([-1, 1])
    return {
        "c": random.integers(1, 9, 6),
        "A_ub": rows,
        "b_ub": np.zeros(6),
        "A_eq": [sign * weights],
        "b_eq": [sign * 50],
    }


def bounds_as_rows(random):
    rows = np.vstack([-positive(random, 4, 5), -np.diag(random.integers(1, 4, 5)), -np.eye(5)[:2], np.eye(5)])
    sides = np.concatenate([-random.integers(5, 30, 4), random.integers(-2, 3, 7), random.integers(2, 9, 5)])
    return {"c": random.integers(1, 9, 5), "A_ub": rows, "b_ub": sides, "bounds": (None, None)}


FORMS = [shifted_and_fixed, slack_and_surplus, wrong_signs, scheduling, base_loads, concurrent_flow, compact_location]
FORMS += [goal_rows, penalised_limits, ratios, bounds_as_rows]


def _with_columns(model, count):
    return model | {key: np.pad(model[key], ((0, 0), (0, count))) for key in ("A_ub", "A_eq")}


def _whole_location(random):
    """Five openings, and then seven clients' shares."""
    model = compact_location(random)
    lower = np.append(random.random(5) < 0.1, np.zeros(35))
    whole = np.append(np.ones(5), np.full(35, random.integers(2)))
    return model | {"bounds": np.column_stack([lower, np.ones(40)]), "integrality": whole}


def capacitated(random):
    model = _whole_location(random)
    rows = np.hstack([-np.diag(random.integers(8, 25, 5)), np.kron(random.integers(0, 9, 7), np.eye(5))])
    return model | {"A_ub": np.vstack([model["A_ub"], rows]), "b_ub": np.append(model["b_ub"], np.zeros(5))}


def center(random):
    model = _with_columns(_whole_location(random), 1)
    trips = np.hstack([np.zeros((7, 5)), np.kron(np.eye(7), np.ones(5)) * model["c"][5:], -np.ones((7, 1))])
    return model | {
        "c": np.append(np.zeros(40), random.integers(1, 4)),
        "A_ub": np.vstack([model["A_ub"], trips]),
        "b_ub": np.append(model["b_ub"], np.zeros(7)),
        "bounds": np.vstack([model["bounds"], [0, np.inf]]),
        "integrality": np.append(model["integrality"], 0),
    }


def maximal_covering(random):
    rows = np.hstack([-1.0 * (random.random((9, 6)) < 0.3), np.eye(9)])
    model = {
        "c": np.append(np.zeros(6), -random.integers(0, 9, 9)),
        "bounds": np.column_stack([np.append(random.random(6) < 0.1, np.zeros(9)), np.ones(15)]),
        "integrality": np.append(np.ones(6), np.full(9, random.integers(2))),
    }
    if random.random() < 0.5:
        return model | {"A_ub": rows, "b_ub": np.zeros(9), "A_eq": [np.arange(15) < 6], "b_eq": [random.integers(1, 6)]}
    budget = np.append(random.integers(1, 5, 6), np.zeros(9))
    return model | {"A_ub": np.vstack([rows, budget]), "b_ub": np.append(np.zeros(9), random.integers(1, 8))}


SITING_FORMS = [capacitated, center, maximal_covering]


def covering(random):
    return {"c": random.integers(1, 9, 6), "A_ub": -positive(random, 5, 6), "b_ub": -random.integers(5, 30, 5)}


def packing(random):
    return {"c": -random.integers(1, 9, 5), "A_ub": positive(random, 6, 5), "b_ub": random.integers(5, 30, 6)}


def mixed(random):
    rows = np.vstack([-positive(random, 3, 6), positive(random, 3, 6)])
    sides = np.append(-random.integers(3, 12, 3), random.integers(10, 40, 3))
    return {"c": random.integers(1, 9, 6), "A_ub": rows, "b_ub": sides}


def bought_capacity(random):
    """One column buys room for the others, up to limits that only rows state."""
    rows = np.column_stack([positive(random, 4, 4), np.append(-random.integers(1, 5, 2), [0, 0])])
    limits = np.column_stack([np.diag(random.integers(1, 4, 4)), np.zeros(4)])
    cost = np.append(-random.integers(1, 9, 4), random.integers(1, 4))
    return {"c": cost, "A_ub": np.vstack([rows, limits]), "b_ub": random.integers(2, 30, 8)}


def paid_for_by_input(random):
    """One column earns, as far as the others supply it."""
    supply = np.column_stack([-positive(random, 2, 3), random.integers(1, 4, 2)])
    limits = np.column_stack([positive(random, 3, 3), np.zeros(3)])
    cost = np.append(random.integers(1, 4, 3), -random.integers(2, 9))
    return {"c": cost, "A_ub": np.vstack([supply, limits]), "b_ub": random.integers(1, 12, 5)}


def any_signs(random):
    bounds = [[(0, None), (-2, 5), (None, None), (0, 4)][kind] for kind in random.integers(4, size=5)]
    rows = random.integers(-4, 7, (7, 5))
    return {"c": random.integers(-5, 6, 5), "A_ub": rows, "b_ub": random.integers(-2, 20, 7), "bounds": bounds}
