"""Seeded LPs as planners write them. Each is feasible by construction, and `size` is roughly its non-zeros."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names
from fastlp.generators.lp import random_rows
from fastlp.problems.lp import Goal, PositiveLP
from fastlp.problems.sparse import Sparse, as_sparse, stacked
from fastlp.reformulate.assemble import assemble


class _Rows(NamedTuple):
    """A block of rows, named by a word and a number."""

    word: str
    matrix: Sparse
    minimum: Floats | float = 0.0
    maximum: Floats | float = math.inf


def _numbered(word: str, count: int) -> list[str]:
    return [f"{word}{number}" for number in range(1, count + 1)]


def _model(
    goal: Goal, cost: Floats, columns: list[str], blocks: Sequence[_Rows], upper: float = math.inf
) -> PositiveLP:
    return PositiveLP(
        matrix=stacked([block.matrix for block in blocks]),
        demand=np.concatenate([np.full(block.matrix.height, block.minimum) for block in blocks]),
        capacity=np.concatenate([np.full(block.matrix.height, block.maximum) for block in blocks]),
        cost=cost,
        upper=np.full(len(cost), upper),
        goal=goal,
        rows=Names.of(name for block in blocks for name in _numbered(block.word, block.matrix.height)),
        columns=Names.of(columns),
    )


def _by_owner(owners: Ints, count: int, values: Floats | None = None) -> Sparse:
    """One row for each owner, which sums the columns that belong to it."""
    return assemble(owners, np.arange(len(owners)), values, (count, len(owners)))


def _pair_names(first_word: str, firsts: Ints, second_word: str, seconds: Ints) -> list[str]:
    pairs = zip((firsts + 1).tolist(), (seconds + 1).tolist(), strict=True)
    return [f"{first_word}{first}_{second_word}{second}" for first, second in pairs]


def _times(matrix: Sparse, x: Floats) -> Floats:
    terms = matrix.entry_values() * x[matrix.indices]
    return np.bincount(matrix.entry_rows(), terms, matrix.height).astype(float)


def _rounded_down(values: Floats, decimals: int) -> Floats:
    rounded: Floats = np.floor(values * 10**decimals) / 10**decimals
    return rounded


def _rounded_up(values: Floats, decimals: int) -> Floats:
    return -_rounded_down(-values, decimals)


def adverts(random: Generator, size: int) -> PositiveLP:
    """Impressions of audiences go to campaigns for the most revenue, within budgets and with guaranteed deliveries."""
    audiences = max(3, size // 18)
    campaigns = max(2, audiences // 20)
    eligible = random_rows(random, audiences, campaigns, 8)
    audience, campaign = eligible.entry_rows(), eligible.indices
    supply = np.ceil(random.lognormal(7, 1, audiences))
    price = _rounded_up(random.lognormal(-5, 0.6, campaigns)[campaign] * random.uniform(0.5, 1.5, len(campaign)), 5)
    even_split = (supply / eligible.lengths)[audience]
    spending = _by_owner(campaign, campaigns, price)
    budget = _rounded_up(_times(spending, even_split) * random.uniform(0.6, 2.5, campaigns), 2)
    delivery = _by_owner(campaign, campaigns).take_rows(np.arange(max(1, campaigns // 4)))
    guarantee = np.floor(_times(delivery, even_split) * random.uniform(0.3, 0.6, delivery.height))
    blocks = [
        _Rows("audience", _by_owner(audience, audiences), maximum=supply),
        _Rows("budget", spending, maximum=budget),
        _Rows("guarantee", delivery, minimum=guarantee),
    ]
    return _model("max", price, _pair_names("audience", audience, "campaign", campaign), blocks)


def transport(random: Generator, size: int) -> PositiveLP:
    """Plants ship all that they make to shops, which get exactly what they order, at the least cost."""
    plants = max(2, round(math.sqrt(size / 10)))
    shops = max(3, size // (2 * plants))
    orders = random.integers(10, 200, shops)
    output = 1 + random.multinomial(orders.sum() - plants, random.dirichlet(np.full(plants, 8.0)))
    apart = random.random((plants, 1, 2)) - random.random((shops, 2))
    cost = np.ceil(1000 * np.linalg.norm(apart, axis=2)).reshape(-1)
    plant, shop = np.divmod(np.arange(plants * shops), shops)
    blocks = [
        _Rows("plant", _by_owner(plant, plants), output.astype(float), output.astype(float)),
        _Rows("shop", _by_owner(shop, shops), orders.astype(float), orders.astype(float)),
    ]
    return _model("min", cost, _pair_names("plant", plant, "shop", shop), blocks)


def path_flow(random: Generator, size: int) -> PositiveLP:
    """Each order is sent in full over a few paths across a grid of links with capacities, at the least cost."""
    paths_each = 4
    side = max(3, round(size ** (1 / 3) / 2))
    orders = max(2, size // (paths_each * (side + 1)))
    order = np.repeat(np.arange(orders), paths_each)
    places, targets = random.integers(side, size=(2, orders, 2))[:, order]
    links, paths = [], []
    # Every path heads for its target, and chooses at random which way to go first.
    while len(moving := np.flatnonzero((places != targets).any(axis=1))):
        left = targets[moving] - places[moving]
        axis = (random.random(len(moving)) * np.abs(left).sum(axis=1) >= np.abs(left[:, 0])).astype(int)
        before = places[moving]
        places[moving, axis] += np.sign(left[np.arange(len(moving)), axis])
        corner = np.minimum(before, places[moving])
        links.append(2 * (corner[:, 0] * side + corner[:, 1]) + axis)
        paths.append(moving)
    nothing = np.empty(0, dtype=np.int64)
    used, link = np.unique(np.concatenate([nothing, *links]), return_inverse=True)
    path = np.concatenate([nothing, *paths])
    traffic = assemble(link, path, None, (len(used), len(order)))
    amounts = random.integers(5, 50, orders).astype(float)
    capacity = np.ceil(_times(traffic, amounts[order] / paths_each) * random.uniform(1, 1.4, len(used)))
    cost = 1.0 + np.bincount(path, random.integers(1, 20, len(used))[link], len(order)).astype(float)
    blocks = [_Rows("order", _by_owner(order, orders), amounts, amounts), _Rows("link", traffic, maximum=capacity)]
    return _model("min", cost, _pair_names("order", order, "path", np.arange(len(order)) % paths_each), blocks)


def blending(random: Generator, size: int) -> PositiveLP:
    """The cheapest batch of 100 kg whose nutrients, in units of very different sizes, all lie within limits."""
    nutrients = max(3, round(math.sqrt(size) / 3))
    ingredients = max(6, round(size / (0.55 * nutrients)))
    shape = (nutrients, ingredients)
    content = _rounded_up(random.lognormal(0, 1, shape), 2) * (random.random(shape) < 0.55)
    units = 10.0 ** random.integers(-4, 4, nutrients)
    recipe = random.uniform(0.5, 1.5, ingredients)
    level = content @ (100 * recipe / recipe.sum())
    kind = np.arange(nutrients) % 3
    minimum = np.where(kind < 2, _rounded_down(level * random.uniform(0.8, 0.98, nutrients), 1), 0.0)
    maximum = np.where(kind > 0, _rounded_up(level * random.uniform(1.02, 1.2, nutrients), 1), np.inf)
    cost = _rounded_up(content.mean(axis=0) * random.lognormal(0, 0.5, ingredients) + 0.1, 2)
    blocks = [
        _Rows("batch", as_sparse(np.ones((1, ingredients))), 100.0, 100.0),
        _Rows("nutrient", as_sparse(content * units[:, None]), minimum * units, maximum * units),
    ]
    return _model("min", cost, _numbered("ingredient", ingredients), blocks, upper=max(10.0, 300 // ingredients + 1.0))


def _pixel_centres(side: int) -> Floats:
    """A square grid over [-1, 1] in both directions."""
    steps = (np.arange(side) + 0.5) / side * 2 - 1
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)


def radiotherapy(random: Generator, size: int) -> PositiveLP:
    """Beamlet strengths that keep a tumour's dose in a narrow band and spare an organ, with the least dose overall."""
    side = max(4, round(1.45 * size**0.25))
    beams = max(3, min(9, side // 2))
    width = max(2, round(size / (0.5 * side**2 * beams)))
    voxels = _pixel_centres(side)
    voxels = voxels[np.linalg.norm(voxels, axis=1) < 1]
    centre = random.uniform(-0.1, 0.1, 2)
    angles = 2 * np.pi * (np.arange(beams) + random.random()) / beams
    along = (voxels - centre) @ np.array([np.cos(angles), np.sin(angles)])
    across = (voxels - centre) @ np.array([-np.sin(angles), np.cos(angles)])
    # Each beamlet has a sharp core and a wide halo of scatter, and fades with depth.
    off_axis = (across[:, :, None] - np.linspace(-0.5, 0.5, width)) * max(width, 2) / 1.2
    profile = np.exp(-(off_axis**2)) + 0.03 * np.exp(-np.abs(off_axis) / (0.12 * width))
    dose = np.round(profile * np.exp(-0.5 * (along[:, :, None] + 1)), 4).reshape(len(voxels), -1)
    by_nearness = np.argsort(np.linalg.norm(voxels - centre, axis=1))
    tumour, others = np.split(by_nearness, [max(2, len(voxels) // 6)])
    others = others[np.argsort(np.linalg.norm(voxels[others] - centre - [0.55, 0.0], axis=1))]
    organ, body = np.split(others, [max(1, len(voxels) // 10)])
    # The limits are set around a plain plan that shades the organ, so they can be met.
    plan = 1 / (1 + dose[organ].mean(axis=0) / dose[organ].mean())
    plain = dose @ plan
    plain *= 60 / plain[tumour].mean()
    blocks = [
        _Rows("tumour", as_sparse(dose[tumour]), np.floor(0.97 * plain[tumour]), np.ceil(1.03 * plain[tumour])),
        _Rows("organ", as_sparse(dose[organ]), maximum=np.ceil(plain[organ])),
        _Rows("tissue", as_sparse(dose[body]), maximum=float(np.ceil(plain[body].max()))),
    ]
    beam, beamlet = np.divmod(np.arange(beams * width), width)
    cost = _rounded_up(dose[others].mean(axis=0), 4)
    return _model("min", cost, _pair_names("beam", beam, "slot", beamlet), blocks)


def tomography(random: Generator, size: int) -> PositiveLP:
    """The lightest image whose ray sums are all within half a percent of those measured."""
    side = max(3, round((size / 1.5) ** (1 / 3)))
    views = max(2, round(0.75 * side))
    pixels = _pixel_centres(side)
    image = 0.2 * (np.linalg.norm(pixels, axis=1) < 0.95) + 0.02
    for _ in range(6):
        inside = np.linalg.norm((pixels - random.uniform(-0.5, 0.5, 2)) / random.uniform(0.1, 0.5, 2), axis=1) < 1
        image = np.minimum(image + inside * random.uniform(0.1, 0.4), 0.95)
    angles = np.pi * (np.arange(views) + random.random()) / views
    # A pixel is shared between the two detector cells on either side of its shadow.
    shadow = (pixels @ np.array([np.cos(angles), np.sin(angles)]) + 1.5) * side / 2
    cell = np.floor(shadow).astype(np.int64) + 2 * side * np.arange(views)
    share = np.round(shadow % 1, 3)
    rays, ray = np.unique(np.concatenate([cell, cell + 1], axis=None), return_inverse=True)
    pixel = np.tile(np.repeat(np.arange(len(pixels)), views), 2)
    shares = np.round(np.concatenate([1 - share, share], axis=None), 3)
    matrix = assemble(ray, pixel, shares, (len(rays), len(pixels)))
    measured = _times(matrix, image)
    block = _Rows("ray", matrix, _rounded_down(0.995 * measured, 4), _rounded_up(1.005 * measured, 4))
    return _model("min", np.ones(len(pixels)), _numbered("pixel", len(pixels)), [block], upper=1.0)
