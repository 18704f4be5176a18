"""A first plan from simple decisions, so that a search that is stopped early still has one to give.

Two are tried: changing as little as the rules allow, and opening all that they allow. Capacity and flows are then
chosen as is best.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Mask
from plantplan.model.formulation.rows import TOLERANCE
from plantplan.model.program.program import Program
from plantplan.solvers.aim import Aim
from plantplan.solvers.shared.found import Engine
from plantplan.solvers.shared.general.outer import Outer
from plantplan.solvers.shared.general.tangents import GRID, Tangents
from plantplan.solvers.shared.linear import LinearProgram, Refused, Stopped
from plantplan.solvers.watch import Watch


def start_simply(engine: Engine, watch: Watch) -> None:
    """Give the engine the first of those plans that meets the rules, if either does."""
    program = engine.program.without_tax
    with contextlib.suppress(Stopped, Refused):
        for plants in _simple_decisions(program, watch):
            if engine.best is not None:
                return
            if (opened := _with_switches(program, plants, watch)) is not None:
                engine.start_from(opened | program.tax_gates, None)  # no loss is claimed, which any plan allows


def _rows_without_flows(program: Program) -> Mask:
    return np.bincount(program.on_quantity.indices, minlength=len(program.rows)) == 0


def _simple_decisions(program: Program, watch: Watch) -> Iterator[Mask]:
    """The plants' gates, within the rules on those alone, such as sites, budgets and the order of a plant's life."""
    whole, rows = program.whole, _rows_without_flows(program)
    room = (program.limit - program.on_investment @ program.least_investment)[rows]
    of_plants = np.zeros(program.gates)
    of_plants[np.concatenate([period.plant_gates for period in program.periods])] = 1.0
    for wanted in (-program.gate_tie_break_cost, of_plants):
        linear = LinearProgram()
        linear.add_rows(-np.inf, room)
        may_open = whole.may_open & (~program.is_switch | whole.must_open)
        on_gates = sparse.csr_array(program.on_open)[rows]
        gates = linear.add_columns(wanted, whole.must_open.astype(np.float64), may_open.astype(np.float64), on_gates)
        if (columns := linear.search(gates, watch).columns) is not None:
            yield columns > 0.5


def _with_switches(program: Program, plants: Mask, watch: Watch) -> Mask | None:
    """Every switch is on, unless a rule counts it, as single sourcing does. Those that would carry most then are."""
    free = program.is_switch & program.whole.undecided
    on_gates = sparse.csc_array(program.on_open)
    counted = free & (np.diff(on_gates.indptr) > 0)
    opened = plants | (free & ~counted)
    if not counted.any():
        return opened
    region = replace(program.whole, must_open=opened, may_open=opened | counted)
    tangents, evenly = Tangents(program, np.ones(program.pools, dtype=bool)), np.ones(len(program.futures))
    tangents.add_around(program.typical, GRID)
    unswitched = Outer(program, region, program.usable(region), tangents, Aim(0 * evenly, evenly))
    if (optimum := unswitched.linear.solve(watch)) is None:
        return None
    quantity = unswitched.quantity(optimum.columns)
    carried = program.per_gate(quantity) * counted
    room = np.where(_rows_without_flows(program), program.limit - on_gates @ (1.0 * opened), np.inf)
    for gate in np.argsort(-carried, kind="stable")[: np.count_nonzero(carried)].tolist():
        own = slice(on_gates.indptr[gate], on_gates.indptr[gate + 1])
        if (on_gates.data[own] <= room[on_gates.indices[own]] + TOLERANCE).all():
            opened[gate] = True
            room[on_gates.indices[own]] -= on_gates.data[own]
    return opened
