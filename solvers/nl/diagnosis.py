"""Say which rules a failed solve was furthest from meeting, in the analyst's terms."""

import logging

import pyomo.core as pyo

from plantplan.model.features import RULES

SHOWN = 3


def worst_rules(model: pyo.ConcreteModel) -> str:
    """A sentence that names them, or nothing if the solver's last point met them all."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)  # IDAES logs to standard output as it loads
    try:
        from idaes.core.util.model_statistics import large_residuals_set  # takes seconds

        residuals = large_residuals_set(model, tol=1e-7, return_residual_values=True)
    finally:
        logging.disable(before)
    worst = sorted(residuals.items(), key=lambda item: -(item[1] or 0))[:SHOWN]
    named = [
        f"{RULES[row.parent_component().local_name].phrase.format(p=row.index())} (off by {100 * (miss or 0):.2g}%)"
        for row, miss in worst
    ]
    return f"Furthest from being met: {'; '.join(named)}. " if named else ""
