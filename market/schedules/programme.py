"""A linear programme for HiGHS, built from whole arrays of unknowns and rows."""

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from ...grid.arrays import Floats, Ints


class LinearProgramme:
    """Unknowns and rows are handed out as arrays of their numbers, in the shape of their bounds."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []

    def unknowns(self, least: ArrayLike, most: ArrayLike, cost: ArrayLike = 0.0) -> Ints:
        return _numbered(self._columns, least, most, cost)

    def rows(self, least: ArrayLike, most: ArrayLike) -> Ints:
        return _numbered(self._rows, least, most)

    def add(self, rows: Ints, unknowns: Ints, factor: ArrayLike = 1.0) -> None:
        """Put `factor` times each unknown into its row. The three are broadcast together."""
        _numbered(self._entries, rows, unknowns, factor)

    def minimise(self, **options: str) -> tuple[Floats, float]:
        """The unknowns, and their cost."""
        lp, solver = highspy.HighsLp(), highspy.Highs()
        columns, rows, entries = map(np.hstack, (self._columns, self._rows, self._entries))
        lp.num_row_, lp.num_col_ = shape = rows.shape[1], columns.shape[1]
        lp.col_lower_, lp.col_upper_, lp.col_cost_ = columns
        lp.row_lower_, lp.row_upper_ = rows
        matrix, filled = (
            csc_array((entries[2], tuple(entries[:2].astype(int))), shape),
            lp.a_matrix_,
        )
        matrix.eliminate_zeros()
        filled.start_, filled.index_, filled.value_ = matrix.indptr, matrix.indices, matrix.data
        for name, value in {"output_flag": False, **options}.items():
            solver.setOptionValue(name, value)
        solver.passModel(lp)
        solver.run()
        if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS found no schedule: {solver.modelStatusToString(status)}")
        return np.array(solver.getSolution().col_value), solver.getObjectiveValue()


def _numbered(parts: list[Floats], *values: ArrayLike) -> Ints:
    together = np.array(np.broadcast_arrays(*values), dtype=float)
    first = sum(part.shape[1] for part in parts)
    parts.append(together.reshape(len(values), -1))
    return first + np.arange(parts[-1].shape[1]).reshape(together.shape[1:])
