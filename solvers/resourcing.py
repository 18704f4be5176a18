"""What the last period's sales would have earned if they had been shipped as is best, with no investment."""

from dataclasses import replace

from plantplan.model.evaluation.period import Evaluation
from plantplan.model.variants.baseline import LastPeriod
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.watch import Watch


def solve_resourcing(last: LastPeriod, time_limit: float | None) -> Evaluation | None:
    """None if it is not proved in time. Where the rules allow no way to ship those totals, it does without them."""
    network, options = last.free_to_ship(), Options("decomposition", DEFAULT_GAP / 100, with_duals=False)
    solution = solve_network(network, options, Watch(time_limit))
    if solution.status == "infeasible":
        countries = network.countries
        network = replace(network, limits=()).with_countries(
            market_size=countries.market_size + float("inf"), local_content=0 * countries.local_content
        )
        solution = solve_network(network, options, Watch(time_limit))
    return Evaluation(network, solution.plan) if solution.gap <= DEFAULT_GAP else None
