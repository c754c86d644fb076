"""Fast packing, covering and location solvers that prove how good each answer is."""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING

__version__ = "2.0.0"

if TYPE_CHECKING:
    from fastlp.api.files import generate, read_result, write, write_result
    from fastlp.api.lp import positive_lp
    from fastlp.api.online import OnlineCCFL, OnlineOMPC
    from fastlp.api.planning import compare
    from fastlp.api.results import Result, Scenarios, Sweep
    from fastlp.api.typed import (
        cflp,
        dominating_set,
        evaluate,
        facility_lp,
        factor_lp,
        greedy_ufl,
        hitting_set,
        independent_set,
        inspect,
        k_center,
        k_median,
        locate,
        location,
        max_cover,
        online_ccfl,
        online_ompc,
        pack_cover,
        primal_dual_ufl,
        read,
        set_cover,
        set_packing,
        tight_instance,
        ufl,
        verify,
        vertex_cover,
    )
    from fastlp.core.errors import (
        CheckError,
        FallbackWarning,
        FastlpError,
        FastlpWarning,
        InputError,
        OutputError,
        UsageError,
    )
    from fastlp.interfaces.live import LiveLP
    from fastlp.interfaces.scipy import linprog, milp
    from fastlp.result import Status
    from fastlp.verify.claims import Verdict

__all__ = [
    "CheckError",
    "FallbackWarning",
    "FastlpError",
    "FastlpWarning",
    "InputError",
    "LiveLP",
    "OnlineCCFL",
    "OnlineOMPC",
    "OutputError",
    "Result",
    "Scenarios",
    "Status",
    "Sweep",
    "UsageError",
    "Verdict",
    "cflp",
    "compare",
    "dominating_set",
    "evaluate",
    "facility_lp",
    "factor_lp",
    "generate",
    "greedy_ufl",
    "hitting_set",
    "independent_set",
    "inspect",
    "k_center",
    "k_median",
    "linprog",
    "locate",
    "location",
    "max_cover",
    "milp",
    "online_ccfl",
    "online_ompc",
    "pack_cover",
    "positive_lp",
    "primal_dual_ufl",
    "read",
    "read_result",
    "set_cover",
    "set_packing",
    "tight_instance",
    "ufl",
    "verify",
    "vertex_cover",
    "write",
    "write_result",
]

# Each name is imported on first use, so that `import fastlp` loads no numerical library.
_HOMES = {
    "api.cover": ("dominating_set", "hitting_set", "independent_set", "set_cover", "set_packing", "vertex_cover"),
    "api.factor": ("factor_lp", "tight_instance"),
    "api.files": ("generate", "inspect", "read", "read_result", "write", "write_result"),
    "api.location": (
        "facility_lp",
        "greedy_ufl",
        "k_median",
        "primal_dual_ufl",
        "ufl",
        "cflp",
        "locate",
        "k_center",
        "max_cover",
    ),
    "api.location_data": ("location",),
    "api.online": ("OnlineCCFL", "OnlineOMPC", "online_ccfl", "online_ompc"),
    "api.lp": ("pack_cover", "positive_lp"),
    "api.planning": ("compare", "evaluate"),
    "interfaces.live": ("LiveLP",),
    "interfaces.scipy": ("linprog", "milp"),
    "core.errors": (
        "CheckError",
        "FallbackWarning",
        "FastlpError",
        "FastlpWarning",
        "InputError",
        "OutputError",
        "UsageError",
    ),
    "result": ("Status",),
    "api.results": ("Result", "Scenarios", "Sweep"),
    "api.verify": ("verify",),
    "verify.claims": ("Verdict",),
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"fastlp.{home}"), name)
        raise AttributeError(f"module 'fastlp' has no attribute '{name}'")

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the subpackage `verify` would otherwise hide the function of that name.
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *__all__})


sys.modules[__name__].__class__ = _Package
