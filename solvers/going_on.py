"""The further solve that asks what a plan gives up if the company goes on after its horizon."""

from dataclasses import replace

from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.timeline import Timeline, YearsPlan
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import GoingOn
from plantplan.solvers.watch import Watch


def solve_going_on(timeline: Timeline, plan: YearsPlan, watch: Watch) -> GoingOn:
    """With a terminal value whose cash grows with inflation."""
    if timeline.inflation >= timeline.discount_rate:
        return GoingOn(reason="The discount_rate is not above inflation, so going on would be worth without limit.")
    if timeline.cannot_go_on:
        return GoingOn(reason=f"The last planned year cannot repeat for ever. {timeline.cannot_go_on}")
    for_ever, options = (
        replace(timeline, terminal_growth=timeline.inflation),
        Options("decomposition", with_duals=False),
    )
    if ((plan.schedule.builds | (plan.schedule.additions > 0)) & ~for_ever.in_time).any():
        return GoingOn(reason="This plan's last year cannot repeat for ever, since capacity is still ramping up then.")
    ours = solve_network(for_ever.holding(plan.schedule), options, watch)
    if ours.status != "optimal":
        return GoingOn(reason=f"This plan could not be carried on for ever. {ours.reason}".strip())
    best = solve_network(for_ever, options, watch)
    if best.plan is None:
        return GoingOn(reason=f"No plan was found for a company that goes on. {best.reason}")
    unproved = "The best plan for a company that goes on was not proved, so the loss may be greater."
    if best.profit - ours.profit <= options.gap * YearsEvaluation(for_ever, best.plan).scale:
        return GoingOn(plan, 0.0, unproved * (best.status != "optimal"))
    return GoingOn(best.plan, (best.profit - ours.profit) / timeline.annuity, unproved * (best.status != "optimal"))
