"""The rules of tax beyond the rates, and what can be wrong with them."""

import numpy as np

from plantplan.data.names import clean, fold
from plantplan.data.problems import Findings, Place
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import NAME
from plantplan.data.resolve.sheets.named import NONE
from plantplan.model.ledger.taxpayers import SAME_RATE
from plantplan.model.tables.tax import NO_PRINCIPAL, TaxRules


def _named(inputs: Inputs) -> str:
    name = clean(inputs.values["principal"][0]) if "principal" in inputs.values else ""
    return "" if fold(name) in NONE and inputs.names.find(name, ("country",))[0] != NAME else name


def principal_of(inputs: Inputs) -> int:
    level, country = inputs.names.find(_named(inputs), ("country",))
    return country if level == NAME else NO_PRINCIPAL


def highest_rate(inputs: Inputs) -> float:
    rates = (inputs.values.get(name, np.zeros(1)) for name in ("tax_rate", "plant_tax_rate", "minimum_tax"))
    return max(float(np.nan_to_num(values).max(initial=0.0)) for values in rates)


def tax_rules(inputs: Inputs) -> TaxRules | None:
    """None if the rates are all that there is to it, or nothing has a price."""
    principal, value = principal_of(inputs), inputs.values
    given = principal != NO_PRINCIPAL or any(map(inputs.gives, ("sales_margin", "minimum_tax", "loss_years")))
    if not given or inputs.least_cost:
        return None
    return TaxRules(
        principal=principal,
        sales_margin=value["sales_margin"] if principal == NO_PRINCIPAL else np.nan_to_num(value["sales_margin"]),
        first_sale=value["first_sale"],
        minimum_tax=float(value["minimum_tax"][0]),
        loss_years=value["loss_years"],
        loss_cap=value["loss_cap"],
        losses_brought_forward=value["losses_brought_forward"],
        carve_out=value["carve_out"],
        highest_rate=max(inputs.highest_tax_rate, highest_rate(inputs)),
    )


def check_tax(inputs: Inputs, findings: Findings) -> None:
    if "loss_years" not in inputs.schema.parameters:
        return
    value, countries, principal = inputs.values, inputs.names["country"].shown, principal_of(inputs)
    if (named := _named(inputs)) and principal == NO_PRINCIPAL:
        place = inputs.tables["Settings"].place(inputs.row["principal"][0], "value")
        findings.error(place, inputs.names.unknown("principal", named, ("country",)))
    for at in np.flatnonzero(value["first_sale"] & (not named)).tolist():
        said = "first_sale is what a principal pays a plant, and there is none. Name one in Settings, or clear this."
        findings.error(inputs.tables["Countries"].place(inputs.row["first_sale"][at], "first_sale"), said)
    for name, blank in (("loss_cap", 1.0), ("losses_brought_forward", 0.0)):
        for at in np.flatnonzero((value[name] != blank) & np.isnan(value["loss_years"])).tolist():
            said = f'{name} needs loss_years, and {countries[at]} has none. Type a number of years, or "no limit".'
            findings.error(inputs.place(at, name), said)
    if principal != NO_PRINCIPAL and not inputs.least_cost:
        rate = value["tax_rate"][principal]
        saved = value["transfer_markup"] * (rate - inputs.meant("plant_tax_rate"))
        findings.each(np.flatnonzero(saved >= 1 - rate - SAME_RATE), lambda at: _waste_pays(inputs, at))


def _waste_pays(inputs: Inputs, plant: int) -> tuple[Place, str]:
    return inputs.place(plant, "transfer_markup", "tax_rate", "plant_tax_rate"), (
        f"at a transfer_markup of {inputs.values['transfer_markup'][plant]:.0%}, each cost of "
        f'"{inputs.names["plant"].shown[plant]}" would save more tax at the principal than it costs, so waste would '
        "pay. Lower the markup."
    )


def warn_of_idle_tax_rules(inputs: Inputs, findings: Findings) -> None:
    if inputs.gives("carve_out") and not inputs.gives("minimum_tax"):
        place = inputs.place(int(inputs.values["carve_out"].argmax()), "carve_out")
        findings.warn(place, "carve_out plays no part, since Settings has no minimum_tax.")
