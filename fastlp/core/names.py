"""The user's names for rows, columns, sites and clients, and vectors keyed by them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError, suggestion

# Beyond this many numbered names, it is quicker to read a few of them than to index them all.
_MANY = 100_000


class Names:
    """Distinct texts in a fixed order. Without labels they are 1-based positions.

    Labels may be a function from positions to texts, so that millions of names cost nothing until printed.
    """

    def __init__(self, count: int, labels: list[str] | Callable[[Ints], list[str]] | None = None) -> None:
        self._count = count
        self._labels = labels

    @classmethod
    def of(cls, labels: Iterable[object], kind: str = "name") -> "Names":
        texts = list(map(str, labels))
        names = cls(len(texts), texts)
        # Distinct hashes settle it at a fraction of the cost of a dictionary.
        hashes = np.sort(np.fromiter(map(hash, texts), np.int64, len(texts)))
        if np.any(hashes[1:] == hashes[:-1]) and len(names.positions) < len(texts):
            repeated = next(text for at, text in enumerate(texts) if names.positions[text] != at)
            raise InputError(f"the {kind} '{repeated}' is used twice")
        return names

    @property
    def numbered(self) -> bool:
        return self._labels is None

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self)}

    def __reduce__(self) -> tuple[object, ...]:
        # A labelling function cannot be pickled, and problems and results travel between processes.
        return Names, (self._count, None if self.numbered else list(self))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return iter(self._labels if isinstance(self._labels, list) else self.take(np.arange(self._count)))

    def __getitem__(self, position: int | np.integer) -> str:
        return self.take(np.array([position]))[0]

    def begin_with(self, others: "Names") -> bool:
        if others is self or len(others) > len(self):
            return others is self
        return (self.numbered and others.numbered) or list(islice(self, len(others))) == list(others)

    def take(self, positions: Ints) -> list[str]:
        if self._labels is None:
            return list(map(str, (positions + 1).tolist()))
        if isinstance(self._labels, list):
            return list(map(self._labels.__getitem__, positions.tolist()))
        return self._labels(positions)

    def find(self, names: Iterable[str], kind: str) -> Ints:
        """The positions of the given names; an unknown one is refused."""
        try:
            if self._count > _MANY and self.numbered:
                return np.array([self._position_of_number(name) for name in names], dtype=np.int64)
            return np.array([self.positions[name] for name in names], dtype=np.int64)
        except KeyError as error:
            name = str(error.args[0])
            hint = "" if self.numbered else suggestion(name, self)
            raise InputError(f"there is no {kind} '{name}'{hint}") from None

    def _position_of_number(self, name: str) -> int:
        is_plain = isinstance(name, str) and name.isascii() and name.isdigit() and name[0] != "0" and len(name) < 20
        if not is_plain or int(name) > self._count:
            raise KeyError(name)
        return int(name) - 1


class Vector(Mapping[str, float]):
    """A dense array seen as {name: value} with the zeros left out."""

    def __init__(self, names: Names, array: Floats) -> None:
        self.names = names
        self._array = array

    @property
    def array(self) -> Floats:
        return self._array

    @classmethod
    def of(cls, values: Mapping[str, float], names: Names, what: str) -> "Vector":
        array = np.zeros(len(names))
        array[names.find(values, f"entry of {what} called")] = list(values.values())
        return cls(names, array)

    def nonzeros(self) -> tuple[Ints, Floats]:
        """The positions that are not 0, in rising order, and their values."""
        support = np.flatnonzero(self.array)
        return support, self.array[support]

    @cached_property
    def as_dict(self) -> dict[str, float]:
        support, values = self.nonzeros()
        return dict(zip(self.names.take(support), values.tolist(), strict=True))

    def __getitem__(self, name: str) -> float:
        return self.as_dict[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.as_dict)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.array))

    def __repr__(self) -> str:
        return repr(self.as_dict)


class SparseVector(Vector):
    """A vector that keeps only its non-zeros, for a model with more variables than one process can hold."""

    def __init__(self, names: Names, support: Ints, values: Floats) -> None:
        self.names, self._nonzeros = names, (support, values)

    @cached_property
    def array(self) -> Floats:
        array = np.zeros(len(self.names))
        array[self._nonzeros[0]] = self._nonzeros[1]
        return array

    def nonzeros(self) -> tuple[Ints, Floats]:
        return self._nonzeros

    def __len__(self) -> int:
        return len(self._nonzeros[0])


class Shares(Mapping[str, dict[str, float]]):
    """Parallel arrays of clients, sites and amounts, seen as {client: {site: amount}}."""

    def __init__(self, names: tuple[Names, Names], clients: Ints, sites: Ints, amounts: Floats) -> None:
        self.names, self.arrays = names, (clients, sites, amounts)

    @cached_property
    def as_dict(self) -> dict[str, dict[str, float]]:
        clients, sites, amounts = self.arrays
        nested: dict[str, dict[str, float]] = {}
        for client, site, amount in zip(
            self.names[0].take(clients), self.names[1].take(sites), amounts.tolist(), strict=True
        ):
            nested.setdefault(client, {})[site] = amount
        return nested

    def __getitem__(self, name: str) -> dict[str, float]:
        return self.as_dict[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.as_dict)

    def __len__(self) -> int:
        return len(self.as_dict)

    def __repr__(self) -> str:
        return repr(self.as_dict)


def made_distinct(labels: Iterable[str]) -> list[str]:
    """The labels, with " #2", " #3" and so on added to repeats."""
    given = list(labels)
    taken = set(given)
    if len(taken) == len(given):
        return given
    last: dict[str, int] = {}
    distinct = []
    for label in given:
        name = label
        if label in last:
            while name in taken:
                last[label] += 1
                name = f"{label} #{last[label]}"
            taken.add(name)
        else:
            last[label] = 1
        distinct.append(name)
    return distinct


def listing(names: list[str], most: int = 5) -> str:
    """The first few names, quoted, for a message."""
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def by_name(values: Mapping[str, float], names: Names) -> Floats:
    """Names that are new get 0, and those that are gone are dropped."""
    if isinstance(values, Vector) and (values.names is names or (values.names.numbered and names.numbered)):
        return np.append(values.array, np.zeros(len(names)))[: len(names)]
    known = {name: value for name, value in values.items() if name in names.positions}
    return Vector.of(known, names, "the start").array
