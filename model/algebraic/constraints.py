"""The rules as Pyomo constraints. Every row reads `expression / size <= 0`, so all duals share one sign."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.frame import Frame, add_row
from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.features import RULES
from plantplan.model.formulation.places import ALLOCATING_LINES, COUNTRIES, PLANTS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import AnyDecision, Decision
from plantplan.model.survey import Infeasible


class _Decisions:
    """Each decision's entries: `expressions` for those that the program has, and `given` values for the rest.

    A given investment is both, since it is a variable that is fixed. `typical` values scale the rows.
    """

    def __init__(self, model: pyo.ConcreteModel, frame: Frame) -> None:
        network, names = frame.network, frame.network.plants.name
        producing = np.isin(np.arange(len(names)), list(frame.lines_of_plant))
        self.expressions: dict[Decision, dict[int, Any]] = {
            Decision.QUANTITY: {lane: model.quantity[key] for lane, key in frame.lane_key.items()},
            Decision.CARRIED: {plant: _carried(model, frame, plant) for plant in frame.lines_of_plant},
            Decision.INVESTMENT: {plant: model.investment[names[plant]] for plant in frame.lines_of_plant},
            Decision.OPEN: {plant: model.open[names[plant]] for plant in np.flatnonzero(frame.choice).tolist()},
        }
        self.free: dict[AnyDecision, Mask] = {
            Decision.QUANTITY: frame.lanes,
            Decision.CARRIED: producing,
            Decision.INVESTMENT: producing & ~network.is_fixed,
            Decision.OPEN: frame.choice,
        }
        self.typical: dict[AnyDecision, Floats] = {
            Decision.QUANTITY: frame.typical_quantity,
            Decision.CARRIED: frame.typical_investment * producing,
            Decision.INVESTMENT: frame.typical_investment,
            Decision.OPEN: frame.plants.astype(np.float64),
        }
        self.given = {decision: typical * ~self.free[decision] for decision, typical in self.typical.items()}


def _carried(model: pyo.ConcreteModel, frame: Frame, plant: int) -> Any:
    keys = [frame.line_key[line] for line in frame.lines_of_plant[plant]]
    leak = model.leak[frame.network.plants.name[plant]]
    return sum(model.overhead[key] * model.units_made[key] for key in keys) + leak


def add_constraints(model: pyo.ConcreteModel, frame: Frame) -> None:
    """One constraint for each rule, under the rule's name. Rules on a line's overhead are bounds instead."""
    decisions = _Decisions(model, frame)
    for rule in RULES.values():
        if rule.places is not ALLOCATING_LINES and len(rule.on(frame.network).exists):
            _add_constraint(model, frame, rule, decisions)


def _add_constraint(model: pyo.ConcreteModel, frame: Frame, rule: Rule, decisions: _Decisions) -> None:
    network, rows = frame.network, rule.on(frame.network)
    keys = [rule.places.key(network, place) for place in range(len(rows.exists))]
    index = {PLANTS: model.plants, COUNTRIES: model.markets}.get(rule.places, keys)
    constraint = pyo.Constraint(index, doc=rule.title)
    model.add_component(rule.name, constraint)

    if not rows.needed.any():
        return

    room = rows.standing(decisions.given).slack
    size = np.where(room != 0, np.abs(room), rows.standing(decisions.typical).used)
    excesses = _excesses(rows, decisions)
    for place, excess in excesses.items():
        add_row(model, constraint, keys[place], excess, size[place] or 1.0)
    for place in np.flatnonzero(rows.needed & rows.standing(decisions.given).broken).tolist():
        if place not in excesses:
            raise Infeasible(
                f"No plant that may open can meet {rule.phrase.format(p=rule.places.name(network, place))}."
            )


def _excesses(rows: Rows, decisions: _Decisions) -> dict[int, Any]:
    """`used − allowed` by place, at the places where some free decision could break the rule."""
    count, room = len(rows.exists), rows.standing(decisions.given).slack
    terms: list[list[Any]] = [[-limit] for limit in rows.limit.tolist()]
    can_break = np.zeros(count, dtype=bool)
    for decision, expressions in decisions.expressions.items():
        entries = rows.entries(decision)
        strains = decisions.free[decision][entries.entry] & ((entries.weight > 0) | (room[entries.place] < 0))
        can_break |= total(entries.place, strains, count) > 0
        given = decisions.given[decision].tolist()
        for place, entry, weight in zip(*(array.tolist() for array in entries), strict=True):
            if entry in expressions or given[entry]:
                terms[place].append(weight * expressions.get(entry, given[entry]))
    return {place: sum(terms[place]) for place in np.flatnonzero(can_break).tolist()}
