"""What steers the bound in hindsight. Work is in units of about a nanosecond; the values were found by trial."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True, eq=False)
class HindsightParameters:
    # The ascents' work, but enough for so many passes over a long stream.
    work: float = 1.2e9
    least_passes: int = 300
    # Steps aim at the online cost, but at least at the first multiple of the bound; and then at the second, to settle.
    far_aim: float = 1.05
    near_aim: float = 1.005
    # When the makespan is paid for, its price is shared out anew so many times, by steps that begin this long.
    # Each ascent but the first starts near its end, and gets this much work for each pair.
    sharings: int = 20
    sharing_work_per_pair: float = 400
    sharing_step: float = 1.0
    # A bound this many times the online cost, which only an overloaded plan allows, shows all there is to show.
    enough: float = 10.0
    # A tree is grown on up to so many pairs, with so much work for each and in all.
    tree_pairs: int = 100_000
    tree_work_per_pair: float = 1e5
    tree_work: float = 1.5e8


HINDSIGHT = HindsightParameters()
