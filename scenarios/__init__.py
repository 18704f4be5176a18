"""Example workbooks."""

EXAMPLES = {
    "castings": "Format 4: a maker of car parts as a going concern, with its books, tax, carbon, proposals and risks.",
    "baseline": "Format 4: a pump maker, drafted from its shipments and held against its books.",
    "sourcing": "Small, with plants that compete for the same customers. Start here to decide where to produce.",
    "relocation": "A washing-machine maker facing tariffs: existing plants, parts, rules of origin and scenarios.",
    "phased": "Wait or build: the same maker over years, with its own motors and a tariff that may never come.",
    "scale": "Format 3: minimum scale, line costs, a quota, a tax holiday and stock in transit.",
    "distribution": "Customers in real cities, freight by distance, depots and single sourcing.",
    "starter": "Small, with the paper's model: each plant has customers of its own.",
    "world": "The paper's model with real countries, tariffs and taxes.",
    "paper": "The experiments of Chakravarty (2005).",
}
"""What each is for."""
