"""Solve a Pyomo model with an installed or embedded solver. Both are called alike, and neither is believed."""

import math
import re
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyomo.core as pyo
from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file
from pyomo.repn.plugins.nl_writer import NLWriter

from plantplan.solvers.nl import embedded, process
from plantplan.solvers.nl.discovery import Executable
from plantplan.solvers.nl.resident import Resident
from plantplan.solvers.options import UsageError
from plantplan.solvers.watch import Watch

GRACE = 1.5
"""Seconds past its limit that a solver gets to write its answer before it is killed."""
NO_TIME = "it had no time left"
AS_IT_IS = {"linear_presolve": False, "scale_model": False, "export_defined_variables": False}
TIME_OPTION = {"ipopt": "max_cpu_time", "bonmin": "bonmin.time_limit", "couenne": "time_limit", "scip": "limits/time"}
READ_A_FILE = ("bonmin", "couenne")
"""As arguments they take few options or none, and all from NAME.opt in the working directory."""
REFUSAL = re.compile(
    r'Unknown keyword ".*"|Read Option: ".*?"\. It is not a valid option|Option ".*": \w+ value expected.*found'
    r'|Setting: ".*" is not a valid setting for Option: \w+|^\S+=\S*(?=\s+\*\s+Bad character)'
    r"|Invalid value .* for (?:option|keyword) \w+",
    re.MULTILINE,
)
"""How Ipopt, Bonmin and AMPL's library say so. Their exit status does not."""


@dataclass(frozen=True)
class Run:
    """Whether values were `loaded` into the model, whether the solver `claims` success, and how it ended."""

    loaded: bool
    claims: bool
    message: str


def write_nl(model: pyo.ConcreteModel, path: Path) -> Any:
    """Write the model just as it is, so that the answer maps back by position."""
    with path.open("w", encoding="utf-8", newline="") as file:
        return NLWriter().write(model, file, **AS_IT_IS)


class NlSolver:
    """A solver for Pyomo models. `solve` loads the variables, and the duals into `model.dual`."""

    def __init__(
        self, executable: Executable, watch: Watch, verbose: bool = False, resident: Resident | None = None
    ) -> None:
        self.resident = resident if executable.in_casadi else None
        self.executable, self.watch, self.verbose = executable, watch, verbose
        self.defaults, self.environment = executable.configuration()

    @property
    def label(self) -> str:
        name, origin = self.executable.name, self.executable.origin
        return name if origin == "embedded" else f"{name} ({origin})"

    def solve(self, model: pyo.ConcreteModel, options: Mapping[str, object], seconds: float = math.inf) -> Run:
        name, started = self.executable.name, time.monotonic()
        with tempfile.TemporaryDirectory(prefix="plantplan-", ignore_cleanup_errors=True) as temporary:
            folder = Path(temporary)
            written = write_nl(model, folder / "model.nl")
            seconds = min(seconds, self.watch.remaining)
            if seconds == 0:
                return Run(False, False, NO_TIME)
            limit = {TIME_OPTION[name]: round(max(seconds, 0.01), 2)} if math.isfinite(seconds) else {}
            status, printed = self._run(folder, {**self.defaults, **limit, **options}, seconds + GRACE)
            if self.verbose:
                print(printed, file=sys.stderr)
            last = next(reversed(printed.strip().splitlines()), "")[:200]
            refusal = last if status == embedded.BAD_OPTION and self.executable.origin == "embedded" else ""
            if refusal := refusal or _refusal(printed):
                raise UsageError(
                    f"{name} refused a solver option ({refusal}). Aim an option with ipopt.KEY or bonmin.KEY."
                )
            if status is None:
                return Run(False, False, "it was stopped at the time limit")
            run = _load(model, written, folder / "model.sol")
        if run is None:
            return Run(False, False, f"it ended with exit status {status} and no readable answer{last and ': '}{last}")
        # At the time limit solvers report anything from "optimal" to an iteration limit, so go by the clock.
        return (
            Run(run.loaded, False, f"it ran out of time ({run.message})")
            if time.monotonic() - started >= seconds
            else run
        )

    def _run(self, folder: Path, options: Mapping[str, object], seconds: float) -> tuple[int | None, str]:
        arguments = self._arguments(folder, options)
        if self.resident is not None:
            return self.resident.run([self.executable.name, *arguments], folder, seconds, self.watch)
        return process.run([*self.executable.command, *arguments], folder, seconds, self.watch, self.environment)

    def _arguments(self, folder: Path, options: Mapping[str, object]) -> list[str]:
        command = [str(folder / "model.nl"), "-AMPL"]
        name = self.executable.name
        if name in READ_A_FILE and self.executable.origin != "embedded":
            lines = "".join(f"{key} {value}\n" for key, value in options.items())
            (folder / f"{name}.opt").write_text(lines, encoding="utf-8")
            return command
        return command + [f"{key}={value}" for key, value in options.items()]


def _refusal(printed: str) -> str:
    found = REFUSAL.search(printed)
    return found[0][:200] if found else ""


def _load(model: pyo.ConcreteModel, written: Any, path: Path) -> Run | None:
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            answer = parse_asl_sol_file(file)
    except Exception:  # a missing, cut-off or garbled file fails in many ways, which all mean the same
        return None
    message = " ".join((answer.message or "").split())[:200]
    if len(answer.primals) != len(written.variables) or not all(map(math.isfinite, answer.primals)):
        return Run(False, False, message)
    for variable, value in zip(written.variables, answer.primals, strict=True):
        variable.set_value(value, skip_validation=True)
    model.del_component("dual")
    model.dual = pyo.Suffix(direction=pyo.Suffix.LOCAL, doc="As the solver gave them: the sign is its own")
    if len(answer.duals) == len(written.constraints) and all(map(math.isfinite, answer.duals)):
        model.dual.update(zip(written.constraints, answer.duals, strict=True))
    return Run(True, answer.solve_code is not None and answer.solve_code < 200, message)
