"""The Pyomo model of any case."""

import pyomo.core as pyo

from plantplan.model.algebraic.assembly import build_program, whole_frame
from plantplan.model.algebraic.shared import SharedModel
from plantplan.model.network import Network
from plantplan.model.program.compile import program_of
from plantplan.model.timeline import Case


def pyomo_model(case: Case, smooth: bool = False, in_money: bool = True) -> pyo.ConcreteModel:
    """`smooth` suits local solvers. Unless it is `in_money`, the objective is scaled for them. Raises Infeasible."""
    if isinstance(case, Network) and not case.shared:
        return build_program(whole_frame(case, smooth), in_money)
    return SharedModel(program_of([case]), smooth, in_money).model
