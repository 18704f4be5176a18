"""The sheets on what the company did in the last period."""

from dataclasses import replace

from plantplan.data.columns import Sheet
from plantplan.data.layout.common import PLANT, PRODUCT, currency_column
from plantplan.model.formulation.columns import ANY_SIGN, OWN_CURRENCY, REPORTING, Column

ACTUAL_LINES = {
    "revenue": ("What customers paid for its goods.", ("sales", "net sales", "turnover")),
    "production": ("Their variable cost of making, bought parts included.", ("variable cost", "cogs")),
    "freight": ("The freight on them and on their parts.", ("transport", "logistics")),
    "duty": ("The duty on them and on their parts.", ("tariffs", "customs")),
    "fixed": ("Its fixed cash costs.", ("fixed cost", "overhead")),
}

# fmt: off
BOOKS_SHEETS = (
    Sheet("Shipments", "What was sold in the last period, by its maker. Rows add up, so they may be order lines.", (
        replace(PRODUCT, blank="", required=True, aliases=(*PRODUCT.aliases, "material")),
        replace(PLANT, description="The plant that made it.", blank="", required=True),
        Column("market", "name", "The customer, or the country if it has no customers.", key=True, required=True,
               refers=("country", "customer"), aliases=("customer", "sold to", "ship to", "country", "destination")),
        Column("via", "name", "The depot that it passed.", "direct", refers=("plant",), aliases=("depot", "warehouse")),
        Column("quantity", "number", "The units sold. A return is negative.", unit="units", range=ANY_SIGN,
               required=True, aliases=("qty", "units", "volume", "billed qty")),
        Column("revenue", "money", "What the row brought in.", "not known", OWN_CURRENCY, range=ANY_SIGN,
               aliases=("sales", "net value", "amount", "value")),
        currency_column("The currency of this row's revenue.", "the market's"),
    ), since=4, shared_only=True, beyond_scenarios=True),
    Sheet("Actuals", "That period's books, for the goods that each plant made. The baseline is held against them.", (
        replace(PLANT, blank="", required=True),
        *(Column(name, "money", description, "not compared", REPORTING, aliases=aliases)
          for name, (description, aliases) in ACTUAL_LINES.items()),
    ), since=4, shared_only=True, beyond_scenarios=True),
)
# fmt: on
