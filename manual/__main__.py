"""Write the reference pages into docs/reference."""

from pathlib import Path

from manual import commands, python

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "reference"
_NOTICE = "\n<!-- Written from the code by `make manual`. Do not edit. -->\n"


def pages() -> dict[Path, str]:
    return {FOLDER / "commands.md": commands.page() + _NOTICE, FOLDER / "api.md": python.page() + _NOTICE}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_bytes(text.encode())
