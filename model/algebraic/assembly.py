"""The Pyomo program: the paper's model, assembled from its decisions, the rules and the profit."""

import numpy as np
import pyomo.core as pyo

from plantplan.model.algebraic.constraints import add_constraints
from plantplan.model.algebraic.decisions import add_decisions
from plantplan.model.algebraic.frame import SMOOTHING, Frame, unconstrained_quantity
from plantplan.model.algebraic.plant_selection import add_plant_selection
from plantplan.model.algebraic.profit import add_profit
from plantplan.model.arrays import Floats
from plantplan.model.network import Network
from plantplan.model.survey import survey


def whole_frame(network: Network, smooth: bool = False, quantity: Floats | None = None) -> Frame:
    """The whole problem, choice of plants included. `smooth` suits local solvers such as Bonmin."""
    sites = survey(network)
    low, high = network.overhead_range
    start = unconstrained_quantity(network) if quantity is None else quantity
    smoothing = SMOOTHING if smooth and sites.choice.any() else 0.0
    overhead = np.minimum(network.standard_overhead, high)
    return Frame(network, sites.possible, sites.choice, sites.lanes, start, overhead, low, high, smoothing)


def build_program(frame: Frame, in_money: bool = False) -> pyo.ConcreteModel:
    """Build the program. Its objective is about 1 a lane, or the profit itself if `in_money`."""
    model = pyo.ConcreteModel(name="plantplan")
    model.row_size = pyo.Suffix(direction=pyo.Suffix.LOCAL, doc="What each row was divided by")
    add_decisions(model, frame)
    add_plant_selection(model, frame)
    add_constraints(model, frame)
    add_profit(model, frame, in_money)
    return model
