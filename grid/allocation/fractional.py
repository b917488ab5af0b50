"""The best allocation in fractions of a panel, by sequential quadratic programming."""

import highspy
import numpy as np
from scipy.sparse import csc_array

from ..arrays import Floats
from .problem import Limit, Point, Problem

MAX_STEPS = 40
FEASIBLE = 1e-7  # HiGHS keeps its constraints to about this


def best_fractional(problem: Problem) -> tuple[Point, list[Limit]]:
    """Take Newton steps on the true loss, linearising each limit once it has been broken.

    Returns the best point that keeps the limits, and the limits that were met on the way.
    """
    best = point = problem.first
    limits: list[Limit] = []
    for _ in range(MAX_STEPS):
        hessian = 2 * (problem.groups.T * point.curvature) @ problem.groups
        move = _newton_move(problem, point, hessian, *problem.tangents(point.panels, limits))
        if move is None:
            if point is best:
                break
            move = (best.panels - point.panels) / 2
        elif point.excess <= FEASIBLE and -point.gradient @ move <= 1e-8 * point.loss_kwh_per_day:
            break
        while (trial := problem.evaluate(np.clip(point.panels + move, 0, problem.caps))) is None:
            move = move / 2
        point = trial
        limits += [limit for limit in point.broken if limit not in limits]
        if point.excess <= FEASIBLE and point.loss_kwh_per_day < best.loss_kwh_per_day:
            best = point
    return best, limits


def _newton_move(
    problem: Problem, point: Point, hessian: Floats, slopes: Floats, headroom: Floats
) -> Floats | None:
    """Minimise the quadratic model. It is posed in units of the mean site, to be well scaled."""
    sites = len(point.panels)
    unit, scale = problem.total / sites, hessian.diagonal().mean() or 1.0
    rows = csc_array(np.vstack([np.ones(sites), slopes]))
    lower_half = csc_array(np.tril(hessian / scale + 1e-7 * np.eye(sites)))

    model = highspy.HighsModel()
    lp, matrix, curvature = model.lp_, model.lp_.a_matrix_, model.hessian_
    lp.num_row_, lp.num_col_ = rows.shape
    lp.col_cost_ = (point.gradient - point.gradient.mean()) / (scale * unit)
    lp.col_lower_, lp.col_upper_ = -point.panels / unit, (problem.caps - point.panels) / unit
    missing = (problem.total - point.panels.sum()) / unit
    lp.row_lower_ = np.append(missing, np.full(len(headroom), -np.inf))
    lp.row_upper_ = np.append(missing, headroom / unit)
    matrix.start_, matrix.index_, matrix.value_ = rows.indptr, rows.indices, rows.data
    curvature.dim_, curvature.start_ = sites, lower_half.indptr
    curvature.index_, curvature.value_ = lower_half.indices, lower_half.data

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("qp_iteration_limit", 50 * (sites + len(headroom)))
    solver.passModel(model)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    move: Floats = unit * np.array(solver.getSolution().col_value)
    return move
