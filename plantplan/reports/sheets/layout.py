"""From a table with the keys of the JSON output to a sheet with a reader's headers and formats."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from plantplan.data.xlsx.sheet import SheetTable
from plantplan.model.features import COSTS
from plantplan.model.tables.nouns import Nouns
from plantplan.reports.tables.service import WITHIN_KM
from plantplan.reports.words.phrases import COST, Measure

# fmt: off
HEADERS = {
    "plant": "Plant", "country": "Country", "open": "Open", "investment": "Investment ({c})",
    "capacity": "Capacity (units of capacity)", "capacity_used": "Capacity used (units of capacity)",
    "fixed_cost": "Fixed cost paid ({c})", "profit": "Profit ({c})", "lambda": "λ, overhead recovery ({c} per {c})",
    "mu": "μ, capacity ({c} per unit of capacity)", "nu": "ν, investment limit ({c} per {c})",
    "quantity": "Quantity (units)", "revenue": "Revenue ({c})", "opening_loss": "Opening it would lose ({c})",
    "opening_loss_is": "That loss is", "market": "Market", "tariff_paid": "Tariff paid ({c})",
    "tax_paid": "Tax paid ({c})",
    "rho": "ρ, market size ({c} per unit)", "phi": "φ, local content ({c} per unit)", "product": "Product",
    "unit_cost": "Unit cost ({c})", "overhead": "Overhead ({c} a unit)", "loaded_cost": "Loaded cost ({c} a unit)",
    "delta": "δ, no negative overhead ({c} per {c} of unit overhead)", "kappa": "κ, overhead cap ({c} per {c} of cap)",
    "price": "Price ({c})", "local_price": "Local price", "local_currency": "Local currency", "symbol": "Symbol",
    "slack_unit": "Unit of slack", "eased_estimate": "Eased by 10%: the dual's estimate ({c})",
    "eased_gain": "Eased by 10%: true gain ({c})", "eased_plants": "Eased by 10%: plants",
    "psi": "ψ, budget ({c} per {c})", "profit_change": "Profit against Base ({c})",
    "investment_change": "Investment against Base ({c})", "value_change": "Value against Base",
    "psi_change": "ψ against Base", "plants_change": "Plants against Base", "open_plants": "Open plants",
    "profit_afresh": "Profit if planned afresh ({c})", "regret": "Regret ({c})",
    "existing": "Exists today", "capacity_added": "Capacity added (units of capacity)", "one_off": "Spent once ({c})",
    "duty": "Duty ({c} a unit)", "transport": "Freight ({c} a unit)", "landed_cost": "Landed cost ({c} a unit)",
    "reference_price": "Today's price ({c})", "share_served": "Share of demand served",
    "on_goods": "Duty on goods ({c})", "on_parts": "Duty on parts ({c})", "parts_duty": "Duty on parts ({c})",
    "waived": "Duty waived ({c})", "part_cost": "Parts ({c} a unit)", "duty_paid": "Duty paid ({c})",
    "own_cost": "Cost without parts ({c} a unit)", "required": "Content required", "narrow": "Within 10 points",
    "at_stake": "Duty at stake on these flows ({c})", "worth": "Worth, planning afresh ({c})",
    "suppliers_today": "From today's plants", "suppliers": "In the plan", "quantity_today": "As it is (units)",
    "production": "Production ({c} a unit)", "overhead_and_markup": "Overhead and markup ({c} a unit)",
    "next_best": "Next-best plant", "units": "Units moved",
    "next_best_loses": "Dearer by, with capacity and limits priced ({c} a unit)",
    "marginal_cost": "Cost to serve one more ({c})", "expected_mu": "Expected μ ({c} per unit of capacity)",
    "wanted_by": "Scenarios that want it", "expected_profit": "Expected profit ({c})",
    "worst_regret": "Worst regret ({c})", "when": "If more or less likely", "tipping_probability": "Than",
    "grant": "Grant, already taken off ({c})", "terminal_value": "Of which after the horizon ({c})",
    "ready": "Ready in", "present_value": "Present value ({c})", "npv": "Net present value ({c})",
    "stock": "Stock in transit ({c} a unit)", "in_quota": "Inside a quota (units)",
    "saved_by_quota": "Duty saved by quotas ({c})", "via": "Through the depot", "distance": "Distance (km)",
    "handling": "Handling ({c} a unit)", "mean_distance": "Mean distance (km)", "longest": "Longest (km)",
    "invoice": "Invoice ({c} a unit)", "spent": "Cost ({c})", "freight": "Freight ({c})",
    "duty_in_parts": "Duty hidden in production ({c} a unit)", "margin": "The winning sources' margin",
    "extra_cost": "They cost more by ({c} a unit)", "duty_saved": "Duty saved ({c} a unit)",
    "booked": "Booked by the plant, before tax ({c})", "sales": "Booked by sales ({c})", "tax": "Tax ({c})",
    "plants_booked": "Booked by plants ({c})", "total": "Booked in all ({c})", "written_off": "Written off ({c})",
    "tax_saved": "Tax saved by that ({c})", "without": "Without", "capital_share": "With this share of the capital",
    "capital": "Capital ({c})", "with_components": "Quantity, own components included", "of_parts": "Quantity",
    "emissions": "Emissions (tonnes a period)", "tonne_cost": "One tonne less would cost ({c})",
    "carbon_price": "The highest carbon price ({c})",
    "opening_loss_at_most": "Opening it would lose at most ({c})", "profit_at_most": "If not proved: at best ({c})",
    "units_unserved": "Not served (units)", "units_as_is": "Not served when doing nothing (units)",
    **{f"within_{km}": f"Within {km:,} km" for km in WITHIN_KM},
}
# fmt: on
DUAL_FORMAT = "[>=1000]#,##0;[<=-1000]-#,##0;#,##0.0000"
FORMATS = {"gap": "0.0E+00", "lambda": "0.0000", "psi": "0.0000", "local_price": "#,##0.00", "seconds": "0.00"}
FORMATS |= {
    "share_served": "0.0%",
    "elasticity": "0.00",
    "origin_content": "0.0%",
    "required": "0.0%",
    "margin": "0.0%",
    "capital_share": "0%",
}
FORMATS |= {f"within_{km}": "0%" for km in WITHIN_KM} | {"latitude": "0.00", "longitude": "0.00"}
FORMATS |= {
    "probability": "0.0%",
    "tipping_probability": "0%",
    "as_far_as": "0%",
    "wanted_by": "0",
    "year": "0",
    "ready": "0",
}


def _header(key: str, known: Mapping[str, str], nouns: Nouns) -> str:
    if key in known:
        return nouns.of(known[key])
    if key in COSTS and COSTS[key].title:  # a feature's cost, in the sourcing table
        return f"{COSTS[key].title} {nouns.of('({c} a unit)')}"
    return key.replace("_", " ").capitalize()


def sheet(
    name: str,
    frame: pd.DataFrame,
    currency: str,
    measure: Measure,
    keys: int = 1,
    nouns: Any = None,
    headers: Any = None,
    **formats: str,
) -> SheetTable:
    """A table with a reader's headers, units included. Its own `headers` come before the usual ones."""
    frame = measure.restated(frame.drop(columns="cost") if measure is COST and "cost" in frame else frame)
    known = {**HEADERS, **(headers or {})}
    headers = {key: measure.worded(_header(key, known, nouns or Nouns())).replace("{c}", currency) for key in frame}
    chosen = {headers[key]: code for key, code in (FORMATS | formats).items() if key in headers}
    if "year" in frame:
        frame, keys = frame.astype({"year": float}), keys + (list(frame).index("year") < keys)
    return SheetTable(name, frame.rename(columns=headers), chosen, keys)
