"""Units that stand in cells: in a row beside the header, or in a column of their own."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from fastlp.io.tables import amounts, headers
from fastlp.problems.units import any_unit_called, ratio

_MONEY = re.compile(rf"[km]?(?:[$\u00a2-\u00a5\u20a0-\u20bf]|{headers.CURRENCIES})[km]?")
_OTHER = re.compile(rf"{headers.UNITS}|\u00b0|%|people|persons")
_UNIT_COLUMN = re.compile(r"(?:(\w+?)_)?(units?|uom|currency|ccy)(?:_of_measure|_code)?")
_TIME = re.compile(r"time|duration")
_LENGTH = re.compile(r"dist|length|^len$")


def bare(cell: str) -> str:
    return "" if amounts.is_absent(cell) else re.sub(r"^in\s+", "", cell.strip("()[] "))


def _counted(cell: str) -> str:
    """Of "t/day", the "t"."""
    return re.split(r"\s*/|\s+per\s", bare(cell).casefold())[0]


def is_unit(cell: str) -> bool:
    word = _counted(cell)
    return bool(any_unit_called(word) or _MONEY.fullmatch(word) or _OTHER.fullmatch(word))


def is_unit_row(row: Sequence[str]) -> bool:
    """It holds no number, and mostly units that are known."""
    cells = [cell for cell in row if bare(cell) and not is_label(cell)]
    return not any(map(amounts.is_number, cells)) and 0 < len(cells) <= 2 * sum(map(is_unit, cells))


def is_label(cell: str) -> bool:
    return headers.normalised(cell) in ("unit", "uom") or cell.rstrip(":") in ("Units", "UNITS")


def factors(cells: Sequence[str]) -> tuple[str, list[Fraction]] | None:
    """The largest of the units, and what brings each into it. None if they cannot be converted."""
    if len({cell.casefold() for cell in cells}) == 1:
        return cells[0], [Fraction(1)] * len(cells)
    units = [any_unit_called(_counted(cell)) or cell for cell in cells]
    sizes = [size for unit in units if (size := ratio(unit, units[0]))]
    periods = {cell.casefold().removeprefix(_counted(cell)) for cell in cells}
    if len(sizes) < len(units) or len(periods) > 1:
        return None
    return cells[sizes.index(max(sizes))], [size / max(sizes) for size in sizes]


def could_hold_units(title: str) -> bool:
    return bool(_UNIT_COLUMN.fullmatch(headers.parsed(title).stem))


def measured_by(title: str, cells: Sequence[str], header: Sequence[str], given: Mapping[str, list[int]]) -> list[int]:
    """The columns whose units this one gives. A header that names its own unit keeps it."""
    found = _UNIT_COLUMN.fullmatch(headers.parsed(title).stem)
    assert found is not None
    stems = {
        at: headers.parsed(name).stem
        for at, name in enumerate(header)
        if not headers.parsed(name).unit and not could_hold_units(name)
    }

    def playing(*roles: str) -> list[int]:
        return [at for at in stems if any(at in given.get(role, ()) or headers.fit(header[at], role) for role in roles)]

    if found[1]:
        named = [at for at, stem in stems.items() if stem == found[1]]
        return named or [at for at, stem in stems.items() if f"_{found[1]}_" in f"_{stem}_"]
    times = [at for at, stem in stems.items() if _TIME.search(stem)]
    lengths = [at for at, stem in stems.items() if _LENGTH.search(stem)]
    costs = [at for at in playing("cost") if at not in (*times, *lengths) and not any_unit_called(stems[at])]
    words = [_counted(cell) for cell in cells]
    if found[2] in ("currency", "ccy") or any(map(_MONEY.fullmatch, words)):
        return [*costs, *playing("open_cost")]
    # The unit of an address, or a business unit, measures nothing.
    if not words or 2 * sum(map(is_unit, cells)) < len(cells):
        return []
    units = [any_unit_called(word) or word for word in words]
    if any(ratio(unit, "km") for unit in units):
        return lengths or costs or playing("x", "y", "z")
    if any(ratio(unit, "s") for unit in units):
        return times or costs
    return playing("weight", "demand", "capacity")
