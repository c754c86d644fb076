"""The little Markdown that the reference pages need."""

import re
from collections.abc import Iterable, Sequence


def prose(text: str) -> str:
    """Plain help on one line, with the marks that Markdown would act on made harmless outside code."""
    pieces = re.split("(`[^`]*`)", " ".join(text.split()))
    pieces[::2] = [re.sub(r"([*|])", r"\\\1", piece).replace("<", "&lt;") for piece in pieces[::2]]
    return "".join(pieces)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def code_list(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def joined(blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, blocks)) + "\n"
