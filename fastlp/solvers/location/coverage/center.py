"""k-center: a search over radii, each a set cover of the clients that have so far proved hard to reach."""

import math

import numpy as np

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, require_within
from fastlp.outcome import is_closed
from fastlp.problems.location import Location
from fastlp.problems.lp import bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.solvers.location.coverage.kernels.searches import FullCover, mark_dominated
from fastlp.solvers.location.lagrangian.lagrangian import Lagrangian, Market, SiteRelaxation
from fastlp.solvers.location.lagrangian.proof import Proof
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.starts import earlier_choice, effort_share
from fastlp.solvers.tree import Bound, Box, rounds

_ROUNDS = 4
_BURST = 30_000_000
_TREE_PAIRS = 60_000


class CenterSearch:
    """`proof` shows that more than k sites are needed to bring every client nearer than `bound`."""

    whole = True

    def __init__(self, problem: Location, limits: Limits) -> None:
        assert problem.k is not None
        self.problem, self.limits, self.k = problem, limits, problem.k
        self._allowed, self._forced = np.flatnonzero(problem.allowed), np.flatnonzero(problem.forced)
        self._count, self._random = len(problem.clients), np.random.default_rng(limits.seed)
        self._effort = min(1e8 + 1e4 * self._count * len(self._allowed), 8e9) * effort_share(limits)
        self.sites, self.radius, self._work = self._forced, math.inf, 0.0
        # The hard clients, with their pairs by client and their weights in the search.
        self._hard, self._weights = np.zeros(self._count, dtype=bool), np.ones(self._count)
        self._pairs = (np.empty(0, dtype=np.int32), np.empty(0, dtype=np.int32), np.empty(0))
        self._own, nearest = problem.nearest(self._allowed)
        remotest = int(np.argmax(nearest))
        vector = np.zeros(self._count + 2)
        vector[remotest] = self.objective
        self.bound = float(nearest[remotest])
        self.proof = Proof(Bound(self.objective, vector, vector, vector), limits, whole=True)
        self._branching: tuple[float, int, Proof, SiteRelaxation] | None = None

    @property
    def objective(self) -> float:
        """To the tree, a radius is ruled out once it needs this many sites."""
        return self.k + 1.0

    @property
    def done(self) -> bool:
        return self.bound == math.inf or is_closed(self.radius, self.bound, self.limits.eps)

    def run(self) -> bool:
        """False if the clock cut the search short."""
        self._spread_out()
        number, before = -1, math.inf
        for number in rounds(self.limits, _ROUNDS):
            work = self._effort * (0.03, 0.12, 0.3, 0.4)[min(number, 3)]
            # A radius that has stopped falling, and that the LP all but proves, is better served by the tree.
            ripe = self.radius == before and self._branching is not None and self._branching[2].bound >= self.k
            proving, before = ripe or (self.limits.prove and number >= _ROUNDS), self.radius
            if not self.done:
                self._shrink(work * (0.2 if proving else 1), 0.08 / 4**number)
            if not self.done and number in (0, 2):
                self._raise_bound()
            if not self.done and (len(self._pairs[0]) <= _TREE_PAIRS or self.limits.prove):
                self._branch(work * (1 if proving else 0.15))
            if self.done or (number >= _ROUNDS and self.limits.time_limit is None and self._is_exhausted):
                return True
        return self.done or number >= _ROUNDS or not self.limits.expired()

    @property
    def _is_exhausted(self) -> bool:
        return self._branching is not None and self._branching[2].is_exhausted

    def _offer(self, sites: Ints) -> tuple[Ints, Floats]:
        """Returns each client's nearest among these sites and the forced ones, and its distance."""
        sites = np.union1d(sites, self._forced).astype(np.int64)
        server, distance = self.problem.nearest(sites)
        self._work += 250 * self._count + 200_000
        if distance.max() < self.radius and len(sites) <= self.k:
            self.sites, self.radius = sites, float(distance.max())
            self.limits.report(self.radius, self.bound)
        return server, distance

    def _spread_out(self) -> None:
        """Gonzalez's rule: open the site nearest to the client that is furthest from any."""
        earlier = np.setdiff1d(earlier_choice(self.limits, self.problem.sites), self._forced)
        clients, far = np.arange(self._count), []
        sites = [*self._forced.tolist(), *earlier[self.problem.allowed[earlier]].tolist()][: self.k]
        distance = self.problem.nearest(np.array(sites, dtype=np.int64))[1]
        while len(sites) < self.k and not (sites and self.limits.expired()):
            far.append(int(np.argmax(distance)))
            if self._own[far[-1]] in sites:
                break
            sites.append(int(self._own[far[-1]]))
            distance = np.minimum(distance, self.problem.distances(clients, np.full(self._count, sites[-1])))
        self.sites = np.unique(sites)
        self._offer(self.sites)
        small = self._count * len(self._allowed) / self.k < 150_000
        self._add_hard(clients if small else np.array([*far, int(np.argmax(distance))]))

    def _add_hard(self, clients: Ints) -> None:
        reach = np.full(self._count, -1.0)
        reach[clients[~self._hard[clients]]] = self.radius
        self._hard[clients] = True
        near = self._pairs[2] <= self.radius
        batches = [tuple(part[near] for part in self._pairs), *self.problem.pairs_within(reach)]
        owners, sites, distances = map(np.concatenate, zip(*batches, strict=True))
        require_within("PAIRS", len(owners), "the number of pairs within the radius")
        order = np.argsort(owners, kind="stable")
        self._pairs = (owners[order].astype(np.int32), sites[order].astype(np.int32), distances[order])
        self._work += 40 * len(owners) + 10 * len(clients) * len(self._allowed) + 300_000

    def _within(self, radius: float) -> Matrix:
        """A row for every client, which is empty unless it is a hard one."""
        owners, sites, distances = self._pairs
        near = distances <= radius
        self._work += 40 * len(owners) + 200_000
        return Matrix(
            offsets(np.bincount(owners[near], minlength=self._count)), sites[near], None, len(self.problem.sites), 1
        )

    def _below(self, radius: float) -> float:
        return float(np.nextafter(radius, 0.0))

    def _shrink(self, work: float, step: float) -> None:
        """Try ever smaller radii, by steps that shorten as they fail."""
        stop = self._work + work
        while self._work < stop and not self.done and not self.limits.expired():
            least = self._below(self.radius)
            aim = (
                least
                if step < 1e-3 or self.radius == math.inf
                else min(least, max(self.bound, self.radius * (1 - step)))
            )
            patience = stop - self._work if aim == least else min(stop - self._work, 0.15 * work)
            if not self._cover(aim, self._work + patience):
                step /= 3

    def _cover(self, radius: float, stop: float) -> bool:
        """Look for sites that bring everyone within the radius."""
        start: Ints = np.setdiff1d(self.sites, self._forced)
        while self._work < stop and not self.limits.expired():
            reach = self._within(radius)
            rows = self._unmet(reach)
            if len(rows) and self.k == len(self._forced):
                self._work = stop
                return False
            found = self._search(reach.restricted(rows, None), rows, start, stop) if len(rows) else start
            if found is None:
                return False
            server, distance = self._offer(found)
            if distance.max() <= radius:
                return True
            self._add_worst(server, distance, radius)
            start = found
        return False

    def _add_worst(self, server: Ints, distance: Floats, radius: float) -> None:
        """Of the clients that are too far, the furthest of each site and a few others become hard."""
        far = np.flatnonzero(distance > radius)
        far = far[np.argsort(-distance[far], kind="stable")]
        furthest = far[np.unique(server[far], return_index=True)[1]]
        self._add_hard(np.union1d(furthest, self._random.permutation(far)[: 4 + self.k]))

    def _search(self, reach: Matrix, rows: Ints, start: Ints, stop: float) -> Ints | None:
        columns = np.union1d(self._undominated(reach), start)
        room = self.k - len(self._forced)
        if len(columns) <= room:
            return columns
        reach, opened = reach.restricted(None, columns), np.searchsorted(columns, start)
        spare = self._random.permutation(np.setdiff1d(np.arange(len(columns)), opened))
        opened = np.append(opened, spare[: room - len(opened)]).astype(np.int32)
        weights = np.ceil(0.5 * self._weights[rows])
        search = FullCover(
            reach.arrays[:2], reach.transposed.arrays[:2], weights, opened, int(self._random.integers(2**62))
        )
        covered = search.search(0)
        while not covered and self._work + search.work < stop and not self.limits.expired():
            covered = search.search(int(min(_BURST, stop - self._work - search.work)) + 1)
        self._work += search.work
        self._weights[rows] = weights
        return columns[opened] if covered else None

    def _market(self, radius: float) -> Market:
        reach, count = self._within(radius), len(self.problem.sites)
        return Market(
            lists=(reach.starts, reach.indices, np.zeros(reach.nonzeros)),
            ceiling=np.where(self._hard, 2 * self.objective, 0.0),
            charge=np.ones(count),
            size=np.zeros(count),
            limit=math.inf,
            forced=self.problem.forced,
            allowed=self.problem.allowed,
        )

    def _priced(self, radius: float, market: Market) -> Proof:
        """The multipliers of the cover's LP are prices that overpay no site."""
        reach, prices = self._within(radius), np.zeros(self._count)
        rows = self._unmet(reach)
        if len(rows):
            reach = reach.restricted(rows, None)
            reach = reach.restricted(None, self._undominated(reach))
            lp = bare_lp(Sparse(reach.starts, reach.indices, None, reach.width))
            prices[rows] = packcover.solve(
                lp, "auto", self.limits.inner(min(0.003, max(0.1 / self.k, 5e-4)))
            ).cover_duals
        lagrangian, box = Lagrangian(market), market.box()
        lagrangian.volume.restrict(box.lower, box.upper, prices, 8)
        return Proof(lagrangian.bound_at(prices, box), self.limits.inner(0.0), whole=True)

    def _unmet(self, reach: Matrix) -> Ints:
        """The hard clients that no forced site reaches."""
        return np.flatnonzero(self._hard & (reach.times(self.problem.forced.astype(float)) == 0))

    def _undominated(self, reach: Matrix) -> Ints:
        dominated = np.zeros(reach.width, dtype=np.uint8)
        if reach.width * reach.height < 4e9:
            mark_dominated(reach.arrays[:2], reach.transposed.arrays[:2], dominated)
        return np.flatnonzero((dominated == 0) & (reach.column_lengths > 0))

    def _raise_bound(self) -> None:
        """Bisect among the distances of the hard clients for the longest that the LP rules out."""
        radii = np.unique(self._pairs[2][(self._pairs[2] >= self.bound) & (self._pairs[2] < self.radius)])
        low, high = 0, len(radii)
        while (
            low < high
            and not self.done
            and not self.limits.expired()
            and radii[high - 1] >= radii[low] * (1 + 5e-4 * (high - low > 8))
        ):
            middle = (low + 2 * high - 1) // 3
            proof = self._priced(radii[middle], self._market(radii[middle]))
            if proof.bound > self.k:
                low = middle + 1
                self._accept(proof, float(radii[low]) if low < len(radii) else self.radius)
            else:
                high = middle

    def _accept(self, proof: Proof, bound: float) -> None:
        self.proof, self.bound = proof, bound
        self.limits.report(self.radius, self.bound)

    def _branch(self, work: float) -> None:
        """Try to rule out every radius that would improve by more than eps. A better answer starts a new tree."""
        wanted, hard = self.radius / (1 + 0.999 * self.limits.eps), int(self._hard.sum())
        if (
            self._branching is None
            or self._branching[0] != wanted
            or (self._is_exhausted and self._branching[1] != hard)
        ):
            market = self._market(self._below(wanted))
            self._branching = (
                wanted,
                hard,
                self._priced(self._below(wanted), market),
                SiteRelaxation(market, self, self._hard * 1.0, self.limits),
            )
        _, _, proof, relaxation = self._branching
        if proof.bound <= self.k:
            proof.branch(relaxation, work)
        if proof.bound > self.k and wanted <= self.radius:
            self._accept(proof, wanted)

    def try_point(self, found: Bound, box: Box) -> float:
        return 0.0

    def exact_prices(self, sites: Ints) -> Floats:
        """A hard client that these sites leave out rules the case out. If none is, the others must be looked at."""
        assert self._branching is not None
        radius = self._below(self._branching[0])
        server, distance = self._offer(sites)
        if len(sites) <= self.k and distance.max() > radius >= distance[self._hard].max():
            self._add_worst(server, distance, radius)
        return np.zeros(self._count)
