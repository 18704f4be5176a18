"""The continuous decisions q, s and F. Each variable is relative to a typical size; expressions give real units."""

import pyomo.core as pyo

from plantplan.model.algebraic.frame import Frame


def add_decisions(model: pyo.ConcreteModel, frame: Frame) -> None:
    names = frame.network.plants.name
    model.lanes = pyo.Set(initialize=list(frame.lane_key.values()), dimen=3, doc="(product, plant, market)")
    model.lines = pyo.Set(initialize=list(frame.line_key.values()), dimen=2, doc="(product, plant)")
    model.plants = pyo.Set(initialize=[names[plant] for plant in frame.lines_of_plant], doc="Plants that can produce")
    model.markets = pyo.Set(initialize=list(frame.network.countries.name), doc="Countries")

    model.relative_quantity = pyo.Var(model.lanes, bounds=(0, None), initialize=1, doc="q, relative to its start")
    model.relative_overhead = pyo.Var(model.lines, doc="s, relative to its typical size")
    model.relative_investment = pyo.Var(model.plants, bounds=(0, None), initialize=1, doc="F, relative to its start")

    model.quantity = pyo.Expression(model.lanes, doc="q: units sold")
    model.overhead = pyo.Expression(model.lines, doc="s: overhead per unit")
    model.units_made = pyo.Expression(model.lines, doc="Units of a product made at a plant")
    model.investment = pyo.Expression(model.plants, doc="F: investment")
    for lane, key in frame.lane_key.items():
        model.quantity[key] = float(frame.quantity[lane]) * model.relative_quantity[key]
    for line, pair in frame.line_key.items():
        size = float(frame.typical_overhead[line])
        model.relative_overhead[pair].value = float(frame.overhead[line]) / size
        low, high = float(frame.low[line] / size), float(frame.high[line] / size)
        if low == high:
            model.relative_overhead[pair].fix(low)
        else:
            model.relative_overhead[pair].bounds = (low, high)
        model.overhead[pair] = size * model.relative_overhead[pair]
        model.units_made[pair] = sum(model.quantity[frame.lane_key[lane]] for lane in frame.lanes_of_line[line])
    for plant in frame.lines_of_plant:
        name = names[plant]
        model.investment[name] = float(frame.typical_investment[plant]) * model.relative_investment[name]
        if frame.network.is_fixed[plant]:
            model.relative_investment[name].fix(1)
