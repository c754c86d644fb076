"""examples."""

from pathlib import Path
from typing import Annotated

import typer

from fastlp.report.text import counted, say

_PACKAGE = Path(__file__).parent.parent


def examples(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to put them; examples by default.")] = Path(
        "examples"
    ),
) -> None:
    """Copy out the example files that the manual uses.

    A file that is already there is left as it is.

    \b
    Example:
      fastlp examples
    """
    from fastlp.io.text import atomic

    # A wheel has them inside the package, and a checkout beside it.
    home = next(path for path in (_PACKAGE / "examples", _PACKAGE.parent / "examples") if path.is_dir())
    copies = {path: folder / path.relative_to(home) for path in home.rglob("*") if path.is_file()}
    missing = {path: copy for path, copy in copies.items() if not copy.exists()}
    for path, copy in missing.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        atomic.write(copy, [path.read_bytes()])
    kept = " Those that were there already are left as they were." if missing != copies else ""
    say(f"Wrote {counted(len(missing), 'file')} to {folder}.{kept}")
