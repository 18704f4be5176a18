"""Which measures a change of Tariffs touches, and on which shipments.

With a `measure`, that one alone. Without, `add` goes to the unnamed measure, `multiply` scales them all, and `set` sets
the unnamed one and clears the others.
"""

from typing import NamedTuple

import numpy as np

from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.records import Skipped
from plantplan.data.resolve.scenarios.selection import Change, is_pointed, names_a_part, selection
from plantplan.model.arrays import Mask
from plantplan.model.tables.customs import UNNAMED


class Touched(NamedTuple):
    """Flat, as the values are. `skipped` is the record of what general changes have passed over, after this one."""

    changed: Mask
    cleared: Mask
    skipped: tuple[Skipped, ...]


def touched(inputs: Inputs, change: Change) -> Touched:
    shipments, charged = inputs.shipments, inputs.charged
    picked = selection(inputs, change).reshape(charged.shape) & shipments.abroad
    # A plant named is the one that ships, unless the change is about a part, which that plant then buys.
    if change.parameter == "duty_per_unit" or ("plant" in change.keys and not names_a_part(inputs, change)):
        picked &= ~shipments.is_part
    nothing = np.zeros(picked.size, dtype=bool)
    if change.parameter == "quota":  # one quota is one figure, whichever of its lanes the keys pick
        row = inputs.row["quota"]
        return Touched(np.isin(row, row[picked.ravel() & (row >= 0)]), nothing, inputs.skipped)
    if change.parameter == "waived_at_content":
        if "measure" not in change.keys and len(picked) > 1:
            picked &= np.isfinite(inputs.by_measure(change.parameter))  # it makes no other measure waivable
        return Touched(picked.ravel(), nothing, inputs.skipped)

    if change.parameter == "carbon_above":
        has_one = np.isfinite(inputs.by_measure(change.parameter))
        brings_one = "measure" in change.keys or len(picked) == 1
        picked &= has_one | (brings_one & (is_pointed(change) | ~shipments.inside_bloc))
        return Touched(picked.ravel(), nothing, inputs.skipped)
    reached = picked if is_pointed(change) else picked & shipments.reached(charged)
    if change.operation == "multiply":
        return Touched(reached.ravel(), nothing, inputs.skipped)
    measure = inputs.names.find(change.keys["measure"], ("measure",))[1] if "measure" in change.keys else UNNAMED
    own = (np.arange(len(picked)) == measure)[:, None]
    cleared = ~own & reached[measure] & (change.operation == "set" and "measure" not in change.keys)

    earlier = [
        one._replace(shipments=one.shipments & ~reached[measure]) if one.measure == measure else one
        for one in inputs.skipped
    ]
    passed_over = (
        picked[measure] & ~reached[measure] & ((change.value > 0) | (change.operation == "set") & charged.any(axis=0))
    )
    return Touched(
        (own & reached).ravel(), cleared.ravel(), (*earlier, Skipped(change.place("value"), measure, passed_over))
    )
