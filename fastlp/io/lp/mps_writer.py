"""Write free MPS, with names that every reader accepts."""

import re
from collections.abc import Iterator

import numpy as np

from fastlp.core.errors import InputError
from fastlp.core.names import Names
from fastlp.io.lp.mps import INFINITY
from fastlp.io.text.numbers import text_of
from fastlp.problems.general import GeneralLP
from fastlp.reformulate.assemble import transposed


def safe_names(names: Names, prefix: str) -> list[str]:
    """Names that MPS and LP readers all accept; one that they would not becomes prefix + position + a hint."""
    taken, safe = set(names), []
    for position, name in enumerate(names, 1):
        if (
            not re.fullmatch(r"(?![eE][\d.eE]|(?i:inf|nan))[A-Za-z_][\w.]{0,200}", name, re.ASCII)
            or name.lower() in _RESERVED
        ):
            hint = "" if name == str(position) else "_" + re.sub(r"\W+", "_", name, flags=re.ASCII)[:40]
            name = f"{prefix}{position}{hint}"
            while name in taken:
                name += "_"
            taken.add(name)
        safe.append(name)
    return safe


_RESERVED = frozenset(
    "objective name objsense objname rows columns rhs ranges bounds bound endata marker min max minimize maximize "  # noqa: SIM905
    "minimise maximise minimum maximum st st. s.t. subject such free end bin binary binaries gen general generals "
    "integer integers semi semis sos bnd".split()
)


def require_exportable(lp: GeneralLP) -> None:
    for values in (lp.row_min, lp.row_max, lp.lower, lp.upper):
        if np.any(np.isfinite(values) & (np.abs(values) >= INFINITY)):
            raise InputError(f"MPS and LP files read a bound of {INFINITY:g} or more as infinite; rescale the model")


def write(lp: GeneralLP) -> Iterator[str]:
    require_exportable(lp)
    rows, columns = safe_names(lp.rows, "R"), safe_names(lp.columns, "C")
    low, high = lp.row_min, lp.row_max
    kinds = np.where(low == high, "E", np.where(np.isfinite(low), "G", "L"))
    yield "NAME fastlp\n" + ("OBJSENSE\n    MAX\n" if lp.maximize else "") + "ROWS\n N  objective\n"
    yield "".join(f" {kind}  {name}\n" for kind, name in zip(kinds.tolist(), rows, strict=True))
    yield "COLUMNS\n"
    by_column, inside = transposed(lp.matrix), False
    integer = np.zeros(len(columns), dtype=bool) if lp.integer is None else lp.integer
    for column, name in enumerate(columns):
        if integer[column] != inside:
            inside = not inside
            yield f"    MARKER  'MARKER'  '{'INTORG' if inside else 'INTEND'}'\n"
        used, values = by_column.row(column)
        entries = [("objective", lp.cost[column])] if lp.cost[column] or not len(used) else []
        entries += zip(map(rows.__getitem__, used.tolist()), values.tolist(), strict=True)
        yield "".join(f"    {name:8}  {row:8}  {text_of(value)}\n" for row, value in entries)
    yield "    MARKER  'MARKER'  'INTEND'\nRHS\n" if inside else "RHS\n"
    if lp.constant:
        yield f"    RHS  objective  {text_of(-lp.constant)}\n"
    sides = np.minimum(np.where(kinds == "L", high, low), 1e30)
    yield "".join(f"    RHS  {rows[row]}  {text_of(sides[row])}\n" for row in np.flatnonzero(sides))
    ranged = np.flatnonzero((kinds == "G") & np.isfinite(high))
    if np.any(low > high):
        raise InputError(
            f"row '{lp.rows[int(np.argmax(low > high))]}' has its minimum above its maximum, which MPS cannot say"
        )
    if len(ranged):
        yield "RANGES\n" + "".join(f"    RNG  {rows[row]}  {text_of(high[row] - low[row])}\n" for row in ranged)
    yield "BOUNDS\n"
    free = np.isinf(lp.lower) & np.isinf(lp.upper)
    for at in np.flatnonzero(lp.lower):
        if np.isfinite(lp.lower[at]):
            yield f" LO BND  {columns[at]}  {text_of(lp.lower[at])}\n"
        else:
            yield f" {'FR' if free[at] else 'MI'} BND  {columns[at]}\n"
    yield "".join(f" UP BND  {columns[at]}  {text_of(lp.upper[at])}\n" for at in np.flatnonzero(np.isfinite(lp.upper)))
    # An integer column with no bound of its own would be read as binary.
    yield "".join(f" PL BND  {columns[at]}\n" for at in np.flatnonzero(integer & np.isinf(lp.upper) & ~free))
    yield "ENDATA\n"
