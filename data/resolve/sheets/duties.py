"""The Tariffs sheet: what each measure charges on lanes and on parts."""

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL
from plantplan.data.resolve.keys.precedence import Axis
from plantplan.data.resolve.keys.wildcards import Wildcards
from plantplan.data.workbook import UNREAD


def resolve_tariffs(inputs: Inputs, findings: Findings) -> None:
    """Precedence applies within each measure."""
    table, names, shipments = inputs.tables["Tariffs"], inputs.names, inputs.shipments
    names["measure"].add("")
    named = table.text("measure") if "measure" in table.sheet else [""] * len(table)
    measure = np.array([names["measure"].add("" if name in ("*", UNREAD) else name) for name in named], dtype=np.intp)

    countries, blocs = len(inputs.country_bloc), inputs.country_bloc
    goods = Axis(shipments.goods, len(names["product"]) + len(names["part"]))
    axes = [goods, Axis(shipments.origin, countries, blocs), Axis(shipments.market, countries, blocs)]
    between_blocs, home = shipments.abroad & ~shipments.inside_bloc, inputs.country_currency[shipments.market]
    sheet, stores = Wildcards(inputs, "Tariffs", findings, apart=measure), (inputs.values, inputs.row, inputs.currency)
    columns, settled = [column.name for column in table.sheet.numbers], []
    for number in range(len(names["measure"])):
        sheet.settle(
            axes,
            inputs.shipment_name,
            home,
            lambda pattern: between_blocs if ALL in pattern[1:] else shipments.abroad,
            measure == number,
        )
        settled.append([{name: store[name] for name in columns if name in store} for store in stores])
    for store, parts in zip(stores, zip(*settled, strict=True), strict=True):
        store |= {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    for at in np.flatnonzero(
        (sheet.keys[0].code >= len(names["product"])) & (sheet.numbers.get("duty_per_unit", 0) > 0)
    ).tolist():
        findings.error(
            table.place(at, "duty_per_unit"),
            "a part pays no duty per unit. Add the amount to its part_cost, or give it as a rate.",
        )
