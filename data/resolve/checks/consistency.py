"""Checks of values against each other, one for each rule. They run on Base and again on every scenario."""

from dataclasses import replace

import numpy as np

from plantplan.data.names import listing
from plantplan.data.problems import Findings
from plantplan.data.resolve.checks import shared, supply
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.assembly import assemble
from plantplan.data.resolve.network.tax import check_tax
from plantplan.data.resolve.years.calendar import check_years
from plantplan.model.features import CHECKS
from plantplan.model.network import ROUNDING, Network
from plantplan.model.tables.network import DIRECT


def check(inputs: Inputs, findings: Findings) -> None:
    rules = (check_years, _complete_lanes, _complete_transfers, _consistent_investments, _local_content_has_plants)
    for rule in rules + (shared.RULES if inputs.schema.shared else ()):
        rule(inputs, findings)
    for rule in supply.RULES if inputs.schema.shared and inputs.schema.format > 2 else ():
        rule(inputs, findings)
    check_tax(inputs, findings)


def checked_network(inputs: Inputs) -> Network:
    """Of one period. Raises InputError if the values contradict each other."""
    findings = Findings()
    check(inputs, findings)
    findings.raise_errors()
    network = assemble(inputs)
    supply.check_reach(inputs, network, findings)
    _checks_of_features(inputs, network, findings)
    findings.raise_errors()
    network = replace(network, warnings=(*network.warnings, *findings.warnings)) if findings.warnings else network
    if network.shared and inputs.year is None:
        shared.refuse_endless_profit([inputs], network)
    return network


def _checks_of_features(inputs: Inputs, network: Network, findings: Findings) -> None:
    for one in CHECKS.values():
        if (values := one.figure.of(network)) is not None:
            findings.each(
                np.flatnonzero(one.wrong(network, values)),
                lambda at, one=one: (inputs.place(at, one.figure.name, *one.also_blames), one.message(network, at)),  # type: ignore[misc]
            )


def _complete_lanes(inputs: Inputs, findings: Findings) -> None:
    """Every lane needs an elasticity, and if it crosses a border, a transport cost or a depot."""
    for parameter, sheet in (("elasticity", "Demand"), ("transport_cost", "Transport")):
        lacking = np.flatnonzero(inputs.selling & np.isnan(inputs.by_lane(parameter)))
        if sheet == "Transport":
            lacking = lacking[~inputs.routed[lacking] & (inputs.by_depot[lacking] == 0)]
        if len(lacking) and not findings.spoilt(sheet):
            names = listing([inputs.lane_name(lane) for lane in lacking[:5]], len(lacking))
            demand = inputs.place(inputs.lane_pool[lacking[0]] if inputs.schema.shared else lacking[0], "demand")
            place = demand if "demand" in inputs.changed else inputs.tables[sheet].heading(parameter)
            cure = f"Add a row to {sheet} for each, or one with blank keys for all."
            cure += ' Where there is no route, type "no route".' * (sheet == "Transport" and inputs.schema.format > 1)
            findings.error(place, f"no {parameter} applies to {names} (demand in {demand}). {cure}")


def _complete_transfers(inputs: Inputs, findings: Findings) -> None:
    if inputs.component is None or findings.spoilt("Transport"):
        return
    wanted = (inputs.values["part_cost"] != np.inf) & (inputs.values["unit_cost"] != np.inf)[inputs.part_maker]
    legs = np.unique(inputs.part_leg[wanted & (inputs.part_leg != DIRECT)])
    if len(lacking := legs[np.isnan(inputs.values["transport_cost"][legs]) & ~inputs.routed[legs]]):
        names = listing([inputs.leg_name(leg) for leg in lacking[:5]], len(lacking))
        findings.error(
            inputs.tables["Transport"].heading("transport_cost"),
            f"no transport_cost applies to the transfer of {names}. Add a row to Transport, with the plant that "
            'receives under to. Where there is no route, type "no route".',
        )


def _consistent_investments(inputs: Inputs, findings: Findings) -> None:
    value, names = inputs.values, inputs.names["plant"].shown
    investment, budget = np.nan_to_num(value["investment"]), value["budget"][0]
    for plant in np.flatnonzero(investment > 0).tolist():
        said = f'plant "{names[plant]}" has an investment of {investment[plant]:,.10g}'
        if value["status"][plant] == "closed":
            findings.error(inputs.place(plant, "investment", "status"), f"{said} but is closed. Clear one of the two.")
        if investment[plant] > value["max_investment"][plant] * (1 + 1e-9):
            above = f"above its max_investment of {value['max_investment'][plant]:,.10g}"
            findings.error(
                inputs.place(plant, "investment", "max_investment"), f"{said}, {above}. Change one of the two."
            )
        if value["overhead_allocation"][0] == "by_capacity" and not inputs.schema.shared:
            why = "which overhead_allocation by_capacity cannot be sure to recover. Clear it, or use optimal"
            findings.error(inputs.place(plant, "investment", "overhead_allocation"), f"{said}, {why}.")
    if investment.sum() > budget * (1 + ROUNDING):
        sums = f"the fixed investments add up to {investment.sum():,.10g}, beyond the budget of {budget:,.10g}"
        where = f"({inputs.place(0, 'budget')}). Lower them, or raise the budget"
        findings.error(inputs.place(int(investment.argmax()), "investment", "budget"), f"{sums} {where}.")


def _local_content_has_plants(inputs: Inputs, findings: Findings) -> None:
    ruled = np.flatnonzero(inputs.values["local_content"] > 0)
    for country in [] if findings.spoilt("Plants") else np.setdiff1d(ruled, inputs.plant_country):
        name = inputs.names["country"].shown[country]
        cure = "Add a plant there, clear the rule, or set market_size to 0 to shut the market."
        findings.error(
            inputs.place(country, "local_content"), f'"{name}" has local_content but no row in Plants. {cure}'
        )
