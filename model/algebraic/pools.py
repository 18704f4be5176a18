"""The shared model's part of the program: each pool's revenue, and no sales from a closed plant.

With fixed prices and overhead by capacity, all of it is linear. Otherwise each curve is a row of its own, and the
objective stays linear: a global solver closes its gap far sooner that way.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.frame import Frame, add_row
from plantplan.model.demand import pool_curves
from plantplan.model.extent import lane_ceilings, typical_sales


def add_pools(model: pyo.ConcreteModel, frame: Frame) -> None:
    network, curves, typical = frame.network, pool_curves(frame.network), typical_sales(frame.network)
    keys = {pool: network.pool_names(pool) for pool in frame.lanes_of_pool}
    model.pools = pyo.Set(initialize=list(keys.values()), dimen=2, doc="(product, market)")
    model.relative_sales = pyo.Var(
        model.pools, bounds=(0, None), initialize=1, doc="Q on a curve, relative to its start"
    )
    model.relative_revenue = pyo.Var(
        model.pools, initialize=1, bounds=(0, None), doc="Revenue on a curve, relative to its start"
    )
    model.sales = pyo.Expression(model.pools, doc="Q: units sold")
    model.revenue = pyo.Expression(model.pools, doc="p·Q, before tax")
    model.pool = pyo.Constraint(model.pools, doc="A pool buys no more than its lanes bring")
    model.price_limits = pyo.Constraint(model.pools, ["curve", "highest"], doc="Revenue within the curve and max_price")

    for pool, key in keys.items():
        model.sales[key] = sum(model.quantity[frame.lane_key[lane]] for lane in frame.lanes_of_pool[pool])
        at_top_price = float(curves.top_price[pool]) * model.sales[key] if not curves.steep[pool] else None
        if not curves.curved[pool]:
            model.revenue[key] = at_top_price
            continue
        size, elasticity = float(typical[pool]), float(curves.elasticity[pool])
        add_row(model, model.pool, key, size * model.relative_sales[key] - model.sales[key], size)
        money = float(size * curves.reference_price[pool] * (size / curves.demand[pool]) ** (1 / elasticity))
        on_curve: Any = money * (model.relative_sales[key] + frame.smoothing) ** (1 + 1 / elasticity)
        model.revenue[key] = money * model.relative_revenue[key]
        add_row(model, model.price_limits, (*key, "curve"), model.revenue[key] - on_curve, money)
        if at_top_price is not None:
            add_row(model, model.price_limits, (*key, "highest"), model.revenue[key] - at_top_price, money)


def add_closed_plants(model: pyo.ConcreteModel, frame: Frame) -> None:
    """q ≤ Uθ on every lane, which keeps the relaxation tight. Investing in a closed plant then never pays."""
    network, ceilings = frame.network, lane_ceilings(frame.network).units
    model.plant_selection = pyo.Constraint(model.lanes, doc="No sales from a closed plant")
    for lane in np.flatnonzero(frame.lanes & frame.choice[network.lane_plant]).tolist():
        key = frame.lane_key[lane]
        excess = model.quantity[key] - float(ceilings[lane]) * model.open[key[1]]
        add_row(model, model.plant_selection, key, excess, frame.quantity[lane])
