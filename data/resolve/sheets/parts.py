"""The Parts sheet: the sources of each part of each line. In format 3 there may be several, and own ones."""

from graphlib import CycleError, TopologicalSorter
from itertools import compress

import numpy as np

from plantplan.data.names import fold
from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import ALL, NAME, Key
from plantplan.data.resolve.keys.precedence import Axis, Resolver, covered
from plantplan.data.resolve.keys.wildcards import Wildcards
from plantplan.data.resolve.sheets.lanes import line_axes, refuse_depots
from plantplan.data.workbook import UNREAD
from plantplan.model.arrays import Floats, Ints, Mask, matching
from plantplan.model.tables.customs import BOUGHT
from plantplan.model.tables.network import DIRECT

OWN = -2
"""The origin of a row whose part the company makes."""


def has_choices(inputs: Inputs) -> bool:
    return inputs.schema.shared and inputs.schema.format > 2


def own_rows(inputs: Inputs) -> Mask:
    allowed = has_choices(inputs) and "own" not in inputs.names["country"].codes
    return np.array([allowed and fold(origin) == "own" for origin in inputs.tables["Parts"].text("origin")], dtype=bool)


def components_among_products(inputs: Inputs) -> Mask | None:
    if "Parts" not in inputs.tables or not (own := own_rows(inputs)).any():
        return None
    names = set(map(fold, compress(inputs.tables["Parts"].text("part"), own)))
    return np.array([product in names for product in inputs.names["product"].codes], dtype=bool)


def resolve_parts(inputs: Inputs, findings: Findings) -> None:
    table, names, own = inputs.tables["Parts"], inputs.names, own_rows(inputs)
    _name_parts(inputs, own, findings)
    origin = names.look_up(table, "origin", findings, ~own)
    origin = Key(np.where(own, NAME, origin.level), np.where(own, OWN, origin.code))
    sheet = Wildcards(inputs, "Parts", findings, apart=origin.code, free=own)
    refuse_depots(inputs, sheet, findings)
    _check_rows(inputs, sheet, origin, own)
    sheet.keep((sheet.keys[0].level == NAME) & (origin.level == NAME))
    (_all_sources if has_choices(inputs) else _one_source)(inputs, sheet, origin.code)
    inputs.part_leg = np.full(len(inputs.part), DIRECT)
    _refuse_circles(inputs, findings)


def _name_parts(inputs: Inputs, own: Mask, findings: Findings) -> None:
    table, production, texts = inputs.tables["Parts"], inputs.tables["Production"], inputs.tables["Parts"].text("part")
    made = set(map(fold, compress(production.text("product"), production.cells("unit_cost").notna())))
    components = set(map(fold, compress(texts, own)))
    for at, name in enumerate(texts):
        if name in ("", "*", UNREAD):
            continue
        inputs.names["part"].add(name)
        if own[at] and fold(name) not in made and not findings.spoilt("Production"):
            cure = (
                "Name it in Production, with a unit_cost at each plant that can; or give the country that it is "
                "bought from."
            )
            findings.error(table.place(at, "origin"), f'"{name}" is an own part, but no plant makes it. {cure}')
        elif fold(name) in inputs.names["product"].codes and fold(name) not in components:
            said = f'"{name}" is a product too, so Tariffs could not tell them apart. Rename the part.'
            findings.error(
                table.place(at, "part"),
                said + " If it can be made, add a row with the origin own." * has_choices(inputs),
            )


def _check_rows(inputs: Inputs, sheet: Wildcards, origin: Key, own: Mask) -> None:
    table, findings = sheet.table, sheet.findings
    keys = [*(part for key in sheet.keys for part in (key.level, key.code)), origin.code]
    costed, group, since = table.cells("part_cost").notna().to_numpy(), sheet.dated.groups(keys), sheet.dated.since
    first_cost = np.full(len(table), np.inf)
    np.minimum.at(first_cost, group[costed], since[costed])
    costless = ~costed & ~own & ~(first_cost[group] < since) & (not findings.spoilt("Parts"))
    for column, blank in (
        ("part", sheet.keys[0].level == ALL),
        ("origin", origin.level == ALL),
        ("part_cost", costless),
    ):
        for at in np.flatnonzero(blank).tolist():
            findings.error(table.place(at, column), f"this row has no {column}. Each row of Parts needs one.")
    homes = {"part_cost": "Production", "part_freight": "Transport", "part_emissions": "Production"}
    for column, home in ((column, home) for column, home in homes.items() if own.any() and column in table.sheet):
        for at in np.flatnonzero(own & (table.numbers(column) > 0) & np.isfinite(table.numbers(column))).tolist():
            findings.error(table.place(at, column), f"an own part has no {column}: that comes from {home}. Clear it.")


def _needs(inputs: Inputs, sheet: Wildcards) -> Resolver:
    """Lay out each part of each line, once. The result says which rows apply to each."""
    (part, product, plant), count = sheet.keys, len(inputs.names["part"])
    keys, lines, given = [product, plant, part], line_axes(inputs), ~np.isnan(sheet.numbers["part_cost"])
    inputs.part_line, inputs.part = covered(sheet.table, "part_cost", keys, given, lines, Axis(np.arange(count), count))
    axes = [*(axis.take(inputs.part_line) for axis in lines), Axis(inputs.part, count)]
    return Resolver(sheet.table, keys, axes, inputs.source_name, sheet.findings, "with another origin or currency")


def _one_source(inputs: Inputs, sheet: Wildcards, origin: Ints) -> None:
    """The most specific row gives both the origin and the cost."""
    cost, currency = (
        sheet.numbers["part_cost"],
        np.where(sheet.currency >= 0, sheet.currency, inputs.country_currency[origin]),
    )
    resolver, source = _needs(inputs, sheet), currency * len(inputs.names["country"]) + origin
    row, used = resolver.winners(sheet.table.sheet["part_cost"], cost, source.clip(min=0), 0 * inputs.part)
    inputs.part_origin, inputs.part_maker = origin[row], np.full(len(row), BOUGHT)
    inputs.values["part_cost"], inputs.row["part_cost"], inputs.currency["part_cost"] = cost[row], row, currency[row]
    sheet.check_money("part_cost", cost, row, inputs.country_currency[inputs.part_origin])
    sheet.note_use("part_cost", cost, used, row)


def _all_sources(inputs: Inputs, sheet: Wildcards, origin: Ints) -> None:
    """The rows with the most specific product and plant give the sources: one for each origin, and each own maker."""
    table, resolver, given = sheet.table, _needs(inputs, sheet), ~np.isnan(sheet.numbers["part_cost"])
    keys = np.array([part for key in sheet.keys for part in (key.level, key.code)])
    group, source = (
        np.unique(rows, axis=1, return_inverse=True)[1].ravel() for rows in (keys, np.vstack([keys, origin]))
    )
    resolver.texts = table.text("origin")
    row, _ = resolver.winners(
        table.sheet["origin"], _what_each_group_says(sheet, group, origin), 0 * group, 0 * inputs.part
    )
    leading = np.flatnonzero(given)[np.unique(source[given], return_index=True)[1]]
    need, at = matching(group[row], group[leading])
    row, inputs.part_line, inputs.part = leading[at], inputs.part_line[need], inputs.part[need]
    at, maker = _makers(inputs, origin[row] == OWN)
    row, inputs.part_line, inputs.part, inputs.part_maker = row[at], inputs.part_line[at], inputs.part[at], maker
    own = origin[row] == OWN
    inputs.part_origin = np.where(
        own, inputs.plant_country[inputs.line_plant[np.where(maker == BOUGHT, inputs.part_line, maker)]], origin[row]
    )
    sheet.keys = [Key(np.full(len(table), NAME), source)]
    sheet.settle([Axis(source[row], len(table))], inputs.source_name, inputs.country_currency[inputs.part_origin])
    inputs.values["part_cost"][own & (maker == BOUGHT)] = np.inf


def _what_each_group_says(sheet: Wildcards, group: Ints, origin: Ints) -> Floats:
    """By row that gives a cost: a number that is the same for groups of rows with the same sources and figures."""
    figures = np.nan_to_num(np.column_stack([origin, sheet.currency, *sheet.numbers.values()]), nan=-1).tolist()
    said: dict[int, set[tuple[float, ...]]] = {}
    for row, one in enumerate(group.tolist()):
        said.setdefault(one, set()).add(tuple(figures[row]))
    numbers: dict[frozenset[tuple[float, ...]], int] = {}
    number = {one: numbers.setdefault(frozenset(rows), len(numbers) + 1) for one, rows in said.items()}
    return np.where(np.isnan(sheet.numbers["part_cost"]), np.nan, [number[one] for one in group.tolist()])


def _makers(inputs: Inputs, own: Mask) -> tuple[Ints, Ints]:
    """Each source once for each line that makes it. One that is bought, or that nothing makes this year, once."""
    made, maker = matching(np.where(own, inputs.part_goods, -1), inputs.line_product)
    others = np.setdiff1d(np.arange(len(own)), made)
    at, maker = np.append(made, others), np.append(maker, np.full(len(others), BOUGHT))
    return np.sort(at), maker[np.argsort(at, kind="stable")]


def _refuse_circles(inputs: Inputs, findings: Findings) -> None:
    own = np.flatnonzero((inputs.part_maker != BOUGHT) & (inputs.values["part_cost"] != np.inf))
    pairs = zip(inputs.line_product[inputs.part_line[own]].tolist(), inputs.part_goods[own].tolist(), strict=True)
    source, needs = dict(zip(pairs, own.tolist(), strict=True)), TopologicalSorter[int]()
    for product, part in source:
        needs.add(product, part)
    try:
        needs.prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        first, *others = (inputs.names["product"].shown[product] for product in circle)
        findings.error(
            inputs.place(source[circle[0], circle[1]], "part_cost"),
            f"the components go in a circle: {first} needs {', which needs '.join(others)}. Clear one of those "
            "rows, or give it a country as its origin.",
        )
        findings.raise_errors()
