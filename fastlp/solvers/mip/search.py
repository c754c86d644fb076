"""The search in whole numbers: greedy points, a dive and local searches, in turns with cuts and a tree."""

import itertools
import math
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.core.log import log
from fastlp.core.names import by_name
from fastlp.limits import Limits
from fastlp.outcome import whole_bound
from fastlp.questions.proof import WholeProof
from fastlp.solvers.highs import new_highs
from fastlp.solvers.mip.cutting import CuttingPlanes, Stage
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.mip.greedy import greedy_points
from fastlp.solvers.mip.kernels.chains import Chains
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.parameters import BURST, WHOLE
from fastlp.solvers.mip.relaxation import LinearRelaxation, by_first_order, cost_scale, load
from fastlp.solvers.mip.surrogates import Copies, Partition, Setting, surrogate_of
from fastlp.solvers.tree import Bound, Box, Tree


class WholeSearch(Search):
    tree_is_exact = True

    def __init__(self, model: WholeModel, limits: Limits, sign: float) -> None:
        effort = min(WHOLE.base_effort + WHOLE.effort_per_entry * model.matrix.nonzeros, WHOLE.most_effort)
        super().__init__(limits, WHOLE.schedule, effort)
        self.model = model
        self.sign = sign
        self.whole = model.whole
        self.x: Floats | None = None
        # The best solution's objective; or if there is none, more than any solution could have.
        self.cutoff = model.ceiling
        self.root = model.bound_at(np.zeros(2 * model.matrix.height), model.box(), np.zeros(len(model.cost)))
        self._random = np.random.default_rng(limits.seed)
        self._annealings = itertools.cycle(WHOLE.annealings)
        self._diver = self._new_relaxation(model)
        self._cutting: CuttingPlanes | None = None
        self._cutting_work = 0.0
        self._surrogate_trust = 1.0
        self._simplex_is_quick = model.matrix.height <= WHOLE.simplex_rows
        # The rows on which the tree stands, or would stand.
        self._stage = Stage(model, np.arange(model.matrix.height), self.root)

    def _new_relaxation(self, model: WholeModel) -> LinearRelaxation:
        return LinearRelaxation(model, self.limits, lambda: self.cutoff, self.offer)

    @property
    def objective(self) -> float:
        return math.inf if self.x is None else self.cutoff

    @property
    def root_bound(self) -> float:
        return max(self.root.value, self._stage.root.value)

    @property
    def done(self) -> bool:
        return self.bound > self.model.ceiling - 1 if self.x is None else self.closes(self.cutoff)

    @property
    def tree_is_cheap(self) -> bool:
        return self._simplex_is_quick

    def noise(self) -> float:
        return self.model.noise_at(self.cutoff)

    def proof(self) -> WholeProof:
        """With cuts and no branching, the tree is a single case."""
        if self.bound <= (whole_bound(self.root.value) if self.whole else self.root.value):
            return {}
        if self.tree is None:
            self.tree = self.plant()
        proof = WholeProof(tree=self.tree.certificate())
        if self._cutting is not None and (cuts := self._cutting.certificate(self._stage)) is not None:
            proof["cuts"] = cuts
        return proof

    def offer(self, x: Floats) -> None:
        """Its continuous variables may come from simplex, and miss a row by a hair in either direction."""
        model = self.model
        for stretch in (1.0, 1 + 1e-9, 1 - 1e-9)[: 1 if model.integer.all() else 3]:
            trial = np.clip(np.where(model.integer, np.round(x), x * stretch), 0.0, model.upper) + 0.0
            if model.value(trial) < self.cutoff and model.holds(trial):
                self.x = trial
                self.cutoff = model.value(trial)
        self.report()

    def begin(self) -> None:
        for corner in self.model.box():
            self.offer(corner)
        if self.limits.start is not None:
            self.offer(by_name(self.limits.start.x, self.model.lp.columns))
        self.statistics.begin("greedy")
        for x in greedy_points(self.model):
            self.offer(x)
        if self.x is not None and self.limits.expired():
            return
        is_large = not self.tree_is_cheap or self.model.matrix.nonzeros > WHOLE.slow_root_entries
        if is_large:
            self._relax_in_first_order()
            self._search_near_the_root()
        if self.tree_is_cheap and not self.done:
            self._relax_by_simplex()
            if not (self.tree_is_cheap or is_large):
                self._relax_in_first_order()
            self._search_near_the_root()
        if self.tree_is_cheap and not self.done:
            self._dive(WHOLE.first_dive * self.effort)

    def _search_near_the_root(self) -> None:
        for rounded in (np.floor, np.ceil):
            self.offer(np.where(self.model.integer, rounded(np.round(self.root.point, 7)), self.root.point))
        for x in greedy_points(self.model, self.root):
            self.offer(x)
        self._search_surrogate(WHOLE.first_surrogate * self.effort)
        self._anneal(WHOLE.first_annealing * self.effort)

    @cached_property
    def _surrogate(self) -> Partition | Copies | None:
        return surrogate_of(self.model, Setting(self.limits, self.statistics, self._random, lambda: self.over))

    def _search_surrogate(self, work: float) -> None:
        if not self.over and self._surrogate is not None:
            before = self.cutoff
            self.offer(self._surrogate.improved(self.root, self.x, self._surrogate_trust * work))
            self._surrogate_trust = 1.0 if self.cutoff < before else max(self._surrogate_trust / 2, WHOLE.least_trust)

    def improve(self, turn: Round) -> None:
        self._search_surrogate(WHOLE.surrogate_share * turn.work)
        is_served = self._surrogate is not None and self._surrogate_trust >= 0.5
        for _ in range(1 if is_served else min(turn.number + 1, WHOLE.annealing_runs)):
            self._anneal(WHOLE.annealing_share * turn.work)
        if self.x is None and self.tree_is_cheap and turn.number == 1:
            # A long dive takes many solves, so it waits until annealing has failed.
            self._dive(WHOLE.long_dive * self.effort)

    def plant(self) -> Tree:
        if self._stage.root.value <= self.root.value:
            self._stage = Stage(self.model, np.arange(self.model.matrix.height), self.root)
        model, _, root = self._stage
        return Tree(self._new_relaxation(model), self.limits, root.vector, root.value, self.noise)

    def tighten(self, turn: Round) -> None:
        """Cuts come before the tree, which then stands on them. A tree that has been outdone is planted anew."""
        if turn.number == 0 and self.model.matrix.nonzeros > WHOLE.slow_root_entries:
            return
        if self._cutting is None:
            incumbent = (lambda: self.cutoff, self.offer)
            self._cutting = CuttingPlanes(self.model, self.root, self.limits, self.statistics, incumbent)
        cutting = self._cutting
        self._cutting_work += max(WHOLE.cutting_share * turn.work, WHOLE.least_cutting)
        rounds = cutting.rounds
        while cutting.work < self._cutting_work and not (cutting.has_stalled or self.limits.expired()):
            cutting.advance(self.effort)
        stage = cutting.for_a_tree(cutting.best) if cutting.rounds > rounds else self._stage
        if stage.root.value > max(self.root_bound, -math.inf if self.tree is None else self.tree.bound):
            self._stage = stage
            self.tree = None
            self.report()

    def tree_work(self, turn: Round) -> float:
        """The first round tries the tree out. It then gets more if it gains, or is wanted for a first solution."""
        gains = self.x is None or self.bound - self.root_bound > WHOLE.tree_gain * (self.cutoff - self.root_bound)
        share = WHOLE.gaining_tree_share if gains else WHOLE.idle_tree_share
        if turn.proving or turn.number == 0:
            share = self.schedule.proving_tree_share
        may_close = self.model.matrix.nonzeros <= WHOLE.tiny_entries or (turn.number > 0 and gains)
        return max(turn.work * share, WHOLE.least_tree_work * may_close)

    def polish(self, turn: Round) -> None:
        is_quick = self.x is None or self._basics <= WHOLE.core_basics
        if is_quick and turn.number and (not turn.proving or turn.number % 4 == 0):
            self._search_core(turn.number)

    def _take_root(self, found: Bound) -> None:
        self.statistics.iterations += found.iterations
        self.root = found if found.value >= self.root.value else self.root._replace(point=found.point)

    def _relax_in_first_order(self) -> None:
        self.statistics.begin("first-order")
        self._take_root(by_first_order(self.model, self.limits, WHOLE.root_eps))

    def _relax_by_simplex(self) -> None:
        """Once there is a solution, simplex is not waited for long."""
        if self.x is not None and self.limits.expired():
            return
        self.statistics.begin("simplex")
        can_wait = self.x is None
        found, is_solved = self._diver.within_work(self.root.vector, math.inf if can_wait else WHOLE.root_simplex_work)
        self._simplex_is_quick = is_solved
        self._take_root(found if is_solved else found._replace(point=self.root.point))
        if not is_solved:
            log.info("Simplex is too slow for this model")

    def _by_simplex(self, box: Box, start: Floats) -> Bound:
        found = self._diver.bound(box, start, self.cutoff)
        self.statistics.iterations += found.iterations
        return found

    def _dive(self, allowed: float) -> None:
        """Round up the variables that are nearest to it, and solve again. A step that fails is taken the other way."""
        model = self.model
        box = self.model.box()
        found = self.root
        work = 0.0
        while found.value < self.cutoff and work < allowed and not self.limits.expired():
            part = np.where(model.integer, found.point - np.floor(found.point + 1e-7), 0.0)
            doubtful = np.flatnonzero(part > 1e-6)
            if not len(doubtful):
                return
            chosen = doubtful[np.argsort(-part[doubtful], kind="stable")][
                : 1 + min(len(doubtful) // 8, int((part > 0.8).sum()))
            ]
            raised = Box(box.lower.copy(), box.upper)
            raised.lower[chosen] = np.ceil(found.point[chosen])
            trial = self._by_simplex(raised, found.vector)
            work += trial.work + 100_000
            if trial.value < self.cutoff:
                box = raised
            else:
                box.upper[chosen[-1]] = math.floor(found.point[chosen[-1]])
                trial = self._by_simplex(box, found.vector)
                work += trial.work
            found = trial

    def _centre(self) -> Floats:
        """The point around which a core is searched: where the prices put each variable."""
        return np.where(self.model.integer, np.round(self.root.point), self.root.point if self.x is None else self.x)

    def _core(self, size: int) -> Ints:
        """The whole variables with the least reduced costs, and those in which the best point differs from the LP's."""
        model = self.model
        reduced = np.abs(self.root.reduced)
        possible = np.flatnonzero(model.integer & (model.upper > 0) & (self.root.value + reduced < self.cutoff))
        noisy = (reduced[possible] + 1e-9 * cost_scale(model)) * self._random.uniform(0.7, 1.3, len(possible))
        if self.x is None and model.lp.packs:
            # Until there is a solution, variables that take little room are worth more than their price.
            room = model.matrix.transposed_times(self.root.vector[model.matrix.height :])[possible]
            noisy += 0.3 * room * (np.argsort(np.argsort(noisy)) >= 0.7 * size)
        apart = np.abs(self.root.point - (self._centre() if self.x is None else self.x)) > 1e-6
        return np.union1d(possible[np.argsort(noisy, kind="stable")[:size]], np.flatnonzero(apart & model.integer))

    @property
    def _basics(self) -> int:
        """About how many variables the LP leaves in doubt."""
        point = self.root.point
        return max(int(np.count_nonzero(np.abs(point - np.round(point)) > 1e-6)), 3)

    def _anneal(self, work: float) -> None:
        if self.over:
            return
        self.statistics.begin("local search")
        model, lp = self.model, self.model.lp
        breadth, warmth = next(self._annealings)
        equalities = int(np.count_nonzero(lp.demand == lp.capacity))
        core = self._core(int((2 * self._basics + 30 + 2.5 * equalities) * breadth))
        # A variable that is in use must be free to make way for another in its equality.
        centre = self._centre() if self.x is None else self.x
        if equalities:
            core = np.union1d(core, np.flatnonzero((centre > 0) & model.integer))
        if not len(core) or self.limits.expired():
            return
        settled = centre.copy()
        settled[core] = 0
        used, matrix = model.matrix.times(settled), model.matrix.restricted(None, core)
        reduced = np.sort(np.abs(self.root.reduced[core]))
        reduced = reduced[reduced > 1e-7 * cost_scale(model)][: self._basics + 10]
        typical = float(np.abs(model.cost[core]).mean()) or 1.0
        heat = (2 * float(reduced.mean()) if len(reduced) else 0.2 * typical) * warmth
        duals = self.root.vector[: len(used)] + self.root.vector[len(used) :]
        floor = np.where(
            lp.demand == lp.capacity,
            10 * (duals + typical / model.row_sizes),
            0.1 * (duals + divide(heat, model.row_sizes)),
        )
        sides = ((lp.demand + model.least) / 2 - used, (lp.capacity + model.most) / 2 - used, floor)
        by_column = (*matrix.transposed.arrays[:2], matrix.transposed.entry_values())
        search = Chains(
            matrix.arrays,
            by_column,
            (model.cost[core], model.upper[core], centre[core]),
            sides,
            int(self._random.integers(2**62)),
        )
        best = np.zeros(len(core))
        least = math.inf
        stages = max(20, int(work / BURST))
        for stage in range(stages):
            before = least
            least = search.anneal(heat * WHOLE.cooling ** (stage / stages), int(work / stages), best, least)
            if least < before:
                settled[core] = best
                self.offer(settled)
            if self.over:
                break

    def _search_core(self, number: int) -> None:
        """HiGHS searches a small core, with every continuous variable, for a set number of nodes."""
        model = self.model
        size = (2 * self._basics + 20) * (1 + number % 3) * (4 ** min(number, 8) if self.x is None else 1)
        core = np.union1d(self._core(size), np.flatnonzero(~model.integer))
        if not len(core) or self.limits.expired() or (len(core) > WHOLE.largest_core and self.x is not None):
            return
        settled = (self._centre() if self.x is None else self.x).copy()
        settled[core] = 0
        nodes = int(
            np.clip(WHOLE.core_nodes_by_size / (len(core) + model.matrix.column_lengths[core].sum()), *WHOLE.core_nodes)
        )
        self.statistics.begin("HiGHS on a core")
        highs = new_highs(
            self.limits, mip_max_nodes=nodes, mip_rel_gap=0.0, random_seed=number, mip_feasibility_tolerance=1e-9
        )
        load(highs, model, core, model.box(), whole=True, settled=settled)
        if self.x is not None:
            highs.setSolution(len(core), np.arange(len(core), dtype=np.int32), self.x[core])
        highs.run()
        if highs.getSolution().value_valid:
            settled[core] = highs.getSolution().col_value
            self.offer(settled)
