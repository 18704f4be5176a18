"""The one way to HiGHS: a linear program, maximised, and changed in place so that each solve starts from the last.

Every call's return code is checked. HiGHS leaves a program as it was when it refuses a change, and would go on to solve
another problem than the one that was meant.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.solvers.background import Background
from plantplan.solvers.shared.so_far import SoFar
from plantplan.solvers.watch import Watch

TOLERANCE = 1e-9
"""Rows and costs are scaled to about 1, and plans are checked to 1e-7."""
QUICK_SECONDS = 1.0
"""A solve that takes longer goes on in the background, where Ctrl-C can stop it. Most are done in milliseconds."""
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",  # it would throw the basis away
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,  # the least that HiGHS allows; smaller entries are dropped
}
WHOLE_OPTIONS: dict[str, Any] = {
    "mip_feasibility_tolerance": 1e-8,  # at the default of 1e-6, what a shut gate lets through is worth the whole gap
}
QUICK_TO_RESUME = {"simplex_dual_edge_weight_strategy": 1}
"""Devex. The default works out a weight for every row after each new row or basis, which outlasts the solve."""
PRESOLVED = {"presolve": "on"}
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
FEW_GATES = 0.2
LEAN_OPTIONS: dict[str, Any] = {
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
}
"""Where few of the columns are gates, plain branching is many times quicker than HiGHS's heuristics and presolve."""
_reset_scheduler = getattr(highspy.Highs, "resetThreadScheduler", None) or highspy.Highs.resetGlobalScheduler
"""An older HiGHS has only the second name."""
Status = highspy.HighsModelStatus
Bounds = Floats | float


class Stopped(Exception):
    """Time ran out, or Ctrl-C was pressed, during a solve."""


class Refused(ArithmeticError):
    """HiGHS would not take a figure, as when it is not a number or is beyond 1e15."""


class Optimum(NamedTuple):
    """A row's dual is the gain from raising its bound."""

    value: float
    columns: Floats
    duals: Floats
    reduced_costs: Floats


class Searched(NamedTuple):
    """The best whole `columns` found, if any. Nothing beats `bound`, which is −∞ if there is no solution at all."""

    columns: Floats | None
    bound: float
    earlier: Sequence[Floats] = ()
    """Those that were the best for a while, the latest first."""


class Arrays(NamedTuple):
    """A linear program's figures: row_low ≤ matrix·x ≤ row_high and low ≤ x ≤ high, and what each column gains."""

    matrix: Any
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    gain: Floats


def _each(values: Bounds, count: int) -> Floats:
    return np.zeros(count) + values


def _check(status: Any, what: str) -> None:
    """A warning means that an entry too small to matter was dropped, or that bounds cross, which a solve reports."""
    if status == highspy.HighsStatus.kError:
        raise Refused(f"HiGHS refused {what}")


class LinearProgram:
    """HiGHS is given the gains as costs of the opposite sign, since only when it minimises does it heed a cut-off."""

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        self.highs = highspy.Highs()
        self._set(OPTIONS | (options or {}))
        self.rows = self.columns = 0

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            _check(self.highs.setOptionValue(name, value), f"the option {name}")

    def will_be_resumed(self) -> None:
        """From the basis that it has now. HiGHS reads that option only when it starts afresh."""
        basis = self.basis()
        self._set(QUICK_TO_RESUME)
        _check(self.highs.clearSolver(), "to start afresh")
        self.resume_from(basis)

    def _has_option(self, name: str) -> bool:
        return bool(self.highs.getOptionType(name)[0] == highspy.HighsStatus.kOk)

    def add_rows(self, low: Bounds, high: Floats, matrix: Any = None) -> Ints:
        """Returns their numbers. `matrix` has their entries in the columns that are there already."""
        count = len(high)
        entries = sparse.csr_array((count, max(self.columns, 1)) if matrix is None else matrix)
        low, starts = _each(low, count), entries.indptr[:-1]
        _check(self.highs.addRows(count, low, high, entries.nnz, starts, entries.indices, entries.data), "some rows")
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def add_columns(self, gain: Floats, low: Bounds, high: Bounds, matrix: Any = None) -> Ints:
        """Returns their numbers. `matrix` may leave out the last rows."""
        count = len(gain)
        entries = sparse.csc_array((max(self.rows, 1), count) if matrix is None else matrix)
        low, high, starts = _each(low, count), _each(high, count), entries.indptr[:-1]
        status = self.highs.addCols(count, -gain, low, high, entries.nnz, starts, entries.indices, entries.data)
        _check(status, "some columns")
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def delete_columns(self, which: Ints) -> None:
        _check(self.highs.deleteCols(len(which), which), "to drop some columns")
        self.columns -= len(which)

    def delete_rows(self, which: Ints) -> None:
        _check(self.highs.deleteRows(len(which), which), "to drop some rows")
        self.rows -= len(which)

    def set_gains(self, which: Ints, gain: Bounds) -> None:
        _check(self.highs.changeColsCost(len(which), which, -_each(gain, len(which))), "some costs")

    def set_constant(self, gain: float) -> None:
        _check(self.highs.changeObjectiveOffset(-gain), "a constant")

    def set_bounds(self, which: Ints, low: Bounds, high: Bounds) -> None:
        low, high = _each(low, len(which)), _each(high, len(which))
        _check(self.highs.changeColsBounds(len(which), which, low, high), "some bounds")

    def set_row_bounds(self, which: Ints, low: Bounds, high: Bounds) -> None:
        for row, *ends in zip(which.tolist(), _each(low, len(which)), _each(high, len(which)), strict=True):
            _check(self.highs.changeRowBounds(row, *ends), "a row's bounds")

    def copy(self, options: dict[str, Any] | None = None) -> "LinearProgram":
        """With no basis."""
        other = LinearProgram(options)
        _check(other.highs.passModel(self.highs.getLp()), "a copy")
        other.rows, other.columns = self.rows, self.columns
        return other

    def arrays(self) -> Arrays:
        lp = self.highs.getLp()
        given, shape = lp.a_matrix_, (self.rows, self.columns)
        kind = sparse.csc_array if given.format_ == highspy.MatrixFormat.kColwise else sparse.csr_array
        matrix = kind((given.value_, given.index_, given.start_), shape=shape).tocsc()
        row_low, row_high, low, high = map(np.array, (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
        return Arrays(matrix, row_low, row_high, low, high, -np.array(lp.col_cost_))

    @staticmethod
    def of(arrays: Arrays, options: dict[str, Any] | None = None) -> "LinearProgram":
        linear = LinearProgram(options)
        linear.add_rows(arrays.row_low, arrays.row_high)
        linear.add_columns(arrays.gain, arrays.low, arrays.high, arrays.matrix)
        return linear

    def set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            _check(self.highs.changeCoeff(row, column, value), "an entry")

    def solve(self, watch: Watch | None, at_least: float = -np.inf) -> Optimum | None:
        """None if there is no optimum or none of `at_least`, or HiGHS cannot find it. A `watch` may raise Stopped."""
        if not self.columns:
            return Optimum(0.0, np.zeros(0), np.zeros(self.rows), np.zeros(0))
        self._set({"objective_bound": -at_least})
        status = self._run(watch)
        if status not in (Status.kOptimal, Status.kInfeasible, Status.kUnbounded, Status.kObjectiveBound):
            # A basis that has been patched often can be too ill-conditioned to go on from.
            _check(self.highs.clearSolver(), "to start afresh")
            status = self._run(watch)
        if status == Status.kSolveError:  # the dual simplex method can run away where there is no solution
            _check(self.highs.clearSolver(), "to start afresh")
            self._set({"simplex_strategy": PRIMAL_SIMPLEX})
            status = self._run(watch)
            self._set({"simplex_strategy": DUAL_SIMPLEX})
        found = self.highs.getSolution()
        # "Unknown" is an optimum that misses a tolerance by a little. Every use of it is checked anyway.
        if status not in (Status.kOptimal, Status.kUnknown) or not found.value_valid:
            return None
        duals = (0.0 - np.array(values) for values in (found.row_dual, found.col_dual))
        return Optimum(0.0 - self.highs.getObjectiveValue(), np.array(found.col_value), *duals)

    def glance(self, column: int, value: float, bounds: tuple[float, float], pivots: int) -> float:
        """About what the optimum would be with a column held at a value, from a few pivots. All is then as it was."""
        basis, which = self.basis(), np.array([column])
        self.set_bounds(which, value, value)
        self._set({"simplex_iteration_limit": pivots})
        estimate = -np.inf if self._status_of_a_run() == Status.kInfeasible else -self.highs.getObjectiveValue()
        self._set({"simplex_iteration_limit": highspy.kHighsIInf})
        self.set_bounds(which, *bounds)
        self.resume_from(basis)
        return float(estimate)

    def basis(self) -> Any:
        return self.highs.getBasis()

    def resume_from(self, basis: Any) -> None:
        """Rows may have been added since it was taken."""
        if (added := self.rows - len(status := basis.row_status)) > 0:
            basis.row_status = status + [highspy.HighsBasisStatus.kBasic] * added
        _check(self.highs.setBasis(basis), "a basis")

    @property
    def infeasible(self) -> bool:
        """Whether the last solve gave nothing because there is no solution, or none of `at_least`."""
        return self.highs.getModelStatus() in (Status.kInfeasible, Status.kObjectiveBound)

    def _status_of_a_run(self) -> Any:
        failed = self.highs.run() == highspy.HighsStatus.kError
        return Status.kSolveError if failed else self.highs.getModelStatus()

    def _run(self, watch: Watch | None) -> Any:
        if watch is not None and watch.remaining_with_grace == 0:
            raise Stopped
        allowed = np.inf if watch is None else QUICK_SECONDS
        self._set({"time_limit": self.highs.getRunTime() + allowed})  # HiGHS counts all the runs of one instance
        if (status := self._status_of_a_run()) != Status.kTimeLimit or watch is None:
            return status
        self._set({"time_limit": np.inf})
        cancelled = threading.Event()

        def look_in() -> bool:
            if watch.remaining_with_grace == 0:
                cancelled.set()
            return True  # the simplex method listens at every pivot, and the program may be used again

        status = self._in_the_background(self.highs.cbSimplexInterrupt, cancelled).wait(look_in)
        if status == Status.kInterrupt:
            raise Stopped
        return status

    def _in_the_background(
        self, interrupts: Any, cancelled: threading.Event, note: Callable[[Any], None] = lambda progress: None
    ) -> Background[Any]:
        """Start a run whose status is to be waited for. It asks `interrupts` whether to stop, and tells `note`."""

        def listen(event: Any) -> None:
            note(event.data_out)
            event.interrupt(cancelled.is_set())

        def run() -> Any:
            interrupts.subscribe(listen)
            try:
                return self._status_of_a_run()
            finally:
                interrupts.unsubscribe(listen)
                _reset_scheduler(False)  # on Windows, a thread that ends with one can hang

        return Background(run, cancelled)

    def search(
        self,
        whole: Ints,
        watch: Watch,
        relative_gap: float = 0.0,
        absolute_gap: float = 0.0,
        start: Floats | None = None,
        enough: Callable[[float, float], bool] = lambda value, bound: False,
        at_least: float = -np.inf,
        lean: bool | None = None,
    ) -> Searched:
        """Branch and cut, with these columns whole, from their values at `start` if there is one.

        It ends once either gap is met, or the best value and the bound so far are `enough`, or time is up.
        It looks for nothing below `at_least`, and its bound then holds only for what is not.
        Once time is up HiGHS may be left running, so the program must not be changed or solved after that.
        """
        kinds = np.full(len(whole), highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        _check(self.highs.changeColsIntegrality(len(whole), whole, kinds), "whole columns")
        self._set(WHOLE_OPTIONS | {"mip_rel_gap": relative_gap, "mip_abs_gap": absolute_gap})
        self._set({"time_limit": watch.remaining_with_grace})
        self._set({"objective_bound": -at_least})
        # An older HiGHS lacks some of these, which only makes it slower.
        known = {name: value for name, value in LEAN_OPTIONS.items() if self._has_option(name)}
        self._set(known if (len(whole) <= FEW_GATES * self.columns if lean is None else lean) else PRESOLVED)
        if start is not None:
            _check(self.highs.setSolution(len(whole), whole.astype(np.int32), start), "a start")

        so_far = SoFar(watch, enough)
        self.highs.cbMipImprovingSolution.subscribe(so_far.note_solution)
        status = self._in_the_background(self.highs.cbMipInterrupt, so_far.cancelled, so_far.note).wait(so_far.look_in)
        if status is None:
            return Searched(
                next(iter(so_far.found), None), so_far.bound if np.isfinite(so_far.bound) and so_far.bound else np.inf
            )
        self.highs.cbMipImprovingSolution.unsubscribe(so_far.note_solution)
        if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
            return Searched(None, -np.inf if status in (Status.kInfeasible, Status.kObjectiveBound) else np.inf)
        info = self.highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible.value
        bound = 0.0 - (info.mip_dual_bound if len(whole) else info.objective_function_value)
        # A search that is stopped before its first relaxation is solved has no bound, whatever it reports.
        has_bound = status == Status.kOptimal or (len(whole) > 0 and np.isfinite(bound) and bound != 0)
        columns = np.array(self.highs.getSolution().col_value) if found else None
        return Searched(columns, bound if has_bound else np.inf, so_far.found[1:])


def entries(rows: Ints, columns: Ints, values: Bounds, shape: tuple[int, int]) -> Any:
    return sparse.coo_array((_each(values, len(rows)), (rows, columns)), shape=shape).tocsc()


def other_than(gates: Ints, opened: Mask, columns: int) -> tuple[Any, Floats]:
    """A row and its limit, by which at least one of these whole columns must differ from how it is `opened`."""
    return entries(np.zeros_like(gates), gates, 2.0 * opened - 1, (1, columns)), np.array([opened.sum() - 1.0])
