"""The program of any case of the shared model, or of several futures of one."""

from collections.abc import Sequence

from plantplan.model.network import Network
from plantplan.model.program.program import Program
from plantplan.model.program.static import static_program
from plantplan.model.program.years import years_program
from plantplan.model.timeline import Case, Timeline


def program_of(futures: Sequence[Case]) -> Program:
    if timelines := [future for future in futures if isinstance(future, Timeline)]:
        return years_program(timelines)
    return static_program([future for future in futures if isinstance(future, Network)])
