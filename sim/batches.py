"""Make the repeats of `mesa.batch_run` differ, and still be reproducible.

Mesa tells a model neither which iteration it is nor what is varied, so both are read from Mesa's
own call. Drawing a fresh seed instead would make every run without a seed unrepeatable.
"""

import inspect
from typing import Any


def iteration() -> int:
    """The iteration for which `batch_run` is making a model; 0 if it is making none."""
    return int(_local_of("_model_run_func", "iteration") or 0)


class SparesVariedSeed:
    """A model's `__signature__`, which hides `seed` from a `batch_run` that varies it.

    Mesa 3.5 overwrites `seed` with its own `rng`, by default None, if the signature has one.
    """

    def __get__(self, model: object, cls: type[Any]) -> inspect.Signature | None:
        parameters = inspect.signature(cls.__init__).parameters
        if "rng" not in parameters or "seed" not in (_local_of("batch_run", "parameters") or ()):
            return None
        return inspect.Signature([one for one in parameters.values() if one.name != "seed"][1:])


def _local_of(function: str, name: str) -> Any:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        is_mesas = frame.f_globals.get("__name__") == "mesa.batchrunner"
        if is_mesas and frame.f_code.co_name == function:
            return frame.f_locals.get(name)
    return None
