"""An Excel table that the analyst put on a result sheet, kept valid when that sheet is written anew.

ECMA-376 (18.5) wants a column for each of its range's, named as its header cell is, and a totals row only if it has
one.
"""

import itertools
from xml.dom.minidom import Element

from openpyxl.utils import get_column_letter, range_boundaries

from plantplan.data.xlsx.package import elements
from plantplan.data.xlsx.sheet import SheetTable

STALE = ("sortState", "filterColumn", "calculatedColumnFormula", "totalsRowFormula")
"""They tell of rows that are gone, or of formulas that the new cells do not have."""


def refit(root: Element, table: SheetTable) -> None:
    """It comes to stand on the sheet's headers and rows, in the columns that it had, as far as they are still there.

    One that stood beside them or lower down has lost its cells, and is left as a table with no header row.
    """
    headers, (first, top, last, _) = list(map(str, table.frame)), range_boundaries(root.getAttribute("ref"))
    for element in [element for name in STALE for element in elements(root, name)]:
        _remove(element)
    for name in ("totalsRowCount", "totalsRowShown"):
        root.setAttribute(name, "0")
    columns = elements(root, "tableColumn")
    for column, name in itertools.product(columns, ("totalsRowLabel", "totalsRowFunction")):
        if column.hasAttribute(name):
            column.removeAttribute(name)
    if first > len(headers) or top > 1:
        root.setAttribute("headerRowCount", "0")
        for element in elements(root, "autoFilter"):
            _remove(element)
        return
    last = min(last, len(headers))
    for column, header in itertools.zip_longest(columns, headers[first - 1 : last]):
        if header is None:
            _remove(column)
        elif column is not None:
            column.setAttribute("name", header)
    elements(root, "tableColumns")[0].setAttribute("count", str(last - first + 1))
    for element in (root, *elements(root, "autoFilter")):
        element.setAttribute(
            "ref", f"{get_column_letter(first)}1:{get_column_letter(last)}{max(len(table.frame), 1) + 1}"
        )


def _remove(element: Element) -> None:
    assert element.parentNode is not None
    element.parentNode.removeChild(element)
