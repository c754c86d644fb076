"""What steers the location searches. Work is in units of about a nanosecond, which is about a pair read.

Where no other reason is given, a value was found by trial on the public instances.
"""

from dataclasses import dataclass

from fastlp.solvers.mip.parameters import Schedule


@dataclass(frozen=True, kw_only=True, eq=False)
class VolumeParameters:
    """The volume algorithm, at the root and at a node of the tree."""

    # The entries that a list keeps beyond its price, which leave the price room to rise.
    root_spare: int = 8
    node_spare: int = 6
    # The first step, as a share of Polyak's.
    root_step: float = 0.3
    node_step: float = 0.5
    # The largest share of a new solution in the averages. At the root it shrinks whenever a burst is slow.
    root_mixing: float = 0.15
    least_mixing: float = 0.02
    node_mixing: float = 0.2
    # A burst at the root has about this much work, within a range of iterations.
    root_burst_work: float = 4e7
    root_burst_iterations: tuple[int, int] = (5, 40)
    root_bursts: int = 400
    # An iteration is slow if it gains less than this share of the way to the target. So many in a row end the ascent.
    slow_gain: float = 5e-4
    slow_iterations: int = 200
    # A node starts from its parent's prices, so a few short bursts do.
    node_bursts: int = 12
    node_burst_iterations: int = 25
    # A burst between two pricings of the sites. Those that join may call for longer steps than were last taken.
    turn_iterations: int = 40
    turn_mixing: float = 0.12
    least_resumed_step: float = 0.01
    # The first step from prices that are nearly right.
    warm_step: float = 0.03


@dataclass(frozen=True, kw_only=True, eq=False)
class SaddleParameters:
    """The primal-dual method of ufl, k-median and their LPs."""

    # The first ratio of the prices' step to the openings', and of their product, which is stable up to 1.
    primal_weight: float = 0.4
    step_product: float = 0.95
    # Lists first reach this multiple of the prices. They are lengthened every so many steps, by this factor.
    first_reach: float = 1.15
    growth_interval: int = 8
    growth: float = 1.25
    # If the gap has not fallen to this share in so many steps and half as many again, the steps shorten by this factor.
    wanted_fall: float = 0.8
    patience: int = 50
    shortening: float = 0.7


@dataclass(frozen=True, kw_only=True, eq=False)
class MedianParameters:
    """ufl, k-median and facility-lp."""

    # Rounds are many and short. The tree has one turn in them, so only a large gain of its own prolongs the search.
    schedule: Schedule = Schedule(rounds=(1.0,) * 40, patience=0.3, gap_gain=0.5, proving_search_share=1.0)
    # Where a round takes seconds, it must close a real part of the gap, and fewer may fail to.
    large_schedule: Schedule = Schedule(
        rounds=(1.0,) * 40, patience=0.1, objective_gain=0.03, gap_gain=0.5, proving_search_share=1.0
    )
    round_work: float = 4e7
    # Past so many clients the last hundredths of a percent take minutes, so a smaller gap is only sought if asked for.
    many_clients: int = 10_000
    good_gap: float = 1e-3
    # A gap that is all rounding, which only a tree could close.
    rounding_gap: float = 1e-8

    # The root gets this much work or so many steps, and ends once the LP could close only this share of the gap.
    root_work: float = 1e10
    root_iterations: int = 3000
    root_gain: float = 0.01
    # Beyond this many pairs, a tree is grown only if a proof is asked for.
    tree_pairs: int = 1_000_000
    # The tree's work in its round, and the share of that which it gets before the rounds.
    tree_work: float = 3e8
    tree_round: int = 3
    first_tree_share: float = 0.3
    # The round that looks for a plan with fewer sites; its work, in all and between two looks at the clock.
    cover_round: int = 2
    cover_work: float = 1e9
    cover_burst: int = 5_000_000
    # A client's list reaches this many open sites, which leaves room to close those nearest to it.
    open_per_list: int = 4
    # The plan of a run that is stopped at once is the best of so many draws, each sized by the one before.
    rough_draws: int = 3

    # Among more points, a fractional plan spreads each client over hundreds of sites; a whole one is far smaller.
    many_points: int = 5000
    # The LP ends after this many steps, if the last two thirds of them closed less than a tenth of its gap.
    stalled_iterations: int = 6000


@dataclass(frozen=True, kw_only=True, eq=False)
class FewSitesParameters:
    """The LP on a working set of sites, for few open sites among many points."""

    schedule: Schedule = Schedule(rounds=(1.0,) * 30, patience=0.1, objective_gain=0.1, gap_gain=0.1, warm_share=1.0)
    # The method suits from this many candidates for each open site, and this many pairs within reach.
    candidates_per_site: float = 200
    least_pairs: float = 1_500_000
    # For each open site: clients in the coarse problem, sites in the first working set, and sites sampled in pricing.
    coarse_clients: int = 300
    first_sites: int = 20
    sampled_sites: int = 250
    # The coarse problem cannot tell smaller gaps apart.
    coarse_gap: float = 1e-3
    # The steps of a round rise by a quarter each time, within this range.
    steps: tuple[int, int] = (40, 400)


@dataclass(frozen=True, kw_only=True, eq=False)
class CapacityParameters:
    """cflp and locate."""

    schedule: Schedule = Schedule(rounds=(0.04, 0.24, 0.24, 0.24, 0.24), tree_share=0.5)
    # Among many points the prices leave the annealing little to find, so rounds are short and must close the gap.
    wide_schedule: Schedule = Schedule(
        rounds=(0.005, 0.01, *(0.02,) * 24), patience=0.12, objective_gain=0.05, gap_gain=0.1, warm_share=1.0
    )
    # There, a smaller gap is only sought with a time limit or for a proof.
    good_gap: float = 2.5e-3
    # The effort: a base and so much for each pair, up to a cap that rises slowly over a range of pairs.
    base_effort: float = 4e8
    effort_per_pair: float = 3e5
    most_effort: float = 4e9
    rising_pairs: tuple[float, float] = (2e5, 1e6)
    # Shares of the effort: an ascent of the prices, and the assignment of a plan of last resort.
    ascent_share: float = 0.3
    any_plan_share: float = 0.02
    # An ascent is broken off, at most so many times, to lengthen the lists once this share of prices is at their ends.
    ascents: int = 25
    capped_share: float = 0.02
    # Shares of a round: the annealing beside a tree; and of that, the sites' when clients are assigned whole.
    beside_tree_share: float = 0.7
    sites_share: float = 0.45
    # By turns, the first heat over what a site and its clients cost; and over what a worse site costs a client.
    site_heats: tuple[float, ...] = (0.02, 0.05, 0.01)
    client_heats: tuple[float, ...] = (0.3, 0.15, 0.1, 0.5)
    # The annealing's screen takes this quantile of the open sites' rents as common to all.
    common_rent_quantile: float = 0.15
    # The share of a round for choosing facilities afresh as a knapsack, and the shares of a tier that are so chosen.
    repacking_share: float = 0.3
    repacked_shares: tuple[float, ...] = (1.0, 0.7, 0.4)
    knapsack_item_work: float = 3e4
    # A flow has every pair of its core if they are fewer than the first number, and otherwise lists that reach about
    # so many open sites. Those of a network study are shorter, since its flows take more steps to settle.
    flow_lists: tuple[int, int] = (200_000, 8)
    network_lists: tuple[int, int] = (30_000, 4)
    # A run over the sites ends at this share of its first heat.
    cooling: float = 0.05
    # Rounds come in cycles of this length, whose first two raise the prices again where there is no tree.
    cycle: int = 5

    # Forfeits for unserved demand, in multiples of the dearest service. The mildest gives the most precise prices, but
    # a shortfall that is a tiny share of a large demand is only worth avoiding at a harsher one.
    forfeits: tuple[float, ...] = (1e4, 1e7, 1e10, 1e13)
    # In multiples of the dearest plan. Above it, rounding would swamp a bound.
    dearest_price: float = 1e10
    # Lists take about a second to price, use and check for every so many pairs in them.
    pairs_a_second: float = 1_000_000
    # Unless a proof is asked for, lists stay short enough to stop within seconds, and a tree needs fewer pairs.
    most_pairs: float = 20_000_000
    tree_pairs: int = 300_000
    tiny_pairs: int = 500

    # A side row's price moves this many times as far as if it were all its clients' prices together.
    service_step: float = 2.0
    plant_step: float = 0.5
    group_step: float = 0.1
    # From this many pairs, an ascent keeps only those within that share of a price's scale of being used.
    thinned_pairs: int = 10_000
    thinning_slack: float = 0.4
    # In the tree of a network study the cutoff is often far off, and steps that aim at it all fail. These are the
    # first reach, the patience and the horizon of its ascents.
    node_pace: tuple[float, float, float] = (2e-3, 10.0, 1.0)
    # For branching, a plant's opening cost counts so many times a site's.
    plant_priority: float = 100.0
    # Where plants cost something to open, the tree gets at least this share of the effort in each round.
    plant_tree_share: float = 0.15
    # By turns, what the annealing counts for each unit short of a service level, over the level's price. Service to
    # spare can be sold for no more than that price, and mostly for far less.
    service_fines: tuple[float, ...] = (2.0, 8.0, 0.7, 30.0)
    spare_service: float = 0.8
    # Beside those in use, an LP of the flows gets the pairs that are nearest to being used, and a MIP fewer.
    lp_pairs: int = 2500
    mip_pairs: int = 100
    mip_nodes: int = 60
    # Up to this many pairs, max-cover looks at the service levels first, and a brief without a plan is taken apart.
    reach_pairs: int = 4_000_000
    # So many forced or forbidden sites are each tried on their own in a conflict, and more of them only together.
    sites_explained: int = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class LargeParameters:
    """cflp and locate on clusters of clients, and on a working set of sites."""

    # The first working sites for each open one, and the least; and how many may join after one pricing.
    working_per_site: int = 6
    least_working: int = 100
    joining_per_site: int = 2
    # The first prices come from so many steps without capacities, among so many sites for each open one.
    start_steps: int = 80
    start_per_site: int = 60
    # Pricing ends when three turns gain less than the first share, and the other sites take less than the second.
    turns: int = 60
    least_gain: float = 5e-4
    unpriced_share: float = 2e-3
    # The lists reach this multiple of the prices.
    headroom: float = 1.15

    schedule: Schedule = Schedule(rounds=(1.0,) * 3, patience=0.3, objective_gain=0.3, gap_gain=0.3, warm_share=1.0)
    # The first clusters for each open site, and the least. Each round has so many times more, up to the most.
    clients_per_site: int = 80
    least_clients: int = 2000
    refinement: float = 2.5
    most_clusters: int = 30_000
    # The clusters cannot tell smaller gaps apart.
    inner_gap: float = 3e-3
    inner_time_share: float = 0.5
    # A smaller gap is only sought with a time limit: up to so many clients, and beyond.
    good_gaps: tuple[float, float] = (1e-2, 2.5e-2)
    many_clients: int = 30_000
    # Each real client may use so many of the open sites at first.
    serving_length: int = 6
    # What is added to the clusters' service levels when the real clients miss them.
    service_margin: float = 5e-3
    pairs_checked_a_second: float = 4e7


@dataclass(frozen=True, kw_only=True, eq=False)
class CenterParameters:
    """k-center."""

    # The last round is the longest, and on a large instance it is not worth its time after two that were idle.
    schedule: Schedule = Schedule(
        rounds=(0.03, 0.12, 0.3, 0.4),
        tree_share=0.15,
        proving_tree_share=1.0,
        proving_search_share=0.2,
        most_idle_work=3e9,
    )
    # The effort: a base, so much for each pair, and a cap.
    base_effort: float = 1e8
    effort_per_pair: float = 1e4
    most_effort: float = 8e9
    # The first round tries radii this much smaller, and each later round a quarter of that, down to the least.
    first_step: float = 0.08
    least_step: float = 1e-3
    # A radius other than the next smaller one is given up after this share of a round.
    leap_share: float = 0.15
    # The rounds that bisect for the LP's bound, and how closely they do.
    bound_rounds: tuple[int, ...] = (0, 2)
    bound_precision: float = 5e-4
    # With fewer pairs than this for each open site, every client is in the cover from the start.
    all_clients_pairs: int = 150_000
    # Beyond this many pairs, a tree is grown only if a proof is asked for.
    tree_pairs: int = 60_000


@dataclass(frozen=True, kw_only=True, eq=False)
class MaxCoverParameters:
    """max-cover."""

    schedule: Schedule = Schedule(rounds=(0.04, 0.3, 0.3, 0.2), tree_share=0.4, proving_tree_share=3.0)
    # The effort: a base and so much for each pair, up to a cap that rises over a range of pairs.
    base_effort: float = 1e8
    effort_per_pair: float = 2e4
    most_effort: float = 6e9
    rising_pairs: tuple[float, float] = (1e6, 3e6)
    # Shares of the effort: the annealing over all sites that comes first, and the ascent of the prices.
    first_annealing: float = 0.01
    ascent_share: float = 0.2
    # The heat over what a site covers: in that first run, and in the rounds by turns. A run ends at a share of it.
    first_heat: float = 0.02
    heats: tuple[float, ...] = (0.03, 0.06, 0.04, 0.015)
    cooling: float = 0.04
    # The core's sites for each open one, by turns.
    core_sites: tuple[int, ...] = (6, 10, 16, 24)
    # Beyond this many pairs, a tree is grown only if a proof is asked for.
    tree_pairs: int = 100_000
    pairs_checked_a_second: float = 8e6
    # So few sites have few enough pairs to search in a fraction of a second.
    sampled_sites: int = 2000


@dataclass(frozen=True, kw_only=True, eq=False)
class ManyCoveredParameters:
    """max-cover on a working set of sites."""

    schedule: Schedule = Schedule(rounds=(0.5,) * 8, patience=0.2, objective_gain=0.1, gap_gain=0.1, warm_share=1.0)
    effort: float = 1e9
    # The method suits from this many pairs within reach.
    least_pairs: int = 1_000_000
    # For each open site: the first working sites, the most, and the sites in a sample that is priced.
    working_per_site: int = 10
    most_per_site: int = 25
    sampled_per_site: int = 400
    # A round has so many pricings, the last of them of every site, with so many primal-dual steps before each.
    pricings: int = 4
    steps: int = 60
    # A quarter of so many sites beside each open one join the last annealing of a round.
    neighbours: int = 40
    # A smaller gap is only sought with a time limit: up to so many clients, and beyond.
    good_gaps: tuple[float, float] = (1e-2, 2.5e-2)
    many_clients: int = 30_000
    pairs_checked_a_second: float = 4e7


@dataclass(frozen=True, kw_only=True, eq=False)
class WideCenterParameters:
    """k-center on a pool of sites."""

    schedule: Schedule = Schedule(rounds=(0.1, 0.2, 0.3, 0.3), most_idle_work=3e9)
    # The method suits from this many candidates for each open site, and this many pairs within the radius.
    least_crowd: int = 100
    least_pairs: int = 4_000_000
    # As shares of the first radius, the widths of the cells that each give: a site, a hard client, a client to test.
    site_cell: float = 0.2
    client_cell: float = 0.6
    sample_cell: float = 0.06
    # A site's outermost clients are found in so many directions and their opposites, up to so many times in a row.
    directions: int = 6
    recentrings: int = 12
    # The share of the covers that miss a client whose sites are moved to the middle all the same.
    recentring_chance: float = 0.3
    # The rounds that bisect for the LP's bound, and how closely; the LPs for one radius, and their gap.
    bound_rounds: tuple[int, ...] = (0, 2)
    precision: float = 3e-3
    gap_precision: float = 0.2
    lp_rounds: int = 6
    lp_eps: float = 8e-3
    good_gap: float = 1e-2


@dataclass(frozen=True, kw_only=True, eq=False)
class TieParameters:
    """The least mean distance among plans that are equally good."""

    # Up to so many pairs within reach the tie is settled by k-median's whole search, and beyond by this much work.
    exact_pairs: int = 1500
    work: float = 3e7
    # With more pairs than this in all, only the sites beside the open ones are tried, within a range for each.
    most_pairs: int = 1_500_000
    least_neighbours: int = 6
    most_neighbours: int = 60
    # After the time limit, a tie is still settled among so few pairs, within so many seconds.
    late_pairs: int = 100_000
    grace_seconds: float = 0.2


VOLUME = VolumeParameters()
SADDLE = SaddleParameters()
MEDIAN = MedianParameters()
FEW_SITES = FewSitesParameters()
CAPACITY = CapacityParameters()
LARGE = LargeParameters()
MANY_COVERED = ManyCoveredParameters()
WIDE_CENTER = WideCenterParameters()
TIES = TieParameters()
CENTER = CenterParameters()
MAX_COVER = MaxCoverParameters()
