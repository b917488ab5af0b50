"""Print the lowest version that pyproject.toml allows of everything that a user installs."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for extra, requirements in {"": project["dependencies"], **extras}.items():
    for requirement in requirements if extra not in ("test", "lint", "docs") else ():
        name, has_bound, versions = requirement.partition(">=")
        if not has_bound:
            sys.exit(f"{requirement} in pyproject.toml has no lower bound; add one")
        print(f"{name}=={versions.split(',')[0]}")
