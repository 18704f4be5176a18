"""The checks that only the shared model needs, one for each rule."""

from collections.abc import Callable, Sequence

import numpy as np

from plantplan.data.problems import Findings, InputError
from plantplan.data.resolve.inputs import Inputs
from plantplan.model.arrays import Mask
from plantplan.model.demand import make_curves
from plantplan.model.program.endless import endless_lane
from plantplan.model.timeline import Case, periods_of

ROUNDING = 1e-9
"""A floor may pass its ceiling by this share, as 10% of 30 does 3."""


def _report(inputs: Inputs, findings: Findings, wrong: Mask, blamed: str, say: Callable[[int], str]) -> None:
    """`blamed` names the parameter whose cell is shown, and after it any that a scenario may have changed instead."""
    findings.each(np.flatnonzero(wrong), lambda at: (inputs.place(at, *blamed.split()), say(at)))


def _one_off_costs_have_a_horizon(inputs: Inputs, findings: Findings) -> None:
    if not np.isnan(inputs.values["horizon"][0]) or findings.spoilt("Settings"):
        return
    for name in ("capital_budget", "capacity_cost", "opening_cost", "closing_cost", "sale_value"):
        values = inputs.values.get(name, np.zeros(0))
        for at in np.flatnonzero(np.isfinite(values) & ((values > 0) | (name == "capital_budget")))[:1]:
            cure = "Add horizon to Settings: the number of periods to spread it over, such as 10."
            findings.error(inputs.place(at, name), f"{name} is spent once, and all else is per period. {cure}")


def _one_budget(inputs: Inputs, findings: Findings) -> None:
    both = np.isfinite(inputs.values["budget"]) & np.isfinite(inputs.values["capital_budget"])
    said = (
        'budget limits each period\'s investment, and capital_budget what is spent once. Set one of them to "no limit".'
    )
    _report(inputs, findings, both, "capital_budget budget", lambda _: said)


def _plants_are_consistent(inputs: Inputs, findings: Findings) -> None:
    value, existing, names = inputs.values, inputs.existing, inputs.names["plant"].shown
    by_cost, by_rate = (~np.isnan(value[name]) for name in ("capacity_cost", "capacity_per_investment"))
    readable = not findings.spoilt("Plants")
    for wrong, blamed, said in (
        (by_cost & by_rate, "capacity_cost", "has both capacity_cost and capacity_per_investment. Clear one."),
        (
            existing & (by_cost | by_rate) & np.isnan(value["capacity"]),
            "capacity capacity_cost capacity_per_investment",
            "exists and can invest, so it needs a capacity. Type what it can make today.",
        ),
        (
            ~(by_cost | by_rate) & (value["investment"] > 0),
            "investment",
            "has an investment, but nothing says what that buys. Give it a capacity_cost, or clear the investment.",
        ),
        (
            existing & (value["opening_cost"] > 0),
            "opening_cost",
            "exists already, so it has no opening_cost. Clear that, or clear existing if the plant is new.",
        ),
        (
            ~existing & (value["closing_cost"] > 0) & (inputs.year is None),
            "closing_cost",
            "has a closing_cost, but does not exist. If it runs today, set existing to yes; else clear the cost.",
        ),
        (
            ~existing & (value.get("sale_value", 0.0) > 0),
            "sale_value",
            "has a sale_value, but does not exist. If it runs today, set existing to yes; else clear the value.",
        ),
    ):
        _report(inputs, findings, wrong & readable, blamed, lambda at, said=said: f'plant "{names[at]}" {said}')  # type: ignore[misc]


def _pools_have_a_price(inputs: Inputs, findings: Findings) -> None:
    value, name = inputs.values, inputs.pool_name
    on_curve = (value["demand"] > 0) & (value["elasticity"] > 0) & (not findings.spoilt("Demand"))
    _report(
        inputs,
        findings,
        on_curve & np.isnan(value["reference_price"]),
        "elasticity",
        lambda at: f"{name(at)} has an elasticity but no reference_price. Type the price at which its demand was seen.",
    )
    _report(
        inputs,
        findings,
        on_curve & (value["elasticity"] <= 1) & np.isinf(value["max_price"]),
        "elasticity max_price",
        lambda at: (
            f"{name(at)} has an elasticity of −{value['elasticity'][at]:g}, so the higher its price the more it earns. "
            "Give it a max_price, or clear the elasticity to hold its price."
        ),
    )
    _report(
        inputs,
        findings,
        on_curve & (inputs.money("min_price") > inputs.money("max_price") * (1 + ROUNDING)),
        "min_price max_price",
        lambda at: f"{name(at)} has a min_price above its max_price. Change one of the two.",
    )


def _floors_can_be_sold(inputs: Inputs, findings: Findings) -> None:
    value, share, name = inputs.values, inputs.meant("min_sales"), inputs.pool_name
    if findings.spoilt("Demand", "Production", "Plants", "Transport", "Scenarios"):
        return
    reference, lowest, highest = map(inputs.money, ("reference_price", "min_price", "max_price"))
    curves = make_curves(value["demand"], reference, -value["elasticity"], lowest, highest, share)
    _report(
        inputs,
        findings,
        np.isfinite(value["elasticity"]) & (curves.least > curves.most * (1 + ROUNDING)),
        "min_sales min_price max_price reference_price elasticity",
        lambda at: (
            f"min_sales asks for {curves.least[at]:,.6g} units of {name(at)}, but at the lowest price it may have, "
            f"only {curves.most[at]:,.6g} are bought. Lower min_sales, or allow a lower price."
        ),
    )
    unserved = np.bincount(inputs.lane_pool[inputs.selling], minlength=len(share)) == 0
    _report(
        inputs,
        findings,
        unserved & (curves.least > 0),
        "demand min_sales transport_cost",
        lambda at: (
            f"{name(at)} must be served, but no plant both makes it and has a route there. "
            "Add a unit_cost or a route, or set its min_sales to 0."
            + " Only those that shipped it count until hold_shipments_until."
            * inputs.holds_shipments
        ),
    )


def _limits_have_room(inputs: Inputs, findings: Findings) -> None:
    for kind in ("units", "share"):
        wrong = inputs.values[f"min_{kind}"] > inputs.values[f"max_{kind}"] * (1 + ROUNDING)
        said = f"min_{kind} is above max_{kind}. Change one of the two."
        _report(inputs, findings, wrong, f"min_{kind} max_{kind}", lambda _, said=said: said)  # type: ignore[misc]


def _scale_is_within_reach(inputs: Inputs, findings: Findings) -> None:
    if inputs.schema.format < 3 or findings.spoilt("Plants", "Settings"):
        return
    value, names, own = inputs.values, inputs.names["plant"].shown, inputs.meant("capacity")
    _report(
        inputs,
        findings,
        np.isinf(own) & np.isfinite(value["max_capacity"]),
        "max_capacity",
        lambda at: (
            f'plant "{names[at]}" has a max_capacity, which limits additions, but no limit on the capacity '
            f"that it has. "
            "If that is all it can make, type it as its capacity. If capacity must be bought, give it a capacity_cost."
        ),
    )
    spent = np.where(np.isnan(value["investment"]), value["max_investment"], value["investment"])
    buys = np.nan_to_num(inputs.after_receipts("capacity_per_investment"))
    bought, room = np.where(buys > 0, spent, 0.0) * buys, np.maximum(value["max_capacity"], own)
    most = np.minimum(own + bought, room)
    _report(
        inputs,
        findings,
        (value["min_output"] > most * (1 + ROUNDING)) & (value["status"] != "closed"),
        "min_output capacity max_capacity max_investment investment",
        lambda at: (
            f'plant "{names[at]}" has a min_output of {value["min_output"][at]:,.10g}, but can never have more than '
            f"{most[at]:,.10g} units of capacity. Lower min_output, or let it have more. "
            f"To keep it shut, set its status "
            "to closed."
        ),
    )
    _report(
        inputs,
        findings,
        ~np.isnan(value["investment"]) & (own + bought > room * (1 + ROUNDING)),
        "investment max_capacity",
        lambda at: f'the investment in "{names[at]}" would take it past its max_capacity. Change one of the two.',
    )


RULES = (
    _one_off_costs_have_a_horizon,
    _one_budget,
    _plants_are_consistent,
    _pools_have_a_price,
    _floors_can_be_sold,
    _limits_have_room,
    _scale_is_within_reach,
)


def refuse_endless_profit(years: Sequence[Inputs], case: Case) -> None:
    if (found := endless_lane(case)) is None:
        return
    period, lane = found
    inputs, network = years[period], periods_of(case)[period]
    line, plant = network.lanes.line[lane], network.lane_plant[lane]
    blamed, at, why = "unit_cost", line, "its unit_cost and transport are nothing"
    if network.lane_unit_cost[lane] > 0 or network.standard_overhead[line] > 0:
        blamed = "transfer_markup" if network.plants.transfer_markup[plant] > 0 else "standard_overhead"
        at, why = plant, f"its {blamed} saves more tax in the market than the unit costs"
    raise InputError.at(
        inputs.place(at, blamed, "tax_rate"),
        f"profit has no maximum: {inputs.lane_name(network.lanes.customs_row[lane])} costs nothing or less, "
        f"since {why}, and nothing limits its sales. Check {blamed}, or give the market a min_price.",
    )
