"""Our Pyomo models as LP files, for a solver of the user's."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from ....scenarios.errors import InputError

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

OUR_HEADER = rb"\* Source Pyomo model name=pvshare_"


def write_lp(model: "ConcreteModel", path: str | Path) -> Path:
    """Write a Pyomo model in the CPLEX LP format, whole or not at all.

    Parameters
    ----------
    model
        One of pvshare's models, such as the `model` of `cone_model`.
    path
        Where to write it. Only a file that pvshare wrote is replaced.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> from pvshare.sim import cone_model, load_case, plan, write_lp
    >>> june = load_case("street").on_days(["2018-06-21"])
    >>> write_lp(cone_model(plan(june), whole=False).model, "fractions.lp").is_file()
    True
    """
    path = Path(path)
    check_lp_file(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".pvshare-", dir=path.parent) as scratch:
        staged = Path(scratch) / "model.lp"
        model.write(str(staged), io_options={"symbolic_solver_labels": True})
        # SCIP does not read a square with a space before the 2.
        staged.write_text(staged.read_text().replace(" ^ 2\n", " ^2\n"))
        staged.replace(path)
    return path


def check_lp_file(path: Path) -> None:
    if blocking := [place for place in path.parents if place.exists() and not place.is_dir()]:
        raise InputError(f"{blocking[0]} is not a folder; choose another place for the LP file")
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"{path} is not a file; give a name for the LP file, such as model.lp")
    with path.open("rb") as file:
        if file.read(len(OUR_HEADER)) != OUR_HEADER:
            raise InputError(
                f"{path} is not an LP file of pvshare's, and would be replaced; move it, or "
                "choose another name"
            )
