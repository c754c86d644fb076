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


FORMS = [shifted_and_fixed, slack_and_surplus, wrong_signs, scheduling, base_loads, concurrent_flow, compact_location]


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
