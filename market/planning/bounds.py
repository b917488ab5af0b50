"""Upper bounds on a plan's gain that are a sum over the roofs, and the best plan under them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...grid.arrays import Bools, Floats, Ints

MAX_NODES = 100
INFEASIBLE = 2  # SciPy's status


class Bound(NamedTuple):
    constant: float
    tables: list[Floats]
    """For each roof, its part at 0, 1, 2... panels."""

    def at(self, panels: Ints) -> float:
        return self.constant + sum(t.item(n) for t, n in zip(self.tables, panels, strict=True))

    def through(self, panels: Ints, gain_per_day: float) -> "Bound":
        """Moved up or down to give this plan that gain."""
        return Bound(self.constant + gain_per_day - self.at(panels), self.tables)


def best_under(
    bounds: list[Bound], floor: float, most_panels: int, barred: Sequence[Bools] = ()
) -> tuple[Ints | None, float]:
    """The plan whose least bound is highest, and a proven limit on that bound.

    It is an integer programme with a binary for each roof and count. The plan must reach `floor`
    under every bound, and use no `barred` choice of roofs. It is None if HiGHS finds none.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    sizes = [len(table) for table in bounds[0].tables]
    roof, count = np.repeat(np.arange(len(sizes)), sizes), np.concatenate([*map(np.arange, sizes)])
    # Against each roof's best count, what any other loses under each bound.
    losses = np.array([np.concatenate([t.max() - t for t in one.tables]) for one in bounds])
    tops = np.array([one.constant + sum(t.max() for t in one.tables) for one in bounds])
    can_win = (tops[:, None] - losses >= floor).all(axis=0)
    roof, count, losses = roof[can_win], count[can_win], losses[:, can_win]

    # The last unknown is the gain above the floor, in a unit that keeps HiGHS's tolerances small.
    unit, ones = 1e-3 * (1 + abs(floor)), np.ones(len(roof))
    one_each = csr_array((ones, (roof, np.arange(len(roof)))), (len(sizes), len(roof) + 1))
    under, room = np.column_stack([losses / unit, np.ones(len(bounds))]), (tops - floor) / unit
    rows = [
        LinearConstraint(np.append(count, 0), ub=most_panels),
        *(LinearConstraint(np.append((count > 0) != used[roof], 0), lb=1) for used in barred),
    ]
    # Now and then HiGHS ends in an error, which rescaling the rows mends.
    for presolve, scale in ((False, 1.0), (True, 0.3), (False, 0.1)):
        solved = milp(
            np.append(0 * ones, -1.0),
            integrality=np.append(ones, 0),
            bounds=Bounds(0, np.append(ones, np.inf)),
            constraints=[
                LinearConstraint(one_each, 1, 1),
                LinearConstraint(scale * under, ub=scale * room),
                *rows,
            ],
            options={"mip_rel_gap": 0.1, "node_limit": MAX_NODES, "presolve": presolve},
        )
        if solved.x is not None or solved.status == INFEASIBLE:
            break
    if solved.x is None:
        return None, float(tops.min())
    return count[solved.x[:-1] > 0.5], floor - unit * float(solved.mip_dual_bound)
