"""The one schema of the workbook. Reading, checking, header notes and the reference page are all made from it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from plantplan.data.columns import (
    A_YEAR,
    ANY_ELASTICITY,
    AT_MOST_ALL,
    BELOW_ALL,
    ELASTIC,
    NOT_NEGATIVE,
    NUMERIC,
    POSITIVE,
    SOME_TO_ALL,
    SOME_YEARS,
    Column,
    Range,
    Schema,
    Sheet,
)
from plantplan.data.names import squash

FORMAT = 3
"""The newest."""
MOST_LANES = 10_000_000
MOST_PLANNED_YEARS, LONGEST_HORIZON = 50, 100
HOME = {
    "product": "Production",
    "plant": "Plants",
    "country": "Countries",
    "bloc": "Countries",
    "customer": "Customers",
    "currency": "Currencies",
    "limit": "Limits",
    "part": "Parts",
    "measure": "Tariffs",
}
"""The sheet that defines each kind of name."""


# fmt: off
REPORTING, _OWN = "reporting currency", "the row's currency"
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
_shared = partial(Column, since=2, shared_only=True)
_third = partial(Column, since=3, shared_only=True)
YEAR = _third("year", "number", "The row holds from this year on.", "from the start", "year", range=A_YEAR,
              aliases=("from year", "start year", "valid from", "fiscal year"))
TO = _third("to", "name", "In place of market: a depot or plant that receives. Such a row applies to no sale.",
            "see market", key=True, refers=("plant",), aliases=("to depot", "to plant"))
DISTANCE = _third("distance", "number", "The length of the leg. Head it distance (miles) for miles.",
                  "circuity × the great circle", KM, aliases=("km", "kilometres", "kilometers", "miles", "mileage"))
CITY = _third("city", "name", 'Where it is, such as "Portland, Oregon", if its name does not say.', "its name",
              aliases=("town",))
SINGLE_SOURCE = _third("single_source", "choice", "Whether one plant or depot must ship a market all of each product, "
                       "or all of everything.", "no", default="no", choices=("no", "each_product", "all_products"),
                       aliases=("single sourcing", "single sourced"))
_CAPACITY = "units of capacity"
FREE = ("free", "dutyfree", "freeofduty", "noduty", "exempt", "exempted", "nil", "none", "zero", "zerorated")
PER_PERIOD = ("demand", "market_size", "fixed_cost", "investment", "max_investment", "budget", "capacity", "min_units",
              "max_units", "discount_rate", "min_output", "max_capacity", "line_cost", "quota",
              "yearly_capital_budget", "first_year")


def _position(blank: str, in_format_3: str = "") -> tuple[Column, ...]:
    axes = zip(POSITION, ("north", "east"), (90, 180), (("lat",), ("lon", "lng", "long")), strict=True)
    return tuple(
        Column(name, "number", f"Degrees {towards}.", blank, "degrees", since=2, aliases=aliases,
               range=Range(f"from −{most} to {most}", -most, most), in_format_3={"blank": in_format_3 or blank})
        for name, towards, most, aliases in axes
    )


def _currency(description: str, blank: str) -> Column:
    return Column("currency", "name", description, blank, refers=("currency",), aliases=("ccy", "cur"))


_SETTINGS = (
    Column("budget", "money", "The most that all plants together may invest, F.", "no limit", REPORTING, math.inf),
    Column("reporting_currency", "name", "The currency of budgets, investments and results.", "USD", default="USD"),
    Column("overhead_allocation", "choice", "Whether overhead is optimised, or spread by capacity used as usual.",
           "optimal", default="optimal", choices=("optimal", "by_capacity")),
    Column("format", "number", "The version of this layout.", "1", default=1,
           in_format_2={"blank": "1; or 2 if a setting of format 2 is there"},
           in_format_3={"blank": "that of the newest setting that is there"}),
    Column("demand_model", "choice", "Whether each plant has customers of its own, or all compete for the same.",
           "per_plant", default="per_plant", choices=("per_plant", "shared"), since=2),
    _shared("horizon", "number", "The periods over which one-off costs are spread.", "required with a one-off cost",
            "periods", range=POSITIVE),
    _shared("discount_rate", "rate", "The cost of capital for one period, r.", "0", "rate", 0.0),
    _shared("capital_budget", "money", "The most that may be spent once, to open plants and add capacity. Not together "
            "with budget.", "no limit", REPORTING, math.inf),
    _shared("max_plants", "number", "The most plants that may be open.", "no limit", "plants", math.inf),
    _third("holding_rate", "rate", "The yearly cost of stock in transit, as a share of its invoice.", "0", "rate", 0.0),
    _third("first_year", "number", "Switches years on. A period is then a year, and horizon a whole number of them.",
           "one period that repeats", "year", range=A_YEAR),
    _third("last_year", "number", "The last year that is planned. It then repeats to the end of the horizon.",
           "the horizon's last", "year", range=A_YEAR),
    _third("depreciation_years", "number", "Opening costs and added capacity are deducted from tax evenly over these. "
           "0 deducts them at once.", "the horizon", "years", range=SOME_YEARS),
    _third("yearly_capital_budget", "money", "The most spent in each year to open plants and add capacity.", "no limit",
           REPORTING, math.inf),
    SINGLE_SOURCE,
    _third("circuity", "number", "The way travelled, over the great circle. By road it is about 1.2.", "1", "", 1.0,
           POSITIVE),
    _third("max_depots", "number", "The most depots that may be open. max_plants counts none.", "no limit", "depots",
           math.inf),
)

_SHEETS = (
    Sheet("Settings", "The budget, the reporting currency and how overhead is allocated.", (
        Column("setting", "choice", "Which setting.", key=True, required=True,
               choices=tuple(setting.name for setting in _SETTINGS)),
        Column("value", "value", "Its value.", "the default", required=True),
    )),
    Sheet("Currencies", "An exchange rate for each currency but the reporting one.", (
        Column("currency", "name", "A code such as EUR.", key=True, required=True),
        Column("exchange_rate", "number", "How many units of this currency one unit of the reporting currency buys.",
               unit="units per unit of the reporting currency", range=POSITIVE, required=True, aliases=("rate", "fx")),
        YEAR,
    ), by_year="exchange_rate"),
    Sheet("Countries", "Every country where you sell or may build, with its tax and rules.", (
        Column("country", "name", "The country's name.", key=True, required=True),
        _currency("The currency of its prices and of its plants' costs.", "the reporting currency"),
        Column("trade_bloc", "name", "Countries in one bloc trade free of duty.", "none",
               aliases=("bloc", "block", "trade area")),
        Column("tax_rate", "rate", "Tax on the margin of what is sold here, 1 − ε.", "0", "rate", 0.0, BELOW_ALL,
               aliases=("tax", "corporate tax", "rate", "cit", "income tax", "statutory rate", "corporation tax"),
               in_shared={"description": "Tax on what is earned here, by sales and by plants, 1 − ε."}),
        Column("market_size", "number", "The most that the country buys of all products, M. 0 shuts the market.",
               "no limit", "units", math.inf, aliases=("size", "max sales")),
        Column("local_content", "rate", "Units made here must be at least this share of units sold here, γ.", "0",
               "rate", 0.0, AT_MOST_ALL),
        Column("duty_basis", "choice", "Whether duty falls on the goods alone (fob), or on freight too (cif).", "fob",
               default="fob", choices=("fob", "cif"), since=2, aliases=("customs value", "valuation", "incoterm")),
        *_position("found by its name or ISO code"),
    ), required=True),
    Sheet("Customers", "Cities, regions or accounts. A country that has any is no longer a market itself.", (
        Column("customer", "name", "Its name, which is no country's or bloc's.", key=True, required=True,
               aliases=("market", "account", "name")),
        Column("country", "name", "Its duties, tax and currency are this country's.", required=True,
               refers=("country",)),
        Column("weight", "number", "Its part of a demand that is given for its country.", "it needs its own demand",
               aliases=("share", "population")),
        CITY,
        *_position("found by its name"),
        replace(SINGLE_SOURCE, blank="the setting's"),
    ), since=3, shared_only=True),
    Sheet("Plants", "The plants that exist or could be built.", (
        Column("plant", "name", "The plant's name.", key=True, required=True),
        Column("country", "name", "Where it stands.", "the plant's name", refers=("country",), aliases=("location",)),
        Column("capacity_per_investment", "number", "The capacity that one unit of investment buys, w.", "1",
               "units of capacity per unit of the reporting currency", 1.0, POSITIVE, aliases=("capacity",),
               in_shared={"default": math.nan, "blank": "see capacity_cost", "aliases": ()}),
        Column("fixed_cost", "money", "Paid each period if the plant opens, A.", "0", REPORTING, 0.0,
               aliases=("setup cost",)),
        Column("status", "choice", "Force the plant open or closed, or let plantplan choose.", "optional",
               default="optional", choices=("optional", "open", "closed"), aliases=("state", "open")),
        Column("investment", "money", "Fixes the period's investment and opens the plant. 0 closes it.",
               "plantplan chooses", REPORTING, aliases=("fixed investment", "capex"),
               in_shared={"description": "Fixes the period's investment. Above 0 it opens the plant; 0 adds nothing.",
                          "aliases": ("fixed investment",)}),
        Column("max_investment", "money", "The most that may be invested here.", "no limit", REPORTING, math.inf,
               aliases=("maximum investment", "investment limit", "budget")),
        Column("max_overhead_rate", "rate", "The most overhead that a unit may carry, as a share of its unit cost.",
               "no limit", "rate", math.inf, aliases=("overhead cap", "overhead rate", "max overhead"),
               in_shared={"blank": "overhead by capacity"}),
        _shared("existing", "choice", "Whether it runs today. It may still be closed.", "no", default="no",
                choices=("yes", "no"), aliases=("exists", "current", "running")),
        _shared("capacity", "number", "What it can make when open, with no investment.",
                "0 if it can invest, else no limit", _CAPACITY, word="no limit",
                aliases=("max capacity", "max output", "supply")),
        _shared("capacity_cost", "money", "The one-off cost of one more unit of capacity: another way to give "
                "capacity_per_investment.", "with both blank it cannot invest", REPORTING, range=POSITIVE,
                aliases=("expansion cost", "capex per unit")),
        _shared("standard_overhead", "money", "The overhead that invoices carry per unit of capacity used.",
                "1/w if all its capacity is bought, else 0", REPORTING),
        _shared("opening_cost", "money", "Paid once if a new plant opens.", "0", REPORTING, 0.0,
                aliases=("build cost", "construction cost", "startup cost", "capex")),
        _shared("closing_cost", "money", "Paid once if an existing plant closes.", "0", REPORTING, 0.0,
                aliases=("closure cost", "exit cost", "shutdown cost")),
        _shared("site", "name", "Plants with the same site are alternatives: at most one opens.", "none"),
        _shared("transfer_markup", "rate", "What it adds to unit cost and overhead on its invoices, m.", "0", "rate",
                0.0, aliases=("markup", "mark up")),
        _third("min_output", "number", "The least capacity that it uses while open. It may still be closed.", "0",
               _CAPACITY, 0.0, aliases=("minimum output", "minimum scale", "min scale", "min production")),
        _third("max_capacity", "number", "Additions may take its capacity up to this.", "no limit", _CAPACITY, math.inf,
               aliases=("maximum capacity",)),
        _third("tax_rate", "rate", "The rate on this plant's own earnings, as in a tax holiday. Sales in its country "
               "are taxed as before.", "its country's", "rate", range=BELOW_ALL, stored_as="plant_tax_rate",
               aliases=("tax", "corporate tax")),
        _third("build_time", "number", "From paying to producing, for opening it and for each addition.", "0", "years",
               0.0,
               SOME_YEARS, aliases=("construction time", "lead time", "years to build")),
        _third("ramp_up", "rate", "The share of new capacity that works in its first year.", "100%", "rate", 1.0,
               SOME_TO_ALL),
        _third("depot", "choice", "Whether it makes nothing, and passes any product on from a plant to a market. Its "
               "capacity is then in freight units.", "no", default="no", choices=("yes", "no"),
               aliases=("warehouse", "dc", "distribution centre", "distribution center")),
        _third("handling_cost", "money", "A depot's, for each freight unit that passes through.", "0", REPORTING, 0.0,
               aliases=("handling", "throughput cost")),
        CITY,
        *_position("its country's", "found by its name"),
    ), required=True),
    Sheet("Production", "What each plant can make, and at what cost. This sheet names the products.", (
        PRODUCT, PLANT,
        Column("unit_cost", "money", "The variable cost of a unit, v. A plant makes a product where one applies.",
               "not made", _OWN, range=POSITIVE, required=True, aliases=("cost", "variable cost"),
               in_shared={"range": NOT_NEGATIVE}, in_format_3={"word": "none"}),
        replace(_currency("The currency of this row's unit_cost.", "the plant's"),
                in_format_3={"description": "The currency of this row's costs."}),
        Column("capacity_use", "number", "The capacity that a unit uses, β.", "1", "units of capacity", 1.0, POSITIVE),
        _third("line_cost", "money", "Paid in each period in which the plant makes any of this product.", "0", _OWN,
               0.0,
               aliases=("setup cost", "fixed cost", "tooling cost")),
        _third("freight_units", "number",
               "What one unit counts for in freight: its tonnes, or its share of a container.",
               "1", "freight units", 1.0),
        YEAR,
    ), required=True, has_wildcards=True, by_year="unit_cost"),
    Sheet("Parts", "What a unit of a product buys in, and from where. It adds to unit_cost, and pays duty.", (
        Column("part", "name", "The part's name.", key=True, required=True, refers=("part",),
               aliases=("component", "material")),
        PRODUCT,
        replace(PLANT, aliases=("site", "factory")),
        Column("origin", "name", "The country that it comes from.", required=True, refers=("country",),
               aliases=("from", "source country", "supplier country", "country")),
        Column("part_cost", "money", "What one unit of the product spends on it, before duty.", "", _OWN, required=True,
               aliases=("cost", "price"), in_format_3={"word": "none"}),
        _currency("The currency of this row's part_cost.", "the origin's"),
        YEAR,
    ), has_wildcards=True, since=2, by_year="part_cost"),
    Sheet("Demand", "How much each market buys of each product from each plant, and how that moves with price.", (
        PRODUCT,
        replace(PLANT, in_shared={"description": "Name a plant only to bar it from a market, with a demand of 0."}),
        CUSTOMER_OR_MARKET,
        Column("demand", "number", "Units sold per period at the reference price. A lane exists where this is above 0.",
               "no lane", "units", required=True, aliases=("quantity", "volume"),
               in_shared={"description": "Units that the whole market buys per period, at the reference price.",
                          "blank": "none"}),
        Column("reference_price", "money", "The price at which that demand was seen.", "1", _OWN, 1.0, POSITIVE,
               aliases=("price", "ref price", "list price"), in_shared={"default": math.nan, "blank": "no revenue"}),
        replace(_currency("The currency of this row's reference_price.", "the market's"),
                in_shared={"description": "The currency of this row's prices."}),
        Column("elasticity", "number", "The % change in units sold per 1% on the price, n. 2 means −2.",
               range=ELASTIC, required=True,
               in_shared={"range": ANY_ELASTICITY, "required": False, "default": 0.0, "word": "implied",
                          "blank": "the price is fixed",
                          "description": "The % change in units sold per 1% on the price, n. 2 means −2. Type implied "
                          "for the one at which today's price is the best."}),
        _shared("min_price", "money", "The lowest price allowed.", "no limit", _OWN, 0.0,
                aliases=("minimum price", "price floor")),
        _shared("max_price", "money", "The highest price allowed.", "no limit", _OWN, math.inf, POSITIVE,
                word="no limit", aliases=("maximum price", "price cap", "price ceiling")),
        _shared("min_sales", "rate", "The share of demand that must be sold.", "0; with no price, 100%", "rate",
                aliases=("minimum sales", "service level", "must serve", "fill rate")),
        YEAR,
    ), required=True, has_wildcards=True, matrix="demand", by_year="demand",
          in_shared=("How much each market buys of each product, whichever plant makes it, and how that moves "
          "with price.")),
    Sheet("Transport", "The cost of shipping a unit. With no such sheet, transport is free.", (
        PRODUCT, PLANT, TO, CUSTOMER_OR_MARKET,
        Column("transport_cost", "money", "Per unit shipped, T. Every cross-border lane needs one.", "0 at home", _OWN,
               required=True, in_format_2={"word": "no route"}, zero=FREE[:1],
               in_format_3={"description": "For each freight unit shipped. A leg across a border, or to or from a "
                            "depot, needs this or a cost_per_km.", "required": False},
               aliases=("cost", "freight", "freight cost", "freight rate", "shipping", "shipping cost")),
        replace(_currency("The currency of this row's transport_cost.", "the plant's"),
                in_format_3={"description": "The currency of this row's costs."}),
        _third("cost_per_km", "money", "For each freight unit and km, on top of transport_cost. cost_per_mile is read "
               "too.", "0", _OWN, 0.0, aliases=("per km", "rate per km", "freight per km")),
        DISTANCE,
        _third("max_distance", "number", "A longer leg is no route.", "no limit", KM, math.inf, word="no limit",
               aliases=("maximum distance", "max km")),
        _third("transit_days", "number", "How long goods are on the way. Their stock costs the holding_rate.", "0",
               "days",
               0.0, aliases=("transit time", "lead time", "days in transit")),
        YEAR,
    ), has_wildcards=True, matrix="transport_cost", by_year="transport_cost"),
    Sheet("Distances", "A table of distances kept apart from the rates. A distance in Transport comes before it.", (
        PLANT, TO, CUSTOMER_OR_MARKET, replace(DISTANCE, required=True),
    ), has_wildcards=True, matrix="distance", since=3, shared_only=True),
    Sheet("Tariffs", "Import duty, charged on unit cost plus overhead.", (
        Column("measure", "name", "A name for this duty. Within a measure the more specific row wins; measures add up.",
               "one unnamed measure", since=2, aliases=("duty type", "programme", "program", "regime")),
        PRODUCT_OR_PART, ORIGIN, MARKET,
        Column("tariff", "rate", "The rate of duty, t. Inside a bloc, only if the row names origin and market.",
               "0", "rate", 0.0, required=True, unless="duty_per_unit", zero=FREE,
               aliases=("rate", "duty", "duty rate", "general rate of duty", "ad valorem", "mfn", "mfn rate",
                        "applied rate", "simple average", "weighted average")),
        Column("duty_per_unit", "money", "Duty as an amount on each unit. Parts do not pay it.", "0", _OWN, 0.0,
               since=2, aliases=("specific duty", "specific rate"), zero=FREE),
        replace(_currency("The currency of this row's duty_per_unit.", "the market's"), since=2),
        Column("waived_at_content", "rate", "The measure is waived for goods with at least this origin content.",
               "never waived", "rate", math.inf, AT_MOST_ALL, word="never", since=2,
               aliases=("rule of origin", "regional value content", "rvc")),
        _third("quota", "number", "Units a period that enter free of this measure, over all this row's lanes.", "none",
               "units", word="none", aliases=("trq", "tariff rate quota", "duty free quota")),
        YEAR,
    ), has_wildcards=True, matrix="tariff", by_year="tariff"),
    Sheet("Limits", "Floors, ceilings and shares on the units of any group of lanes.", (
        Column("limit", "name", "The limit's name, under which its dual price is reported.", key=True, required=True,
               aliases=("name", "rule", "constraint")),
        PRODUCT,
        replace(PLANT, aliases=("site", "factory")),
        replace(ORIGIN, aliases=("from", "exporter", "source country")),
        CUSTOMER_OR_MARKET,
        Column("min_units", "number", "The fewest units on the lanes picked.", "0", "units", 0.0,
               aliases=("min", "minimum", "floor")),
        Column("max_units", "number", "The most units on the lanes picked.", "no limit", "units", math.inf,
               aliases=("max", "maximum", "quota", "ceiling"), in_format_3={"word": "no limit"}),
        Column("min_share", "rate", "Their least share of all units with the same product and market keys.", "0",
               "rate", 0.0, AT_MOST_ALL),
        Column("max_share", "rate", "Their greatest share of those units.", "no limit", "rate", math.inf, AT_MOST_ALL,
               in_format_3={"word": "no limit"}),
        YEAR,
    ), since=2, shared_only=True),
    Sheet("Scenarios", "Named changes to the other sheets, one to a row, applied top to bottom.", (
        Column("scenario", "name", "The scenario that this row belongs to.", required=True,
               in_format_3={"description": "The scenario that this row belongs to. With years, Base is the forecast."}),
        Column("based_on", "name", "A scenario, or A+B, whose changes come first.", "Base", aliases=("base", "parent")),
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
        _shared("limit", "name", "Picks the row of Limits to change.", "all limits", key=True, refers=("limit",)),
        replace(YEAR, description="The first year in which the change holds.",
                blank="all years; grow starts in the second"),
        _third("until", "number", "The last year in which it holds. Growth stays where it has got to.", "no end",
               "year",
               range=A_YEAR, aliases=("to year", "end year")),
        Column("operation", "choice", "How the value is applied.", required=True, choices=("set", "add", "multiply"),
               in_format_3={"choices": ("set", "add", "multiply", "grow"),
                            "description": "How the value is applied. grow multiplies by 1 + value in each year."}),
        Column("value", "value", "In the units of what it changes.", required=True),
    )),
    Sheet("Outlook", "The futures that `hedge` plans for, and how likely each is.", (
        Column("scenario", "name", "Base, a scenario, or A+B.", key=True, required=True, aliases=("future", "case")),
        Column("probability", "rate", "How likely it is. Together they make 100%.", "only for the least regret",
               "rate", range=AT_MOST_ALL, aliases=("likelihood", "chance", "weight", "prob")),
    ), since=2, shared_only=True),
)
# fmt: on


def _schema(version: int, shared: bool) -> Schema:
    """The per-plant model reads the other's columns too, so that it can refuse what is in them."""

    def present(columns: tuple[Column, ...]) -> tuple[Column, ...]:
        return tuple(column.as_in(version, shared) for column in columns if column.since <= version)

    settings = present(_SETTINGS)
    sheets = {
        sheet.name: replace(
            sheet, columns=present(sheet.columns), description=(shared and sheet.in_shared) or sheet.description
        )
        for sheet in _SHEETS
        if sheet.since <= version
    }
    parameters = {
        column.parameter: (home, column)
        for home, columns in [("Settings", settings), *((sheet.name, sheet.columns) for sheet in sheets.values())]
        for column in columns
        if (column.kind in NUMERIC and column.name not in NO_PARAMETER) or column.name in CHOSEN_BY_SCENARIOS
        if home != "Distances" and (shared or not (column.shared_only or sheets[home].shared_only))
    }
    return Schema(version, shared, settings, sheets, parameters)


NO_PARAMETER = ("format", "probability", "year", "until", *POSITION)
CHOSEN_BY_SCENARIOS = ("status", "overhead_allocation", "single_source")
SCHEMAS = {(version, shared): _schema(version, shared) for version in (2, FORMAT) for shared in (False, True)}
FORMAT_1, PER_PLANT, SHARED = _schema(1, shared=False), SCHEMAS[FORMAT, False], SCHEMAS[FORMAT, True]
"""The last two are of the newest format."""


def schema_for(settings: Mapping[str, str]) -> Schema:
    """From the text of each setting that a workbook has, by its name in the schema."""
    stated = {str(version): version for version in range(1, FORMAT + 1)}.get(settings.get("format", ""), 1)
    version = max([stated, *(setting.since for setting in _SETTINGS if setting.name in settings)])
    return SCHEMAS[version, squash(settings.get("demand_model")) == "shared"] if version > 1 else FORMAT_1


def how_to_switch_on(what: Column | Sheet, schema: Schema) -> str:
    """For a column or a sheet that the workbook's format or model does not read."""
    lacks_model = what.shared_only and not schema.shared
    lacks_format = schema.format < what.since and not (lacks_model and what.since == 2)  # that setting brings format 2
    steps = [f"format to {what.since}"] * lacks_format + ["demand_model to shared"] * lacks_model
    return f"set {' and '.join(steps)} in Settings" + "; plants then compete for the same customers" * lacks_model
