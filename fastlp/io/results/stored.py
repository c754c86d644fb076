"""Whole results, as JSON or YAML that can be read back."""

import re
from collections.abc import Iterator
from typing import Annotated

import msgspec
import numpy as np

from fastlp.core.errors import InputError
from fastlp.io.results.migration import migrated
from fastlp.io.text.source import FilePath, Source, load
from fastlp.limits import StopReason
from fastlp.result import FORMAT, Result, Sweep


def _plain_number(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"{type(value).__name__} does not belong in a result")


def json_bytes(document: object) -> bytes:
    encoded = msgspec.json.encode(document, enc_hook=_plain_number)
    if b"\xc2" in encoded:
        # JSON allows C1 control characters unescaped, but terminals obey them.
        encoded = re.sub(rb"\xc2([\x80-\x9f])", lambda found: b"\\u00%02x" % found[1][0], encoded)
    return encoded + b"\n"


def as_json(result: Result | Sweep) -> bytes:
    return json_bytes(result.to_dict())


def as_yaml(result: Result | Sweep) -> Iterator[str]:
    from fastlp.io.documents.document_writers import yaml_text

    return yaml_text(msgspec.json.decode(as_json(result)))


class _StoredSweep(msgspec.Struct, forbid_unknown_fields=True):
    """Any other key could pass for a result of its own, which nothing would check."""

    format: int
    sweep: Annotated[list[Result], msgspec.Meta(min_length=1)]
    stop_reason: StopReason | None = None


def read_result(path: FilePath) -> Result | Sweep:
    source = load(path)
    document = _document(source)
    if not isinstance(document, dict) or "format" not in document:
        raise source.error("this is not a result; only those saved as .json or .yaml can be read back")
    if document["format"] != FORMAT:
        raise source.error(f"the result has format {document['format']}, and this version reads format {FORMAT}")
    try:
        if "sweep" not in document:
            return migrated(msgspec.convert(document, Result))
        stored = msgspec.convert(document, _StoredSweep)
    except msgspec.ValidationError as error:
        raise source.error(f"this is not a valid result: {error}") from None
    sweep = Sweep(map(migrated, stored.sweep))
    sweep.stop_reason = stored.stop_reason
    return sweep


def _document(source: Source) -> object:
    text = source.data.strip()
    try:
        if not text.startswith(b"{"):
            import yaml

            from fastlp.io.documents.tree import yaml_tree

            # The guarded parser goes first, to hold the file to the limits on nesting and aliases.
            yaml_tree(source.text)
            try:
                return yaml.load(source.text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
            except yaml.YAMLError as error:
                raise InputError(f"not valid YAML: {error}") from None
        # The output of --stream holds the result on its last line.
        return msgspec.json.decode(text.rpartition(b"\n")[2] if re.match(rb'\{\s*"(arrival|error)"', text) else text)
    except InputError as error:
        raise source.error(error.cause, error.line) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"not a valid result: {error}") from None
