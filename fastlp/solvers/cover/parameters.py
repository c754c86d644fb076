"""What steers the searches for covers. Work is counted in entries read.

Where no other reason is given, a value was found by trial on the public instances.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from fastlp.solvers.mip.parameters import Schedule


class Style(NamedTuple):
    """A way to search. Heats are shares of the mean cost of a set, or of a set's cost for each element.

    `push` is what a row's fine gains while it is uncovered.
    """

    moves: Literal["weighting", "flips", "evictions", "evictions by element"]
    heat: float = 1.0
    last_heat: float = 1.0
    push: float = 0.0

    def heat_at(self, done: float) -> float:
        """Its inverse rises evenly, so most of a run is near the cold end. The last tenth quenches what is left."""
        cooled = min(done / 0.9, 1.0)
        return min(1.0, 6.4 - 6 * done) / ((1 - cooled) / self.heat + cooled / self.last_heat)


@dataclass(frozen=True, kw_only=True, eq=False)
class CoverParameters:
    # Annealing gains from one long run, so the rounds double. The last is for a time limit.
    schedule: Schedule = Schedule(
        rounds=(1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2),
        proving_search_share=0.25,
        idle_over_fruitful=1.0,
        least_idle_work=5e8,
        most_work=1.5,
    )
    # The effort: a base, so much for each non-zero that the reductions leave, and a cap.
    base_effort: float = 2e6
    effort_per_entry: float = 1.5e5
    most_effort: float = 4e9
    # Work between two looks at the clock. Steps on a cover miss the cache, so it is less than other kernels get.
    burst: int = 5_000_000

    # A kernel with more sets than this for each element is searched on a core, which the LP's prices pick.
    wide: float = 2.0
    # So is one whose elements are in more sets than this. With so many non-zeros, it is not even reduced.
    dense_row: int = 50
    large_entries: int = 1_500_000
    # That LP is solved to this share of eps, but no closer than the least, and in this share of a time limit.
    lp_eps_share: float = 0.25
    least_lp_eps: float = 0.001
    lp_time_share: float = 0.6
    # The core holds so many sets for each element, by turns.
    core_sets: tuple[int, ...] = (3, 4, 5, 6)
    # That of a packing has the reduced costs up to this multiple of the gap for each set that is packed.
    packing_core: float = 3.0
    # The most greedy covers from which a round picks its start.
    greedy_starts: int = 12
    # Where an element is in so many sets, every second round also tries exact swaps.
    swap_row_length: int = 12
    # With so many elements for each set every round does, and the other searches keep this share of their work.
    tall: int = 30
    tall_share: float = 0.3

    # Unit costs freeze between heats of 0.17 and 0.08, and spread ones higher; lattices crystallise near 0.2.
    # Rising fines help where a few rows
    # stay uncovered for long, as in hitting sets.
    styles: tuple[Style, ...] = (
        Style("flips", 0.16, 0.09, 0.08),
        Style("evictions", 0.2, 0.07),
        Style("evictions", 0.35, 0.12),
        Style("weighting"),
        Style("flips", 0.18, 0.09),
        Style("evictions", 0.6, 0.25),
        Style("flips", 0.25, 0.17),
        Style("evictions", 1.0, 0.4),
        Style("evictions by element", 0.25, 0.08),
        Style("evictions by element", 0.5, 0.15),
    )
    # Every so many sweeps the fines rise, and fade by this share. They settle in the last share of a run.
    weighing_sweeps: int = 8
    fading: float = 0.04
    settling_share: float = 0.4
    # A run with this much work for each entry gains less from more than from a run in another style.
    full_run_per_entry: float = 1.5e4
    # A run cools in at least so many steps. Under a time limit, a round's runs end within this share of what is left.
    least_bursts: int = 20
    run_time_share: float = 0.95
    # The search is set up anew once the open parts have shrunk to this share.
    region_share: float = 0.9
    # The run from the LP's rounded point: its shares of a round's work and of the time that is left.
    polishing_share: float = 0.1
    polishing_time_share: float = 0.1
    # A packing's rivals are listed if they are no more than so many pairs, and one for each entry.
    base_rivals: int = 6_000_000
    # Row weighting drops the best of a sample of the cover's sets. A large cover does better with many quick steps,
    # each of which takes so many times its counted work.
    sample: int = 600
    large_sample: int = 50
    large_cover: int = 5000
    missed_cache: float = 4.0

    # The work of the reductions' comparisons: a base, so much for each non-zero, and a cap.
    base_reducing: float = 5e7
    reducing_per_entry: float = 500
    most_reducing: float = 1.5e9
    # The passes read so many entries in all, and so many times the matrix. Each counts for at least its overhead.
    # The checker repeats them, and the last ones remove next to nothing.
    base_pass_entries: int = 2_000_000
    passes_over_all: int = 3
    pass_overhead: int = 10_000
    # A time limit leaves the checker this multiple of the reductions' time.
    checking_over_reducing: float = 1.0
    # A column with more neighbours than this is hardly ever worth all of them but one.
    fold_degree: int = 8

    # Small parts go through the LP in blocks of about so many rows, or larger ones if there would be more blocks.
    block_rows: int = 600
    most_blocks: int = 200
    # A part is closed at this gap, which is above what a tree leaves.
    closed_gap: float = 6e-11
    # The cuts' work in a round: a share of its own, and the least. Closing the whole gap earns so many times that.
    cutting_share: float = 0.35
    least_cutting: float = 1e8
    cutting_reward: float = 4.0
    # Simplex is not broken off before this much work. After this much, a block may branch though cuts still gain.
    least_simplex: float = 5e8
    most_cutting: float = 5e9
    # A cover with long rows has dense cuts, and gains more from a tree.
    most_wide_cutting: float = 1e8

    # A cover at the bound is sought if prices above the first share of the mean cost make up the second of the bound,
    # and its conditions take at most so many pairs for each entry. It gets this share of a round's work, in a range.
    tight_price: float = 0.2
    tight_share: float = 0.98
    pairs_per_entry: int = 10
    tight_work_share: float = 0.5
    least_tight_work: float = 3e8
    most_tight_work: float = 5e8

    # Unless a proof is asked for, a part gets a tree only if simplex has suited its block, or it has so few rows.
    tree_rows: int = 300
    tree_entries: int = 20_000
    # Trees that last closed this share of the gap get the first share of a round's work, and others the second.
    tree_gain: float = 0.1
    gaining_tree_share: float = 1.5
    idle_tree_share: float = 0.2
    # Enough work to close a part of so few non-zeros; what a visit to a part's tree costs; and a round of a proof.
    least_tree_work: float = 1e8
    tiny_entries: int = 500
    planting_work: float = 2e6
    proving_tree_work: float = 2e9

    # For a share of the weight: so many runs of annealing, with at most so much work in all. Their heats are shares of
    # a chosen set's cost. After the first, the rate of the fines changes by this step, and then by ever smaller ones.
    partial_runs: int = 24
    most_partial_work: float = 1e9
    partial_style: Style = Style("flips", 0.15, 0.02)
    rate_step: float = 1.0

    # A certificate gives its prices by name if they prove the bound and are no more than this.
    named_prices: int = 2000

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
