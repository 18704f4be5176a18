"""From each year's inputs to a Timeline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.checks.consistency import checked_network
from plantplan.data.resolve.checks.shared import refuse_endless_profit
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.years.calendar import Calendar
from plantplan.data.resolve.years.forecast import in_year
from plantplan.model.network import Network
from plantplan.model.timeline import Timeline


def checked_timeline(years: Sequence[Inputs], calendar: Calendar, warnings: Sequence[str]) -> Timeline:
    """Raises InputError if the values of some year contradict each other."""
    first, priced = years[0], not all(inputs.least_cost for inputs in years)
    networks: dict[int, Network] = {}
    for year, inputs in zip(calendar.years, years, strict=True):
        if id(inputs) not in networks:
            with in_year(year, calendar):
                networks[id(inputs)] = checked_network(replace(inputs, priced_in_other_years=priced))
    build_time = first.values["build_time"].astype(np.intp)

    def by_year(parameter: str) -> np.ndarray:
        return np.array([inputs.values[parameter] for inputs in years])

    timeline = Timeline(
        networks=tuple(_operating(networks[id(inputs)], at < build_time) for at, inputs in enumerate(years)),
        first_year=calendar.first,
        horizon=calendar.end - calendar.first + 1,
        discount_rate=float(first.values["discount_rate"][0]),
        depreciation_years=int(first.meant("depreciation_years")[0]),
        capital_budget=float(first.values["capital_budget"][0]),
        yearly_capital_budget=by_year("yearly_capital_budget")[:, 0],
        known_in=int(first.values["known_in"][0]) if first.has("known_in") else None,
        build_time=build_time,
        ramp_up=first.values["ramp_up"],
        max_capacity=first.values["max_capacity"],
        opening_cost=by_year("opening_cost"),
        closing_cost=by_year("closing_cost"),
        capacity_cost=by_year("capacity_cost"),
    )
    findings = Findings(warnings=[*warnings, *(warning for one in networks.values() for warning in one.warnings)])
    _check_build_times(timeline, years, calendar, findings)
    findings.raise_errors()
    refuse_endless_profit(years, timeline)
    return replace(timeline, warnings=tuple(dict.fromkeys(findings.warnings)))


def _operating(network: Network, too_soon: np.ndarray) -> Network:
    """The timeline holds all that is spent once. A new plant whose status is open is so only once it can be."""
    plants, nothing = network.plants, np.zeros(len(too_soon))
    waits = too_soon & ~plants.existing & (plants.status == "open")
    return replace(network, is_a_year=True, capital_budget=np.inf).with_plants(
        status=np.where(waits, "optional", plants.status),
        capacity_per_investment=nothing,
        opening_cost=nothing,
        closing_cost=nothing,
        max_capacity=np.full(len(too_soon), np.inf),
    )


def _check_build_times(timeline: Timeline, years: Sequence[Inputs], calendar: Calendar, findings: Findings) -> None:
    first, status = years[0], np.array([inputs.values["status"] for inputs in years])
    builds = ~first.existing | ~np.isnan(timeline.capacity_cost).all(axis=0)
    for plant in np.flatnonzero(~timeline.in_time[0] & builds & (status != "closed").any(axis=0)).tolist():
        name, ready = timeline.plants.name[plant], calendar.first + timeline.build_time[plant]
        ramps = timeline.ramp_up[plant] < 1 and ready + 1 <= calendar.end
        what = f'nothing can be added at "{name}"' if first.existing[plant] else f'"{name}" cannot be built'
        place = first.place(plant, "build_time" if ready > calendar.last else "ramp_up", "last_year", "horizon")
        said = (
            f"{what}: it is ready in {ready} at the earliest{', and then ramps up' * bool(ramps)}, but the last "
            f"planned year "
            f"is {calendar.last}. Raise {'last_year' if ready <= calendar.end else 'the horizon and last_year'} "
            f"in Settings to reach {ready + ramps} or later."
        )
        must_open = not first.existing[plant] and (status[:, plant] == "open").any()
        (findings.error if must_open else findings.warn)(place, said)
