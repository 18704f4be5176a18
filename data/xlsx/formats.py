"""What a cell's number format says about its number: that it is a date, a rate, or money in some currency."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from plantplan.data.grid import Marked, Unreadable
from plantplan.data.places import usual_rates
from plantplan.data.units import PER_UNIT, Unit, read_unit, unit_in_prose
from plantplan.data.xlsx.package import Package, elements

ASIAN_DATES = {*range(27, 37), *range(50, 59)}
DATE = Unreadable(
    "the cell holds a date; Excel may have made one of what was typed. Format it as General and retype it."
)

Reader = Callable[[float], Any] | None


def _is_unit(word: str) -> bool:
    """Three capitals, such as TON or PCS, are a currency only if there is one of that code."""
    unit = read_unit(word, frozenset())
    return unit is not None and (len(unit.currency) != 3 or unit.currency in usual_rates())


def _reader_for(code: str) -> Reader:
    """What a number format says about its number; None if nothing."""
    if is_date_format(code):
        return lambda value: DATE._replace(day=value)
    if re.fullmatch("00+", code):
        return lambda value: Marked(value, Unit(), f"{value:0{len(code)}.0f}" if value.is_integer() else "")
    shown = re.sub(r"[_*].", "", code.split(";")[0])
    literal = r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]'
    bare = re.sub(literal, "", shown)
    if "%" in bare:
        return lambda value: Marked(float(f"{value * 100:.15g}"), Unit(percent=True))
    words = "".join(quoted + escaped for quoted, escaped, _ in re.findall(literal, shown))
    words += " " + re.sub("[^$€£¥]", "", bare)
    unit = read_unit(" ".join(filter(_is_unit, re.split(r"[\s/]+", words))), frozenset()) or Unit()
    if symbol := re.search(r"\[\$([^-\]]+)", shown):  # always a currency, even the kyat's K
        named = read_unit(symbol[1], frozenset())
        unit = Unit(unit.percent, unit.scale, (named and named.scale == 1 and named.currency) or symbol[1].strip())
    # Commas after the last digit show a full number in thousands, so there a "k" is no unit of the stored value.
    if re.search(r"[0#?]\.?,(?![0#?])", bare):
        unit = Unit(unit.percent, 1.0, unit.currency)
    unit = replace(unit, period=unit_in_prose(words, frozenset()).period, per_unit=bool(PER_UNIT.search(words + bare)))
    return None if unit == Unit() and not (unit.period or unit.per_unit) else lambda value: Marked(value, unit)


def style_readers(package: Package) -> dict[str, Reader]:
    """By the number of each cell style."""
    part = package.related(package.main, "styles")
    if not part:
        return {}
    styles = package.parse(part)
    codes = BUILTIN_FORMATS | dict.fromkeys(ASIAN_DATES, "yyyy-mm-dd")
    for formats in elements(styles, "numFmts"):
        codes |= {
            int(one.getAttribute("numFmtId")): one.getAttribute("formatCode") for one in elements(formats, "numFmt")
        }
    used = [one.getAttribute("numFmtId") for group in elements(styles, "cellXfs") for one in elements(group, "xf")]
    reader_for = cache(_reader_for)
    return {str(style): reader_for(codes.get(int(number or 0), "General")) for style, number in enumerate(used)}
