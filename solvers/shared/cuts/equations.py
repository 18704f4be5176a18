"""Newton's equations in the rows' prices: a banded matrix, and the few columns that reach across all of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from plantplan.model.arrays import Floats, Ints, matching


class Gram:
    """Σ weight·a·aᵀ over the columns a of a sparse matrix whose pattern stays, as its diagonals from the main one down.

    Rows are in the order of their periods, so unless an investment joins those, few diagonals have anything.
    """

    def __init__(self, column: Ints, row: Ints, rows: int) -> None:
        one, other = matching(column, column)
        upper = row[one] <= row[other]
        self.one, self.other = one[upper], other[upper]
        diagonal = row[self.other] - row[self.one]
        self.column, self.cell = column[self.one], diagonal * rows + row[self.one]
        self.diagonals = diagonal.max(initial=0) + 1

    def products(self, values: Floats) -> Floats:
        return values[self.one] * values[self.other]

    def add_to(self, matrix: Floats, products: Floats, weight: Floats) -> None:
        np.add.at(matrix.ravel(), self.cell, products * weight[self.column])


class _Update(NamedTuple):
    """The factor L of  diagonal + p·pᵀ = L·(a new diagonal)·Lᵀ. Its inverse takes only a running sum."""

    into_sum: Floats
    from_sum: Floats

    def forward(self, right: Floats) -> Floats:
        """L⁻¹ times a vector, or times each row of a matrix."""
        terms = self.into_sum * right
        right = right.copy()
        right[..., 1:] -= self.from_sum[1:] * terms[..., :-1].cumsum(axis=-1)
        return right

    def backward(self, right: Floats) -> Floats:
        """L⁻ᵀ times a vector."""
        return _Update(self.from_sum[::-1], self.into_sum[::-1]).forward(right[::-1])[::-1]


def factored(band: Floats, across: Floats) -> Callable[[Floats], Floats]:
    """Gives what solves (band + Σ a·aᵀ) x = b, over the rows a of `across`. Raises LinAlgError.

    It is the product form of Goldfarb and Scheinberg (2004). Woodbury's identity loses all its digits near an optimum.
    """
    if not band.shape[1]:
        return lambda right: right
    factor, failed = lapack.dpbtrf(band, lower=True)
    if failed:
        raise np.linalg.LinAlgError
    diagonal, updates = np.ones(band.shape[1]), []
    left = lapack.dtbtrs(factor, across.T, uplo="L")[0].T if len(across) else across
    while len(left):
        column = left[0]
        grown = np.append(1.0, column**2 / diagonal).cumsum()
        updates.append(_Update(column / diagonal, column / grown[:-1]))
        diagonal, left = diagonal * grown[1:] / grown[:-1], updates[-1].forward(left[1:])

    def solve(right: Floats) -> Floats:
        right = lapack.dtbtrs(factor, right, uplo="L")[0]
        for update in updates:
            right = update.forward(right)
        right = right / diagonal
        for update in reversed(updates):
            right = update.backward(right)
        return np.asarray(lapack.dtbtrs(factor, right, uplo="L", trans="T")[0])

    return solve
