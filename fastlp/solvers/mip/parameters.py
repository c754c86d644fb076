"""What steers the driver, and the search of pack-cover --whole. Work is in units of about a nanosecond.

Where no other reason is given, a value was found by trial on the public instances.
"""

import math
from dataclasses import dataclass

# A kernel is called for this much work at a time, so that the clock is looked at every few hundredths of a second.
BURST = 30_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedule:
    """How the driver shares out a search's effort, and when it ends."""

    # The usual rounds' shares of the effort; any more are like the last. Small instances end in a short first one.
    rounds: tuple[float, ...]
    # The tree's work in a round, over the round's own.
    tree_share: float = 0.0
    # The same in a round that is for a proof, and what is then left of the heuristics' work.
    proving_tree_share: float = 2.0
    proving_search_share: float = 0.1
    # A search that starts next to its answer needs only this share of the effort.
    warm_share: float = 0.35

    # A round makes progress if the objective improves by more than the first share of the gap, or the gap as a whole
    # closes by the second.
    objective_gain: float = 0.0
    gap_gain: float = 0.02
    # The search ends after this share of the usual work without progress, or after this much if that is less.
    # Small instances still find better solutions after seconds of nothing, and cost little to wait for.
    patience: float = 1.0
    most_idle_work: float = 4e9
    # Nor does it wait longer than this multiple of the work up to its last progress, once it has waited the least.
    idle_over_fruitful: float = 0.0
    least_idle_work: float = math.inf
    # Past the usual work it goes on only while each round closes this share of the gap, up to this multiple of it.
    overtime_gain: float = 1 / 3
    most_work: float = 2.0


@dataclass(frozen=True, kw_only=True, eq=False)
class WholeParameters:
    schedule: Schedule = Schedule(rounds=(0.02, 0.15, 0.3, 0.5), warm_share=1.0)
    # The effort: a base, so much for each non-zero, and a cap of a few seconds.
    base_effort: float = 1e8
    effort_per_entry: float = 1e6
    most_effort: float = 4e9

    # With more rows than this, simplex is too slow for the root, and for a tree unless a proof is asked for.
    simplex_rows: int = 3000
    # From this many non-zeros, the root's simplex can take so long that a good point should be in hand before it.
    slow_root_entries: int = 50_000
    # If there is a solution and simplex needs more work than this, only a proof still uses it.
    root_simplex_work: float = 2e9
    # The gap to which the first-order method solves the root: enough for its reduced costs to rank the variables.
    root_eps: float = 0.002
    # A first-order solve gets at most this share of the time that is left.
    lp_time_share: float = 0.4

    # Shares of the effort: the annealing and the dive before the rounds, and the dive for want of any solution.
    first_annealing: float = 0.02
    first_dive: float = 0.05
    long_dive: float = 3.0
    # A round has up to so many runs of annealing, each with this share of its work.
    annealing_runs: int = 3
    annealing_share: float = 0.3
    # The core's size and the heat of each run in turn. Small cores do best, and a wider one now and then frees them.
    annealings: tuple[tuple[float, float], ...] = (
        *((0.7, 1.0), (0.55, 0.4), (0.45, 1.0), (0.65, 2.0)),
        *((1.0, 0.5), (0.55, 1.0), (0.7, 0.3), (1.6, 1.0)),
    )
    # A run ends at this share of its first heat.
    cooling: float = 0.2

    # A surrogate is searched for this share of the effort after a root's LP, and for this share of each round's work.
    first_surrogate: float = 0.03
    surrogate_share: float = 0.8
    # Each search of it that finds nothing halves the next, down to this share.
    least_trust: float = 0.1
    # A cover in general integers has spare copies of so many columns for each row. A column may fall by so many below
    # the LP's value, and has at most so many copies.
    copied_core: float = 1.5
    copies_below: int = 2
    most_copies: int = 8
    # A row of a partition with no reserve is fined this multiple of the most that a column costs for each of its rows.
    partition_fine: float = 1.5

    # The cuts' work in a round: a share of its own, and the least.
    cutting_share: float = 0.25
    least_cutting: float = 1e8

    # A tree that has closed this share of the root's gap gets the first share of a round, and any other the second.
    tree_gain: float = 0.4
    gaining_tree_share: float = 0.2
    idle_tree_share: float = 0.03
    # Enough work to close a model of so few non-zeros, whose nodes cost little more than their overhead.
    least_tree_work: float = 2e8
    tiny_entries: int = 300

    # HiGHS gets a core of at most so many variables, and nodes in inverse proportion to its size, within a range.
    # Once there is a solution, it gets none if the LP leaves more variables than this in doubt: its root would be slow.
    core_basics: int = 450
    largest_core: int = 20_000
    core_nodes_by_size: float = 2e5
    core_nodes: tuple[int, int] = (20, 300)


WHOLE = WholeParameters()


@dataclass(frozen=True, kw_only=True, eq=False)
class CutParameters:
    # A model up to this size is solved by simplex, whose vertices give sharper cuts, and which starts warm.
    simplex_rows: int = 2500
    simplex_entries: int = 120_000
    # The rows times the entries.
    simplex_size: float = 1.2e8
    # The gap of the first first-order solve. Later ones are closer by a factor, while a solve takes less than so much
    # work, down to a share of the gap that is left, and never below the least.
    first_eps: float = 0.002
    tightening: float = 4.0
    tightening_work: float = 5e8
    eps_over_gap: float = 0.05
    least_eps: float = 1e-6

    # A value is off its bound from this far, and a cut must be broken by this much.
    fractional: float = 1e-3
    violation: float = 0.02
    # Each kind of cut is sought for as much work as the last LP took, but at least for this.
    least_separation: float = 5e7
    # The graph of rivals is built from so many pairs, and one more for each entry. That keeps its memory linear.
    base_pairs: int = 6_000_000
    clique_cover_work: float = 5e8
    # The most knapsack rows that a round looks at.
    knapsacks: int = 500
    # Zero-half cuts come from rows with less slack than this, in windows of so many rows, by turns. Small windows
    # give short cuts. A window gives cuts up to a share of its rows.
    most_slack: float = 0.5
    windows: tuple[int, ...] = (96, 512, 200)
    window_share: float = 0.4
    # A round adds so many of them, and so many for each fractional variable. The rows that they sum hold at most a
    # base of entries, and so many times the model's.
    least_cuts: int = 20
    cuts_per_doubt: float = 0.7
    base_entries: int = 10_000
    growth: float = 0.75

    # A cut is dropped after so many rounds with a price below this share of the highest.
    idle_rounds: int = 2
    idle_price: float = 1e-5
    # Cutting ends when so many rounds together have closed less than this share of the gap.
    stalling_rounds: int = 4
    least_gain: float = 0.02
    # A tree keeps the cuts only if they have closed this share of the gap.
    worth_a_tree: float = 0.05


CUTS = CutParameters()
