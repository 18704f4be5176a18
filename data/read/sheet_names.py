"""Tell the schema's sheets, or files, from the analyst's own."""

import re

from plantplan.data.columns import Schema
from plantplan.data.names import clean, fold, nearest, squash
from plantplan.data.problems import Findings, Place
from plantplan.data.schema import SHARED, how_to_switch_on

ALIKE = 0.74
"""How like one of the schema's names a sheet's must be, to be taken for a slip: "Tarifs" is, and "Plans" just is."""


def sheets_named_by(stems: list[str]) -> list[str]:
    """Files' names without what an export puts around each sheet's, as in "My network - Plants" or "Plants-Table 1"."""
    if "plants" in map(squash, stems):
        return stems
    around = {
        (stem[: found.start()], stem[found.end() :])
        for stem in stems
        for found in re.finditer("plants", stem, re.IGNORECASE)
    }
    folded = set(map(fold, stems))
    whole_sets = [(before, after) for before, after in around if fold(f"{before}Demand{after}") in folded]
    if len(whole_sets) != 1:
        return stems
    before, after = whole_sets[0]
    return [
        stem.removeprefix(before).removesuffix(after) if stem.startswith(before) and stem.endswith(after) else stem
        for stem in stems
    ]


def match_sheets(names: list[str], schema: Schema, findings: Findings) -> dict[str, int]:
    """The position of each of the schema's sheets among `names`."""
    ours = {squash(name): name for name in schema.sheets}
    found: dict[str, int] = {}
    meant: set[str] = set()
    for position, name in enumerate(names):
        sheet = ours.get(squash(name))
        if sheet in found:
            findings.error(Place(name), f'both this and "{names[found[sheet]]}" are the {sheet} sheet. Rename one.')
        elif sheet:
            found[sheet] = position
    for name in (name for name in names if squash(name) not in ours):
        close = nearest(squash(name), ours, ALIKE)
        within = next((sheet for sheet in schema.sheets if squash(sheet) in squash(name) and sheet not in found), None)
        if newer := next((sheet for sheet in SHARED.sheets.values() if squash(sheet.name) == squash(name)), None):
            said = (
                f"this sheet is not read in format {schema.format}. To have it read, {how_to_switch_on(newer, schema)}."
            )
            findings.warn(Place(name), f"{said} If it is your own, give it another name.")
        elif close and ours[close] not in found:
            cure = "If it is your own, give it a name less like that."
            findings.error(
                Place(name), f'plantplan reads no sheet "{clean(name)}". Did you mean "{ours[close]}"? {cure}'
            )
            meant.add(ours[close])
        elif close or within:
            findings.warn(
                Place(name), f'this sheet is not read: only one named "{ours[close] if close else within}" is.'
            )
    for sheet in schema.sheets:
        if schema.requires(sheet, found) and sheet not in found and sheet not in meant:
            like = [f'"{clean(name)}"' for name in names if squash(sheet) in squash(name)]
            cure = (
                f'If it is {" or ".join(like[:3])}, name that "{sheet}".'
                if like
                else "Add it; `plantplan new` writes an example."
            )
            findings.error(Place(sheet), f"this sheet is missing. {cure}")
    return found
