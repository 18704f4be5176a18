"""Plant selection: a closed plant has no investment, and so no capacity. The paper's §6.1."""

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.frame import Frame, add_row, unconstrained_quantity
from plantplan.model.arrays import Floats
from plantplan.model.demand import quantity_at


def investment_ceiling(frame: Frame) -> Floats:
    """U by plant. It cuts off no optimum, unless the frame is smoothed: there a tight guess serves better."""
    network, lanes = frame.network, frame.lanes
    use = network.investment_use[network.lanes.line]
    if frame.smoothing:
        ceiling = 20 * np.maximum(network.per_plant(use * unconstrained_quantity(network)), frame.typical_investment)
    else:
        # With m the least h, a unit costs at least u = c + m·b, and a lane earns at most π(u/2) − q·u/2. An optimum
        # earns no less than the fixed investments can lose, which bounds Σ q·u, and Σ q·b is below Σ q·u / m.
        least = network.burden.min(initial=1.0)
        half = (network.variable_cost + least * use) / 2
        earnings = (quantity_at(network, half) * half / (-network.lanes.elasticity - 1))[lanes].sum()
        loss = network.fixed_investment.sum() * (network.variable_cost / use + network.burden).max(initial=0.0)
        ceiling = np.full(len(network.plants.name), 2 * (earnings + loss + network.plants.fixed_cost.sum()) / least)
    return np.minimum(ceiling, np.minimum(network.plants.max_investment, network.free_budget))


def add_plant_selection(model: pyo.ConcreteModel, frame: Frame) -> None:
    names = frame.network.plants.name
    chosen = np.flatnonzero(frame.choice)
    model.candidates = pyo.Set(initialize=[names[plant] for plant in chosen], doc="Plants to choose from")
    model.open = pyo.Var(model.candidates, within=pyo.Binary, initialize=1, doc="θ: whether the plant opens")
    model.leak = pyo.Param(model.plants, default=0, mutable=True, doc="What smoothing lets a closed plant invest")
    model.plant_selection = pyo.Constraint(model.candidates, doc="No investment in a closed plant")
    if not len(chosen):
        return
    ceiling = investment_ceiling(frame)
    for plant in chosen:
        name, most = names[plant], float(ceiling[plant])
        model.leak[name] = frame.smoothing * most
        excess = model.investment[name] - most * (model.open[name] + frame.smoothing)
        add_row(model, model.plant_selection, name, excess, frame.typical_investment[plant])
    if frame.smoothing:
        made = frame.network.per_line(frame.typical_quantity)
        for line, key in frame.line_key.items():
            plant = frame.network.lines.plant[line]
            alone = frame.typical_investment[plant] / made[line]
            model.relative_overhead[key].setub(float(min(frame.high[line], 20 * alone) / frame.typical_overhead[line]))
