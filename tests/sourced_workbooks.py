"""Small seeded workbooks whose parts have several sources, which differ in cost, tonnes and origin."""

import random

from helpers import fourth, with_column, with_settings


def random_sources(seed):
    pick, countries = random.Random(seed).choice, ["USA", "China", "Mexico"]
    parts = [
        [f"Part {part}", "Pump", origin, pick([1, 1.5, 2]), pick([0.01, 0.02, 0.05])]
        for part in range(4)
        for origin in countries
    ]
    parts += [["Motor", "Pump", "own"], ["Wire", "Motor", "China", 1, 0.05], ["Wire", "Motor", "Mexico", 1.5, 0.01]]
    sheets = fourth(
        Countries=[
            ["country", "tax_rate", "carbon_price"],
            *([one, pick([0.1, 0.3]), pick([0, 20, 80])] for one in countries),
        ],
        Production=[
            ["product", "unit_cost", "emissions", "currency"],
            ["Pump", 5, 0.05, "USD"],
            ["Motor", 2, 0.02, "USD"],
        ],
        Parts=[["part", "product", "origin", "part_cost", "part_emissions"], *parts],
        Demand=[["product", "market", "demand", "reference_price"], *(["Pump", one, 400, 40] for one in countries)],
        Transport=[["transport_cost", "freight_emissions"], [1, 0.01]],
        Tariffs=[
            ["measure", "market", "tariff", "carbon_above", "waived_at_content"],
            ["Duty", None, 0.2, None, pick([0.6, 0.8])],
            ["Border", "USA", None, pick([0, 0.15]), pick([None, 0.7])],
        ],
    )
    sheets = with_column(with_column(sheets, "Plants", "drawback", 0.5, 1), "Plants", "transfer_markup", 0.1, 0.2)
    return with_settings(sheets, max_emissions=pick([None, 170, 200]))
