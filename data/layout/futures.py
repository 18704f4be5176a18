"""The sheets on what may change."""

from dataclasses import replace

from plantplan.data.columns import Sheet
from plantplan.data.layout.common import (
    CAPACITY_UNITS,
    CUSTOMER_OR_MARKET,
    ORIGIN,
    PLANT,
    PRODUCT_OR_PART,
    TO,
    YEAR,
    of_format_3,
    of_shared,
)
from plantplan.model.formulation.columns import A_YEAR, AT_MOST_ALL, Column

# fmt: off
OF_A_CHANGE = (
    Column("parameter", "name", "A column that holds a number; or status, budget or overhead_allocation.",
           required=True),
    PRODUCT_OR_PART,
    Column("plant", "name", PLANT.description, PLANT.blank, key=True, refers=PLANT.refers, aliases=("site",)),
    Column("origin", "name", "Picks plants by country or trade bloc.", ORIGIN.blank, key=True, refers=ORIGIN.refers,
           aliases=("from", "exporter")),
    CUSTOMER_OR_MARKET,
    replace(TO, description="Picks the legs to this depot or plant.", blank="all legs"),
    Column("currency", "name", "Picks the exchange_rate to change, or the money given in this currency.",
           "all currencies", key=True, refers=("currency",)),
    Column("measure", "name", "Picks one measure of Tariffs.", "add changes the unnamed one, and set replaces all",
           key=True, refers=("measure",), since=2),
    of_shared("limit", "name", "Picks the row of Limits to change.", "all limits", key=True, refers=("limit",)),
    replace(YEAR, description="The first year in which the change holds.",
            blank="all years; grow starts in the second"),
    of_format_3("until", "number", "The last year in which it holds. Growth stays where it has got to.", "no end",
           "year",
           range=A_YEAR, aliases=("to year", "end year")),
    Column("operation", "choice", "How the value is applied.", required=True, choices=("set", "add", "multiply"),
           in_format_3={"choices": ("set", "add", "multiply", "grow"),
                        "description": "How the value is applied. grow multiplies by 1 + value in each year."}),
)
FUTURE_SHEETS = (
    Sheet("Scenarios", "Named changes to the other sheets, one to a row, applied top to bottom.", (
        Column("scenario", "name", "The scenario that this row belongs to.", required=True,
               in_format_3={"description": "The scenario that this row belongs to. With years, Base is the forecast."}),
        Column("based_on", "name", "A scenario, or A+B, whose changes come first.", "Base", aliases=("base", "parent")),
        *OF_A_CHANGE,
        Column("value", "value", "In the units of what it changes.", required=True),
    ), asks=True),
    Sheet("Outlook", "The futures that `hedge` plans for, and how likely each is.", (
        Column("scenario", "name", "Base, a scenario, or A+B.", key=True, required=True, aliases=("future", "case")),
        Column("probability", "rate", "How likely it is. Together they make 100%.", "only for the least regret",
               "rate", range=AT_MOST_ALL, aliases=("likelihood", "chance", "weight", "prob")),
    ), since=2, shared_only=True),
    Sheet("Proposals", "Somebody's own plans, one action to a row. Each is valued beside the best plan.", (
        Column("proposal", "name", "The proposal that this row belongs to.", required=True, aliases=("plan", "name")),
        replace(PLANT, blank="", required=True),
        Column("action", "choice", "What is done there.", required=True, choices=("build", "add capacity", "close")),
        replace(YEAR, description="When it is started.", blank="when is best"),
        Column("capacity", "number", "What add capacity adds; with no year, in all the years together.", "as is best",
               CAPACITY_UNITS, aliases=("size", "added capacity")),
        Column("others", "choice", "best, in any of its rows, lets plantplan add whatever else pays.",
               "nothing else is done", choices=("best",)),
    ), since=4, shared_only=True, beyond_scenarios=True, asks=True),
    Sheet("Ranges", "The assumptions that are not sure, for `risks`. Rows of one range move together.", (
        Column("range", "name", "The range that this row belongs to.", required=True, aliases=("risk", "assumption")),
        *OF_A_CHANGE,
        Column("low", "value", "The value at one end, as in Scenarios.", required=True, aliases=("min", "minimum")),
        Column("high", "value", "The value at the other end.", required=True, aliases=("max", "maximum")),
    ), since=4, beyond_scenarios=True, asks=True),
)
# fmt: on
