"""Which programs the search by cuts can prove, and is quick on."""

import numpy as np

from plantplan.model.program.program import Program
from plantplan.solvers.shared.cuts.periods import cost_of_lanes, has_a_floor_within

MOST_ROWS = 3000
"""Newton's equations may be dense in the rows on flows. This many then take a fifth of a second a step."""
MOST_GATES_PER_PLANT = 4
"""With a gate for each line or each customer, the gates are no small part of the program, and cuts converge slowly."""
FORBIDDING = 1e4
"""A cost of this many times all the money in play would swamp the cuts."""


def cuts_suit(program: Program) -> bool:
    """A floor below a curve's knee would put a kink in a lane's earnings, and a free lane has no best sales."""
    curves, rows = program.curves, len(np.unique(program.without_tax.on_quantity.indices))
    kinked = program.allocates_overhead or (has_a_floor_within(curves) & curves.curved).any()
    free = (cost_of_lanes(program) <= 0) & program.lane_curves.curved
    swamping = np.abs(program.opening).max() > FORBIDDING * program.money * program.pools
    few_gates = (~program.tax_gates).sum() <= MOST_GATES_PER_PLANT * program.plants
    return bool(program.lanes and rows <= MOST_ROWS and few_gates and not (kinked or free.any() or swamping))
