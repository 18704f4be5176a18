"""Which plants are best at each common fixed cost: the paper's §6.1, Tables 2 and 3 and Figure 10.

The best profit at a fixed cost A is the upper envelope of one line per set of plants, z − count·A. (Where the
fixed cost is deductible, each plant counts for what it keeps after tax.) Solving where two
known lines cross either finds a higher line or proves that crossing a break-even point, so there are about two solves
per range, however many sets there are.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plantplan.data.source import Book
from plantplan.data.write.disk import Disk
from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.ledger.rates import fixed_cost_borne
from plantplan.model.ledger.taxpayers import is_proportional
from plantplan.model.network import Network
from plantplan.model.survey import survey
from plantplan.model.timeline import Case, Timeline, periods_of
from plantplan.reports.pages.studies import breakeven_page
from plantplan.reports.sheets.saving import stem_for
from plantplan.reports.sheets.studies import breakeven_sheets
from plantplan.reports.tables.layout import Layout
from plantplan.reports.tables.plan import records
from plantplan.reports.words.horizon import notes_on_prices
from plantplan.reports.words.phrases import COST, PROFIT
from plantplan.solvers.options import NoPlan, Options, UsageError
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch
from plantplan.studies import study

FEW_PLANTS = 6
"""With up to this many to choose from, every set's profit is listed."""
TIE = 1e-9


class Line(NamedTuple):
    """A set of plants, and its profit before fixed costs."""

    plants: tuple[str, ...]
    gross_profit: float
    slope: float
    """What one more unit of the fixed cost takes from that profit."""

    def at(self, fixed_cost: float) -> float:
        return self.gross_profit - self.slope * fixed_cost


def _crossing(more: Line, fewer: Line) -> float:
    return (more.gross_profit - fewer.gross_profit) / (more.slope - fewer.slope)


def envelope(
    most: Line, fewest: Line, best_at: Callable[[float], Line], taxed: bool = False
) -> list[tuple[Line, float, float]]:
    """The best line on each range of fixed cost, given the best at 0, at infinity, and at any cost.

    Unless the plants are `taxed`, slopes are whole numbers, and no line lies between two that differ by one.
    """
    settled, waiting = [most], [fewest] * (fewest.slope < most.slope - TIE)
    while waiting:
        more, fewer = settled[-1], waiting[-1]
        cost = _crossing(more, fewer)
        found = best_at(cost) if (taxed or more.slope - fewer.slope > 1) and cost > 0 else more
        higher = found.at(cost) > more.at(cost) + TIE * abs(most.gross_profit)
        if higher and fewer.slope + TIE < found.slope < more.slope - TIE:
            waiting.append(found)
        elif higher and abs(found.slope - fewer.slope) <= TIE:
            waiting[-1] = found  # at a prohibitive cost, the gap hid which of these was the better
        else:
            settled.append(waiting.pop())
    edges = [0.0, *(max(_crossing(*pair), 0.0) for pair in itertools.pairwise(settled)), np.inf]
    ranges = zip(settled, edges, edges[1:], strict=False)
    return [(line, start, end) for line, start, end in ranges if end > start]


@dataclass(eq=False, kw_only=True)
class Breakeven(study.Study):
    """`ranges` has the best plants from one fixed cost to the next; `sets` every set's profit, if there are few."""

    ranges: pd.DataFrame
    sets: pd.DataFrame
    currency: str

    def to_dict(self) -> dict[str, Any]:
        tables = {"ranges": records(self.ranges), "sets": records(self.sets)}
        return tables | {"currency": self.currency, "warnings": self.warnings, "files": self.files}


class _Solver:
    def __init__(self, network: Case, options: Options, progress: study.Progress) -> None:
        self.network, self.progress = network, progress
        self.options = replace(options, gap=min(options.gap, 1e-7))
        self.wanted_gap, self.unproved, self.solves = options.gap, 0, 0

    def solve(self, fixed_cost: float, case: Case) -> Solution:
        def charged(network: Network) -> Network:
            return network.with_plants(fixed_cost=np.full(len(network.plants.name), fixed_cost))

        network = case.each_year(charged) if isinstance(case, Timeline) else charged(case)
        solution = solve_network(network, self.options, Watch(self.options.time_limit))
        self.solves += 1
        self.progress(self.solves, 0)
        self.unproved += solution.status == "failed" or solution.gap > self.wanted_gap
        return solution

    def gross_profit(self, is_open: np.ndarray) -> float:
        assert isinstance(self.network, Network)
        status = np.where(is_open, "open" if self.network.shared else "optional", "closed")
        return self.solve(0.0, self.network.with_plants(status=status)).profit

    def best_at(self, fixed_cost: float) -> Line:
        case, solution = self.network, self.solve(fixed_cost, self.network)
        if (plan := solution.plan) is None:
            raise NoPlan(solution.status, solution.reason)
        plants = tuple(Layout.of(case, plan).names())
        if isinstance(case, Timeline):
            free = YearsEvaluation(
                case.each_year(lambda year: year.with_plants(fixed_cost=0 * year.plants.fixed_cost)), plan
            )
            return Line(
                plants,
                free.profit,
                float(free.weights @ [fixed_cost_borne(year.network) @ year.plan.open for year in free.years]),
            )
        # The gap is measured against the fixed costs too, so a large one would blur the profit before them.
        gross_profit = self.gross_profit(plan.open) if fixed_cost else solution.profit
        return Line(plants, gross_profit, float(fixed_cost_borne(case) @ plan.open))

    def ranges(self) -> list[tuple[Line, float, float]]:
        case, most = self.network, self.best_at(0.0)
        given = (
            np.abs(case.closing_cost).sum()
            if isinstance(case, Timeline)
            else case.fixed_investment.sum() + np.abs(case.cost_if_closed).sum()
        )
        prohibitive = 100 * (abs(most.gross_profit) + given) or 1.0
        return envelope(most, self.best_at(prohibitive), self.best_at, taxed=case.shared)

    def every_set(self) -> list[tuple[list[str], float]]:
        """With its profit before fixed costs; or nothing, if there are many, as there are with years."""
        if isinstance(self.network, Timeline):
            return []
        sites = survey(self.network)
        optional, sets = np.flatnonzero(sites.free | sites.choice), []
        for size in range(len(optional) + 1) if len(optional) <= FEW_PLANTS else ():
            for chosen in itertools.combinations(optional, size):
                is_open = sites.required | np.isin(np.arange(len(sites.free)), chosen)
                if is_open.any():
                    sets.append((self.network.plant_names(is_open), self.gross_profit(is_open)))
        return sets


def run_breakeven(book: Book, scenario: str, setup: study.Setup) -> Breakeven:
    """Raises NoPlan if the model has none."""
    network, name = book.scenarios.network(scenario), book.scenarios.spelt(scenario)
    if not is_proportional(network):
        raise UsageError(
            "With loss_years or a minimum_tax, profit is no straight line in the fixed cost, so there are no exact "
            "ranges. Run: plantplan sweep FILE --parameter fixed_cost --operation set --from A --to B"
        )
    solver = _Solver(network, setup.solving(), setup.report)
    with study.blaming_extremes(book, [scenario]):
        ranges, sets = solver.ranges(), solver.every_set()
    unproved = [f"{solver.unproved} of the solves were not proved optimal, so these ranges may be off."]
    unproved += study.extreme_figures(book, [scenario])
    result = Breakeven(
        ranges=pd.DataFrame(
            [
                (list(line.plants), start, end if end < np.inf else np.nan, line.gross_profit)
                for line, start, end in ranges
            ],
            columns=["plants", "from", "to", "gross_profit"],
        ),
        sets=pd.DataFrame(sets, columns=["plants", "gross_profit"]),
        currency=network.currencies[0],
        warnings=[
            *unproved * bool(solver.unproved),
            *survey(periods_of(network)[0]).warnings,
            *network.warnings,
            *book.warnings,
            *notes_on_prices(network),
        ],
    )
    if setup.out is not None:
        measure = COST if network.least_cost else PROFIT
        if isinstance(network, Timeline) and network.terminal_growth is not None:
            measure = measure.present(network.annuity)
        tables = (result.currency, measure, measure.restated(result.ranges), measure.restated(result.sets))
        slopes = [measure.sign * measure.gain(line.slope) for line, _, _ in ranges]
        page = breakeven_page(f"{book.workbook.name}: break-even fixed costs", name, result.warnings, slopes, *tables)
        stem = setup.out / f"{stem_for(book.workbook.name, name)}-breakeven"
        study.save(
            result,
            Disk([book.workbook.path]),
            stem,
            breakeven_sheets(*tables),
            page,
            f"{book.workbook.path.resolve()}|{name}",
        )
    return result
