"""The driver of every search for a whole solution: heuristics, bounds and branching in turns, until progress stops.

A family subclasses `Search` and supplies its moves. The driver owns the rounds, the shares of work, the tree and the
ending. Everything is minimised. Work is counted and not timed, about a nanosecond to the unit, so that runs repeat.
"""

import itertools
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from fastlp.core.log import log
from fastlp.limits import Limits
from fastlp.outcome import is_closed, whole_bound
from fastlp.solvers.mip.parameters import Schedule
from fastlp.solvers.statistics import Statistics
from fastlp.solvers.tree import Tree


class Round(NamedTuple):
    """Rounds are numbered from 0. In one that is `proving`, most of the work goes to the tree."""

    number: int
    work: float
    proving: bool


class Progress:
    """Whether a search still gains enough for its work."""

    def __init__(self, schedule: Schedule, effort: float) -> None:
        self._schedule = schedule
        self._usual_work = effort * sum(schedule.rounds)
        self._patience = min(schedule.patience * self._usual_work, schedule.most_idle_work)
        self._work = self._idle_work = 0.0
        # Once set, this stays: the search has come as far as it would with no time limit and no proof asked for.
        self.has_stalled = False

    def record(self, work: float, before: tuple[float, float], after: tuple[float, float], *, promising: bool) -> None:
        """Take note of a round, with the objective and the bound on either side of it."""
        schedule, gap = self._schedule, before[0] - before[1]
        closed = 1 - (after[0] - after[1]) / gap if 0 < gap < math.inf else 0.0
        improved = before[0] - after[0] > max(schedule.objective_gain * gap, 1e-6 * abs(after[0]))
        # No round counts as idle before there is a solution, or while the tree is about to prove one.
        fruitful = improved or closed >= schedule.gap_gain or gap == math.inf or promising
        self._work += work
        self._idle_work = 0.0 if fruitful else self._idle_work + work
        # Sums of shares fall short of their total by a rounding.
        spent = (1 + 1e-9) * self._work / self._usual_work
        if spent < 1:
            earned = max(schedule.idle_over_fruitful * (self._work - self._idle_work), schedule.least_idle_work)
            self.has_stalled |= (1 + 1e-9) * self._idle_work >= min(self._patience, earned)
        else:
            self.has_stalled |= closed < schedule.overtime_gain or spent >= schedule.most_work


class Search(ABC):
    """`effort` is an amount of work that suits the problem's size, of which the schedule gives each round a share."""

    # Whether every solution's objective is a whole number.
    whole = False
    # Whether the tree spans every solution, so that nothing is left to find once it is finished.
    tree_is_exact = False
    # What turns the minimum into the user's objective.
    sign = 1.0

    def __init__(self, limits: Limits, schedule: Schedule, effort: float, statistics: Statistics | None = None) -> None:
        self.limits = limits
        self.schedule = schedule
        self.effort = effort * (1.0 if limits.start is None else schedule.warm_share)
        self.statistics = statistics or Statistics()
        self.tree: Tree | None = None

    @property
    @abstractmethod
    def objective(self) -> float:
        """The best solution's, or infinity."""

    @property
    @abstractmethod
    def root_bound(self) -> float:
        """The best bound that needs no branching."""

    @abstractmethod
    def begin(self) -> None:
        """Find a first solution and a first bound."""

    @abstractmethod
    def improve(self, turn: Round) -> None:
        """Spend the round's work on looking for better solutions."""

    def tighten(self, turn: Round) -> None:  # noqa: B027
        """Raise the root's bound, if a better solution or more work can."""

    def polish(self, turn: Round) -> None:  # noqa: B027
        """The last move of a round, after the tree's."""

    def plant(self) -> Tree | None:
        """A tree on the root's bound, if the family has one."""
        return None

    @property
    def tree_is_cheap(self) -> bool:
        """Whether to branch when no proof is asked for."""
        return False

    @property
    def tree_is_promising(self) -> bool:
        """Whether the next round should favour the tree, as if a proof were asked for."""
        return False

    @property
    def has_more_to_find(self) -> bool:
        """Whether a better solution may exist. If not, spare time is of no use."""
        return True

    @property
    def may_prove_more(self) -> bool:
        """Whether more work could raise the bound."""
        return self.tree is None or not self.tree.is_finished

    @property
    def is_good_enough(self) -> bool:
        """Whether what is left of the gap is not worth another round, though it is above eps."""
        return False

    def tree_work(self, turn: Round) -> float:
        return turn.work * (self.schedule.proving_tree_share if turn.proving else self.schedule.tree_share)

    def noise(self) -> float:
        """The absolute part of the gap."""
        return 0.0

    @property
    def bound(self) -> float:
        at_root = whole_bound(self.root_bound) if self.whole else self.root_bound
        return at_root if self.tree is None else max(at_root, self.tree.bound)

    def closes(self, objective: float) -> bool:
        return self.bound >= objective or is_closed(objective, self.bound, self.limits.eps, self.noise())

    @property
    def done(self) -> bool:
        return self.closes(self.objective)

    @property
    def over(self) -> bool:
        return self.done or self.limits.expired()

    @property
    def branches(self) -> bool:
        return self.tree_is_cheap or self.limits.prove

    def report(self) -> None:
        self.limits.report(self.sign * self.objective, self.sign * min(self.bound, self.objective))

    def run(self) -> bool:
        """False if the clock cut the search short."""
        self.begin()
        schedule = self.schedule
        progress = Progress(schedule, self.effort)
        for number in itertools.count():
            if self.over or self.is_good_enough or (progress.has_stalled and not self._is_asked_for_more()):
                break
            work = self.effort * schedule.rounds[min(number, len(schedule.rounds) - 1)]
            before = (self.objective, self.bound)
            self._play(Round(number, work, self.tree_is_promising or (self.limits.prove and progress.has_stalled)))
            if not (progress.has_stalled or self.over):
                progress.record(work, before, (self.objective, self.bound), promising=self.tree_is_promising)
                if progress.has_stalled:
                    log.info("Progress has stopped, in round %d", number + 1)
        return self.done or progress.has_stalled or not self.limits.expired()

    def _is_asked_for_more(self) -> bool:
        has_time = self.limits.time_limit is not None and self.has_more_to_find
        if self.may_prove_more:
            return has_time or self.limits.prove
        return has_time and (self.tree is None or self.tree.is_full or not self.tree_is_exact)

    def _play(self, turn: Round) -> None:
        share = self.schedule.proving_search_share if turn.proving else 1.0
        self.improve(turn._replace(work=share * turn.work))
        if not self.over:
            self.tighten(turn)
        self.branch(self.tree_work(turn))
        if not self.over:
            self.polish(turn)

    def branch(self, work: float) -> None:
        """Grow the tree, which is planted when it is first needed."""
        if work <= 0 or self.over or not self.branches:
            return
        tree = self.tree = self.tree or self.plant()
        if tree is not None:
            tree.grow(work, self.statistics)
            self.report()
