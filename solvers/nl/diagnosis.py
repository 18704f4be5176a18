"""Say which rules a failed solve was furthest from meeting, in the analyst's terms."""

import logging

import pyomo.environ as pyo

SHOWN = 3
PHRASES = {
    "overhead_recovery": "overhead recovery at {}",
    "capacity": "capacity at {}",
    "budget": "the budget for {}",
    "max_investment": "max_investment at {}",
    "market_size": "market_size in {}",
    "local_content": "local_content in {}",
}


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
        f"{PHRASES[row.parent_component().local_name].format(row.index())} (off by {100 * (miss or 0):.2g}%)"
        for row, miss in worst
    ]
    return f"Furthest from being met: {'; '.join(named)}. " if named else ""
