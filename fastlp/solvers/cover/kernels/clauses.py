"""Conflict-driven clause learning (Marques-Silva and Sakallah, 1999), as a heuristic. Only its assignments are used."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import BytesOut, Indices, IndicesOut, Long, Starts, StartsOut, ValuesOut

from fastlp.core.arrays import Bits, Ints

# A clause in the store is its length, its blame, its glue, the next watcher of each of two literals, and its literals.
_BLAME = cython.declare(cython.int, 1)
_GLUE = cython.declare(cython.int, 2)
_NEXT = cython.declare(cython.int, 3)
_HEAD = cython.declare(cython.int, 5)
_UNSET = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class Clauses:
    """Literal 2v says that variable v is 1, and 2v + 1 that it is 0.

    The first `hard` clauses can all hold. When all the clauses cannot, one of the others that is to blame is given up.
    `phase` is where the search starts, and is left with its latest values.
    """

    starts: Starts
    literals: Indices
    hard: Long
    given_up: BytesOut
    store: IndicesOut
    given_end: cython.int
    end: cython.int
    watcher: IndicesOut
    value: BytesOut
    phase: BytesOut
    level: IndicesOut
    reason: IndicesOut
    # For a variable that holds without any decision: a soft clause that it follows from, or -1.
    blame: IndicesOut
    trail: IndicesOut
    assigned: cython.int
    propagated: cython.int
    level_starts: IndicesOut
    depth: cython.int
    activity: ValuesOut
    bump: cython.double
    heap: IndicesOut
    heap_place: IndicesOut
    heap_size: cython.int
    seen: BytesOut
    learnt: IndicesOut
    level_seen: StartsOut
    conflicts: Long
    quick_glue: cython.double
    usual_glue: cython.double
    restart_from: Long
    tidy_at: Long
    concessions = cython.declare(Long, visibility="readonly")
    work = cython.declare(Long, visibility="readonly")

    def __init__(self, starts: Ints, literals: Ints, hard: int, phase: Bits) -> None:
        count = len(phase)
        self.starts = starts
        self.literals = literals
        self.hard = hard
        self.phase = phase
        self.given_up = np.zeros(len(starts), dtype=np.uint8)
        self.store = np.empty(2 * (len(literals) + _HEAD * len(starts) + count) + 2_000_000, dtype=np.int32)
        self.watcher = np.empty(2 * count, dtype=np.int32)
        self.value = np.full(2 * count, _UNSET, dtype=np.uint8)
        self.level, self.reason, self.blame, self.trail, self.level_starts, self.learnt = np.zeros(
            (6, count + 1), dtype=np.int32
        )
        self.seen = np.zeros(count, dtype=np.uint8)
        self.level_seen = np.zeros(count + 1, dtype=np.int64)
        self.activity = 1e-3 * np.bincount(literals >> 1, minlength=count) / len(starts)
        self.bump = 1.0
        self.heap = np.argsort(-np.asarray(self.activity), kind="stable").astype(np.int32)
        self.heap_place = np.argsort(self.heap).astype(np.int32)
        self.heap_size = count
        self.tidy_at = 4000
        self._load()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _load(self) -> cython.void:
        """Begin afresh with the clauses that have not been given up."""
        clause: Long
        k: Long
        self._undo(0)
        self.depth = 0
        self.end = 0
        self.watcher[:] = -1
        self.work += 10 * self.literals.shape[0]
        for clause in range(self.starts.shape[0] - 1):
            size: cython.int = cython.cast(cython.int, self.starts[clause + 1] - self.starts[clause])
            blame: cython.int = cython.cast(cython.int, clause) if clause >= self.hard else -1
            for k in range(size):
                self.learnt[k] = self.literals[self.starts[clause] + k]
            if self.given_up[clause]:
                continue
            if size > 1:
                self._add(size, blame, 0)
            elif self.value[self.learnt[0]] == _UNSET:
                self._assign(self.learnt[0], -1)
                self.blame[self.learnt[0] >> 1] = blame
        self.given_end = self.end

    @cython.cfunc
    @cython.exceptval(check=False)
    def _add(self, size: cython.int, blame: cython.int, glue: cython.int) -> cython.int:
        """The clause in `learnt`."""
        at: cython.int = self.end
        k: cython.int
        self.store[at] = size
        self.store[at + _BLAME] = blame
        self.store[at + _GLUE] = glue
        for k in range(size):
            self.store[at + _HEAD + k] = self.learnt[k]
        for k in range(2):
            self.store[at + _NEXT + k] = self.watcher[self.learnt[k]]
            self.watcher[self.learnt[k]] = at
        self.end += _HEAD + size
        return at

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _assign(self, literal: cython.int, reason: cython.int) -> cython.void:
        self.value[literal] = 1
        self.value[literal ^ 1] = 0
        self.phase[literal >> 1] = 1 - (literal & 1)
        self.level[literal >> 1] = self.depth
        self.reason[literal >> 1] = reason
        self.trail[self.assigned] = literal
        self.assigned += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _undo(self, kept: cython.int) -> cython.void:
        while self.assigned > kept:
            self.assigned -= 1
            variable = self.trail[self.assigned] >> 1
            self.value[2 * variable] = self.value[2 * variable + 1] = _UNSET
            if self.heap_place[variable] < 0:
                self.heap_size += 1
                self._rise(variable, self.heap_size - 1)
        self.propagated = kept

    @cython.cfunc
    @cython.exceptval(check=False)
    def _back_to(self, depth: cython.int) -> cython.void:
        if depth < self.depth:
            self._undo(self.level_starts[depth])
            self.depth = depth

    @cython.cfunc
    @cython.exceptval(check=False)
    def _rise(self, variable: cython.int, at: cython.int) -> cython.void:
        while at > 0 and self.activity[self.heap[(at - 1) >> 1]] < self.activity[variable]:
            self.heap[at] = self.heap[(at - 1) >> 1]
            self.heap_place[self.heap[at]] = at
            at = (at - 1) >> 1
        self.heap[at] = variable
        self.heap_place[variable] = at

    @cython.cfunc
    @cython.exceptval(check=False)
    def _most_active(self) -> cython.int:
        """It leaves the heap."""
        top: cython.int = self.heap[0]
        at: cython.int = 0
        self.heap_size -= 1
        last: cython.int = self.heap[self.heap_size]
        while 2 * at + 1 < self.heap_size:
            child: cython.int = 2 * at + 1
            child += (
                child + 1 < self.heap_size and self.activity[self.heap[child + 1]] > self.activity[self.heap[child]]
            )
            if self.activity[self.heap[child]] <= self.activity[last]:
                break
            self.heap[at] = self.heap[child]
            self.heap_place[self.heap[at]] = at
            at = child
            self.work += 15
        self.heap[at] = last
        self.heap_place[last] = at
        self.heap_place[top] = -1
        return top

    @cython.cfunc
    @cython.exceptval(check=False)
    def _blame_of(self, clause: cython.int, spared: cython.int) -> cython.int:
        """For a clause whose literals, but for the spared one, are false without any decision."""
        blame: cython.int = self.store[clause + _BLAME]
        k: cython.int
        for k in range(clause + _HEAD, clause + _HEAD + self.store[clause]):
            if blame < 0 and self.store[k] != spared:
                blame = self.blame[self.store[k] >> 1]
        return blame

    @cython.cfunc
    @cython.exceptval(check=False)
    def _propagate(self) -> cython.int:
        """Returns a clause that is broken, or -1."""
        k: cython.int
        while self.propagated < self.assigned:
            false: cython.int = self.trail[self.propagated] ^ 1
            self.propagated += 1
            # Where the link to the present clause is in the store; -1 for the head of the list.
            link: cython.int = -1
            clause: cython.int = self.watcher[false]
            while clause >= 0:
                self.work += 36
                side: cython.int = self.store[clause + _HEAD + 1] == false
                other: cython.int = self.store[clause + _HEAD + 1 - side]
                following: cython.int = self.store[clause + _NEXT + side]
                last: cython.int = clause + _HEAD + self.store[clause]
                k = last if self.value[other] == 1 else clause + _HEAD + 2
                while k < last and self.value[self.store[k]] == 0:
                    k += 1
                if k < last:
                    fresh: cython.int = self.store[k]
                    self.store[k] = false
                    self.store[clause + _HEAD + side] = fresh
                    self.store[clause + _NEXT + side] = self.watcher[fresh]
                    self.watcher[fresh] = clause
                    if link < 0:
                        self.watcher[false] = following
                    else:
                        self.store[link] = following
                else:
                    link = clause + _NEXT + side
                    if self.value[other] == 0:
                        return clause
                    if self.value[other] == _UNSET:
                        self._assign(other, clause)
                        if self.depth == 0:
                            self.blame[other >> 1] = self._blame_of(clause, other)
                clause = following
        return -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _learn(self, clause: cython.int) -> cython.void:
        """Resolve back to the first unique implication point, jump back, and assert it."""
        size: cython.int = 1
        pending: cython.int = 0
        resolved: cython.int = -1
        at: cython.int = self.assigned
        blame: cython.int = -1
        k: cython.int
        while resolved < 0 or pending > 0:
            blame = self.store[clause + _BLAME] if blame < 0 else blame
            self.work += 40 * self.store[clause]
            for k in range(clause + _HEAD, clause + _HEAD + self.store[clause]):
                variable: cython.int = self.store[k] >> 1
                if self.level[variable] == 0:
                    blame = self.blame[variable] if blame < 0 else blame
                elif self.store[k] != resolved and not self.seen[variable]:
                    self.seen[variable] = 1
                    self.activity[variable] += self.bump
                    if self.heap_place[variable] >= 0:
                        self._rise(variable, self.heap_place[variable])
                    if self.level[variable] == self.depth:
                        pending += 1
                    else:
                        self.learnt[size] = self.store[k]
                        size += 1
            at -= 1
            while not self.seen[self.trail[at] >> 1]:
                at -= 1
            resolved = self.trail[at]
            self.seen[resolved >> 1] = 0
            clause = self.reason[resolved >> 1]
            pending -= 1
        self.learnt[0] = resolved ^ 1
        self._assert(self._shortened(size), blame)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _shortened(self, size: cython.int) -> cython.int:
        """Drop the literals that the others imply, and clear the marks."""
        kept: cython.int = 1
        at: cython.int
        k: cython.int
        for at in range(1, size):
            literal: cython.int = self.learnt[at]
            clause: cython.int = self.reason[literal >> 1]
            is_needed: cython.bint = clause < 0
            for k in range(clause + _HEAD, clause + _HEAD + (0 if is_needed else self.store[clause])):
                is_needed |= not self.seen[self.store[k] >> 1] and self.level[self.store[k] >> 1] > 0
            if is_needed:
                self.learnt[at] = self.learnt[kept]
                self.learnt[kept] = literal
                kept += 1
        for at in range(1, size):
            self.seen[self.learnt[at] >> 1] = 0
        return kept

    @cython.cfunc
    @cython.exceptval(check=False)
    def _assert(self, size: cython.int, blame: cython.int) -> cython.void:
        glue: cython.int = 1
        at: cython.int
        self.conflicts += 1
        for at in range(1, size):
            literal: cython.int = self.learnt[at]
            glue += self.level_seen[self.level[literal >> 1]] != self.conflicts
            self.level_seen[self.level[literal >> 1]] = self.conflicts
            if self.level[literal >> 1] > self.level[self.learnt[1] >> 1]:
                self.learnt[at] = self.learnt[1]
                self.learnt[1] = literal
        self._back_to(self.level[self.learnt[1] >> 1] if size > 1 else 0)
        self._assign(self.learnt[0], self._add(size, blame, glue) if size > 1 else -1)
        self.blame[self.learnt[0] >> 1] = blame
        self.quick_glue += (glue - self.quick_glue) / 32
        self.usual_glue += (glue - self.usual_glue) / min(self.conflicts, 4096)
        self.bump /= 0.93
        if self.bump > 1e100:
            for at in range(self.activity.shape[0]):
                self.activity[at] *= 1e-100
            self.bump *= 1e-100

    @cython.cfunc
    @cython.exceptval(check=False)
    def _tidy(self) -> cython.void:
        """Of the learnt clauses, keep the newest and those with little glue, as far as half the store holds them."""
        last: cython.int = self.end
        recent: cython.int = last - (last - self.given_end) // 4
        at: cython.int = 0
        k: cython.int
        self._back_to(0)
        self.watcher[:] = -1
        self.end = 0
        self.propagated = 0
        while at < last:
            size: cython.int = self.store[at]
            is_worth_it: cython.bint = self.store[at + _GLUE] <= 5 or at >= recent
            if at < self.given_end or (is_worth_it and 2 * (self.end + size) < self.store.shape[0]):
                for k in range(size):
                    self.learnt[k] = self.store[at + _HEAD + k]
                self._add(size, self.store[at + _BLAME], self.store[at + _GLUE])
            at += _HEAD + size
        self.work += 3 * last
        self.tidy_at = self.conflicts + 4000 + self.conflicts // 20

    def search(self, work: Long) -> bool:
        """True once `phase` keeps every clause that has not been given up."""
        stop: Long = self.work + work
        while self.work < stop:
            broken: cython.int = self._propagate()
            if broken >= 0 and self.depth == 0:
                blame: cython.int = self._blame_of(broken, -1)
                # Shortening a clause can lose track of the blame. Some soft clause then has to do.
                soft: Long = self.starts.shape[0] - 1 - self.hard
                self.given_up[blame if blame >= 0 else self.hard + self.concessions % soft] = 1
                self.concessions += 1
                self._load()
            elif self.conflicts >= self.tidy_at or self.end + self.seen.shape[0] + _HEAD > self.store.shape[0]:
                self._tidy()
            elif broken >= 0:
                self._learn(broken)
            elif self.assigned == self.seen.shape[0]:
                return True
            elif self.conflicts >= self.restart_from and self.quick_glue > 1.25 * self.usual_glue:
                self.restart_from = self.conflicts + 50
                self._back_to(0)
            else:
                variable: cython.int = self._most_active()
                if self.value[2 * variable] == _UNSET:
                    self.level_starts[self.depth] = self.assigned
                    self.depth += 1
                    self._assign(2 * variable + 1 - self.phase[variable], -1)
        return False
