"""Batch AC power flow, against power-grid-model.

Both solve the same 10,000 states to 1e-8 p.u. on one thread and return every bus's voltage
magnitude, and nothing else is asked of either. In a state each bus's load is its nominal one times
its own draw from 0.2 to 1.2. Building the models is not timed. The peer gets its columnar format
with no ids, which is its quickest, and the faster of its two exact methods counts. The voltages
must agree to 1e-6 p.u. Best of 5, in turns.
"""

from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np

from pvshare.grid.feeder import Feeder
from pvshare.grid.flow import solve_flow
from pvshare.scenarios import read_feeder

from .harness import Row, peer, side_by_side

STATES, TOLERANCE_PU, AGREEMENT_PU = 10_000, 1e-8, 1e-6
EXACT_METHODS = ("iterative_current", "newton_raphson")


def run() -> list[Row]:
    pgm = peer("power_grid_model", "power-grid-model")
    return [measure(pgm, name) for name in ("ieee33", "ieee123")]


def measure(pgm: Any, name: str) -> Row:
    feeder = read_feeder(name).feeder
    factors = np.random.default_rng(0).uniform(0.2, 1.2, (STATES, len(feeder)))
    kw, kvar = factors * feeder.load_kw, factors * feeder.load_kvar
    loaded = np.flatnonzero((feeder.load_kw != 0) | (feeder.load_kvar != 0))
    model = peer_model(pgm, feeder, loaded)
    powers = {"p_specified": kw, "q_specified": kvar}
    states = {"sym_load": {k: np.ascontiguousarray(1e3 * v[:, loaded]) for k, v in powers.items()}}

    def ours() -> np.ndarray:
        return solve_flow(feeder, kw, kvar, tolerance_pu=TOLERANCE_PU).v_pu

    def theirs(method: str) -> Callable[[], np.ndarray]:
        return lambda: model.calculate_power_flow(
            update_data=states,
            calculation_method=method,
            error_tolerance=TOLERANCE_PU,
            max_iterations=100,
            threading=-1,
            output_component_types={"node": ["u_pu"]},
        )["node"]["u_pu"]

    peers = [theirs(method) for method in EXACT_METHODS]
    apart_pu = max(np.abs(solve() - ours()).max() for solve in peers)
    if not apart_pu <= AGREEMENT_PU:
        raise AssertionError(f"on {name} the voltages differ by {apart_pu:.1e} p.u.")
    our_seconds, *their_seconds = side_by_side(ours, *peers, runs=5)
    fastest, method = min(zip(their_seconds, EXACT_METHODS, strict=True))
    return Row(
        f"batch AC flow, {name}",
        f"power-grid-model {version('power-grid-model')}, {method}",
        STATES / our_seconds,
        STATES / fastest,
        "states/s",
        at_least=3,
        note=f"the voltages agree to {apart_pu:.0e} p.u.",
    )


def peer_model(pgm: Any, feeder: Feeder, loaded: np.ndarray) -> Any:
    """The feeder in SI units, below a source so strong that it is a slack bus."""
    volts = np.array([1e3 * bus.base_kv for bus in feeder.buses])
    shunt_var = np.array([1e3 * bus.shunt_kvar for bus in feeder.buses])
    shunted, slack, lines = np.flatnonzero(shunt_var), feeder.order[:1], feeder.branches
    components: dict[str, dict[str, Any]] = {
        "node": {"u_rated": volts},
        "line": {
            "from_node": [feeder.index[line.from_bus] for line in lines],
            "to_node": [feeder.index[line.to_bus] for line in lines],
            "r1": [line.r_ohm for line in lines],
            "x1": [line.x_ohm for line in lines],
            "from_status": 1,
            "to_status": 1,
            "c1": 0,
            "tan1": 0,
        },
        "source": {"node": slack, "status": 1, "u_ref": feeder.no_load_pu[slack], "sk": 1e30},
        "sym_load": {"node": loaded, "status": 1, "type": pgm.LoadGenType.const_power},
        "shunt": {"node": shunted, "status": 1, "g1": 0, "b1": (shunt_var / volts**2)[shunted]},
    }
    data, first_id = {}, 0
    for kind, columns in components.items():
        count = len(next(iter(columns.values())))
        data[kind] = pgm.initialize_array("input", kind, count)
        for column, values in (columns | {"id": first_id + np.arange(count)}).items():
            data[kind][column] = values
        first_id += count
    return pgm.PowerGridModel(data)
