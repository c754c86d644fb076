"""Text for the terminal. Users' names pass through here, so that neither markup nor escapes take effect."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

    from fastlp.result import Result

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def harmless(text: str) -> str:
    """Control characters written out, as in \\x1b."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def console(*, errors: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=errors, markup=False, emoji=False, highlight=False)


def say(text: str, style: str = "", *, errors: bool = False) -> None:
    """One message, which the terminal wraps; so a pipe gets it on one line."""
    console(errors=errors).print(harmless(text), style=style or None, soft_wrap=True)


def print_table(lines: Sequence[Sequence[str]], *, text_columns: int = 1, indent: str = "") -> None:
    """The first line is the header. A table may be wider than the terminal, but no name or number is ever broken."""
    from rich.cells import cell_len, set_cell_size

    lines = [list(map(harmless, line)) for line in lines]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    screen = console()
    for at, line in enumerate(lines):
        cells = [
            set_cell_size(cell, width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        screen.print(indent + "  ".join(cells).rstrip(), style=None if at else "bold", soft_wrap=True)


def number(value: float) -> str:
    """With thousands separators, and seven digits or all those before the point."""
    return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:,.7g}"


def bound_number(value: float, *, upper: bool) -> str:
    """A bound as `number` shows it, but never rounded by more than a hair to the side that claims more."""
    shown = float(number(value).replace(",", ""))
    if math.isclose(shown, value, rel_tol=1e-12) or (shown > value) == upper:
        return number(value)
    digit = 1.0 if 1e6 <= abs(value) < 1e15 else 10.0 ** (math.floor(math.log10(abs(value))) - 6)
    return number(shown + digit if upper else shown - digit)


def distance(value: float, units: str | None) -> str:
    shown = f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    return f"{shown} {units}" if units else shown


def rounded_up(value: float, digits: int) -> float:
    """To that many significant digits, never downwards: a printed gap must not claim more than was proved."""
    if value <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return math.ceil(value / unit * (1 - 1e-12)) * unit


def percent(gap: float) -> str:
    return f"{max(rounded_up(100 * gap, 2), 1e-7):.9f}".rstrip("0").rstrip(".") + "%"


def share_reached(share: float) -> str:
    """Rounded down, so that 100% means everyone."""
    return f"{int(1000 * share + 1e-9) / 10:g}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def is_optimal(result: "Result") -> bool:
    return result.gap == 0 or (result.gap is not None and result.gap <= 1e-9 and result.status == "solved")
