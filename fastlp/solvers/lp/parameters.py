"""The numbers that steer the LP engines. One that is given no other reason was found by trial on the benchmarks."""

from dataclasses import dataclass
from typing import NamedTuple

# The classes have no repr or eq: making those for so many fields would add milliseconds to every first solve.


@dataclass(frozen=True, repr=False, eq=False)
class RouteParameters:
    """Which engine runs."""

    # Up to this many non-zeros, simplex is done before a first-order search has been set up.
    tiny_nonzeros: int = 2000
    # With this few rows, simplex is the quicker way to a point that keeps them all, however many columns there are.
    few_rows: int = 200
    # Where repair makes an answer of any point, there must be this many times fewer.
    fewer_if_repairable: int = 10
    # Below this many non-zeros, pricing columns outside HiGHS saves nothing.
    sifting_nonzeros: int = 30_000
    # From an earlier basis, simplex gets about the work of a new solve: so many passes, and so much besides.
    hot_start_passes: int = 300
    hot_start_work: int = 10_000_000
    # Repair alone proves gaps down to here about as quickly as anything.
    repair_gap: float = 1e-4
    # From this many non-zeros, finishing a repair or a set-up after a stop would keep the user waiting.
    slow_to_stop_nonzeros: int = 3_000_000
    # Stating and checking an answer takes about as long as this many passes over the matrix.
    passes_to_check: int = 8


@dataclass(frozen=True, repr=False, eq=False)
class PresolveParameters:
    """The reductions, and the split into parts."""

    # At a loose eps they pay only if this share of the rows or the columns has one entry, as in a real graph.
    singleton_share: float = 0.01
    # Comparing rows and columns may take so many passes, and so many entries' time more for each entry that goes.
    credit: float = 1.0
    reward: int = 100
    # Another sweep follows one that took out this share of what is left.
    least_sweep: float = 0.01
    # A smaller model is worth making once this share of the entries has gone.
    least_share: float = 0.1
    # The parts prove a gap this much smaller, since joining their proofs costs some rounding.
    eps_margin: float = 1e-11
    # Parts are lumped together up to this many non-zeros.
    smallest_part: int = 30_000


@dataclass(frozen=True, repr=False, eq=False)
class PDHGParameters:
    """The first-order engine. docs/how-it-works/first-order.md gives the mathematics."""

    # ---- Steps
    # The scaled matrix has norm 1, so any step below 1 converges.
    safe_step: float = 0.998
    # A longer step is taken if the second singular value is below this. A smaller gain does not pay for the tie.
    largest_second_value: float = 0.75
    # Lanczos comes at that value from below, so it is raised by a margin, and never taken as less than a floor.
    lanczos_rounds: int = 5
    lanczos_margin: float = 1.08
    least_second_value: float = 0.02
    # With fewer entries than this for each row or column, the first two singular values are too close.
    spectral_gap_entries: int = 3
    # The top direction is damped by this many times the squared step. More than 1 is needed for convergence.
    damping: float = 1.5
    # A residual this many times its first shows that the step was too long. The step then shrinks by a factor.
    divergence: float = 3.0
    step_cut: float = 0.7

    # ---- Restarts, by the three rules of PDLP, whose own values are 0.2, 0.8 and 0.36
    sufficient_decay: float = 0.2
    necessary_decay: float = 0.8
    artificial_restart: float = 0.4
    # The residual is measured after this many steps, or after one in so many of all steps if that is more.
    restart_interval: int = 12
    restart_checks: int = 16
    # The primal weight moves by this power of its error, as in PDLP. The error and the weight are both clipped.
    weight_smoothing: float = 0.5
    largest_weight_error: float = 16.0
    largest_weight: float = 1e8

    # ---- Repairs
    # A repair costs about as much as this many steps. A later stage waits for one in so many of the earlier steps, too.
    first_repair: int = 20
    repair_delay: int = 8
    # The gap falls about as the number of steps to minus this power.
    convergence_order: float = 1.4
    # The next repair comes a little after the forecast end, at between these multiples of the steps so far.
    forecast_margin: float = 1.05
    least_repair_spacing: float = 1.2
    most_repair_spacing: float = 3.0
    fewest_steps_between_repairs: int = 6

    # ---- Stages, each of which has its own metric
    first_stage: int = 1000
    stage_growth: float = 1.3
    # The share of the way that sizes move towards the point: within the first stage, at a warm start, between stages.
    # More starves the values that the point lacks.
    resize_share: float = 0.12
    start_share: float = 0.2
    stage_share: float = 0.5
    # Progress is a gap below this share of the best. A search stalls after so many steps without any, or after
    # so many times the steps that made some.
    progress: float = 0.9
    patience: int = 30_000
    patience_factor: int = 8
    # Below this gap, float32 has too few digits.
    single_precision_gap: float = 1e-4
    # Under a time limit of less than this many times what has passed, an answer is made before any step.
    short_time_factor: float = 20.0
    # Entries read between looks at the clock. A step also spends some entries' time on each column, and on its call.
    burst_entries: int = 50_000_000
    column_entries: int = 8
    call_entries: int = 2000

    # ---- Working sets
    # Pricing pays from this many columns for each row, entries for each column, and non-zeros.
    wide_columns: int = 3
    long_column: int = 3
    pricing_nonzeros: int = 20_000
    # A working set takes in this many columns for each row, and keeps those that are paid this share of their cost.
    entering_columns: float = 1.5
    staying_merit: float = 0.75
    # One of more than this share of the columns saves too little.
    largest_working_set: float = 0.6
    # Its stage grows by one step in so many: slowly if it reached its aim, and quickly if not.
    first_priced_stage: int = 60
    slow_growth: int = 8
    quick_growth: int = 2
    # Its aim is a share of eps, which leaves room for the other columns; or, early on, a share of the capped gap.
    aim_share_of_eps: float = 0.7
    aim_share_of_gap: float = 0.25
    aim_gap_cap: float = 0.15

    # ---- The active set
    # A row or a column is active if it is within this share of being tight, or of paying.
    active_margin: float = 0.08
    # Above this gap, a point says too little about the optimum.
    active_gap: float = 0.08
    # Building active sets costs about as much as this many steps on the whole model, or more with few non-zeros.
    active_building_steps: int = 60
    active_nonzeros: int = 50_000
    # Up to this many entries for each row and column, as in a matching, ties keep a search straying from the set.
    thin_entries: int = 2
    # The set turns out larger than the guess at its share. And its copy must not undo what low memory has saved.
    largest_active_share: float = 0.45
    largest_active_share_in_low_memory: float = 0.15
    # A step spends as long on a row or a column of it as on this many entries.
    value_entries: int = 3

    # ---- Low memory
    # From this many non-zeros, the user's own matrix serves for products by row. With fewer entries than the second
    # for each row and column, it is the vectors that fill the memory.
    low_memory_nonzeros: int = 5_000_000
    low_memory_entries: int = 8


@dataclass(frozen=True, repr=False, eq=False)
class MixedParameters:
    """The first-order engine where every row of a mixed model must hold, or where simplex is to follow."""

    # Short columns are cheap to step on, and are priced only from this many for each row.
    very_wide_columns: int = 10
    # A working set's stage grows by one step in so many.
    stage_growth: int = 10
    # The point is reviewed after this many steps and one in so many of all: at first in a stage, and then.
    review_interval: int = 20
    first_review_delay: int = 4
    review_delay: int = 3
    # A review costs about as much as this many passes over the matrix.
    review_passes: int = 10
    # And it takes the time of this many entries for each column.
    review_column_entries: int = 60
    # After this many steps without progress, float64 takes over. After so many times the useful ones, simplex does.
    stalling_steps: int = 2000
    patience_factor: int = 2
    # The share of eps that aiming inside may cost, on each of the two kinds of row. A larger eps buys no more.
    price_of_room: float = 0.3
    largest_eps: float = 0.05
    # A limit moves in by no more than this many times eps, nor than this share of the way to the other limit.
    most_room: float = 3.0
    most_range_share: float = 0.3
    # The worst row lags behind the objective by about this factor.
    row_lag: float = 30.0
    # On the way to a vertex, a point that misses a row by this share is too far off for its bound to be worth a pass.
    useless_violation: float = 3.0
    # Repairs begin at this share of eps, and polishing for inequalities alone at the second.
    repair_share_of_eps: float = 0.8
    polish_share_of_eps: float = 0.3
    # Polishing begins at this violation. After a failure it waits for a share of that: with equalities, and without.
    first_polish_violation: float = 0.2
    urgent_polish_retry: float = 0.5
    polish_retry: float = 0.2
    # It may read this share of what the steps have read, and so many entries more.
    polish_work_share: float = 0.3
    polish_entries: float = 3e6
    # After this many failures it aims at the true limits.
    polishes_inside: int = 2
    # How long a run that is being stopped may still spend on making its point feasible.
    grace_seconds: float = 0.3


@dataclass(frozen=True, repr=False, eq=False)
class PolishParameters:
    """Feasibility polishing: Newton's method, with conjugate gradients and a line search."""

    # How firmly reduced costs hold variables at their bounds, and multipliers hold rows at their limits.
    cost_pull: float = 0.3
    # How much a variable at 0 moves, as a share of a typical one; and a row's own slack, as a share of its variables.
    idle_weight: float = 1.0
    slack_weight: float = 3.0
    newton_steps: int = 60
    # A row with no variable in use still gives by this share of its side, so that no pivot is 0.
    least_stiffness: float = 1e-6
    # The damping is the violation, between these. Less leaves dependent rows singular, and more slows the steps.
    least_damping: float = 1e-9
    most_damping: float = 1e-2
    # A solve cuts its residual to at most this share. It gets so many iterations whatever the budget.
    loosest_solve: float = 0.2
    fewest_iterations: int = 20
    # Entries read between looks at the clock.
    burst_entries: int = 30_000_000
    # Work beside the solves: passes for the set-up, and for each step, entries' time on each column and on its calls.
    setup_passes: int = 8
    column_entries: int = 30
    call_entries: int = 100_000
    # The line search ends at this share of the first slope. Its step grows by a factor, and at the longest is a ray.
    flat_slope: float = 0.3
    step_growth: float = 4.0
    longest_step: float = 1e9
    # Each secant round cuts off at least this share of the bracket, so that neither end can stick.
    secant_rounds: int = 12
    least_cut: float = 0.1


@dataclass(frozen=True, repr=False, eq=False)
class HandOverParameters:
    """When an exact engine takes over. Work is in the time that a first-order step spends on a matrix entry."""

    # For each basic variable, simplex needs this factor times this power of the point's error in pivots, up to a most.
    pivots_per_variable: tuple[float, float, float] = (25.0, 0.8, 3.0)
    # Beyond this error, the basis is taken to be as large as it can be.
    far: float = 0.1
    # A pivot's work: for each basic variable, for each entry of the part that simplex sees, and for each one of fill.
    pivot_work: tuple[float, float, float] = (40.0, 2.0, 2.0)
    # A crossover's: for each column in use, and for the cubed size of what fills in. Stating a vertex takes passes too.
    crossover_work: tuple[float, float] = (6000.0, 0.3)
    exact_passes: int = 100
    # The interior-point method's: for each row cubed, for each pair of entries in a column, for each column,
    # and to start.
    interior_work: tuple[float, float, float, float] = (0.4, 20.0, 25_000.0, 1e8)
    # The dense normal equations of this many rows take 800 MB.
    most_dense_rows: int = 10_000
    # One unit of the work that simplex counts takes as long as this many.
    simplex_unit: float = 2.0
    # Steps stop paying once the pivots would take this share of their work so far.
    balance: float = 0.8
    # They give way to the interior-point method once they have taken this share of its work.
    interior_balance: float = 0.25
    # However near eps is, the search is taken to need this share of its work again. Below the second it always goes on.
    least_remaining: float = 1.0
    least_work: float = 2e7
    # Finding out how a basis fills in may take so many passes, in bursts of so much work.
    probe_passes: int = 200
    probe_burst: int = 200_000


@dataclass(frozen=True, repr=False, eq=False)
class ExactParameters:
    """The interior-point method, and its crossover."""

    # From this many entries to a column, crossover is quicker in dense arithmetic than in HiGHS.
    dense_column: int = 24
    # A row that is wrongly taken for dependent drifts during crossover, which is then tried again more finely.
    rank_tolerances: tuple[float, ...] = (1e-12, 1e-14)
    # The interior-point method usually takes twenty steps, and aims at two digits more than are promised.
    interior_steps: int = 80
    interior_accuracy: float = 1e-11
    # The share of the way to the nearest bound that one of them may go.
    interior_step_share: float = 0.9995


class Accuracy(NamedTuple):
    """Of one round of simplex: by how much values and reduced costs may miss, and how far they are perturbed."""

    values: float
    prices: float
    perturbation: float


@dataclass(frozen=True, repr=False, eq=False)
class SimplexParameters:
    """The simplex method. docs/how-it-works/simplex.md describes it. Work is in matrix entries read."""

    # Loose tolerances leave room to choose large pivots. The last ones are within the 1e-9 that is promised.
    accuracies: tuple[Accuracy, ...] = (
        Accuracy(1e-8, 1e-7, 1e-6),
        Accuracy(1e-9, 1e-8, 1e-8),
        *(Accuracy(1e-10, 1e-9, 0.0),) * 4,
    )
    # Tolerances on costs are absolute, and suit a typical cost of about this size, and none above the second.
    typical_cost: float = 32.0
    largest_cost: float = 2.0**14
    # A column is taken to depend on others below this share of its size; at a first basis, where there is a choice.
    least_pivot: float = 1e-11
    least_crash_pivot: float = 1e-3
    # With this many rows for each column in use, those that have the second share of their side to spare are left out.
    tall: float = 2.0
    nearly_tight: float = 0.02
    # With this many priced rows for each column, a crossover takes longer than the dual method does from nothing.
    overdetermined: float = 8.0
    # At least this many broken rows, or paying columns, are added at a time, since each round has a fixed cost.
    fewest_added_rows: int = 100
    fewest_added_columns: int = 200
    # The first part has this many idle columns for each row: beside a close point, and beside a mere guess.
    spare_columns: float = 0.5
    guessed_columns: float = 5.0
    # More pivots than one for each column, this many for each row, and so many besides, are a sign of cycling.
    pivots_per_row: int = 40
    spare_pivots: int = 1000
    # Work between looks at the clock, and that of loading a part, in passes over it.
    burst_work: int = 30_000_000
    loading_passes: int = 30
    # Factors of this many entries take about 2 GB while they are made.
    most_entries: int = 30_000_000


ROUTE = RouteParameters()
PRESOLVE = PresolveParameters()
PDHG = PDHGParameters()
MIXED = MixedParameters()
POLISH = PolishParameters()
HAND_OVER = HandOverParameters()
EXACT = ExactParameters()
SIMPLEX_METHOD = SimplexParameters()
