"""Text for the terminal. Users' names pass through here, so that neither markup nor escapes take effect."""

import math
import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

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


def number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".") if 1e5 <= abs(value) < 1e15 else f"{value:.7g}"


def rounded_up(value: float, digits: int) -> float:
    """To that many significant digits, never downwards: a printed gap must not claim more than was proved."""
    if value <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return math.ceil(value / unit * (1 - 1e-12)) * unit


def percent(gap: float) -> str:
    return f"{max(rounded_up(100 * gap, 2), 1e-7):.9f}".rstrip("0").rstrip(".") + "%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"
