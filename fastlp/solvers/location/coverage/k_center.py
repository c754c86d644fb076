"""k-center: a search over radii, each a set cover of the clients that have so far proved hard to reach."""

import math
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, require_within
from fastlp.outcome import whole_bound
from fastlp.problems.location import Location
from fastlp.problems.lp import bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.solvers.location.coverage.kernels.searches import FullCover, mark_dominated
from fastlp.solvers.location.lagrangian.relaxation import Lagrangian, SiteModel, SiteRelaxation
from fastlp.solvers.location.parameters import CENTER
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.mip.parameters import BURST
from fastlp.solvers.starts import earlier_choice
from fastlp.solvers.tree import Bound, Box, Tree


@dataclass
class Refutation:
    """A bound on the number of sites that bring the hard clients nearer than `radius`. Above k, it rules that out."""

    radius: float
    root: Bound
    tree: Tree | None = None

    @property
    def sites_needed(self) -> float:
        return max(whole_bound(self.root.value), -math.inf if self.tree is None else self.tree.bound)


class CenterSearch(Search):
    """`proof` rules out the longest radius so far. The tree works on another, and counts sites."""

    whole = True

    def __init__(self, problem: Location, limits: Limits) -> None:
        assert problem.k is not None
        self.problem, self.k = problem, problem.k
        self._allowed, self._forced = np.flatnonzero(problem.allowed), np.flatnonzero(problem.forced)
        self._count = len(problem.clients)
        effort = CENTER.base_effort + CENTER.effort_per_pair * self._count * len(self._allowed)
        super().__init__(limits, CENTER.schedule, min(effort, CENTER.most_effort))
        self._random = np.random.default_rng(limits.seed)
        self.sites, self.radius = self._forced, math.inf
        self._radius_before = math.inf
        self._work = 0.0
        # To the tree, a radius is ruled out once it needs this many sites.
        self.cutoff = self.k + 1.0
        # The hard clients, with their pairs by client and their weights in the search.
        self._hard, self._weights = np.zeros(self._count, dtype=bool), np.ones(self._count)
        self._pairs = (np.empty(0, dtype=np.int32), np.empty(0, dtype=np.int32), np.empty(0))
        self._own, nearest = problem.nearest(self._allowed)
        remotest = int(np.argmax(nearest))
        vector = np.zeros(self._count + 2)
        vector[remotest] = self.cutoff
        self.proof = Refutation(float(nearest[remotest]), Bound(self.cutoff, vector, vector, vector))
        # What the tree is trying to prove, and how many clients were hard when it began.
        self._attempt = self.proof
        self._attempt_clients = 0

    @property
    def objective(self) -> float:
        return self.radius

    @property
    def root_bound(self) -> float:
        return self.proof.radius

    @property
    def bound(self) -> float:
        return self.proof.radius

    @property
    def tree_is_cheap(self) -> bool:
        return len(self._pairs[0]) <= CENTER.tree_pairs

    @property
    def tree_is_promising(self) -> bool:
        """A radius that has stopped falling, and that the LP all but proves, is better served by the tree."""
        return self.radius == self._radius_before and self.tree is not None and self._attempt.sites_needed >= self.k

    def improve(self, turn: Round) -> None:
        """Try ever smaller radii, by steps that shorten as they fail."""
        self.statistics.begin("swap search")
        self._radius_before = self.radius
        stop = self._work + turn.work
        step = CENTER.first_step * 0.25**turn.number
        while self._work < stop and not self.over:
            aim = least = self._below(self.radius)
            if step >= CENTER.least_step and self.radius < math.inf:
                aim = min(least, max(self.bound, self.radius * (1 - step)))
            if not self._cover(aim, stop if aim == least else min(stop, self._work + CENTER.leap_share * turn.work)):
                step /= 3

    def tighten(self, turn: Round) -> None:
        """A better answer needs a new tree, and so do new hard clients once the old one is finished."""
        if turn.number in CENTER.bound_rounds:
            self._bisect()
        if self.tree is not None:
            outgrown = self.tree.is_finished and self._attempt_clients != self._hard.sum()
            if outgrown or self._attempt.radius != self._wanted:
                self.tree = None

    @property
    def _wanted(self) -> float:
        """To rule out this radius is to rule out every one that would improve by more than eps."""
        return self.radius / (1 + 0.999 * self.limits.eps)

    def plant(self) -> Tree | None:
        model = self._site_model(self._below(self._wanted))
        root = self._priced(self._below(self._wanted), model)
        self._attempt = Refutation(self._wanted, root)
        self._attempt_clients = int(self._hard.sum())
        if self._attempt.sites_needed <= self.k:
            relaxation = SiteRelaxation(model, self, self._hard * 1.0, self.limits)
            self._attempt.tree = Tree(relaxation, self.limits.inner(0.0), root.vector, root.value)
        return self._attempt.tree

    def branch(self, work: float) -> None:
        super().branch(work)
        if self._attempt.sites_needed > self.k and self.bound < self._attempt.radius <= self.radius:
            self.proof = self._attempt
            self.report()

    def _offer(self, sites: Ints) -> tuple[Ints, Floats]:
        """Returns each client's nearest among these sites and the forced ones, and its distance."""
        sites = np.union1d(sites, self._forced).astype(np.int64)
        server, distance = self.problem.nearest(sites)
        self._work += 250 * self._count + 200_000
        if distance.max() < self.radius and len(sites) <= self.k:
            self.sites = sites
            self.radius = float(distance.max())
            self.report()
        return server, distance

    def begin(self) -> None:
        """Gonzalez's rule: open the site nearest to the client that is furthest from any."""
        self.statistics.begin("farthest first")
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
        small = self._count * len(self._allowed) / self.k < CENTER.all_clients_pairs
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
            covered = search.search(int(min(BURST, stop - self._work - search.work)) + 1)
        self._work += search.work
        self._weights[rows] = weights
        return columns[opened] if covered else None

    def _site_model(self, radius: float) -> SiteModel:
        reach, count = self._within(radius), len(self.problem.sites)
        return SiteModel(
            lists=(reach.starts, reach.indices, np.zeros(reach.nonzeros)),
            ceiling=np.where(self._hard, 2 * self.cutoff, 0.0),
            charge=np.ones(count),
            size=np.zeros(count),
            limit=math.inf,
            forced=self.problem.forced,
            allowed=self.problem.allowed,
        )

    def _priced(self, radius: float, model: SiteModel) -> Bound:
        """The multipliers of the cover's LP are prices that overpay no site."""
        reach, prices = self._within(radius), np.zeros(self._count)
        rows = self._unmet(reach)
        if len(rows):
            reach = reach.restricted(rows, None)
            reach = reach.restricted(None, self._undominated(reach))
            lp = bare_lp(Sparse(reach.starts, reach.indices, None, reach.width))
            self.statistics.begin("LP")
            # Close enough to tell k sites from k + 1.
            answer = packcover.solve(lp, "auto", self.limits.inner(min(0.003, max(0.1 / self.k, 5e-4))))
            self.statistics.iterations += answer.iterations
            prices[rows] = answer.cover_duals
        return Lagrangian(model).root_at(prices)

    def _unmet(self, reach: Matrix) -> Ints:
        """The hard clients that no forced site reaches."""
        return np.flatnonzero(self._hard & (reach.times(self.problem.forced.astype(float)) == 0))

    def _undominated(self, reach: Matrix) -> Ints:
        dominated = np.zeros(reach.width, dtype=np.uint8)
        if reach.width * reach.height < 4e9:
            mark_dominated(reach.arrays[:2], reach.transposed.arrays[:2], dominated)
        return np.flatnonzero((dominated == 0) & (reach.column_lengths > 0))

    def _bisect(self) -> None:
        """Bisect among the distances of the hard clients for the longest that the LP rules out."""
        radii = np.unique(self._pairs[2][(self._pairs[2] >= self.bound) & (self._pairs[2] < self.radius)])
        low = 0
        high = len(radii)
        while low < high and not self.over:
            if high - low > 8 and radii[high - 1] < radii[low] * (1 + CENTER.bound_precision):
                return
            middle = (low + 2 * high - 1) // 3
            root = self._priced(radii[middle], self._site_model(radii[middle]))
            if whole_bound(root.value) > self.k:
                low = middle + 1
                self.proof = Refutation(float(radii[low]) if low < len(radii) else self.radius, root)
                self.report()
            else:
                high = middle

    def try_point(self, found: Bound, box: Box) -> float:
        return 0.0

    def exact_prices(self, sites: Ints) -> Floats:
        """A hard client that these sites leave out rules the case out. If none is, the others must be looked at."""
        radius = self._below(self._attempt.radius)
        server, distance = self._offer(sites)
        if len(sites) <= self.k and distance.max() > radius >= distance[self._hard].max():
            self._add_worst(server, distance, radius)
        return np.zeros(self._count)
