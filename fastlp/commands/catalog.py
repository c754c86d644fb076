"""The commands that solve an instance file, by name."""

import dataclasses
import typing
from collections.abc import Callable

from fastlp import families
from fastlp.commands import cover, location, online, options, packcover, planning, siting
from fastlp.commands.running import solve_file

SOLVERS: dict[str, Callable[..., None]] = {
    "pack-cover": packcover.pack_cover,
    "facility-lp": location.facility_lp,
    "greedy-ufl": location.greedy_ufl,
    "primal-dual-ufl": location.primal_dual_ufl,
    "ufl": location.ufl,
    "k-median": location.k_median,
    "cflp": siting.cflp,
    "k-center": siting.k_center,
    "max-cover": siting.max_cover,
    "evaluate": planning.evaluate,
    "set-cover": cover.set_cover,
    "vertex-cover": cover.vertex_cover,
    "online-ompc": online.online_ompc,
    "online-ccfl": online.online_ccfl,
}


def solver_names() -> list[str]:
    """These and the families of other packages."""
    return [*SOLVERS, *(name for name in families.names() if name not in families.BUILT_IN)]


def solver(name: str) -> Callable[..., None]:
    """A family from another package gets a command with an option for each of its settings."""
    if name in SOLVERS:
        return SOLVERS[name]
    family = families.family(name)
    kinds = typing.get_type_hints(family.settings)
    own: options.Group = {
        item.name: options.option(
            kinds[item.name],
            item.metadata.get("help", ""),
            f"--{item.name.replace('_', '-')}",
            default=... if item.default is dataclasses.MISSING else item.default,
        )
        for item in dataclasses.fields(family.settings)
    }
    own["method"] = options.option(str | None, "The method; the family's first by default.", metavar="NAME")
    own["eps"] = options.option(float | None, "The gap to prove, as a fraction.", metavar="X", min=0)

    @options.takes(own, options.LP_INPUT, options.TABLES, options.READING, options.RUNNING)
    def command(instance: options.Instance, **shared: options.Given) -> None:
        solve_file(name, instance, shared)

    command.__doc__ = f"Solve a {name} problem."
    return command
