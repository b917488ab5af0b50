"""MATPOWER case files, in formats 1 and 2."""

import math

import numpy as np

from ...grid.arrays import Floats
from ..errors import InputError
from .draft import Draft, Link
from .matlab import Script


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# In the order in which MATPOWER's functions return them, which is not that of the columns.
_COLUMNS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
}
_FIELDS = {"baseMVA", "bus", "gen", "branch", "version", "gencost", "areas", "f", "et", "success"}
_PV, _SLACK, _ISOLATED = 2, 3, 4


def read_matpower(text: str, draft: Draft, base_kv: float | None) -> None:
    """`base_kv` serves the buses whose own is 0, as in many per-unit files."""
    script = Script(text, draft.name, _COLUMNS)
    prefix = f"{script.outputs[0]}." if len(script.outputs) == 1 else ""
    for name, value in script.values.items():
        if prefix and name.startswith(prefix) and name[len(prefix) :] not in _FIELDS and value.size:
            draft.fault(f"{name} is not modelled; remove it if the feeder works without it")

    def table(field: str, idx: str, columns: str) -> Floats:
        picks = [_COLUMNS[idx][column] - 1 for column in columns.split()]
        matrix = script.values.get(prefix + field, np.zeros((0, 0)))
        if matrix.shape[1] <= max(picks):
            raise InputError(
                f"{draft.name} has no matrix {prefix}{field} of {max(picks) + 1} columns or more; "
                "give a MATPOWER case file"
            )
        if bad := np.flatnonzero(~np.isfinite(matrix[:, picks]).all(axis=1)).tolist():
            raise InputError(
                f"{draft.name}: row {bad[0] + 1} of {prefix}{field} has Inf or NaN; give a number"
            )
        return matrix[:, picks]

    buses = table("bus", "idx_bus", "BUS_I BUS_TYPE PD QD GS BS BASE_KV")
    generators = table("gen", "idx_gen", "GEN_BUS PG QG VG GEN_STATUS")
    if (matrix := script.values.get(f"{prefix}branch")) is not None and matrix.shape[1] > 5:
        matrix[np.isposinf(matrix[:, 5]), 5] = 0  # both mean no rating
    branches = table("branch", "idx_brch", "F_BUS T_BUS BR_R BR_X BR_B RATE_A TAP SHIFT BR_STATUS")
    base_mva = script.values.get(f"{prefix}baseMVA", np.zeros(0))
    if base_mva.size != 1 or not 0 < base_mva.item() < math.inf:
        raise InputError(f"{draft.name}: set {prefix}baseMVA to one number above 0")
    draft.check_size(len(buses), len(branches))

    kinds = _add_buses(draft, buses, base_kv)
    _add_generators(draft, generators, kinds)
    _add_branches(draft, branches, kinds, 1000 * base_mva.item())


def _id(number: float) -> str:
    return f"{number:.15g}"


def _add_buses(draft: Draft, buses: Floats, base_kv: float | None) -> dict[str, float]:
    unstated = (buses[:, -1] == 0).any()
    if unstated and base_kv is None:
        draft.fault("baseKV is 0; give the line-to-line voltage as grid.base_kv (--base-kv)")
    elif not unstated and base_kv is not None:
        draft.fault("the file states every bus's voltage; remove grid.base_kv")
    kinds = {}
    for number, kind, p_mw, q_mvar, g_mw, b_mvar, kv in buses.tolist():
        kinds[bus := _id(number)] = kind
        if kind not in (1, _PV, _SLACK, _ISOLATED):
            draft.fault(f"bus {bus} has type {kind:g}; use 1, 2, 3 or 4")
        if kind != _ISOLATED:
            draft.add_bus(bus, kv or base_kv or math.nan)
            draft.add_load(bus, 1000 * p_mw, 1000 * q_mvar)
            draft.add_shunt(bus, 1000 * g_mw, 1000 * b_mvar)
    return kinds


def _add_generators(draft: Draft, generators: Floats, kinds: dict[str, float]) -> None:
    for number, p_mw, q_mvar, v_pu, status in generators.tolist():
        kind = kinds.get(bus := _id(number))
        if status <= 0 or kind == _ISOLATED:
            continue
        if kind is None:
            draft.fault(f"a generator is on unknown bus {bus}; add the bus or correct the row")
        elif kind == _SLACK:
            draft.add_slack(bus, v_pu)
        elif kind == _PV:
            draft.fault(
                f"bus {bus} is voltage-controlled (type 2), which is not modelled; "
                "make it type 1 to hold its generator at the stated P and Q"
            )
        else:
            draft.add_generation(bus, 1000 * p_mw, 1000 * q_mvar)
    for bus, kind in kinds.items():
        if kind == _SLACK and bus not in draft.slack_pu:
            draft.fault(f"slack bus {bus} has no generator in service to set its voltage; add one")


def _add_branches(draft: Draft, branches: Floats, kinds: dict[str, float], base_kva: float) -> None:
    for start, end, r, x, b, max_mva, tap, shift, status in branches.tolist():
        ends = _id(start), _id(end)
        if status == 0 or any(kinds.get(bus) == _ISOLATED for bus in ends):
            continue
        if unknown := [bus for bus in ends if bus not in kinds]:
            draft.fault(
                f"branch {ends[0]}–{ends[1]} ends at unknown bus {unknown[0]}; "
                "add the bus or correct the branch"
            )
            continue
        y, max_kva = 0.5j * b * base_kva, 1000 * max_mva or math.inf
        draft.add_link(Link(*ends, complex(r, x) / base_kva, y, y, max_kva, tap or 1.0, shift))
