"""A conflict among the rules, in the analyst's terms."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.features.plant_life import NEVER_REOPENS
from plantplan.model.formulation.places import PLANTS
from plantplan.model.program.program import Program
from plantplan.model.timeline import Timeline

NAMED = 5
"""Rules named in a list, before the rest are counted."""


class Shortfall(NamedTuple):
    """Of the floors of these `pools`, and the units `asked` by row, `units` cannot be met, for the `blocking` rows."""

    units: float
    pools: Mask
    asked: Floats
    blocking: Mask
    period: int = 0


def number_in_words(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _listed(items: list[str]) -> str:
    return ", ".join(items[:NAMED]) + f" and {len(items) - NAMED:,} more" * (len(items) > NAMED)


def _phrase(program: Program, number: int) -> str:
    return program.phrase_of(program.rows[number])


def _plants(program: Program, gates: Mask) -> list[str]:
    return list(
        dict.fromkeys(name for one in program.periods for name in one.network.plant_names(gates[one.plant_gates]))
    )


def forced_in_words(program: Program, row: int) -> str:
    """Of a rule on plants alone that those which must open already break."""
    if program.rows[row].rule == NEVER_REOPENS.name:
        year, plant = program.key_of(program.rows[row])
        return (
            f'The status of "{plant}" is open in {year}, after a year in which it is closed, and a plant '
            f"never reopens. "
            "Make it optional in one of the two."
        )
    this_row = (np.arange(len(program.rows)) == row).astype(np.float64)
    involved = this_row @ program.on_open > 0
    involved[program.investment_gate[this_row @ program.on_investment * program.least_investment > 0]] = True
    allowed = program.limit[row] * program.size[row]
    needed = allowed - program.room(program.whole)[row] * program.size[row]
    return (
        f"The plants that must open ({_listed(_plants(program, involved & program.whole.must_open))}) come to "
        f"{number_in_words(needed)}, and {_phrase(program, row)} allows {number_in_words(allowed)}. "
        "Ease that, or make one of them optional."
    )


def open_in_words(program: Program, chosen: Mask, out_of_time: bool) -> str:
    most = "The most found in the time" if out_of_time else "The most"
    return f" {most} is reached with {_listed(_plants(program, chosen)) or 'no plant'} open."


def _demand(program: Program, short: Shortfall) -> str:
    period = program.periods[short.period]
    pools = short.pools[period.pools.here]
    if not (~pools & (program.curves.least[period.pools.here] > 0)).any():
        return "demand that must be met"
    names = [" in ".join(period.network.pool_names(pool)) for pool in period.pools.numbers[pools][: NAMED + 1]]
    return f"demand that must be met for {_listed(names + [''] * (pools.sum() - len(names)))}"


def _worth_naming(program: Program, rows: Mask) -> list[int]:
    """Not the order of a plant's life, which no analyst can ease, nor the capacity of a plant that is not there yet."""
    named = []
    for number in np.flatnonzero(rows).tolist():
        row = program.rows[number]
        period, rule = program.periods[row.period], program.rule_of(row)[0]
        absent = (
            period.year is not None
            and rule.places is PLANTS
            and not program.whole.may_open[period.plant_gates[row.place]]
        )
        named += [number] * (not absent and (not row.spans_years or bool(rule.symbol)))
    return named


def _year_and_cause(program: Program, short: Shortfall) -> str:
    """With years: which it is, and which plants could have helped but for their build time."""
    period, timeline = program.periods[short.period], program.futures[0].subject
    if not isinstance(timeline, Timeline) or period.year is None:
        return ""
    network, ready = period.network, timeline.first_year + timeline.first_start + timeline.build_time
    wanted = period.pools.by_network(short.pools)[network.pools.of_lane] | ~short.pools.any()
    could_serve = (network.per_plant(wanted) > 0) & (network.plants.status != "closed") & (timeline.held is None)
    grows = ~np.isnan(timeline.capacity_cost).all(axis=0)
    causes = [
        f"{'more capacity at ' * network.plants.existing[plant].item()}{network.plants.name[plant]} is ready in "
        f"{ready[plant]} at the earliest"
        for plant in np.flatnonzero(could_serve & (ready > period.year) & (grows | ~network.plants.existing)).tolist()
    ]
    causes += [
        f"only {timeline.ramp_up[plant]:.0%} of {network.plants.name[plant]} works in its first year"
        for plant in np.flatnonzero(
            could_serve & (ready == period.year) & (timeline.ramp_up < 1) & ~grows & ~network.plants.existing
        ).tolist()
    ]
    what = "Demand" if short.pools.any() else "What is asked"
    return f"{what} in {period.year} cannot be met{f', since {_listed(causes)}' * bool(causes)}. "


def shortfall_in_words(program: Program, short: Shortfall, more: str = "") -> str:
    asked = {_phrase(program, row): short.asked[row] for row in np.flatnonzero(short.asked).tolist()}
    if short.pools.any():
        asked = {_demand(program, short): program.curves.least[short.pools].sum()} | asked
    floors = " and ".join(f"{name} is {number_in_words(units)}" for name, units in list(asked.items())[:NAMED])
    possible, blocking = (
        number_in_words(max(sum(asked.values()) - short.units, 0)),
        _worth_naming(program, short.blocking),
    )

    only_capacity = bool(blocking) and all(program.rows[row].rule == "capacity" for row in blocking)
    if only_capacity and len(blocking) == program.whole.may_open[program.periods[short.period].plant_gates].sum():
        against = f"all plants together can make {possible}"
    elif blocking:
        against = (
            f"at most {possible} can be supplied within {_listed([_with_limit(program, row) for row in blocking])}"
        )
    else:
        against = f"the plants that may open can sell only {possible} there, given their lanes and the demand"
    text = f"{floors}, and {against}: {number_in_words(short.units)} short.{more} "
    text += "Lower what must be met, or ease what limits it."
    return _year_and_cause(program, short) + (text[0].upper() + text[1:] if text.startswith("demand") else text)


def _with_limit(program: Program, number: int) -> str:
    """The rule with the figure that was typed for it."""
    row, gates = program.rows[number], program.open_entries
    rule, subject = program.rule_of(row)
    setting = rule.limit
    limit = (program.limit[number] - gates.weight[gates.place == number].clip(max=0).sum()) * program.size[number]
    if setting is not None:
        limit = setting.read(subject)[row.place]
    figure = f"{100 * limit:.4g}%" if setting and setting.is_share else number_in_words(limit)
    return _phrase(program, number) + f" ({figure})" * bool(limit or setting)
