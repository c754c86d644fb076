"""Print each requirement that has a lower bound, pinned to that bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["dev"]:
    if bounded := re.match(r"(.+?)>=([\d.]+)", requirement):
        print(f"{bounded[1]}=={bounded[2]}")
