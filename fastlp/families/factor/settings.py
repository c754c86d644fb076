"""The options of factor-lp."""

from dataclasses import MISSING, dataclass

from fastlp.core.settings import Usage, setting


@dataclass(frozen=True, kw_only=True)
class FactorSettings:
    k: int = setting(MISSING, "The number of cities, or of elements.", metavar="K", least=1, flags=("-k", "--k"))
    gamma_f: float | None = setting(None, "Fix the factor on opening costs: program (9).", metavar="X")
    program: str = setting("ufl", "Whose greedy algorithm: set-cover is program (11).", choices=("ufl", "set-cover"))
    tradeoff: bool = setting(False, "Tabulate the service factor against the opening factor.", bearing="answer")
    table: bool = setting(False, "List the paper's Table 1 up to k.", bearing="answer")


FACTOR_LP = Usage(
    settings=FactorSettings,
    summary="Solve the LP that reveals a greedy method's worst case.",
    examples=("factor-lp -k 10 --tight-instance tight.json",),
    eps=1e-5,
    eps_help=None,
)
