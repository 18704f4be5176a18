"""From each year's inputs to a Timeline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.checks.consistency import checked_network
from plantplan.data.resolve.checks.shared import refuse_endless_profit
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.tax import highest_rate
from plantplan.data.resolve.years.calendar import Calendar, check_turning_years
from plantplan.data.resolve.years.forecast import in_year
from plantplan.model.arrays import Ints, Mask
from plantplan.model.network import Network
from plantplan.model.timeline import Timeline


def checked_timeline(
    years: Sequence[Inputs], calendar: Calendar, warnings: Sequence[str], cannot_go_on: str
) -> Timeline:
    """Raises InputError if the values of some year contradict each other."""
    first, priced = years[0], not all(inputs.least_cost for inputs in years)
    check_turning_years(first, calendar)
    held_until = first.values["hold_shipments_until"][0] if first.gives("hold_shipments_until") else 0
    figures = [(inputs, bool(year <= held_until)) for year, inputs in zip(calendar.years, years, strict=True)]
    highest = max(map(highest_rate, years))
    networks: dict[tuple[Inputs, bool], Network] = {}
    for year, (inputs, holds) in zip(calendar.years, figures, strict=True):
        if (inputs, holds) not in networks:
            with in_year(year, calendar):
                own = replace(inputs, priced_in_other_years=priced, holds_shipments=holds, highest_tax_rate=highest)
                networks[inputs, holds] = checked_network(own)
    build_time = first.values["build_time"].astype(np.intp)

    def by_year(parameter: str) -> np.ndarray:
        return np.array([inputs.after_receipts(parameter) for inputs in years])

    def from_the_first_year(parameter: str) -> Ints:
        year = first.values.get(parameter, np.full(len(build_time), np.nan))
        return np.nan_to_num(year - calendar.first).clip(min=0).astype(np.intp)

    first_start, grows = from_the_first_year("earliest_start"), ~np.isnan(by_year("capacity_cost")).all(axis=0)

    timeline = Timeline(
        networks=tuple(
            _operating(networks[one], at < first_start + build_time, grows) for at, one in enumerate(figures)
        ),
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
        inflation=float(first.values["inflation"][0]) if first.gives("inflation") else 0.0,
        terminal_growth=float(first.values["terminal_growth"][0]) if calendar.for_ever else None,
        cannot_go_on=cannot_go_on,
        first_start=first_start,
        first_close=from_the_first_year("earliest_close"),
    )
    findings = Findings(warnings=[*warnings, *(warning for one in networks.values() for warning in one.warnings)])
    _check_build_times(timeline, years, calendar, findings)
    _check_closings(timeline, years, findings)
    _check_growth(timeline, first, findings)
    findings.raise_errors()
    refuse_endless_profit(years, timeline)
    return replace(timeline, warnings=tuple(dict.fromkeys(findings.warnings)))


def _operating(network: Network, too_soon: Mask, grows: Mask) -> Network:
    """The timeline holds all that is spent once. A new plant whose status is open is so only once it can be."""
    plants, nothing = network.plants, np.zeros(len(too_soon))
    waits = too_soon & ~plants.existing & (plants.status == "open")
    return replace(network, is_a_year=True, capital_budget=np.inf).with_plants(
        status=np.where(waits, "optional", plants.status),
        capacity_per_investment=nothing,
        grows=grows,
        opening_cost=nothing,
        closing_cost=nothing,
        max_capacity=np.full(len(too_soon), np.inf),
    )


def _check_build_times(timeline: Timeline, years: Sequence[Inputs], calendar: Calendar, findings: Findings) -> None:
    first, status = years[0], np.array([inputs.values["status"] for inputs in years])
    builds = ~first.existing | ~np.isnan(timeline.capacity_cost).all(axis=0)
    for plant in np.flatnonzero(~timeline.in_time.any(axis=0) & builds & (status != "closed").any(axis=0)).tolist():
        name, ready = timeline.plants.name[plant], calendar.first + (timeline.first_start + timeline.build_time)[plant]
        ramps = timeline.ramp_up[plant] < 1 and calendar.counts(ready + 1)
        what = f'nothing can be added at "{name}"' if first.existing[plant] else f'"{name}" cannot be built'
        raised = "last_year" if ready + ramps <= calendar.end else "the horizon and last_year"
        late = "earliest_start" if timeline.first_start[plant] else "build_time"
        place = first.place(plant, late if ready > calendar.last else "ramp_up", "last_year", "horizon")
        said = (
            f"{what}: it is ready in {ready} at the earliest{', and then ramps up' * bool(ramps)}, but the last "
            f"planned year is {calendar.last}. Raise {raised} in Settings to reach {ready + ramps} or later."
        )
        must_open = not first.existing[plant] and (status[:, plant] == "open").any()
        (findings.error if must_open else findings.warn)(place, said)


def _check_closings(timeline: Timeline, years: Sequence[Inputs], findings: Findings) -> None:
    first, names = years[0], timeline.plants.name
    closed = timeline.by_year(lambda network: network.plants.status == "closed") & timeline.plants.existing
    too_soon = closed & (np.arange(len(years))[:, None] < timeline.first_close)
    for plant in np.flatnonzero(too_soon.any(axis=0)).tolist():
        at = int(too_soon[:, plant].argmax())
        findings.error(
            years[at].place(plant, "earliest_close", "status"),
            f'the status of "{names[plant]}" is closed in {timeline.years[at]}, before its earliest_close of '
            f"{first.values['earliest_close'][plant]:g}. Change one of the two.",
        )


def _check_growth(timeline: Timeline, first: Inputs, findings: Findings) -> None:
    growth, rate, inflation = timeline.terminal_growth, timeline.discount_rate, timeline.inflation
    if growth is None:
        return
    place = first.place(0, "terminal_growth", "discount_rate")
    if growth >= rate:
        findings.error(
            place,
            f"terminal_growth is {growth:.2%}, which is not below the discount_rate of {rate:.2%}, so the company "
            "would be worth without limit. Lower terminal_growth: it is usually the rate of inflation.",
        )
    elif growth > inflation:
        findings.warn(
            place,
            f"terminal_growth is {growth:.2%}, which is above the inflation of {inflation:.2%}. So the company grows "
            "for ever with no more capacity, which overstates its value. Set the two alike, unless that is meant.",
        )
