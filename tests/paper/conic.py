"""Solve a continuous Pyomo model with Clarabel, for which Pyomo has no interface.

It reads the model's own objective, bounds and constraints, and knows nothing of power flow.
"""

import clarabel
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy.sparse import csc_matrix


class Conic:
    """Minimise c·x with b − Ax in a product of cones. A row is (terms of −A, b)."""

    def __init__(self, model):
        self.variables = list(model.component_data_objects(pyo.Var))
        zero, positive, cones = [], [], []

        def between(lower, terms, upper):
            if lower is not None:
                (zero if lower == upper else positive).append((terms, -lower))
            if upper is not None and lower != upper:
                positive.append(([(x, -a) for x, a in terms], upper))

        for x in self.variables:
            assert x.is_continuous(), "Clarabel has no integers"
            between(x.lb, [(x, 1.0)], x.ub)
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            body = generate_standard_repn(constraint.body)
            if body.is_linear():
                ends = [b if b is None else b - body.constant for b in constraint_ends(constraint)]
                between(ends[0], linear_terms(body), ends[1])
            else:
                assert constraint_ends(constraint) == (None, 0)
                cones.append(rotated_cone(body))

        column = {id(x): k for k, x in enumerate(self.variables)}
        rows = zero + positive + [row for cone in cones for row in cone]
        cells = [(-a, i, column[id(x)]) for i, (terms, _) in enumerate(rows) for x, a in terms]
        values, *where = zip(*cells, strict=True)
        self.a = csc_matrix((values, tuple(where)), shape=(len(rows), len(column)))
        self.b = np.array([constant for _, constant in rows], dtype=float)
        self.cones = [clarabel.ZeroConeT(len(zero)), clarabel.NonnegativeConeT(len(positive))]
        self.cones += [clarabel.SecondOrderConeT(len(cone)) for cone in cones]

        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        cost = generate_standard_repn(objective.expr)
        assert objective.is_minimizing() and cost.is_linear()
        self.c = np.zeros(len(column))
        for x, a in linear_terms(cost):
            self.c[column[id(x)]] = a

    def solve(self):
        """Clarabel's status. Its answer is left in the model."""
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        no_squares = csc_matrix((len(self.c), len(self.c)))
        solver = clarabel.DefaultSolver(no_squares, self.c, self.a, self.b, self.cones, settings)
        solution = solver.solve()
        self.solver_seconds = solution.solve_time
        for x, value in zip(self.variables, solution.x, strict=True):
            x.set_value(value, skip_validation=True)
        return str(solution.status)


def constraint_ends(constraint):
    return constraint.lb, constraint.ub


def linear_terms(body):
    return list(zip(body.linear_vars, body.linear_coefs, strict=True))


def rotated_cone(body):
    """Σx² ≤ y·z with y, z ≥ 0 is ‖(2x, y − z)‖ ≤ y + z."""
    assert body.is_quadratic() and not body.linear_vars and body.constant == 0
    terms = list(zip(body.quadratic_vars, body.quadratic_coefs, strict=True))
    squares = [x for (x, other), a in terms if x is other and a == 1]
    ((y, z),) = [pair for pair, a in terms if a == -1]
    assert len(squares) == len(terms) - 1 and y.lb >= 0 and z.lb >= 0
    sides = [[(y, 1.0), (z, 1.0)], [(y, 1.0), (z, -1.0)], *([(x, 2.0)] for x in squares)]
    return [(side, 0.0) for side in sides]
