"""Where the coalition's output goes and what it earns, for one step or many."""

from typing import NamedTuple

import numpy as np

from .step import PerStep


class Dispatch(NamedTuple):
    self_used_kw: PerStep
    surplus_kw: PerStep
    shared_kw: PerStep
    exported_kw: PerStep
    spilled_kw: PerStep
    """Unsold surplus, curtailed because the export price is negative."""
    injected_kw: PerStep


class Income(NamedTuple):
    """Money an hour."""

    fee: PerStep
    sharing: PerStep
    """What sharing earns after the fee, beyond exporting the same energy."""
    revenue: PerStep
    """Sales after the fee, and exports, less the prosumers' own retail bill."""
    gain: PerStep
    """Revenue beyond that with no PV, before the panels' cost."""


def positive(value: PerStep) -> PerStep:
    return max(value, 0.0) if type(value) is float else np.maximum(value, 0.0)


def surplus(output_kw: PerStep, load_kw: PerStep) -> PerStep:
    return positive(output_kw - load_kw)


def dispatch(
    output_kw: PerStep, load_kw: PerStep, shared_kw: PerStep, export_per_kwh: PerStep
) -> Dispatch:
    """The prosumers' load comes first, then the consumers; the rest is exported or curtailed."""
    surplus_kw = surplus(output_kw, load_kw)
    unsold_kw = positive(surplus_kw - shared_kw)
    spilled_kw = unsold_kw * (export_per_kwh < 0)
    return Dispatch(
        output_kw - surplus_kw,
        surplus_kw,
        shared_kw,
        unsold_kw - spilled_kw,
        spilled_kw,
        output_kw - spilled_kw,
    )


def income(
    flows: Dispatch,
    load_kw: PerStep,
    paid_per_hour: PerStep,
    retail_per_kwh: PerStep,
    export_per_kwh: PerStep,
    fee: float,
) -> Income:
    sales = (1 - fee) * paid_per_hour
    gain = sales + export_per_kwh * flows.exported_kw + retail_per_kwh * flows.self_used_kw
    sharing = sales - positive(export_per_kwh) * flows.shared_kw
    return Income(fee * paid_per_hour, sharing, gain - retail_per_kwh * load_kw, gain)
