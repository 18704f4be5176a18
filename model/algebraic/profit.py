"""Margins after tax, less fixed costs: equation (11), with the tax of §6.2 and the fixed costs of §6.1."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.frame import Frame
from plantplan.model.ledger.rates import burden, variable_cost


def _revenue(model: pyo.ConcreteModel, frame: Frame, lane: int) -> Any:
    """R₀·y^α; smoothed, its perspective in θ, which keeps the relaxation tight and differentiable."""
    key, smoothing = frame.lane_key[lane], frame.smoothing
    power = float(1 + 1 / frame.network.lanes.elasticity[lane])
    revenue = float(frame.typical_revenue[lane]) * (model.relative_quantity[key] + smoothing) ** power
    if smoothing and key[1] in model.candidates:
        return revenue * (model.open[key[1]] + smoothing) ** (1 - power)
    return revenue


def _unit_costs(model: pyo.ConcreteModel, frame: Frame) -> Iterator[Any]:
    """(c + h·s) q."""
    network = frame.network
    for line, lanes in frame.lanes_of_line.items():
        sold = [(lane, model.quantity[frame.lane_key[lane]]) for lane in lanes]
        yield from (float(variable_cost(network)[lane]) * units for lane, units in sold)
        yield model.overhead[frame.line_key[line]] * sum(float(burden(network)[lane]) * units for lane, units in sold)


def _plant_costs(model: pyo.ConcreteModel, frame: Frame) -> Iterator[Any]:
    network = frame.network
    for plant, name in enumerate(network.plants.name):
        is_open = model.open[name] if frame.choice[plant] else int(frame.plants[plant])
        cost = float(network.cost_if_open[plant]) * is_open + float(network.cost_if_closed[plant]) * (1 - is_open)
        yield cost


def add_profit(model: pyo.ConcreteModel, frame: Frame, in_money: bool) -> None:
    network = frame.network
    revenue = sum(_revenue(model, frame, lane) for lane in frame.lane_key)
    profit = revenue - sum(_unit_costs(model, frame)) - sum(_plant_costs(model, frame))
    turnover = float(frame.typical_revenue.sum() or np.abs(variable_cost(network)) @ frame.typical_quantity)
    unit = 1.0 if in_money or not turnover else turnover / len(frame.lane_key)
    model.money_unit = pyo.Param(initialize=unit, doc="The money that one unit of the objective stands for")
    model.profit = pyo.Expression(expr=profit, doc="Profit after tax and fixed costs")
    model.objective = pyo.Objective(expr=model.profit / unit, sense=pyo.maximize, doc="Profit, in money units")
