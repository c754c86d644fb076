"""Numbers as people type them into cells: with currency signs, separators, or a word for "none"."""

import re

from fastlp.io.text.numbers import local_number

BLANK = frozenset(("", "-", "--", "\u2013", "\u2014"))
ABSENT = BLANK | {"na", "n/a", "nan", "<na>", "null", "none", "inf", "infinity", "\u221e", "unlimited", "no limit"}
# What a spreadsheet shows for a formula that failed, in any language: #N/A, #DIV/0!, #NAME?, #NV, Err:502, ####.
_FAILED = re.compile(r"#N/[AD]|#NV|#N/B|#[^\W\d][\w/]*[!?]|Err:\d{3}|#{3,}", re.IGNORECASE)
# Stands for a workbook's formula that has no stored value.
UNCALCULATED = "#UNCALCULATED!"
_CURRENCY = (
    r"(?:[A-Z]{1,2})?\$|[\u00a2-\u00a5\u20a0-\u20bf\u0e3f\uffe5]|[Kk]r\.?|z\u0142|K\u010d|Rs\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR"
)
_MONEY = re.compile(rf"([-+]?)({_CURRENCY})\s*([-+]?[\d.].*)|([-+]?[\d.].*?)\s*({_CURRENCY})")
_MEASURED = re.compile(r"\W{0,2}\d[\d.,\s:]*\S{0,7}")


def is_absent(cell: str) -> bool:
    return cell.casefold() in ABSENT


def is_failed(cell: str) -> bool:
    return cell.startswith(("#", "Err:")) and bool(_FAILED.fullmatch(cell))


def split_currency(cell: str) -> tuple[str, str]:
    """The cell without its currency sign, and that sign."""
    found = _MONEY.fullmatch(cell)
    if found is None:
        return cell, ""
    return (found[1] + found[3], found[2]) if found[2] else (found[4], found[5])


def amount(cell: str, mark: str) -> float | None:
    return local_number(split_currency(cell)[0], mark)


def is_number(cell: str) -> bool:
    return amount(cell, ".") is not None or amount(cell, ",") is not None


def resembles_number(cell: str) -> bool:
    """Whether a number was meant, as in "12 km" or "1:30", even if none can be read."""
    return is_number(cell) or bool(_MEASURED.fullmatch(cell))


def mark_shown_by(cell: str, *, points_are_usual: bool) -> str | None:
    """The decimal mark that the cell proves; "?" if it reads differently with each; or else None."""
    digits, currency = split_currency(cell)
    by_point, by_comma = local_number(digits, "."), local_number(digits, ",")
    if by_point == by_comma:
        return None
    if by_point is None or by_comma is None:
        return "," if by_point is None else "."
    if currency in ("$", "\u00a3") and "," in digits:
        return "."
    foreign_money = currency not in ("", "$", "\u00a3")
    return "?" if "," in digits or foreign_money or not points_are_usual else None
