"""All the prices that fit one plan, and the least and greatest that any charge takes among them.

With fixed prices and round figures, many do. What easing one limit alone would add is the least value of its dual, so
that is what is reported. Prices are written as the solver's own plus a move, so that no move at all always fits.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from plantplan.model.arrays import Floats, Ints, total
from plantplan.solvers.shared.linear import LinearProgram
from plantplan.solvers.watch import Watch

DEPENDENT = 1e-12
"""An eigenvalue of the equations' Gram matrix this small, beside its largest, leaves a direction free."""
NEGLIGIBLE = 1e-7
"""A charge that moves by less than this share of its own weights does not move. It is the eigenvectors' own error."""
FEW_PRICES = 128
"""Up to about this many, keeping parts by themselves takes longer than it saves."""
DIGITS = 9
"""Directions that agree to this many decimals are one."""


def _unit_rows(matrix: Any) -> tuple[Any, Floats]:
    scaled = sparse.csr_array(matrix, copy=True)
    row = np.repeat(np.arange(scaled.shape[0]), np.diff(scaled.indptr))
    length = np.sqrt(total(row, scaled.data**2, scaled.shape[0]))
    length = np.where(length > 0, length, 1.0)
    scaled.data /= length[row]
    return scaled, length


class Face:
    """The moves with `equations`·move = 0, and `floors`·move ≥ −`room`. Each row of a matrix is one charge.

    Prices that no charge joins, as those of different years often are, move apart, so each such part is kept by itself.
    """

    def __init__(self, equations: Any, floors: Any, room: Floats, unit: float, watch: Watch) -> None:
        part = _parts_of(equations, floors)
        equations, floors, self.parts = sparse.csc_array(equations), sparse.csc_array(floors), []
        for prices in (np.flatnonzero(part == number) for number in np.unique(part)):
            (_, own_equations), (which, own_floors) = _touching(equations, prices), _touching(floors, prices)
            if len((found := _Part(own_equations, own_floors, room[which], unit, watch)).moves):
                self.parts.append((prices, found))

    def greatest_rise(self, charges: Any) -> Floats:
        """How far each charge can rise above its value at the solver's prices. It may be without limit."""
        rise, by_price = np.zeros(charges.shape[0]), sparse.csc_array(charges)
        for prices, part in self.parts:
            which, own = _touching(by_price, prices)
            rise[which] += part.greatest_rise(own)
        return rise


def _parts_of(equations: Any, floors: Any) -> Ints:
    """By price. Small parts go together."""
    if equations.shape[1] <= FEW_PRICES:
        return np.zeros(equations.shape[1], dtype=np.intp)
    charges = abs(sparse.vstack([equations, floors], "csr"))
    part = connected_components(charges.T @ charges)[1]
    sizes = np.bincount(part)
    return np.asarray(((sizes.cumsum() - sizes) // FEW_PRICES)[part])


def _touching(charges: Any, prices: Ints) -> tuple[Ints, Any]:
    """The charges that depend on these prices, and their weights on them."""
    own = charges[:, prices]
    which, row = np.unique(own.indices, return_inverse=True)
    return which, sparse.csc_array((own.data, row, own.indptr), shape=(len(which), len(prices)))


class _Part:
    def __init__(self, equations: Any, floors: Any, room: Floats, unit: float, watch: Watch) -> None:
        equations, _ = _unit_rows(equations)
        values, vectors = np.linalg.eigh((equations.T @ equations).toarray())
        self.free = vectors[:, values <= DEPENDENT * values.max(initial=1.0)]
        self.unit, self.watch, self.program = unit, watch, LinearProgram()
        self.moves = self.program.add_columns(np.zeros(self.free.shape[1]), -np.inf, np.inf)
        if len(self.moves):
            directions, which, length = self._directions(floors)
            least_room = np.full(len(directions), np.inf)
            np.minimum.at(least_room, which[length > 0], (room.clip(min=0) / length / unit)[length > 0])
            self.program.add_rows(-least_room, np.full(len(directions), np.inf), directions)

    def _directions(self, charges: Any) -> tuple[Floats, Any, Floats]:
        """The distinct ways in which charges follow the free moves; which is each charge's; and how strongly."""
        charges, size = _unit_rows(charges)
        along = charges @ self.free
        along[np.abs(along) < NEGLIGIBLE] = 0
        length = np.linalg.norm(along, axis=1)
        moving = np.flatnonzero(length > 0)
        directions, inverse = np.unique(
            (along[moving] / length[moving, None]).round(DIGITS), axis=0, return_inverse=True
        )
        which = np.zeros(len(length), dtype=np.intp)
        which[moving] = inverse
        return directions, which, length * size

    def greatest_rise(self, charges: Any) -> Floats:
        directions, which, length = self._directions(charges)
        rise = np.zeros(len(directions) + 1)
        for at, direction in enumerate(directions):
            self.program.set_gains(self.moves, direction)
            optimum = self.program.solve(self.watch)
            rise[at] = np.inf if optimum is None else max(optimum.value, 0.0) * self.unit
        return np.where(length > 0, rise[which] * length, 0.0)
