"""One module for each rule. `RULES` has them all, in the order in which their duals are reported."""

from plantplan.model.formulation.declared import declared
from plantplan.model.formulation.rule import Rule

RELEASED_ORDER = (
    *("budget", "capital_budget", "market_size", "local_content", "max_investment"),
    *("min_units", "max_units", "min_share", "max_share", "site", "max_plants", "capacity", "overhead_recovery"),
    *("min_sales", "demand", "min_price", "max_price", "overhead_cap", "overhead_floor"),
)
"""Analysts' formulas point at rows of the Dual prices sheet, so other rules come after these."""
RULES: dict[str, Rule] = declared(__name__, Rule, RELEASED_ORDER, but="plant_life")
