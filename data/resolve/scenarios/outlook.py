"""The futures that a hedge plans for: the Outlook sheet, or else every scenario."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from plantplan.data.names import fold, listing
from plantplan.data.problems import Findings, InputError, Place
from plantplan.data.resolve.scenarios.named import BASE, Scenarios
from plantplan.model.arrays import Floats
from plantplan.model.timeline import Case, Timeline, periods_of

TYPED_SHORT = 1e-4
"""Thirds typed as 33.33% miss 100% by this much. They are scaled to make it up."""
SAME = 1e-12
"""A figure that a scenario sets to what it was may come back from another currency this far off."""
STATUSES = ["closed", "open", "optional"]


class Outlook(NamedTuple):
    """Overhead is by capacity in the `networks`. `probabilities` is None if the sheet gives none."""

    names: list[str]
    networks: list[Case]
    probabilities: Floats | None
    warnings: list[str]


def _decided_over_years(timeline: Timeline) -> dict[str, object]:
    common = timeline.common_years
    budgets = np.append(timeline.yearly_capital_budget[:common], timeline.capital_budget)
    status = timeline.by_year(lambda network: network.plants.status)[:common]
    return {
        "the years or the discount rate": [*timeline.years, timeline.horizon, timeline.discount_rate],
        "known_in": timeline.known_in or 0,
        "a capital budget": budgets,
        "a plant's status": np.searchsorted(STATUSES, status),
        "max_capacity": timeline.max_capacity,
        "max_plants": timeline.by_year(lambda network: network.max_plants)[:common],
        "max_depots": timeline.by_year(lambda network: network.max_depots)[:common],
        "build_time": timeline.build_time,
        "ramp_up": timeline.ramp_up,
        "the years in which building may start": timeline.in_time[:common],
        "the price of capacity": timeline.capacity_cost[:common],
        "an opening cost within a capital budget": timeline.opening_cost[:common] * np.isfinite(budgets).any(),
    }


def _decided_first(network: Case) -> dict[str, object]:
    if isinstance(network, Timeline):
        return _decided_over_years(network)
    plants = network.plants
    return {
        "the budget": [network.budget, network.capital_budget],
        "a plant's status": np.searchsorted(STATUSES, plants.status),
        "an investment or its limit": [plants.investment, plants.max_investment],
        "max_capacity": plants.max_capacity,
        "max_plants": network.max_plants,
        "max_depots": network.max_depots,
        "the horizon or the discount rate": [network.horizon, network.discount_rate],
        "the price of capacity": plants.capacity_per_investment,
        "an opening cost within capital_budget": plants.opening_cost * np.isfinite(network.capital_budget),
    }


def first_change(base: Case, network: Case) -> str:
    """What the scenario changes of the things that are settled before the future is known, if anything."""
    before, after = _decided_first(base), _decided_first(network)
    for what in before:
        ours, theirs = np.asarray(before[what]), np.asarray(after[what])
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, SAME, 0, equal_nan=True):
            return what
    return ""


def _told_apart_early(scenarios: Scenarios, names: list[str], timeline: Timeline) -> Iterator[str]:
    """Futures that differ before known_in, as the company would see."""
    if timeline.known_in is None:
        return
    if timeline.known_in > timeline.years[-1]:
        yield (
            f"{scenarios.base.place(0, 'known_in')}: known_in is after {timeline.years[-1]}, the last planned "
            "year, so nothing is left to decide then. Raise last_year."
        )
    first = scenarios.figures(names[0]).years[: timeline.common_years]
    for name in names[1:]:
        for year, ours, theirs in zip(timeline.years, first, scenarios.figures(name).years, strict=False):
            for parameter, place in (ours.changed | theirs.changed).items():
                if not pd.Series(ours.values[parameter]).equals(pd.Series(theirs.values[parameter])):
                    yield (
                        f'{place}: "{names[0]}" and "{name}" differ in {parameter} in {year} already, so the '
                        f"company could tell them apart before known_in, {timeline.known_in}. Give the change a "
                        "year from then on, or lower known_in."
                    )
                    return


def is_listed(scenarios: Scenarios) -> bool:
    return "Outlook" in scenarios.base.tables and len(scenarios.base.tables["Outlook"].frame) > 0


def outlook(scenarios: Scenarios, needs_probabilities: bool) -> Outlook:
    """Raises InputError."""
    base = scenarios.network(BASE)
    if not base.shared:
        raise InputError.at(
            Place("Settings"),
            "hedge needs plants that compete for the same customers. Set demand_model to shared in Settings, "
            "and give in Demand what each whole market buys, with no plant named.",
        )
    found = _listed(scenarios, base, needs_probabilities) if is_listed(scenarios) else _all(scenarios, base)
    if isinstance(base, Timeline):
        return found._replace(warnings=[*found.warnings, *_told_apart_early(scenarios, found.names, base)])
    networks = [periods_of(case)[0] for case in found.networks]
    if any(network.allocates.any() for network in networks):
        found.warnings.append(
            "Note: a hedge spreads overhead by capacity throughout, so max_overhead_rate plays no part."
        )
    return found._replace(networks=[replace(network, by_capacity=True) for network in networks])


def _all(scenarios: Scenarios, base: Case) -> Outlook:
    kept, warnings = {}, []
    for name in scenarios.names:
        network = scenarios.network(name)
        if change := first_change(base, network):
            warnings.append(f'The scenario "{name}" is left out: it changes {change}, which is decided first.')
        else:
            kept[name] = network
    warnings.insert(0, f"There is no Outlook sheet, so these are taken as equally likely: {listing(list(kept))}.")
    return Outlook(list(kept), list(kept.values()), np.full(len(kept), 1 / len(kept)), warnings)


def _listed(scenarios: Scenarios, base: Case, needs_probabilities: bool) -> Outlook:
    table, findings, kept = scenarios.base.tables["Outlook"], Findings(), dict[str, Case]()
    for at, typed in enumerate(table.text("scenario")):
        place = table.place(at, "scenario")
        if not typed:
            findings.error(place, "this row has no scenario. Name one, or Base.")
            continue
        try:
            name = scenarios.spelt(typed, place)
            network = scenarios.network(name)
        except InputError as error:
            findings.errors += error.problems
            continue
        if name in kept:
            findings.error(place, f'"{name}" is listed twice. Keep one row, with the sum of their probabilities.')
        if change := first_change(base, network):
            findings.error(
                place,
                f'the scenario "{name}" changes {change}, which is decided before the future is known. '
                "Take it out of Outlook, or make that change in Base for all."
                + " A change that can have a year may start from known_in on."
                * isinstance(base, Timeline),
            )
        kept[name] = network

    given = np.array(table.cells("probability"), dtype=np.float64)
    if needs_probabilities or not np.isnan(given).all():
        for at in np.flatnonzero(np.isnan(given)).tolist():
            findings.error(
                table.place(at, "probability"),
                "the probability is missing. Give one to every row; or to none, with --criterion regret.",
            )
        if abs(given.sum() - 1) > TYPED_SHORT + SAME:
            findings.error(
                table.place(0, "probability"),
                f"the probabilities add up to {100 * given.sum():.6g}%. Make them add up to 100%.",
            )
    findings.raise_errors()

    used = {fold(part) for name in kept for part in (name, *name.split("+"))}
    unlisted = [name for name in scenarios.names if fold(name) not in used]
    warnings = [f"These are not in Outlook, so they are left out: {listing(unlisted)}."] * bool(unlisted)
    return Outlook(list(kept), list(kept.values()), None if np.isnan(given).all() else given / given.sum(), warnings)
