import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

REPO = Path(__file__).parents[1]
LAYERS = ("grid", "market", "agents", "scenarios", "sim")
PYPROJECT = tomllib.loads((REPO / "pyproject.toml").read_text())
PROJECT, SETUP = PYPROJECT["project"], PYPROJECT["tool"]["setuptools"]


def source_files():
    paths = (path for layer in LAYERS for path in (REPO / layer).rglob("*"))
    return {path for path in paths if path.is_file() and "__pycache__" not in path.parts}


def test_every_folder_of_code_is_listed_for_the_wheel():
    folders = {path.parent.relative_to(REPO) for path in source_files() if path.suffix == ".py"}
    assert sorted(".".join(["pvshare", *f.parts]) for f in folders) == sorted(SETUP["packages"])


def test_every_data_file_is_listed_for_the_wheel():
    shipped = {
        path
        for package in SETUP["packages"]
        for pattern in SETUP["package-data"]["*"] + SETUP["package-data"].get(package, [])
        for path in REPO.joinpath(*package.split(".")[1:]).glob(pattern)
    }
    assert {path for path in source_files() if path.suffix != ".py"} <= shipped


def test_the_terms_of_all_bundled_data_go_with_the_licence():
    listed = {path for pattern in PROJECT["license-files"] for path in REPO.glob(pattern)}
    assert {path for path in source_files() if path.name == "SOURCES.md"} < listed


def test_ci_pins_everything_that_a_user_installs_to_its_lower_bound():
    extras = PROJECT["optional-dependencies"]
    declared = PROJECT["dependencies"] + extras["app"] + extras["formats"] + extras["cluster"]
    declared += extras["rl"]
    bounds = {
        (one.name, bound.version)
        for one in map(Requirement, declared)
        for bound in one.specifier
        if bound.operator == ">="
    }
    printed = subprocess.check_output([sys.executable, REPO / ".ci" / "lowest.py"], text=True)
    pins = {(one.name, str(one.specifier)[2:]) for one in map(Requirement, printed.split())}
    assert pins == bounds and len(pins) == len(declared)


def test_every_public_name_can_be_imported():
    import pvshare.sim

    assert all(getattr(pvshare.sim, name).__name__ == name for name in pvshare.sim.__all__)
