"""The grid's limits, and the most PV output that keeps them."""

from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints, PerStep, blocks, column
from .flow import Flow, solve_flow, try_flow
from .network import Network

NOISE = 1e-9  # what PV does not touch must not seem to get worse through rounding
MARGIN = 1e-11  # the search aims this far inside a limit, so a cut output never exceeds it
BLOCK_CELLS = 2_000_000


class Injection(NamedTuple):
    """What the members' PV does to each bus, in one step or many."""

    output_kw: PerStep
    """The power that the DSO may cut, and each bus's share of it."""
    shares: Floats
    firm_kw: PerStep = 0.0
    """By bus: the power that it never cuts, as it is used behind the meters."""
    exporting_shares: Floats | None = None
    """The shares without the roofs that curtail if they find no buyer. Their leaving lowers the
    voltage and so raises the others' current. None where all or none of them would curtail."""


class Limits(NamedTuple):
    """In each step, a limit is the looser of its stated value and the value with all output cut."""

    v_max_pu: Floats
    max_a: Floats

    @classmethod
    def given(cls, network: Network, reference: Flow) -> "Limits":
        return cls(
            np.maximum(network.v_max_pu, reference.v_pu * (1 + NOISE)),
            np.maximum(network.feeder.max_a, reference.current_a * (1 + NOISE)),
        )

    def excess(self, flow: Flow) -> Floats:
        """How far each voltage, then each current, is over its limit, relatively."""
        ratios = [flow.v_pu / self.v_max_pu, flow.current_a / self.max_a]
        return np.asarray(np.concatenate(ratios, axis=-1) - 1)


def loading(flow: Flow) -> Floats:
    """Each branch's current as a share of its stated rating."""
    return np.asarray(flow.current_a / flow.feeder.max_a)


def within_limits(network: Network, flow: Flow) -> Bools:
    """Whether each state keeps the stated upper limits."""
    is_kept: Bools = flow.v_pu.max(axis=-1) <= network.v_max_pu
    return is_kept & (loading(flow).max(axis=-1) <= 1) if network.is_rated else is_kept


def approve(network: Network, step: int, injection: Injection) -> tuple[float, Flow]:
    """The most of one step's output that keeps the limits, and the flow at it."""
    p_kw, q_kvar = network.loads(step)
    p_kw -= injection.firm_kw
    kw = asked_kw = float(injection.output_kw)
    flow = try_flow(network.feeder, p_kw - kw * injection.shares, q_kvar)
    if kw > 0 and not within_limits(network, flow):
        kw = allowed_kw(network, p_kw[None], q_kvar[None], injection.shares, np.array([kw])).item()
    if (shares := injection.exporting_shares) is not None:
        kw = allowed_kw(network, p_kw[None], q_kvar[None], shares, np.array([kw])).item()
    if kw < asked_kw:
        flow = try_flow(network.feeder, p_kw - kw * injection.shares, q_kvar)
    return kw, flow


def permitted_kw(network: Network, steps: Ints, injection: Injection) -> Floats:
    """The same output for many steps at once."""
    p_kw, q_kvar = network.loads(steps)
    p_kw -= injection.firm_kw
    kw = np.array(injection.output_kw, dtype=float)
    for shares in (injection.shares, injection.exporting_shares):
        if shares is not None:
            flow = try_flow(network.feeder, p_kw - column(kw) * shares, q_kvar)
            if (over := ~within_limits(network, flow)).any():
                shares = np.broadcast_to(shares, p_kw.shape)[over]
                kw[over] = allowed_kw(network, p_kw[over], q_kvar[over], shares, kw[over])
    return kw


def output_limits_kw(network: Network, shares: Floats, output_kw: Floats) -> Floats:
    """For each step, the output at which the DSO cuts; ∞ where all of `output_kw` may flow."""
    limit_kw = np.full(len(output_kw), np.inf)
    sunny = np.flatnonzero(output_kw > 0)
    for block in blocks(len(sunny), len(network.feeder), BLOCK_CELLS):
        steps = sunny[block]
        kw = permitted_kw(network, steps, Injection(output_kw[steps], shares))
        limit_kw[steps] = np.where(kw < output_kw[steps], kw, np.inf)
    return limit_kw


def allowed_kw(
    network: Network, p_kw: Floats, q_kvar: Floats, shares: Floats, output_kw: Floats
) -> Floats:
    """The largest output up to `output_kw`, spread by `shares`, that keeps each state's limits.

    It is false position on whichever limit breaks first, with the Illinois rule against stalling.
    """
    no_pv = solve_flow(network.feeder, p_kw, q_kvar)
    limits, shares = Limits.given(network, no_pv), np.broadcast_to(shares, p_kw.shape)

    def excess(kw: Floats, states: Ints) -> Floats:
        flow = try_flow(network.feeder, p_kw[states] - column(kw) * shares[states], q_kvar[states])
        return Limits(*(limit[states] for limit in limits)).excess(flow) + MARGIN

    states = np.arange(len(output_kw))
    low_kw, high_kw = np.zeros(len(states)), output_kw.astype(float)
    low, high = limits.excess(no_pv) + MARGIN, excess(high_kw, states)
    fine = high.max(axis=1) <= MARGIN
    low_kw[fine], states = high_kw[fine], states[~fine]
    was_inside = np.zeros(len(low_kw), dtype=bool)
    for attempt in range(1, 200):
        if not states.size:
            break
        under, over = low[states], high[states]
        crossings = np.divide(under, under - over, out=np.ones_like(over), where=over > 0)
        part = crossings.min(axis=1)
        # Bisect where the flow had no solution, and now and then to be sure of progress.
        part[(part <= 0) | (part >= 1) | (attempt % 8 == 0)] = 0.5
        trial_kw = low_kw[states] + part * (high_kw - low_kw)[states]
        trial = excess(trial_kw, states)
        worst = trial.max(axis=1)
        inside = worst <= 0.8 * MARGIN
        if attempt > 1:
            high[states[inside & was_inside[states]]] /= 2
            low[states[~inside & ~was_inside[states]]] /= 2
        was_inside[states] = inside
        low_kw[states[inside]], low[states[inside]] = trial_kw[inside], trial[inside]
        high_kw[states[~inside]], high[states[~inside]] = trial_kw[~inside], trial[~inside]
        narrow = (high_kw - low_kw)[states] <= 1e-11 * high_kw[states]
        states = states[~(narrow | (inside & (worst >= -0.8 * MARGIN)))]
    return low_kw
