"""One module for each feature of the model, and the one register of what they declare.

docs/architecture.md shows how to add one.
"""

from plantplan.model.formulation.cost import Cost, Exposure
from plantplan.model.formulation.declarations import Check, Figure, ResultTable
from plantplan.model.formulation.declared import declared
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Variable

RELEASED_ORDER = (
    *("budget", "capital_budget", "market_size", "local_content", "max_investment"),
    *("min_units", "max_units", "min_share", "max_share", "site", "max_plants", "capacity", "overhead_recovery"),
    *("min_sales", "demand", "min_price", "max_price", "overhead_cap", "overhead_floor"),
)
"""Analysts' formulas point at rows of the Dual prices sheet, so other rules come after these."""
RELEASED_OVER_YEARS = ("capital_budget", "yearly_capital_budget", "max_capacity")
RELEASED_COSTS = ("revenue", "production", "overhead", "investment", "freight", "duty", "plant")


def _of_a_period(one: Rule | Cost) -> bool:
    return not one.spans_years


def _over_years(one: Rule | Cost) -> bool:
    return one.spans_years


RULES: dict[str, Rule] = declared(__name__, Rule, RELEASED_ORDER, _of_a_period)
YEARS_RULES: dict[str, Rule] = declared(__name__, Rule, RELEASED_OVER_YEARS, _over_years)
COSTS: dict[str, Cost] = declared(__name__, Cost, RELEASED_COSTS, _of_a_period)
YEARS_COSTS: dict[str, Cost] = declared(__name__, Cost, (), _over_years)
EXPOSURES: dict[str, Exposure] = declared(__name__, Exposure)
VARIABLES: dict[str, Variable] = declared(__name__, Variable)
FIGURES: dict[str, Figure] = declared(__name__, Figure)
CHECKS: dict[str, Check] = declared(__name__, Check)
TABLES: dict[str, ResultTable] = declared(__name__, ResultTable)
