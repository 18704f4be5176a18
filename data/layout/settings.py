"""The rows of Settings."""

import math

from plantplan.data.layout.common import SINGLE_SOURCE, of_format_3, of_shared
from plantplan.model.formulation.columns import (
    A_YEAR,
    BELOW_ALL,
    GROWTH,
    POSITIVE,
    REPORTING,
    SOME_YEARS,
    Column,
    of_format_4,
)

# fmt: off
GENERAL_SETTINGS = (
    Column("budget", "money", "The most that all plants together may invest, F.", "no limit", REPORTING, math.inf),
    Column("reporting_currency", "name", "The currency of budgets, investments and results.", "USD", default="USD"),
    Column("overhead_allocation", "choice", "Whether overhead is optimised, or spread by capacity used as usual.",
           "optimal", default="optimal", choices=("optimal", "by_capacity")),
    Column("format", "number", "The version of this layout.", "1", default=1,
           in_format_2={"blank": "1; or 2 if a setting of format 2 is there"},
           in_format_3={"blank": "that of the newest setting that is there"}),
    Column("demand_model", "choice", "Whether each plant has customers of its own, or all compete for the same.",
           "per_plant", default="per_plant", choices=("per_plant", "shared"), since=2),
    of_shared("horizon", "number", "The periods over which one-off costs are spread.", "required with a one-off cost",
            "periods", range=POSITIVE, takes_no_year=True),
    of_shared("discount_rate", "rate", "The cost of capital for one period, r.", "0", "rate", 0.0, takes_no_year=True),
    of_shared("capital_budget", "money", "The most that may be spent once, to open plants and add capacity. Not "
            "together "
            "with budget.", "no limit", REPORTING, math.inf, takes_no_year=True),
    of_shared("max_plants", "number", "The most plants that may be open.", "no limit", "plants", math.inf),
    of_format_3("holding_rate", "rate", "The yearly cost of stock in transit, as a share of its invoice.", "0", "rate",
                0.0),
    of_format_3("first_year", "number", "Switches years on. A period is then a year, and horizon a whole number of "
           "them.", "one period that repeats", "year", range=A_YEAR, needs_years=True, takes_no_year=True),
    of_format_3("last_year", "number", "The last year that is planned. It then repeats to the end of the horizon.",
           "the horizon's last", "year", range=A_YEAR, needs_years=True, takes_no_year=True),
    of_format_3("depreciation_years", "number", "Opening costs and added capacity are deducted from tax evenly over "
           "these. "
           "0 deducts them at once.", "the horizon", "years", range=SOME_YEARS, takes_no_year=True),
    of_format_3("yearly_capital_budget", "money", "The most spent in each year to open plants and add capacity.",
           "no limit", REPORTING, math.inf, needs_years=True),
    of_format_3("known_in", "number", "For hedge: the year at whose start the company learns which future has come.",
                "never, so all decisions are common", "year", range=A_YEAR, needs_years=True, takes_no_year=True),
    Column("unit_name", "name", "What results call a unit, such as tonnes.", "as Demand's header says, or units",
           default="", since=3),
    Column("period_name", "name", "What results call a period, such as year.", "as the headers say, or period",
           default="", since=3),
    SINGLE_SOURCE,
    of_format_3("circuity", "number", "The way travelled, over the great circle. By road it is about 1.2.", "1", "",
           1.0, POSITIVE),
    of_format_3("max_depots", "number", "The most depots that may be open. max_plants counts none.", "no limit",
           "depots", math.inf),
    of_format_4("terminal_growth", "rate", "The company goes on for ever, and its cash grows at this rate after the "
                "horizon, inflation included. It is below discount_rate.", "nothing counts after the horizon", "rate",
                range=GROWTH, needs_years=True, takes_no_year=True),
    of_format_4("hold_shipments_until", "number", "Through this year, each pool of Shipments is supplied by its plants "
                "in the same shares. It binds doing nothing too.", "not held", "year", range=A_YEAR, needs_years=True,
                takes_no_year=True),
    of_format_4("inflation", "rate", "The rate at which all money figures rise. They are typed in the first year's "
                "prices, and discount_rate includes inflation.", "0", "rate", 0.0, GROWTH, needs_years=True,
                takes_no_year=True),
    of_format_4("principal", "name", "The country of the company that bears the group's risks, and books what is left.",
                "none", default=""),
    of_format_4("minimum_tax", "rate", "The least rate, such as 15%. A taxpayer whose rate is lower is topped up.",
                "none", "rate", 0.0, BELOW_ALL),
)
# fmt: on
