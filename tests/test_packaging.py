import tomllib
from pathlib import Path

REPO = Path(__file__).parents[1]
LAYERS = ("grid", "market", "agents", "scenarios", "sim")
SETUP = tomllib.loads((REPO / "pyproject.toml").read_text())["tool"]["setuptools"]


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


def test_every_public_name_can_be_imported():
    import pvshare.sim

    assert all(getattr(pvshare.sim, name).__name__ == name for name in pvshare.sim.__all__)
