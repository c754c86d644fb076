"""The search in whole numbers: a dive, annealing and exact searches of a core, in turns with a tree."""

import itertools
import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.core.names import Vector
from fastlp.families.lp.details import LPCertificate
from fastlp.limits import Limits
from fastlp.outcome import is_closed, whole_bound
from fastlp.solvers.highs import new_highs
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.mip.kernels.chains import Chains
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.relaxation import LinearRelaxation, cost_scale, load
from fastlp.solvers.starts import by_name
from fastlp.solvers.tree import Bound, Box, Tree, rounds

_ROUNDS = 4
_BURST = 30_000_000
# The size of the core and the heat of each run in turn. Small cores do best, and a wider one now and then frees them.
_ANNEALS = ((0.7, 1.0), (0.55, 0.4), (0.45, 1.0), (0.65, 2.0), (1.0, 0.5), (0.55, 1.0), (0.7, 0.3), (1.6, 1.0))
# Enough work to close a tiny model, whose nodes cost little more than their overhead.
_LEAST_TREE = 2e8
_TINY = 300
# With more rows than this, simplex is too slow for the root, and for a tree unless a proof is asked for.
_SIMPLEX_ROWS = 3000
# From this many non-zeros, the root's simplex can take so long that a good point should be in hand before it.
_SLOW_ROOT = 50_000


class WholeSearch:
    def __init__(self, model: WholeModel, limits: Limits, sign: float) -> None:
        """`sign` turns the minimum into the user's objective, for the reports of progress."""
        self.model, self.limits, self._sign = model, limits, sign
        self.x: Floats | None = None
        self.objective = model.ceiling
        self.root = model.bound_at(np.zeros(2 * model.matrix.height), model.box(), np.zeros(len(model.cost)))
        self.tree: Tree | None = None
        self.engines = ["local search"]
        self._random = np.random.default_rng(limits.seed)
        self._anneals = itertools.cycle(_ANNEALS)
        self._effort = min(1e8 + 1e6 * model.matrix.nonzeros, 4e9)
        self._small = model.matrix.height <= _SIMPLEX_ROWS
        self._relaxation, self._diver = self._new_relaxation(), self._new_relaxation()

    def _new_relaxation(self) -> LinearRelaxation:
        return LinearRelaxation(self.model, self.limits, lambda: self.objective, self.offer)

    @property
    def bound(self) -> float:
        at_root = whole_bound(self.root.value) if self.model.whole else self.root.value
        return max(at_root, -math.inf if self.tree is None else self.tree.bound)

    @property
    def done(self) -> bool:
        if self.x is None:
            return self.bound > self.model.ceiling - 1
        return self.bound >= self.objective or is_closed(self.objective, self.bound, self.limits.eps, self.noise())

    def noise(self) -> float:
        return self.model.noise_at(self.objective)

    def certificate(self) -> LPCertificate:
        cover, pack = np.split(self.root.vector, 2)
        rows = self.model.lp.rows
        certificate = LPCertificate(duals=Vector(rows, cover), packing_duals=Vector(rows, pack))
        if self.tree is not None and self.tree.bound > self.root.value:
            certificate["tree"] = self.tree.certificate()
        return certificate

    def offer(self, x: Floats) -> None:
        """Its continuous variables may come from simplex, and miss a row by a hair in either direction."""
        model = self.model
        for stretch in (1.0, 1 + 1e-9, 1 - 1e-9)[: 1 if model.integer.all() else 3]:
            trial = np.clip(np.where(model.integer, np.round(x), x * stretch), 0.0, model.upper) + 0.0
            if model.value(trial) < self.objective and model.holds(trial):
                self.x, self.objective = trial, model.value(trial)
        self.limits.report(
            self._sign * (math.inf if self.x is None else self.objective), self._sign * min(self.bound, self.objective)
        )

    def run(self) -> bool:
        """False if the clock cut the search short."""
        for corner in self.model.box():
            self.offer(corner)
        if self.limits.start is not None:
            self.offer(by_name(self.limits.start.x, self.model.lp.columns))
        if self.x is not None and self.limits.expired():
            return self.done
        if self._small and self.model.matrix.nonzeros > _SLOW_ROOT:
            self._relax(by_simplex=False)
            self._anneal(0.02 * self._effort)
        self._relax(by_simplex=self._small)
        for rounded in (np.floor, np.ceil):
            self.offer(np.where(self.model.integer, rounded(np.round(self.root.point, 7)), self.root.point))
        if not self.done and not self.limits.expired():
            self._anneal(0.02 * self._effort)
        if self._small and not self.done:
            self._dive(0.05 * self._effort)
        number = -1
        for number in rounds(self.limits, _ROUNDS):
            if self.done or (number >= _ROUNDS and self.tree is not None and self.tree.leaves_nothing_to_do):
                return True
            work = self._effort * (0.02, 0.15, 0.3, 0.5)[min(number, 3)]
            proving = self.limits.prove and number >= _ROUNDS
            for _ in range(min(number + 1, 3)):
                self._anneal(work * (0.03 if proving else 0.3))
            if self.x is None and self._small and number == 1:
                # A long dive takes many solves, so it waits until annealing has failed.
                self._dive(3 * self._effort)
            if not self.done and (self._small or self.limits.prove):
                self.tree = self.tree or Tree(
                    self._relaxation, self.limits, self.root.vector, self.root.value, self.noise
                )
                share = 2.0 if proving or not number else 0.2 if self._tree_gains() else 0.03
                tiny = self.model.matrix.nonzeros <= _TINY
                self.tree.grow(max(work * share, _LEAST_TREE * (tiny or (number > 0 and self._tree_gains()))))
            if not self.done and number and (not proving or number % 4 == 0):
                self._search_core(number)
        return self.done or number >= _ROUNDS or not self.limits.expired()

    def _tree_gains(self) -> bool:
        """Whether the tree has closed a good part of the root's gap, or is still wanted for a first solution."""
        return self.x is None or self.bound - self.root.value > 0.4 * (self.objective - self.root.value)

    def _relax(self, *, by_simplex: bool) -> None:
        model, box = self.model, self.model.box()
        if by_simplex and self.x is not None and self.limits.expired():
            return
        if by_simplex:
            self.engines.insert(-1, "simplex")
            found = self._diver.bound(box, self.root.vector, self.objective)
        else:
            self.engines.insert(0, "first-order")
            answer = packcover.solve(replace(model.lp, upper=model.upper), "auto", self.limits.inner(0.002))
            vector = np.append(answer.cover_duals, answer.pack_duals)
            found = model.bound_at(vector, box, box.lower if answer.x is None else np.minimum(answer.x, box.upper))
        self.root = found if found.value >= self.root.value else self.root._replace(point=found.point)

    def _dive(self, allowed: float) -> None:
        """Round up the variables that are nearest to it, and solve again. A step that fails is taken the other way."""
        model, box, found, work = self.model, self.model.box(), self.root, 0.0
        while found.value < self.objective and work < allowed and not self.limits.expired():
            part = np.where(model.integer, found.point - np.floor(found.point + 1e-7), 0.0)
            doubtful = np.flatnonzero(part > 1e-6)
            if not len(doubtful):
                return
            chosen = doubtful[np.argsort(-part[doubtful], kind="stable")][
                : 1 + min(len(doubtful) // 8, int((part > 0.8).sum()))
            ]
            raised = Box(box.lower.copy(), box.upper)
            raised.lower[chosen] = np.ceil(found.point[chosen])
            trial: Bound = self._diver.bound(raised, found.vector, self.objective)
            work += trial.work + 100_000
            if trial.value < self.objective:
                box = raised
            else:
                box.upper[chosen[-1]] = math.floor(found.point[chosen[-1]])
                trial = self._diver.bound(box, found.vector, self.objective)
                work += trial.work
            found = trial

    def _centre(self) -> Floats:
        """The point around which a core is searched: where the prices put each variable."""
        return np.where(self.model.integer, np.round(self.root.point), self.root.point if self.x is None else self.x)

    def _core(self, size: int) -> Ints:
        """The whole variables with the least reduced costs, and those in which the best point differs from the LP's."""
        model, reduced = self.model, np.abs(self.root.reduced)
        possible = np.flatnonzero(model.integer & (model.upper > 0) & (self.root.value + reduced < self.objective))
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
        if self.done or self.limits.expired():
            return
        model, lp, (breadth, warmth) = self.model, self.model.lp, next(self._anneals)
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
        best, least, stages = np.zeros(len(core)), math.inf, max(20, int(work / _BURST))
        for stage in range(stages):
            before, least = least, search.anneal(heat * 0.2 ** (stage / stages), int(work / stages), best, least)
            if least < before:
                settled[core] = best
                self.offer(settled)
            if self.done or self.limits.expired():
                break

    def _search_core(self, number: int) -> None:
        """HiGHS searches a small core, with every continuous variable, for a set number of nodes."""
        model = self.model
        size = (2 * self._basics + 20) * (1 + number % 3) * (4 ** min(number, 8) if self.x is None else 1)
        core = np.union1d(self._core(size), np.flatnonzero(~model.integer))
        if not len(core) or self.limits.expired() or (len(core) > 20_000 and self.x is not None):
            return
        settled = (self._centre() if self.x is None else self.x).copy()
        settled[core] = 0
        nodes = int(np.clip(2e5 / (len(core) + model.matrix.column_lengths[core].sum()), 20, 300))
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
        if "HiGHS on a core" not in self.engines:
            self.engines.append("HiGHS on a core")
