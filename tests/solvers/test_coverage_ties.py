"""Ties among covers, and covers by several sites, against brute force."""

import itertools

import numpy as np
import pytest
from support import LONG

import fastlp


def small(seed):
    random = np.random.default_rng(seed)
    clients, sites = random.integers(0, 30, (9, 2)), random.integers(0, 30, (7, 2))
    weights = random.integers(1, 6, 9)
    distances = np.linalg.norm(clients[:, None] - sites, axis=2)
    return fastlp.location(points=clients, sites=sites, weights=weights), distances, weights


def choices(sizes):
    return (list(chosen) for size in sizes for chosen in itertools.combinations(range(7), size))


@pytest.mark.seeded
@pytest.mark.parametrize("seed", range(200 if LONG else 4))
def test_ties_go_to_the_least_mean_distance(seed):
    problem, distances, weights = small(seed)
    trips = [distances[:, chosen].min(axis=1) for chosen in choices([3])]
    center = fastlp.k_center(problem, 3)
    best = min((round(trip.max(), 9), np.average(trip, weights=weights)) for trip in trips)
    assert (center.objective, center.details["mean_distance"]) == pytest.approx(best)
    cover = fastlp.max_cover(problem, 3, radius=16.5)
    best = min((-weights[trip <= 16.5].sum(), (weights * trip)[trip <= 16.5].sum()) for trip in trips)
    assert (-cover.objective, cover.details["mean_distance"] * cover.objective) == pytest.approx(best)


@pytest.mark.seeded
@pytest.mark.parametrize("seed", range(200 if LONG else 4))
def test_set_cover_on_points_takes_the_nearest_of_the_fewest(seed):
    problem, distances, weights = small(seed)
    radius = distances.min(axis=1).max() + 6
    trips = [(len(chosen), distances[:, chosen].min(axis=1)) for chosen in choices(range(1, 8))]
    best = min((count, weights @ trip) for count, trip in trips if trip.max() <= radius)
    chosen = [int(site) - 1 for site in fastlp.set_cover(problem, max_distance=radius).solution["chosen"]]
    assert (len(chosen), weights @ distances[:, chosen].min(axis=1)) == pytest.approx(best)


@pytest.mark.seeded
@pytest.mark.parametrize("seed", range(400 if LONG else 6))
def test_a_client_needs_several_sites(seed):
    problem, distances, weights = small(seed)
    k, times, forced = 3 + seed % 2, 2 + seed % 3 // 2, ["1"] * (seed % 5 == 0)
    result = fastlp.max_cover(problem, k, radius=14.5, times=times, force_open=forced, prove=True)
    allowed = (chosen for chosen in choices([k]) if not forced or 0 in chosen)
    most = max(weights[(distances[:, chosen] <= 14.5).sum(axis=1) >= times].sum() for chosen in allowed)
    assert (result.status, result.objective) == ("solved", most)
    assert fastlp.verify(problem, result, exact=True).upper == most
    result.options["times"] += 3
    result.certificate, result.bound = {}, None
    assert not most or "fewer than" in fastlp.verify(problem, result).reason
