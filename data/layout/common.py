"""The columns and units that several sheets share."""

from dataclasses import replace
from functools import partial

from plantplan.model.formulation.columns import A_YEAR, Column, Range

# fmt: off
PRODUCT = Column("product", "name", "A product named in Production.", "all products", key=True, refers=("product",),
                 aliases=("sku", "item", "article"))
PLANT = Column("plant", "name", "A plant named in Plants.", "all plants", key=True, refers=("plant",),
               aliases=("site", "factory", "origin", "from"))
MARKET = Column("market", "name", "The country or trade bloc that buys.", "all markets", key=True,
                refers=("country", "bloc"), aliases=("country", "destination", "to", "importer", "bloc", "region",
                                                     "reporter", "importing", "imposing"))
CUSTOMER_OR_MARKET = replace(MARKET, in_format_3={
    "description": "The customer, country or trade bloc that buys.", "refers": ("country", "bloc", "customer"),
    "aliases": (*MARKET.aliases, "customer", "city")})
ORIGIN = Column("origin", "name", "The country or trade bloc where the product is made.", "all origins", key=True,
                refers=("country", "bloc"), aliases=("from", "exporter", "plant", "source country", "partner",
                                                     "exporting", "country of origin", "made in"))


PRODUCT_OR_PART = replace(PRODUCT, in_format_2={
    "description": "A product named in Production, or a part named in Parts.",
    "blank": "all products and parts", "refers": ("product", "part")})
POSITION = ("latitude", "longitude")
"""They are no parameters. Before format 3 they only place things on the map, and are no part of the fingerprint."""
KM = "km"
of_shared = partial(Column, since=2, shared_only=True)
of_format_3 = partial(Column, since=3, shared_only=True)
YEAR = of_format_3("year", "number", "The row holds from this year on.", "from the start", "year", range=A_YEAR,
              aliases=("from year", "start year", "valid from", "fiscal year"))
TO = of_format_3("to", "name", "In place of market: a depot or plant that receives. Such a row applies to no sale.",
            "see market", key=True, refers=("plant",), aliases=("to depot", "to plant"))
DISTANCE = of_format_3("distance", "number", "The length of the leg. Head it distance (miles) for miles.",
                  "circuity × the great circle", KM, aliases=("km", "kilometres", "kilometers", "miles", "mileage"))
CITY = of_format_3("city", "name", 'Where it is, such as "Portland, Oregon", if its name does not say.', "its name",
              aliases=("town",))
STATE = of_format_3("state", "name", "The state, province or region of its city.", "any", aliases=("province",))
SINGLE_SOURCE = of_format_3("single_source", "choice", "Whether one plant or depot must ship a market all of each "
                       "product, "
                       "or all of everything.", "no", default="no", choices=("no", "each_product", "all_products"),
                       aliases=("single sourcing", "single sourced"))
CAPACITY_UNITS = "units of capacity"
FREE = ("free", "dutyfree", "freeofduty", "noduty", "exempt", "exempted", "nil", "none", "zero", "zerorated")
PER_PERIOD = ("demand", "market_size", "fixed_cost", "investment", "max_investment", "budget", "capacity", "min_units",
              "max_units", "discount_rate", "min_output", "max_capacity", "line_cost", "quota",
              "yearly_capital_budget", "first_year")


def position_columns(blank: str, in_format_3: str = "") -> tuple[Column, ...]:
    axes = zip(POSITION, ("north", "east"), (90, 180), (("lat",), ("lon", "lng", "long")), strict=True)
    return tuple(
        Column(name, "number", f"Degrees {towards}.", blank, "degrees", since=2, aliases=aliases,
               range=Range(f"from −{most} to {most}", -most, most), in_format_3={"blank": in_format_3 or blank})
        for name, towards, most, aliases in axes
    )


def currency_column(description: str, blank: str) -> Column:
    return Column("currency", "name", description, blank, refers=("currency",), aliases=("ccy", "cur"))


# fmt: on
