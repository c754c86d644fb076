"""What steers the searches for covers. Work is counted in entries read.

Where no other reason is given, a value was found by trial on the public instances.
"""

from dataclasses import dataclass

from fastlp.solvers.mip.parameters import Schedule


@dataclass(frozen=True, kw_only=True, eq=False)
class CoverParameters:
    set_schedule: Schedule = Schedule(rounds=(0.25,) * 4, proving_search_share=0.125)
    # On a graph, one long run of row weighting does better than several short ones.
    vertex_schedule: Schedule = Schedule(rounds=(1.0,), proving_search_share=0.25, warm_share=1.0, most_work=1.0)
    # The effort: a base, so much for each non-zero or each edge that the reductions leave, and a cap.
    base_effort: float = 2e5
    effort_per_entry: float = 3e4
    effort_per_edge: float = 2e4
    most_effort: float = 1.5e9
    # Work between two looks at the clock. Steps on a cover miss the cache, so it is less than other kernels get.
    burst: int = 5_000_000

    # The LP is solved to this share of eps, but no closer than the least, and in this share of a time limit.
    lp_eps_share: float = 0.25
    least_lp_eps: float = 0.001
    lp_time_share: float = 0.6
    # The core holds so many sets for each element, by turns.
    core_sets: tuple[int, ...] = (3, 4, 5, 6)
    # The most greedy covers from which a round picks its start.
    greedy_starts: int = 12
    # The rounds that also try exact swaps, and the share of the effort that each gives them.
    swap_rounds: tuple[int, ...] = (1, 3)
    swap_share: float = 0.5
    # Row weighting drops the best of a sample of the cover's sets. A large graph does better with many quick steps.
    sample: int = 600
    graph_sample: int = 50
    large_graph: int = 5000
    # The most passes of the reductions of a graph. Later ones remove next to nothing.
    reduction_passes: int = 50

    # Simplex is too slow for a tree on a cover that is larger than this, unless a proof is asked for.
    tree_entries: int = 100_000
    tree_rows: int = 1000
    # The tree's work in a round: a share of the effort, but enough to close a small cover; and for a proof.
    tree_share: float = 1 / 12
    least_tree_work: float = 3e7
    proving_tree_work: float = 2e9

    # Among points, listing the pairs within reach, transposing them and checking them goes at about this pace.
    pairs_a_second: float = 2.5e6
    # They are all listed only if that takes at most this share of a time limit.
    listing_time_share: float = 0.5
    # The check alone goes at this pace, and is left its time.
    pairs_checked_a_second: float = 8e6
    # With fewer pairs than this, they are all listed at once. So many clients tell roughly how many there are.
    many_pairs: float = 3e6
    sampled_clients: int = 100
    # The pairs of each sample of a first cover, which take a few hundredths of a second.
    sampled_pairs: float = 5e5
    # That cover is pruned as if each client reached only so many of its sites.
    pruning_sites: int = 4
    # Under a time limit, each of two larger samples is listed in this share of it. The first is solved to this gap.
    sampled_time_share: float = 0.25
    sampled_eps: float = 0.01


COVER = CoverParameters()
