"""The sheets that name things: settings, currencies, countries, customers and plants."""

import math
from dataclasses import replace

from plantplan.data.columns import Sheet
from plantplan.data.layout.common import (
    CAPACITY_UNITS,
    CITY,
    SINGLE_SOURCE,
    YEAR,
    currency_column,
    of_format_3,
    of_shared,
    position_columns,
)
from plantplan.model.formulation.columns import (
    A_YEAR,
    AT_MOST_ALL,
    BELOW_ALL,
    POSITIVE,
    REPORTING,
    SOME_TO_ALL,
    SOME_YEARS,
    Column,
    of_format_4,
)

# fmt: off
PLACE_SHEETS = (
    Sheet("Settings", "The budget, the reporting currency and how overhead is allocated.", (
        Column("setting", "choice", "Which setting.", key=True, required=True),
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
        currency_column("The currency of its prices and of its plants' costs.", "the reporting currency"),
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
        *position_columns("found by its name or ISO code"),
        of_format_4("sales_margin", "rate", "The share of the price that sales here keep.", "with a principal 0; else "
                    "they keep all above the invoice", "rate", range=BELOW_ALL, aliases=("distributor margin",)),
        of_format_4("first_sale", "choice", "Whether duty here falls on what the principal pays the plant.", "no",
                    default="no", choices=("yes", "no")),
        of_format_4("loss_years", "number", "The years for which a loss can be used.", "a loss is credited at once",
                    "years", range=SOME_YEARS, word="no limit", takes_no_year=True,
                    aliases=("carry forward", "loss carry forward", "nol years")),
        of_format_4("loss_cap", "rate", "The share of a year's income that earlier losses may offset.", "100%", "rate",
                    1.0, AT_MOST_ALL, needs_years=True, takes_no_year=True),
        of_format_4("losses_brought_forward", "money", "Losses in hand, which count as made in the year before the "
                    "first.", "0", REPORTING, 0.0, needs_years=True, takes_no_year=True, aliases=("nol", "tax losses")),
    ), required=True),
    Sheet("Customers", "Cities, regions or accounts. A country that has any is no longer a market itself.", (
        Column("customer", "name", "Its name, which is no country's or bloc's.", key=True, required=True,
               aliases=("market", "account", "name")),
        Column("country", "name", "Its duties, tax and currency are this country's.", required=True,
               refers=("country",)),
        Column("weight", "number", "Its part of a demand that is given for its country.", "it needs its own demand",
               aliases=("share", "population")),
        CITY,
        *position_columns("found by its name"),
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
        of_shared("existing", "choice", "Whether it runs today. It may still be closed.", "no", default="no",
                choices=("yes", "no"), aliases=("exists", "current", "running")),
        of_shared("capacity", "number", "What it can make when open, with no investment.",
                "0 if it can invest, else no limit", CAPACITY_UNITS, word="no limit",
                aliases=("max capacity", "max output", "supply")),
        of_shared("capacity_cost", "money", "The one-off cost of one more unit of capacity: another way to give "
                "capacity_per_investment.", "with both blank it cannot invest", REPORTING, range=POSITIVE,
                aliases=("expansion cost", "capex per unit")),
        of_shared("standard_overhead", "money", "The overhead that invoices carry per unit of capacity used.",
                "1/w if all its capacity is bought, else 0", REPORTING),
        of_shared("opening_cost", "money", "Paid once if a new plant opens.", "0", REPORTING, 0.0,
                aliases=("build cost", "construction cost", "startup cost", "capex")),
        of_shared("closing_cost", "money", "Paid once if an existing plant closes.", "0", REPORTING, 0.0,
                aliases=("closure cost", "exit cost", "shutdown cost")),
        of_shared("site", "name", "Plants with the same site are alternatives: at most one opens.", "none"),
        of_shared("transfer_markup", "rate", "What it adds to unit cost and overhead on its invoices, m.", "0", "rate",
                0.0, aliases=("markup", "mark up")),
        of_format_3("min_output", "number", "The least capacity that it uses while open. It may still be closed.", "0",
               CAPACITY_UNITS, 0.0, aliases=("minimum output", "minimum scale", "min scale", "min production")),
        of_format_3("max_capacity", "number", "Additions may take its capacity up to this.", "no limit",
               CAPACITY_UNITS, math.inf, aliases=("maximum capacity",), takes_no_year=True),
        of_format_3("tax_rate", "rate", "The rate on this plant's own earnings, as in a tax holiday. Sales in its "
               "country "
               "are taxed as before.", "its country's", "rate", range=BELOW_ALL, stored_as="plant_tax_rate",
               aliases=("tax", "corporate tax")),
        of_format_3("drawback", "rate", "The share of the duty on its parts that is refunded on goods that leave its "
                    "bloc, or its country if it has none.", "0", "rate", 0.0, AT_MOST_ALL, aliases=("duty drawback",)),
        of_format_3("build_time", "number", "From paying to producing, for opening it and for each addition.", "0",
               "years", 0.0,
               SOME_YEARS, aliases=("construction time", "lead time", "years to build", "build years"),
               needs_years=True, takes_no_year=True),
        of_format_3("ramp_up", "rate", "The share of new capacity that works in its first year.", "100%", "rate", 1.0,
               SOME_TO_ALL, needs_years=True, takes_no_year=True),
        of_format_3("depot", "choice", "Whether it makes nothing, and passes any product on from a plant to a market. "
               "Its "
               "capacity is then in freight units.", "no", default="no", choices=("yes", "no"),
               aliases=("warehouse", "dc", "distribution centre", "distribution center")),
        of_format_3("handling_cost", "money", "A depot's, for each freight unit that passes through.", "0", REPORTING,
               0.0, aliases=("handling", "throughput cost")),
        CITY,
        *position_columns("its country's", "found by its name"),
        of_format_4("grant", "rate", "The share of its opening cost and added capacity that others pay. Only the rest "
                    "is spent, written off and counted against budgets.", "0", "rate", 0.0, BELOW_ALL,
                    aliases=("subsidy", "state aid", "incentive")),
        of_format_4("sale_value", "money", "Received once when an existing plant closes. It is set against "
                    "closing_cost, for tax too.", "0", REPORTING, 0.0, aliases=("salvage value", "resale value")),
        of_format_4("earliest_start", "number", "No building or adding of capacity starts before this year.", "any",
                    "year", range=A_YEAR, needs_years=True, takes_no_year=True),
        of_format_4("earliest_close", "number", "It closes in this year at the earliest.", "any", "year",
                    range=A_YEAR, needs_years=True, takes_no_year=True),
        of_format_4("carve_out", "money", "Income each period that is free of the minimum tax, while it is open.", "0",
                    REPORTING, 0.0, aliases=("substance carve out", "sbie")),
    ), required=True),
)
# fmt: on
