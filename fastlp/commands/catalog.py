"""The commands that solve an instance file, by name."""

from collections.abc import Callable

from fastlp.commands import cover, location, online, packcover

SOLVERS: dict[str, Callable[..., None]] = {
    "pack-cover": packcover.pack_cover,
    "facility-lp": location.facility_lp,
    "greedy-ufl": location.greedy_ufl,
    "primal-dual-ufl": location.primal_dual_ufl,
    "ufl": location.ufl,
    "k-median": location.k_median,
    "set-cover": cover.set_cover,
    "vertex-cover": cover.vertex_cover,
    "online-ompc": online.online_ompc,
    "online-ccfl": online.online_ccfl,
}
