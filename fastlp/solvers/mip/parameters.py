"""What steers the driver, and the search of pack-cover --whole. Work is in units of about a nanosecond.

Where no other reason is given, a value was found by trial on the public instances.
"""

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
    # The gap to which the first-order method solves the root: enough for its reduced costs to rank the variables.
    root_eps: float = 0.002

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

    # A tree that has closed this share of the root's gap gets the first share of a round, and any other the second.
    tree_gain: float = 0.4
    gaining_tree_share: float = 0.2
    idle_tree_share: float = 0.03
    # Enough work to close a model of so few non-zeros, whose nodes cost little more than their overhead.
    least_tree_work: float = 2e8
    tiny_entries: int = 300

    # HiGHS gets a core of at most so many variables, and nodes in inverse proportion to its size, within a range.
    largest_core: int = 20_000
    core_nodes_by_size: float = 2e5
    core_nodes: tuple[int, int] = (20, 300)


WHOLE = WholeParameters()
