"""The solvers that pip installs, behind the command line of an AMPL solver.

    python embedded.py ipopt|bonmin|scip MODEL.nl -AMPL KEY=VALUE ...     writes MODEL.sol
    python embedded.py ipopt|bonmin|scip -v                               prints the version
    python embedded.py serve                                              takes one command after another on its input

Ipopt and Bonmin come from the casadi wheel and SCIP from pyscipopt. This file is run as a script and imports nothing
of plantplan: in a process of its own, a solver can print, abort or hang without harm.
"""

import contextlib
import importlib
import json
import os
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

SERVE, LOG, DONE = "serve", "solver.log", "done"
BAD_OPTION = 64
"""The exit status for an option that the solver refuses."""
NO_METIS = {"mumps_pivot_order": 6}
"""MUMPS's own QAMD ordering. Left to choose, it may run METIS 4, which companies may only evaluate."""


class Answer(NamedTuple):
    message: str
    code: int
    values: list[float]
    duals: list[float]


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _refused_by_ipopt(options: dict[str, Any]) -> str:
    """The first that it refuses when given alone. casadi's own message often names none."""
    import casadi

    x = casadi.SX.sym("x")
    for key, value in options.items():
        try:
            casadi.nlpsol("trial", "ipopt", {"x": x, "f": x**2}, {"ipopt": {} if "." in key else {key: value}})
        except RuntimeError:
            return f"{key}={value}"
    return ""


def run_casadi(name: str, path: Path, options: dict[str, Any]) -> Answer:
    import casadi

    problem = casadi.NlpBuilder()
    problem.import_nl(str(path))
    options = NO_METIS | options
    settings = {name: {key.removeprefix("bonmin."): value for key, value in options.items()}}
    settings |= {"expand": True, "print_time": False, "calc_lam_p": False}  # type: ignore[dict-item]
    if name == "bonmin":
        settings |= {"discrete": problem.discrete, "calc_lam_x": False, "calc_multipliers": False}  # type: ignore[dict-item]
    program = {"x": casadi.vertcat(*problem.x), "f": problem.f, "g": casadi.vertcat(*problem.g)}
    try:
        solver = casadi.nlpsol("solver", name, program, settings)
        found = solver(x0=problem.x_init, lbx=problem.x_lb, ubx=problem.x_ub, lbg=problem.g_lb, ubg=problem.g_ub)
    except RuntimeError as error:
        if re.search(r"No such \w+ option|Invalid options|Illegal type|type mismatch", str(error)):
            print(_refused_by_ipopt(options) or str(error).strip().splitlines()[-1].split(": ", 1)[-1])
            sys.exit(BAD_OPTION)
        raise
    stats = solver.stats()
    status = str(stats["return_status"])
    code = (
        0
        if stats["success"]
        else 200
        if "infeasible" in status.lower()
        else 400
        if "exceeded" in status.lower()
        else 500
    )
    duals = found["lam_g"].full().ravel().tolist() if name == "ipopt" else []
    return Answer(status, code, found["x"].full().ravel().tolist(), duals)


def run_scip(path: Path, options: dict[str, Any]) -> Answer:
    import pyscipopt

    model = pyscipopt.Model()
    model.readProblem(str(path))
    for key, value in options.items():
        try:
            model.setParam(key, value)
        except (KeyError, ValueError, TypeError):
            print(f"No such SCIP option or value: {key}={value}")
            sys.exit(BAD_OPTION)
    # SCIP names the variables of an .nl file by kind and position: x0, b1, ...
    variables = {int(var.name[1:]): var for var in model.getVars() if re.fullmatch(r"[xbi]\d+", var.name)}
    model.optimize()
    status = model.getStatus()
    values = [model.getVal(variables[place]) for place in sorted(variables)] if model.getNSols() else []
    code = 0 if status in ("optimal", "gaplimit") else 200 if status == "infeasible" else 400
    return Answer(f"{status}; objective {model.getPrimalbound()!r}; bound {model.getDualbound()!r}", code, values, [])


def version(name: str) -> str:
    if name == "scip":
        import pyscipopt

        model = pyscipopt.Model()
        return f"SCIP {model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    import casadi

    recipe = Path(casadi.__file__).parent / "pkgconfig" / f"{name}.pc"
    found = (
        re.search(r"^Version: *(\S+)", recipe.read_text(encoding="utf-8"), re.MULTILINE) if recipe.exists() else None
    )
    return f"{name.title()} {found[1] + ' ' if found else ''}(casadi {casadi.__version__})"


def main(name: str, target: str, *words: str) -> None:
    if target == "-v":
        print(version(name))
        return
    path = Path(target)
    options = {key: _typed(value) for key, _, value in (word.partition("=") for word in words if word != "-AMPL")}
    answer = run_scip(path, options) if name == "scip" else run_casadi(name, path, options)
    with path.open(encoding="utf-8") as file:
        variables, rows = [file.readline(), file.readline()][1].split()[:2]
    counts = [rows, len(answer.duals), variables, len(answer.values)]
    lines = [
        answer.message,
        "",
        "Options",
        3,
        1,
        1,
        0,
        *counts,
        *answer.duals,
        *answer.values,
        f"objno 0 {answer.code}",
    ]
    path.with_suffix(".sol").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def serve() -> None:
    """Each line is a folder and a command, in JSON. A command that fails ends the process, as it would by itself."""
    with contextlib.suppress(ImportError):  # the first command will report it
        importlib.import_module("casadi")
    for line in sys.stdin:
        folder, *words = json.loads(line)
        _print_to(Path(folder, LOG))
        with contextlib.chdir(folder):
            main(*words)
        _print_to(Path(os.devnull))  # Windows cannot remove a folder while a file in it is open
        Path(folder, DONE).touch()


def _print_to(path: Path) -> None:
    with path.open("wb") as file:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(file.fileno(), stream.fileno())


if __name__ == "__main__":
    if sys.argv[1] == SERVE:
        serve()
    else:
        main(*sys.argv[1:])
