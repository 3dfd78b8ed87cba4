"""Print each dependency of pyproject.toml pinned to its lower bound, for pip to install."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    versions, separator, marker = requirement.partition(";")
    if bounded := re.match(r"([\w.-]+).*?>=\s*([\w.]+)", versions):
        print(f"{bounded[1]}=={bounded[2]}{separator}{marker}")
