"""The Parts and Tariffs sheets: what each line buys in, and what each measure charges on lanes and on parts."""

import numpy as np

from plantplan.data.names import fold
from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL, NAME
from plantplan.data.resolve.keys.precedence import Axis, Resolver, covered
from plantplan.data.resolve.keys.wildcards import Wildcards
from plantplan.data.resolve.sheets.lanes import line_axes, refuse_depots
from plantplan.data.workbook import UNREAD


def resolve_parts(inputs: Inputs, findings: Findings) -> None:
    """For each part of each line, the most specific row gives both the origin and the cost."""
    table, names = inputs.tables["Parts"], inputs.names
    for at, name in enumerate(table.text("part")):
        if fold(name) in names["product"].codes:
            findings.error(
                table.place(at, "part"),
                f'"{name}" is a product too, so Tariffs could not tell them apart. Rename the part.',
            )
        if name not in ("", "*", UNREAD):
            names["part"].add(name)
    origin = names.look_up(table, "origin", findings)
    sheet = Wildcards(inputs, "Parts", findings, apart=origin.code)
    part, product, plant = sheet.keys
    refuse_depots(inputs, sheet, findings)
    for column, blank in (
        ("part", part.level == ALL),
        ("origin", origin.level == ALL),
        ("part_cost", table.cells("part_cost").isna().to_numpy()),
    ):
        for at in np.flatnonzero(blank & (not findings.spoilt("Parts") or column != "part_cost")).tolist():
            findings.error(table.place(at, column), f"this row has no {column}. Each row of Parts needs one.")
    sheet.keep((part.level == NAME) & (origin.level == NAME))

    cost, keys = sheet.numbers["part_cost"], [product, plant, part]
    lines = line_axes(inputs)
    parts = Axis(np.arange(len(names["part"])), len(names["part"]))
    inputs.part_line, inputs.part = covered(table, "part_cost", keys, ~np.isnan(cost), lines, parts)
    axes = [*(axis.take(inputs.part_line) for axis in lines), Axis(inputs.part, parts.count)]
    currency = np.where(sheet.currency >= 0, sheet.currency, inputs.country_currency[origin.code])
    resolver = Resolver(
        table,
        keys,
        axes,
        lambda at: inputs.shipment_name(len(inputs.lane_line) + at),
        findings,
        "with another origin or currency",
    )
    source = currency * len(names["country"]) + origin.code
    row, used = resolver.winners(table.sheet["part_cost"], cost, source.clip(min=0), 0 * inputs.part)

    inputs.part_origin = origin.code[row]
    inputs.values["part_cost"], inputs.row["part_cost"], inputs.currency["part_cost"] = cost[row], row, currency[row]
    sheet.check_money("part_cost", cost, row, inputs.country_currency[inputs.part_origin])
    sheet.note_use("part_cost", cost, used, row)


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
