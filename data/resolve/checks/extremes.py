"""When a solve breaks down, name the figures that are far outside any business's."""

import numpy as np

from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.cells import shown

STEEP, FLAT = 20.0, 1.02
"""Beyond the one a price 10% lower sells eight times as much.

Within the other, the best price is fifty times the cost.
"""
VAST, TINY = 1e11, 1e-7
"""Figures outside these leave too few of a double's sixteen digits for the ordinary ones beside them."""
GREATEST_RATE, NEARLY_ALL = 100.0, 0.999


def suspects(inputs: Inputs) -> list[str]:
    """One sentence for each parameter that has such a figure, with its cell and its cure."""
    found = []
    for name, (_, column) in inputs.schema.parameters.items():
        if name not in inputs.values or inputs.values[name].dtype.kind != "f":
            continue
        values = inputs.values[name]
        size = np.where(np.isfinite(values) & (values != 0), np.abs(values), np.nan)
        extreme = (size > (GREATEST_RATE if column.kind == "rate" else VAST)) | (size < TINY)
        cure = "Check it, or use units in which it is nearer 1. For no limit or nothing, leave it blank."
        if name == "elasticity":
            extreme = (size > STEEP) | ((size > 1) & (size < FLAT))
            cure = (
                "Usual ones are from −1.5 to −6. "
                "To fix a price, set demand_model to shared in Settings and leave elasticity blank."
            )
        elif name == "exchange_rate":
            extreme = (size < TINY) | (size > 1 / TINY)
        elif column.name == "tax_rate":
            extreme = size > NEARLY_ALL
        for at in np.flatnonzero(extreme)[:1].tolist():
            found.append(
                f"{inputs.place(at, name)}: {name} is {shown(column, values[at])}, "
                f"which is beyond what can be solved reliably. {cure}"
            )
    return found
