"""A program's columns other than its flows, and decisions as sums of them.

A gate is open or shut: a plant, or a module's own switch. An investment is any amount from 0 up.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask

Key = tuple[str | int, ...]


class Block(NamedTuple):
    """Columns of one kind, with a key for each. Those of no `future` are decided before any future is known."""

    name: str
    keys: list[Key]
    columns: Ints
    future: int | None


class Gates(NamedTuple):
    must_open: Mask
    may_open: Mask
    tie_break_cost: Floats
    """Among plans that earn the same, the one whose open gates add up to the least of this is taken."""


class Investments(NamedTuple):
    least: Floats
    most: Floats
    gate: Ints
    """Nothing is invested unless this is open."""
    tie_break_cost: Floats


class Piece(NamedTuple):
    """For each entry of a decision, one column and its weight."""

    column: Ints
    weight: Floats | float = 1.0


class Linear(NamedTuple):
    """A decision, entry by entry, in terms of the columns."""

    gates: tuple[Piece, ...] = ()
    investments: tuple[Piece, ...] = ()
    constant: Floats | float = 0.0

    def at(self, point: "Point") -> Any:
        from_gates = sum(piece.weight * point.opened[piece.column] for piece in self.gates)
        return (
            from_gates
            + sum(piece.weight * point.investment[piece.column] for piece in self.investments)
            + self.constant
        )


class Point(NamedTuple):
    """A value for every column, in the program's order, and a price for every row."""

    opened: Mask
    investment: Floats
    quantity: Floats
    overhead: Floats
    prices: Floats


@dataclass(frozen=True, eq=False)
class Region:
    """A part of the search: which gates must and may open, and the range of each line's overhead."""

    must_open: Mask
    may_open: Mask
    low: Floats
    high: Floats

    @property
    def undecided(self) -> Mask:
        return self.may_open & ~self.must_open

    def holding(self, is_open: Mask) -> "Region":
        return replace(self, must_open=is_open, may_open=is_open)

    def halves(self, gate: int | np.intp, open_first: bool = True) -> list[Self]:
        this = np.arange(len(self.may_open)) == gate
        parts = [replace(self, must_open=self.must_open | this), replace(self, may_open=self.may_open & ~this)]
        return parts if open_first else parts[::-1]
