"""The CPLEX LP format."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fastlp.core.errors import InputError
from fastlp.core.names import Names, made_distinct
from fastlp.io.lp.mps import INFINITY
from fastlp.io.lp.mps_writer import require_exportable, safe_names
from fastlp.io.text.numbers import not_a_number, plain_number, quoted, text_of
from fastlp.io.text.source import Source
from fastlp.problems.general import GeneralLP
from fastlp.problems.tidying import misspellings
from fastlp.reformulate.assemble import assemble

_HEADINGS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?",
    "bounds": r"bounds?",
    "binary": r"binary|binaries|bin",
    "integer": r"generals?|gen|integers?",
    "other": r"semi-continuous|semis?|sos|lazy\s+constraints|user\s+cuts",
    "end": r"end(?=[ \t]*$)",
}
_HEADING = re.compile(
    r"^[ \t]*(?:"
    + "|".join(f"(?P<{key}>{words})" for key, words in _HEADINGS.items())
    + r")(?:[ \t]*:[ \t]*$|(?=\s)(?![ \t]*[:<>=]))",
    re.IGNORECASE | re.MULTILINE,
)
# Within brackets, a name may hold signs and blanks, as in x[tv+web].
_INDEX = r"\[[^\[\]\n<>=^*]*\]|\([^()\s<>=^*]*\)"
_TOKEN = re.compile(
    rf"(?P<label>[^\s:<>=+\-](?>{_INDEX}|[^\s:<>=+\-])*+[ \t]*:)"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?:,\d+)*)|(?P<sign>[+-])"
    rf"|(?P<relation><=?|>=?|=[<>=]?)|(?P<name>[^\s:<>=+\-*^\[\]](?>{_INDEX}|[^\s:<>=+\-*^])*+)|(?P<other>\S)"
)


def read(source: Source) -> GeneralLP:
    model = _Reader(source).model()
    return replace(model, notes=tuple(misspellings(model)))


def _is_bracketed_term(word: str) -> bool:
    uneven = word.count("(") != word.count(")") or word.count("[") != word.count("]")
    return uneven or re.fullmatch(r"\([A-Za-z_]\w*\)", word) is not None


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = re.sub(r"\\.*", "", source.text)
        self.columns: dict[str, int] = {}
        self.tokens: Iterator[re.Match[str]] = iter(())
        self.kind: str | None = None
        self.word, self.offset = "", 0
        self.last_offset = 0
        self.rows: list[tuple[str, dict[int, float], float, float]] = []
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}

    def _error(self, cause: str) -> InputError:
        return self.source.error(cause, self.text.count("\n", 0, self.offset) + 1)

    def _expected(self, what: str) -> InputError:
        return self._error(f"expected {what} but found {quoted(self.word) if self.kind else 'the end of the section'}")

    def _advance(self) -> str:
        word, token = self.word, next(self.tokens, None)
        self.last_offset = self.offset
        self.kind, self.word, self.offset = (
            (token.lastgroup, token[0], token.start()) if token else (None, "", self.offset)
        )
        return word

    def _sign(self) -> float:
        sign = 1.0
        while self.kind == "sign":
            sign *= -1 if self._advance() == "-" else 1
        return sign

    def _at_number(self) -> bool:
        return self.kind == "number" or self.word.lower() in ("inf", "infinity", "nan")

    def _number(self) -> float:
        if not self._at_number():
            raise self._expected("a number")
        value = plain_number(self.word, infinite=True)
        if value is None:
            raise self._error(not_a_number(self.word))
        self._advance()
        return value

    def _side(self) -> float:
        value = self._sign() * self._number()
        return value if abs(value) < INFINITY else math.copysign(math.inf, value)

    def _column(self) -> int:
        if self.kind != "name":
            raise self._expected("a variable")
        if self.word not in self.columns and _is_bracketed_term(self.word):
            raise self._error(f"{quoted(self.word)} is no variable: brackets cannot group terms, so multiply them out")
        return self.columns.setdefault(self._advance(), len(self.columns))

    def _relation(self) -> str:
        if self.kind != "relation":
            raise self._expected("+, -, <=, >= or =")
        word = self._advance()
        return "<" if "<" in word else ">" if ">" in word else "="

    def _expression(self) -> tuple[dict[int, float], float]:
        terms: dict[int, float] = {}
        constant, first = 0.0, True
        while self.kind == "sign" or (first and self.kind in ("number", "name")):
            first, value = False, self._sign()
            if self._at_number():
                value *= self._number()
                if self.word == "*":
                    self._advance()
                elif self.kind != "name":
                    constant += value
                    continue
            column = self._column()
            terms[column] = terms.get(column, 0.0) + value
        return terms, constant

    def _row(self) -> None:
        name = self._advance().rstrip(": \t") if self.kind == "label" else str(len(self.rows) + 1)
        terms, constant = self._expression()
        relation, limits = self._relation(), []
        if not terms and self.kind is not None:
            # Either "number <= terms [<= number]", or an empty row.
            terms, inner = self._expression()
            limits.append(({"<": ">", ">": "<", "=": "="}[relation], constant - inner))
            if terms and self.kind == "relation":
                limits.append((self._relation(), self._side() - inner))
            elif not terms:
                limits = [(relation, inner - constant)]
        else:
            limits.append((relation, self._side() - constant))
        self._require_end_of_row()
        low = max((side for sense, side in limits if sense != "<"), default=-math.inf)
        high = min((side for sense, side in limits if sense != ">"), default=math.inf)
        self.rows.append((name, terms, low, high))

    def _require_end_of_row(self) -> None:
        """On the line of a row's side, only a named row may follow. Anything else would be part of that side."""
        if self.kind not in (None, "label") and self.text.find("\n", self.last_offset, self.offset) < 0:
            raise self._error(
                f"{quoted(self.word)} follows the right-hand side, which must be one number; "
                "move the variables to the left, and begin each row on a new line"
            )

    def _bound(self) -> None:
        limits = []
        if self.kind == "sign" or self._at_number():
            side = self._side()
            limits.append(({"<": ">", ">": "<", "=": "="}[self._relation()], side))
        column = self._column()
        if self.word.lower() == "free":
            self._advance()
            limits.append((">", -math.inf))
        elif self.kind == "relation" or not limits:
            limits.append((self._relation(), self._side()))
        for sense, side in limits:
            if sense != "<":
                self.lower[column] = side
            if sense != ">":
                self.upper[column] = side

    def _sections(self) -> Iterator[str]:
        headings = list(_HEADING.finditer(self.text))
        # Only the last such word ends the file; an earlier one is a variable.
        last = next((heading for heading in reversed(headings) if heading.lastgroup == "end"), None)
        headings = [heading for heading in headings if heading.lastgroup != "end" or heading is last]
        if not headings or headings[0].lastgroup not in ("min", "max") or self.text[: headings[0].start()].strip():
            self.offset = len(self.text) - len(self.text.lstrip())
            raise self._error("an LP file must start with Minimize or Maximize")
        for heading, following in zip(headings, [*headings[1:], None], strict=True):
            self.offset = heading.start()
            if heading.lastgroup == "end":
                if re.search(r"[<>=]", self.text[heading.end() :]):
                    raise self._error("the model goes on after this End")
                return
            if heading.lastgroup in ("binary", "integer", "other") and heading[0].strip() in self.columns:
                raise self._error(
                    f"{quoted(heading[0].strip())} could be a heading or the variable; rename the variable"
                )
            self.tokens = _TOKEN.finditer(self.text, heading.end(), following.start() if following else len(self.text))
            self._advance()
            if self.kind and (
                heading.lastgroup == "other" or (heading.lastgroup in ("min", "max") and heading is not headings[0])
            ):
                raise self._error(f"the section {quoted(heading[0].strip())} is not part of a linear program")
            yield str(heading.lastgroup)
        raise self._error("there is no End line; is the file cut short?")

    def model(self) -> GeneralLP:
        objective: dict[int, float] = {}
        constant, maximize, integer = 0.0, None, set()
        for section in self._sections():
            if maximize is None:
                maximize = section == "max"
                if self.kind == "label":
                    self._advance()
                objective, constant = self._expression()
                if self.kind:
                    raise self._expected("+, - or Subject To")
            while self.kind:
                if section in ("rows", "bounds"):
                    (self._row if section == "rows" else self._bound)()
                    continue
                integer.add(column := self._column())
                if section == "binary":
                    self.upper[column] = min(self.upper.get(column, 1.0), 1.0)
        return self._assembled(objective, constant, bool(maximize), integer)

    def _assembled(self, objective: dict[int, float], constant: float, maximize: bool, integer: set[int]) -> GeneralLP:
        rows, width = self.rows, len(self.columns)
        owners = np.repeat(np.arange(len(rows)), [len(row[1]) for row in rows]) if rows else np.empty(0, dtype=int)
        columns = np.array([column for row in rows for column in row[1]], dtype=np.int32)
        values = np.array([value for row in rows for value in row[1].values()], dtype=float)
        self.source.require_sizes(max(width, len(rows)), len(values))
        return GeneralLP(
            matrix=assemble(owners, columns, values, (len(rows), width)),
            row_min=np.array([row[2] for row in rows], dtype=float),
            row_max=np.array([row[3] for row in rows], dtype=float),
            cost=np.array([objective.get(column, 0.0) for column in range(width)]),
            lower=np.array([self.lower.get(column, 0.0) for column in range(width)]),
            upper=np.array([self.upper.get(column, math.inf) for column in range(width)]),
            maximize=maximize,
            rows=Names(len(rows), made_distinct(row[0] for row in rows)),
            columns=Names(width, list(self.columns)),
            constant=constant,
            integer=np.isin(np.arange(width), list(integer)),
        )


def _terms(names: list[str], columns: list[int], values: list[float]) -> str:
    terms = [
        f"{'-' if value < 0 else '+'} {text_of(abs(value))} {names[column]}"
        for column, value in zip(columns, values, strict=True)
    ]
    return "\n   ".join(" ".join(terms[first : first + 6]) for first in range(0, len(terms), 6)) or f"0 {names[0]}"


def write(lp: GeneralLP) -> Iterator[str]:
    require_exportable(lp)
    rows, columns = safe_names(lp.rows, "R"), safe_names(lp.columns, "C")
    if not columns:
        raise InputError("an LP file cannot hold a model without variables")
    yield "Maximize\n" if lp.maximize else "Minimize\n"
    yield f" objective: {_terms(columns, list(range(len(columns))), lp.cost.tolist())}"
    yield (
        f" {'-' if lp.constant < 0 else '+'} {text_of(abs(lp.constant))}\nSubject To\n"
        if lp.constant
        else "\nSubject To\n"
    )
    for row, name in enumerate(rows):
        used, values = lp.matrix.row(row)
        terms, low, high = _terms(columns, used.tolist(), values.tolist()), lp.row_min[row], lp.row_max[row]
        if low > -math.inf:
            yield f" {name}: {terms} {'=' if low == high else '>='} {text_of(low)}\n"
        if low != high and high < math.inf:
            yield f" {name}{'.max' if low > -math.inf else ''}: {terms} <= {text_of(high)}\n"
    yield "Bounds\n"
    for column in np.flatnonzero((lp.lower != 0) | np.isfinite(lp.upper)):
        yield f" {text_of(lp.lower[column])} <= {columns[column]} <= {text_of(lp.upper[column])}\n"
    if lp.integer is not None and lp.integer.any():
        yield "Generals\n" + "".join(f" {columns[column]}\n" for column in np.flatnonzero(lp.integer))
    yield "End\n"
