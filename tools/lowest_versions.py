"""Print pip constraints that hold each runtime dependency at its lowest declared version."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["aperiodic"] + extras["dask"]:
    print(requirement.replace(">=", "=="))
