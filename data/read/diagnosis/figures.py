"""Warn of figures that are legal as they are read, but may be meant otherwise."""

from collections.abc import Callable
from typing import Any

import numpy as np

from plantplan.data.grid import Marked
from plantplan.data.names import clean
from plantplan.data.problems import Findings, Place
from plantplan.data.read.numbers import Numbers
from plantplan.model.arrays import Floats, Mask
from plantplan.model.formulation.columns import Column

LIKELY_TARIFF = 0.5
"""Few duties are above this, and tariff tables often give points: 0.85 for 0.85%."""
LIKELY_RISE = 0.5
"""A spreadsheet turns +20% into 20%, and few scenarios cut a cost or a price to less than this share."""
SAME_SUM = 1e-4
"""A total may have been rounded for show."""
PlaceOf = Callable[[int], Place]


def warn_of_units(column: Column, first: Any, found: Numbers, place: PlaceOf, findings: Findings) -> None:
    """`first` is the column's first cell."""
    bare = (found.values > LIKELY_TARIFF) & (found.values <= 1) & ~found.percent & (column.name == "tariff")
    for at in np.flatnonzero(bare)[:1].tolist():
        value = found.values[at]
        findings.alarm(
            place(at),
            f"the tariff {value:g} is taken as {100 * value:g}%, not {value:g}%. "
            "Type it, and any like it, with a % sign to say which.",
        )
    if column.kind == "number" and isinstance(first, Marked) and first.unit.scale == 1e6 and first.value >= 1000:
        findings.alarm(
            place(0),
            f"its number format says millions, so {first.value:,.15g} is taken as {found.values[0]:,.15g}. "
            'If the "m" stands for metres, format the column as General.',
        )


def warn_of_totals(column: Column, values: Floats, blank_keys: Floats, place: PlaceOf, findings: Findings) -> None:
    """A row with a blank key is for all that have no row. `blank_keys` is the share of each row's keys that are."""
    general: Mask = blank_keys > 0
    if column.name not in ("demand", "unit_cost", "transport_cost") or not general.any():
        return
    own = np.where(general | ~np.isfinite(values), 0.0, values)
    rows = np.flatnonzero(general)
    sums, counts = np.cumsum(own)[rows], np.cumsum(own > 0)[rows]
    # Small round costs add up to another by chance, so more is asked of them.
    least, eligible = (2, True) if column.name == "demand" else (4, blank_keys[rows] == 1)
    is_sum = np.zeros(len(rows), dtype=bool)
    for above, count in ((sums, counts), (np.diff(sums, prepend=0), np.diff(counts, prepend=0))):
        is_sum |= (count >= least) & eligible & np.isclose(values[rows], above, rtol=SAME_SUM, atol=0)
    for at in rows[is_sum][:1].tolist():
        findings.alarm(
            place(at),
            f"{values[at]:,.10g} is the sum of the rows above. With its blank keys, this row is read as the "
            f"{column.name} of everything that has no row of its own. If it is a total, delete it, and any like it.",
        )


def warn_of_multiplier(cell: Any, found: Numbers, changed: Column | None, place: Place, findings: Findings) -> None:
    factor, of_money = found.values[0], changed is not None and changed.kind == "money"
    if 0 < factor < 1 and (clean(cell).startswith("+") or (found.percent[0] and of_money and factor < LIKELY_RISE)):
        findings.alarm(
            place,
            f'multiplying by "{clean(cell)}" leaves {100 * factor:g}% of the figure. For a rise of {100 * factor:g}%, '
            f"type {1 + factor:g}. If the cut is meant, type {factor:g}, formatted as General.",
        )
