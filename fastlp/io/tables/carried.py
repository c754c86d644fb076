"""The user's own columns, carried along for reports. They are decoded only if a report asks for them."""

import re
from collections.abc import Iterator, Mapping, Sequence

from fastlp.core.names import made_distinct
from fastlp.io.tables import amounts, headers
from fastlp.io.tables.columns import Columns

# What reads as a number and is none: a postcode, a telephone number, a long key, or an article such as 45E2.
_CODE = re.compile(r"0\d|\+|\d{16}|\d+[eE]\d")


class Carried(Mapping[str, Sequence[object]]):
    """The columns that have no role, and those that an id was made of if they are several."""

    def __init__(self, columns: Columns) -> None:
        ids = [column for column, role in columns.uses.items() if role == "id"]
        kept = [column for column in (*(ids if len(ids) > 1 else ()), *columns.unused()) if columns.header[column]]
        self._table = columns.table
        self._places = dict(zip(made_distinct(columns.header[column] for column in kept), kept, strict=True))

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (dict(self),)

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, name: str) -> Sequence[object]:
        """Numbers if they all are; but ids, postcodes and anything with a leading zero stay text."""
        texts, codes = self._table.coded(self._places[name])
        numbers = [amounts.amount(text, self._table.mark or ".") for text in texts]
        labels = headers.ID_LIKE.fullmatch(headers.parsed(name).stem) and name.casefold() != "area"
        exact = all(
            not text or (number is not None and not _CODE.match(text))
            for text, number in zip(texts, numbers, strict=True)
        )
        values: Sequence[object] = numbers if exact and not labels else texts
        return [values[code] for code in codes.tolist()]
