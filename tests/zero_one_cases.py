"""Small covers and packings that give every reduction and every cut a turn, and their optima by brute force."""

import itertools

import numpy as np


def all_choices(count):
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(float)


def least(matrix, need, cost):
    choices = all_choices(len(cost))
    return float((choices[(choices @ matrix.T >= need).all(axis=1)] @ cost).min(initial=np.inf))


def incidence(rows, count):
    matrix = np.zeros((len(rows), count))
    for at, row in enumerate(rows):
        matrix[at, list(row)] = 1
    return matrix


def costs(random, count):
    kinds = [
        np.ones(count),
        np.full(count, 0.1),
        random.integers(0, 5, count) * 1.0,
        10 ** random.uniform(-1, 1, count),
    ]
    return kinds[random.choice([0, 0, 1, 2, 2, 3])]


def formula(random, variables, clauses):
    """A pair for each variable and a triangle for each clause, whose corners lead to the clause's literals."""
    edges = [(2 * at, 2 * at + 1) for at in range(variables)]
    for first in range(2 * variables, 2 * variables + 3 * clauses, 3):
        literals = 2 * random.choice(variables, 3, replace=False) + random.integers(2, size=3)
        edges += [*itertools.combinations(range(first, first + 3), 2), *enumerate(literals.tolist(), first)]
    return edges


def small_cover(random):
    """A matrix, its needs and its costs."""
    count, shape = int(random.integers(4, 13)), random.integers(6)

    def some(sizes, number):
        return [random.choice(count, min(random.choice(sizes), count), replace=False) for _ in range(number)]

    if shape == 0:
        count = 6
        rows = formula(random, 3, 2) + some([2, 3, 3], random.integers(8))
        count = 12
    elif shape == 1:
        rows = some([2], random.integers(count, 3 * count))
    elif shape == 2:
        # Twins, and something for their neighbours to do.
        rows = [(one, other) for one in range(2) for other in range(2, min(count, 5))]
        rows += [row for row in some([2, 3], 2 * count) if row.min() > 1]
    else:
        rows = some([2, 3, 3, 4], random.integers(2, 2 * count))
    matrix = incidence(rows, count)
    sizes = matrix.sum(axis=1)
    need = {4: sizes - 1, 5: random.integers(1, sizes) * 1.0}.get(shape, np.ones(len(rows)))
    return matrix, need, costs(random, count)
