"""Figures on carbon that are legal, and probably not what was meant."""

import numpy as np

from plantplan.data.places import usual_rates
from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.model.arrays import Floats
from plantplan.model.features.carbon import EMITTING
from plantplan.model.features.emission_limits import MOST_IN_A_PERIOD, MOST_IN_ALL
from plantplan.model.tables.customs import BOUGHT

TONNES_A_DOLLAR = 0.06
"""Cement, which emits most for its cost, has about a quarter of this. A figure in kg is a thousand times its tonnes."""


def _costs(inputs: Inputs) -> dict[str, Floats]:
    """For each figure in tonnes: what the same thing costs, in the reporting currency."""
    return {
        "emissions": inputs.money("unit_cost"),
        "part_emissions": inputs.money("part_cost") * (inputs.part_maker == BOUGHT),
        "freight_emissions": inputs.per_freight_unit("transport_cost"),
        "emissions_per_km": inputs.per_freight_unit("cost_per_km"),
    }


def warn_of_kg_for_tonnes(inputs: Inputs, findings: Findings) -> None:
    units_a_dollar = usual_rates().get(inputs.names["currency"].shown[0].upper(), (1.0,))[0]
    emitting = [figure.name for figure in EMITTING if inputs.gives(figure.name)]
    with np.errstate(invalid="ignore"):
        costs = _costs(inputs) if emitting else {}
    for name in emitting:
        tonnes, dollars = inputs.values[name], costs[name] / units_a_dollar
        for at in np.flatnonzero((dollars > 0) & (tonnes > TONNES_A_DOLLAR * dollars))[:1].tolist():
            findings.alarm(
                inputs.place(at, name),
                f"{name} is {tonnes[at]:,.6g} tonnes, for a cost of {costs[name][at]:,.6g} "
                f"{inputs.names['currency'].shown[0]}. That looks like kg or grams. If so, say it in the header, as "
                f'in "{name} (kg)".',
            )


def warn_of_idle_carbon(inputs: Inputs, findings: Findings) -> None:
    emitting = any(inputs.gives(figure.name) for figure in EMITTING)
    idle = [name for name in (MOST_IN_A_PERIOD.name, MOST_IN_ALL.name, "carbon_price") if inputs.gives(name)]
    for name in idle[:1] if not emitting else ():
        at = int(np.argmax(inputs.values[name] > 0))
        findings.warn(inputs.place(at, name), f"nothing emits, so {name} plays no part. Give emissions in Production.")
    if inputs.gives("carbon_above") and not inputs.gives("carbon_price"):
        at = int(np.argmax(np.isfinite(inputs.values["carbon_above"])))
        said = "no country has a carbon_price, so this border charges nothing. Give the importer's in Countries."
        findings.warn(inputs.place(at, "carbon_above"), said)
