"""A conflict among the rules, in the analyst's terms."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.program import Program
from plantplan.model.rules import RULES

NAMED = 5
"""Rules named in a list, before the rest are counted."""


class Shortfall(NamedTuple):
    """Of the floors of these `pools`, and the units `asked` by row, `units` cannot be met, for the `blocking` rows."""

    units: float
    pools: Mask
    asked: Floats
    blocking: Mask


def _number(value: float) -> str:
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
    this_row = (np.arange(len(program.rows)) == row).astype(np.float64)
    involved = this_row @ program.on_open > 0
    involved[program.investment_gate[this_row @ program.on_investment * program.least_investment > 0]] = True
    allowed = program.limit[row] * program.size[row]
    needed = allowed - program.room(program.whole)[row] * program.size[row]
    return (
        f"The plants that must open ({_listed(_plants(program, involved & program.whole.must_open))}) come to "
        f"{_number(needed)}, and {_phrase(program, row)} allows {_number(allowed)}. "
        "Ease that, or make one of them optional."
    )


def open_in_words(program: Program, chosen: Mask, out_of_time: bool) -> str:
    most = "The most found in the time" if out_of_time else "The most"
    return f" {most} is reached with {_listed(_plants(program, chosen)) or 'no plant'} open."


def _demand(program: Program, pools: Mask) -> str:
    if not (~pools & (program.curves.least > 0)).any():
        return "demand that must be met"
    names = [
        " in ".join(period.network.pool_names(pool))
        for period in program.periods
        for pool in period.pools.numbers[pools[period.pools.here]][: NAMED + 1]
    ]
    return f"demand that must be met for {_listed(names + [''] * (pools.sum() - len(names)))}"


def shortfall_in_words(program: Program, short: Shortfall, more: str = "") -> str:
    asked = {_phrase(program, row): short.asked[row] for row in np.flatnonzero(short.asked).tolist()}
    if short.pools.any():
        asked = {_demand(program, short.pools): program.curves.least[short.pools].sum()} | asked
    floors = " and ".join(f"{name} is {_number(units)}" for name, units in list(asked.items())[:NAMED])
    possible, blocking = _number(max(sum(asked.values()) - short.units, 0)), np.flatnonzero(short.blocking).tolist()

    only_capacity = bool(blocking) and all(program.rows[row].rule == "capacity" for row in blocking)
    if only_capacity and len(blocking) == len(_plants(program, program.whole.may_open)):
        against = f"all plants together can make {possible}"
    elif blocking:
        against = (
            f"at most {possible} can be supplied within {_listed([_with_limit(program, row) for row in blocking])}"
        )
    else:
        against = f"the plants that may open can sell only {possible} there, given their lanes and the demand"
    text = (
        f"{floors}, and {against}: {_number(short.units)} short.{more} Lower what must be met, or ease what limits it."
    )
    return text[0].upper() + text[1:] if text.startswith("demand") else text


def _with_limit(program: Program, number: int) -> str:
    """The rule with the figure that was typed for it."""
    row, gates = program.rows[number], program.open_entries
    setting = RULES[row.rule].limit
    limit = (program.limit[number] - gates.weight[gates.place == number].clip(max=0).sum()) * program.size[number]
    if setting is not None:
        limit = setting.read(program.periods[row.period].network)[row.place]
    figure = f"{100 * limit:.4g}%" if setting and setting.is_share else _number(limit)
    return _phrase(program, number) + f" ({figure})" * bool(limit or setting)
