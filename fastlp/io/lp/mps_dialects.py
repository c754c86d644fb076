"""The ways in which writers depart from free MPS. Each is rewritten line for line, so that errors keep their place."""

import re
from collections.abc import Iterator
from dataclasses import replace

from fastlp.io.text.source import Source

# Stands in for a space inside a fixed-format name.
SPACE = "\x1b"
_ROWS = re.compile(rb"^[ \t]*ROWS[ \t]*$", re.IGNORECASE | re.MULTILINE)
_FORTRAN = re.compile(rb"(?<=[ \t])([-+]?(?:\d+\.\d*|\.\d+|\d+(?=[dD][-+]|[dD]\d+[ \t]*\n)))[dD]([-+]?\d+)(?=\s)")


def readings(source: Source) -> Iterator[Source]:
    """The file as it stands, then with one more kind of departure mended each time."""
    rows = _ROWS.search(source.data)
    start = rows.start() if rows else 0
    preamble = re.sub(rb"(?im)^[ \t]+(?=(?:NAME|OBJSENSE|OBJNAME)\b)", b"", source.data[:start])
    yield source if len(preamble) == start else replace(source, data=preamble + source.data[start:])
    body = source.data[start:]
    for mend in (_without_dollar_comments, _with_plain_exponents, _from_fixed_columns):
        if (mended := mend(body)) != body:
            body = mended
            yield replace(source, data=preamble + body)


def _without_dollar_comments(body: bytes) -> bytes:
    """A dollar sign that starts a field starts a comment, unless names do so."""
    if re.search(rb"(?m)^[ \t]+[NGLE][ \t]+\$", body):
        return body
    return re.sub(rb"(?m)^[ \t]*\$[ \t].*|(?<=\S)[ \t]+\$.*", b"", body)


def _with_plain_exponents(body: bytes) -> bytes:
    return _FORTRAN.sub(rb"\1E\2", body)


def _from_fixed_columns(body: bytes) -> bytes:
    """In fixed MPS a name may hold spaces, and a column's later lines may leave its name out."""
    lines, section, column = body.decode().split("\n"), "", ""
    for at, line in enumerate(lines):
        if not line.startswith(" "):
            section = section if line.startswith("*") or not line else line.strip().upper()
            continue
        # The gaps between the fields show that this line keeps to them.
        if line[3:4].strip() or line[12:14].strip() or line[22:24].strip() or line[36:39].strip():
            continue
        for first in (4, 14, 39):
            name = line[first : first + 8]
            joined = re.sub(r"(?<=\S) +(?=\S)", lambda gap: SPACE * len(gap[0]), name)
            line = line[:first] + joined + line[first + len(name) :]
        if section == "COLUMNS" and line[14:22].strip():
            column = line[4:12] if line[4:12].strip() else column
            line = line[:4] + column + line[12:]
        lines[at] = line
    return "\n".join(lines).encode()
