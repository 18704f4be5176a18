"""Write the Pyomo program for any other solver, with names that a person can read."""

import io
import itertools
import re
import unicodedata
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import WriterFactory
from pyomo.repn.plugins.nl_writer import NLWriter

from plantplan.solvers.nl.runner import AS_IT_IS

LONGEST_NAME = 63
SUFFIXES = ("", "_lo", "_hi")
"""Pyomo adds the last two to the name of an inequality."""


class _GamsNames:
    """GAMS names are ASCII, at most 63 characters long, and the same in any letter case."""

    def __init__(self) -> None:
        self.taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        plain = unicodedata.normalize("NFKD", component.name).encode("ascii", "ignore").decode()
        stem, room = re.sub(r"\W+", "_", plain).strip("_"), LONGEST_NAME - max(map(len, SUFFIXES))
        endings = itertools.chain([""], (f"_{number}" for number in itertools.count(len(self.taken))))
        names = (stem[: room - len(ending)] + ending for ending in endings)
        name = next(name for name in names if self.taken.isdisjoint(name.lower() + one for one in SUFFIXES))
        self.taken.update(name.lower() + suffix for suffix in SUFFIXES)
        return name


def export(model: pyo.ConcreteModel, kind: str) -> dict[str, str]:
    """The text of each file, by its suffix: a GAMS program, or an .nl file with the names of its rows and columns."""
    if kind == "gams":
        text = io.StringIO()
        WriterFactory("gams")(model, text, lambda capability: True, {"labeler": _GamsNames()})
        return {".gms": text.getvalue()}
    files = {suffix: io.StringIO() for suffix in (".nl", ".row", ".col")}
    NLWriter().write(model, *files.values(), symbolic_solver_labels=True, **AS_IT_IS)
    return {suffix: file.getvalue() for suffix, file in files.items()}
