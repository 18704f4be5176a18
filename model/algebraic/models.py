"""The Pyomo model of any case."""

import pyomo.core as pyo

from plantplan.model.algebraic.assembly import build_program, whole_frame
from plantplan.model.algebraic.shared import SharedModel
from plantplan.model.network import Network
from plantplan.model.program.static import static_program


def pyomo_model(network: Network, smooth: bool = False, in_money: bool = True) -> pyo.ConcreteModel:
    """`smooth` suits local solvers. Unless it is `in_money`, the objective is scaled for them. Raises Infeasible."""
    if network.shared:
        return SharedModel(static_program([network]), smooth, in_money).model
    return build_program(whole_frame(network, smooth), in_money)
