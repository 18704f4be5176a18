"""A start for the switches of one future, where all that is left to choose in it is who supplies each order."""

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.program import Program
from plantplan.model.program.static import static_program
from plantplan.solvers.shared.single.assignment import Assignment, assignment_suits


class Assigner:
    def __init__(self, program: Program) -> None:
        self.program, self.by_period = program, dict[int, Assignment | None]()

    def _assignment(self, number: int) -> Assignment | None:
        if number not in self.by_period:
            period = self.program.periods[number]
            own = static_program([period.network]) if period.year is None else None
            self.by_period[number] = Assignment(own) if own and assignment_suits(own) else None
        return self.by_period[number]

    def switches(self, number: int, opened: Mask, quantity: Floats) -> Floats | None:
        """By gate, for the period of this number, from the plants that are `opened` and the relaxation's flows."""
        if (assignment := self._assignment(number)) is None:
            return None
        program, period = self.program, self.program.periods[number]
        is_open, parts = opened[period.plant_gates[period.plants.numbers]], quantity[period.lanes.here]
        shares = assignment.table(parts) / assignment.table(assignment.units).clip(min=np.finfo(float).tiny)
        relaxed = (shares * np.nan_to_num(assignment.cost, posinf=0.0)).sum() + assignment.opening[is_open].sum()
        if (point := assignment.by_exchanges(is_open, shares, relaxed)) is None:
            return None
        flows = np.zeros(program.lanes)
        flows[period.lanes.here] = point.quantity
        return np.sign(program.per_gate(flows))
