"""Small seeded workbooks that switch each sheet and feature on or off by itself, with the round figures people type."""

import random

PLANTS = {"Wuxi": "China", "Ohio": "USA", "Leon": "Mexico"}


class Draft:
    """A workbook as a list of dictionaries for each sheet. `on` has the names of the features that it gets."""

    def __init__(self, seed, on):
        self.pick, self.on = random.Random(seed).choice, on
        self.settings = {"format": 3, "demand_model": "shared", "horizon": 4, "discount_rate": 0.1}
        self.plants = {name: {"plant": name, "country": country} for name, country in PLANTS.items()}
        self.plants["Wuxi"] |= {"existing": "yes", "capacity": self.pick([500, 1000]), "closing_cost": 200}
        self.plants["Ohio"] |= {"capacity_cost": 4, "opening_cost": 1000}
        self.plants["Leon"] |= {"capacity": 500, "opening_cost": 1000}
        for plant in self.plants.values():
            plant["fixed_cost"] = self.pick([200, 400])
        self.countries = {name: {"country": name, "tax_rate": self.pick([0.1, 0.25])} for name in PLANTS.values()}
        self.rows = {
            "Production": [{"product": "Pump", "plant": name, "unit_cost": self.pick([10, 12])} for name in PLANTS],
            "Demand": [
                {"market": "USA", "demand": 500, "reference_price": 40, "currency": "USD"},
                {"market": "China", "demand": self.pick([100, 500]), "reference_price": 30, "currency": "USD"},
            ],
            "Transport": [{"transport_cost": 2, "currency": "USD"}],
            "Tariffs": [{"market": "USA", "tariff": 0.25}],
            "Scenarios": [{"scenario": "Wall", "parameter": "tariff", "operation": "add", "value": 0.25}],
        }
        for name in FEATURES:
            if name in on:
                FEATURES[name](self)

    @property
    def dated(self):
        return "years" in self.on

    def add(self, sheet, **row):
        self.rows.setdefault(sheet, []).append(row)

    def each(self, sheet, **columns):
        for row in self.rows[sheet]:
            row |= columns

    def sheets(self):
        named = {"Countries": self.countries.values(), "Plants": self.plants.values()}
        sheets = {"Settings": [["setting", "value"], *map(list, self.settings.items())]}
        for name, rows in (named | self.rows).items():
            header = list(dict.fromkeys(key for row in rows for key in row))
            sheets[name] = [header, *([row.get(key) for key in header] for row in rows)]
        return sheets


FEATURES = {}


def feature(change):
    FEATURES[change.__name__] = change


@feature
def years(book):
    book.settings |= {"first_year": 2027, "last_year": 2029, "depreciation_years": book.pick([0, 2, 10])}
    book.plants["Ohio"] |= {"build_time": 1, "ramp_up": book.pick([0.5, 1])}
    book.add("Tariffs", market="USA", tariff=0.5, year=2028)
    book.add("Scenarios", scenario="Base", parameter="demand", operation="grow", value=0.1)


@feature
def elastic(book):
    book.rows["Demand"][0]["elasticity"] = book.pick([-2, "implied"])


@feature
def must_serve(book):
    book.each("Demand", min_sales=book.pick([0.5, 1]))


@feature
def no_prices(book):
    if "elastic" not in book.on:
        book.each("Demand", reference_price=None)


@feature
def currencies(book):
    book.add("Currencies", currency="MXN", exchange_rate=2)
    book.countries["Mexico"]["currency"] = "MXN"


@feature
def blocs(book):
    book.countries["USA"] |= {"trade_bloc": "North", "duty_basis": "cif"}
    book.countries["Mexico"]["trade_bloc"] = "North"


@feature
def customers(book):
    book.add("Customers", customer="Chicago", country="USA", weight=2)
    book.add("Customers", customer="Dallas", country="USA", weight=2)


@feature
def distances(book):
    book.add("Distances", distance=1000)
    book.add("Distances", plant="Wuxi", market="USA", distance=10000)
    book.rows["Transport"][0] |= {"cost_per_km": 0.0005, "max_distance": book.pick([5000, 20000])}


@feature
def depots(book):
    book.plants["Reno"] = {"plant": "Reno", "country": "USA", "depot": "yes", "fixed_cost": 50, "handling_cost": 0.5}
    book.add("Transport", to="Reno", transport_cost=0.5, currency="USD")
    book.add("Transport", plant="Reno", market="USA", transport_cost=0.5, currency="USD")


@feature
def single_source(book):
    book.settings["single_source"] = book.pick(["each_product", "all_products"])


@feature
def stock(book):
    book.settings["holding_rate"] = 0.2
    book.rows["Transport"][0]["transit_days"] = 30


@feature
def markups(book):
    for name in PLANTS:
        book.plants[name] |= {"transfer_markup": 0.1, "standard_overhead": 1}


@feature
def overhead_caps(book):
    book.plants["Wuxi"]["max_overhead_rate"] = 0.5


@feature
def line_costs(book):
    book.each("Production", line_cost=100)


@feature
def parts(book):
    book.add("Parts", part="Seal", origin="China", part_cost=4, currency="USD", part_freight=0.5)
    book.add("Tariffs", measure="Rule", origin="Mexico", market="USA", tariff=0.1, waived_at_content=0.75)
    book.plants["Leon"]["drawback"] = 0.5


@feature
def sources(book):
    book.add("Parts", part="Chip", origin="China", part_cost=2, currency="USD")
    book.add("Parts", part="Chip", origin="Mexico", part_cost=3, currency="USD")


@feature
def components(book):
    book.add("Production", product="Motor", plant="Wuxi", unit_cost=2)
    book.add("Production", product="Motor", plant="Ohio", unit_cost=4, capacity_use=0.5)
    book.add("Parts", part="Motor", product="Pump", origin="own")


@feature
def quotas(book):
    book.add("Tariffs", measure="Safeguard", origin="China", market="USA", tariff=0.2, duty_per_unit=1, quota=100)


@feature
def limits(book):
    book.add("Limits", limit="China", origin="China", max_share=0.75, plan_only=book.pick(["yes", "no"]))


@feature
def market_rules(book):
    book.countries["China"] |= {"local_content": 0.5, "market_size": 500}


@feature
def plant_rules(book):
    book.settings["max_plants"] = 2
    book.plants["Ohio"] |= {"min_output": 100, "max_capacity": 500, "tax_rate": 0.05}


@feature
def budgets(book):
    book.settings["yearly_capital_budget" if book.dated else "capital_budget"] = 2000


@feature
def outlook(book):
    book.add("Outlook", scenario="Base", probability=0.5)
    book.add("Outlook", scenario="Wall", probability=0.5)
    book.settings |= {"known_in": 2028} if book.dated else {}


@feature
def going_concern(book):
    book.settings["format"] = 4
    book.plants["Ohio"]["upkeep"], book.plants["Wuxi"]["upkeep"] = 0.5, 0.25
    if book.dated:
        book.settings |= {"terminal_growth": 0.02, "inflation": 0.02, "working_capital": book.pick([0, 0.2])}


@feature
def transitions(book):
    book.settings["format"] = 4
    book.plants["Ohio"] |= {"grant": 0.25, "availability": 0.8}
    book.plants["Wuxi"]["sale_value"] = book.pick([200, 1000])
    if book.dated:
        book.plants["Leon"]["earliest_start"], book.plants["Wuxi"]["earliest_close"] = 2028, 2028


@feature
def shortage(book):
    book.settings["format"] = 4
    book.rows["Demand"][1]["shortage_cost"] = book.pick([5, 20])


@feature
def shipments(book):
    book.settings["format"] = 4
    book.rows["Transport"][0] |= {"transport_cost": 20, "load_size": 10}
    book.plants["Leon"] |= {"existing": "yes", "opening_cost": None, "earliest_start": None}
    for plant, quantity in (("Wuxi", 100), ("Leon", 50), ("Leon", -25)):
        book.add("Shipments", product="Pump", plant=plant, market="China", quantity=quantity)
    book.add("Actuals", plant="Wuxi", revenue=3000, fixed=200)
    book.settings |= {"hold_shipments_until": 2027} if book.dated else {}


@feature
def carbon(book):
    book.settings["format"] = 4
    book.countries["USA"]["carbon_price"], book.countries["China"]["carbon_price"] = 50, 10
    for row in book.rows["Production"]:
        row |= {"emissions": 0.1 if row["plant"] == "Wuxi" else 0.05, "free_emissions": 0.02}
    for at, row in enumerate(book.rows.get("Parts", [])):
        row |= {} if row["origin"] == "own" else {"part_emissions": 0.04 / (1 + at)}
    book.rows["Transport"][0]["freight_emissions"] = 0.01
    book.add("Tariffs", measure="Border", market="USA", carbon_above=0.06)


@feature
def emission_limits(book):
    book.settings |= {"format": 4, "max_emissions": book.pick([50, 80])} | (
        {"emissions_budget": 200} if book.dated else {}
    )
    for row in book.rows["Production"]:
        row["emissions"] = 0.1 if row["plant"] == "Wuxi" else 0.05


@feature
def principal(book):
    book.settings |= {"principal": "Mexico"}
    book.countries["USA"] |= {"sales_margin": 0.05, "first_sale": book.pick(["yes", "no"])}


@feature
def losses(book):
    book.settings["format"] = 4
    for country in book.countries.values():
        country["loss_years"] = book.pick([1, 2, "no limit"])
    book.countries["China"] |= {"losses_brought_forward": 2000, "loss_cap": 0.5} if book.dated else {}


@feature
def minimum_tax(book):
    book.settings["minimum_tax"] = 0.15
    book.countries["USA"]["tax_rate"], book.plants["Ohio"]["carve_out"] = 0.1, 500


def chosen(seed):
    """The features of one workbook: each at even odds."""
    dice = random.Random(f"features {seed}")
    return {name for name in FEATURES if dice.random() < 0.5}


def combined(seed, on=None):
    return Draft(seed, chosen(seed) if on is None else on).sheets()
