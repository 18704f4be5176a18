"""Add sheets to a workbook's package, and copy its other parts byte for byte.

Only the parts that must know of a new sheet change: the list of sheets, its relations, the content types and the
styles; and the sheet that was selected stops being so.
"""

import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO, BinaryIO
from xml.dom.minidom import Document, Element

from defusedxml import minidom
from openpyxl.utils import get_column_letter

from plantplan.data.xlsx.package import Package, SheetEntry, elements, relations_of, titles_for
from plantplan.data.xlsx.sheet import SheetTable, sheet_xml
from plantplan.data.xlsx.styles import Styles, child, section
from plantplan.data.xlsx.tables import refit

PRINT_TITLES = "_xlnm.Print_Titles"
SELECTED = re.compile(rb"(<(?:\w+:)?sheetView\b[^>]*?\btabSelected=[\"'])(?:1|true)")
TYPES = "[Content_Types].xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
STRICT_RELATIONS = "http://purl.oclc.org/ooxml/officeDocument/relationships"
CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"
AFTER_CALCULATION = (
    "oleSize",
    "customWorkbookViews",
    "pivotCaches",
    "smartTagPr",
    "smartTagTypes",
    "webPublishing",
    "fileRecoveryPr",
    "webPublishObjects",
    "extLst",
)


def blank_workbook() -> bytes:
    """A package with no sheets."""
    package = "http://schemas.openxmlformats.org/package/2006"
    parts = {
        TYPES: f'<Types xmlns="{package}/content-types"><Default Extension="xml" ContentType="application/xml"/>'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{CONTENT}.sheet.main+xml"/></Types>',
        "_rels/.rels": f'<Relationships xmlns="{package}/relationships">'
        f'<Relationship Id="rId1" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/></Relationships>',
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}"><bookViews><workbookView/></bookViews><sheets/></workbook>',
        "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{package}/relationships"/>',
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


def _root(document: Document) -> Element:
    assert document.documentElement is not None
    return document.documentElement


class Graft:
    """One rewriting of a package."""

    def __init__(self, content: bytes, file: str) -> None:
        package = self.package = Package(content, file)
        self.edited = {package.main: package.workbook}
        for part in (package.names[TYPES.lower()], package.names[relations_of(package.main).lower()]):
            self.edited[part] = package.parse(part)
        self.book, self.types, self.links = map(_root, self.edited.values())
        self.namespace = self.book.namespaceURI or MAIN
        self.relations = RELATIONS if self.namespace == MAIN else STRICT_RELATIONS
        self.dropped: set[str] = set()
        self.has_a_front_page = False
        self.taken = set(package.names)
        part = package.related(package.main, "styles")
        styles = package.parse(part) if part else minidom.parseString(f'<styleSheet xmlns="{self.namespace}"/>')
        self.edited[part or self._new_part("styles", "styles")[0]] = styles
        self.styles = Styles(styles)

    def _new_part(self, stem: str, kind: str) -> tuple[str, str]:
        """Register a part; returns its name and the id of the workbook's relation to it."""
        folder = posixpath.dirname(self.package.main)
        targets = (f"{stem}{number or ''}.xml" for number in itertools.count())
        target = next(target for target in targets if posixpath.join(folder, target).lower() not in self.taken)
        part = posixpath.join(folder, target)
        ids = {link.getAttribute("Id") for link in elements(self.links, "Relationship")}
        key = next(key for number in itertools.count(1) if (key := f"rId{number}") not in ids)
        self.taken.add(part.lower())
        self.links.appendChild(
            child(self.links, "Relationship", Id=key, Type=f"{self.relations}/{kind}", Target=target)
        )
        self.types.appendChild(child(self.types, "Override", PartName=f"/{part}", ContentType=f"{CONTENT}.{kind}+xml"))
        return part, key

    def _new_sheet(self, name: str) -> SheetEntry:
        sheets = elements(self.book, "sheet")
        used = {sheet.getAttribute("name").casefold() for sheet in sheets}
        title = next(title for title in titles_for(name) if title.casefold() not in used)
        part, key = self._new_part("worksheets/plantplan", "worksheet")
        number = max((int(sheet.getAttribute("sheetId")) for sheet in sheets), default=0) + 1
        entry = child(self.book, "sheet", name=title, sheetId=number, **{"xmlns:r": self.relations, "r:id": key})
        section(self.book, "sheets", ()).appendChild(entry)
        return SheetEntry(title, part)

    def _repeat_when_printed(self, title: str, keys: int) -> None:
        """The header and the key columns, on every page. A choice that is there already is left."""
        position = str([sheet.getAttribute("name") for sheet in elements(self.book, "sheet")].index(title))
        names = section(self.book, "definedNames", ("calcPr", *AFTER_CALCULATION))
        known = {
            (name.getAttribute("name"), name.getAttribute("localSheetId")) for name in elements(names, "definedName")
        }
        if (PRINT_TITLES, position) not in known:
            entry = names.appendChild(child(names, "definedName", name=PRINT_TITLES, localSheetId=position))
            entry.appendChild(
                self.package.workbook.createTextNode(f"'{title}'!$A:${get_column_letter(keys)},'{title}'!$1:$1")
            )

    def _open_on(self, title: str) -> None:
        position = [sheet.getAttribute("name") for sheet in elements(self.book, "sheet")].index(title)
        views = section(self.book, "bookViews", ("sheets",))
        for view in elements(views, "workbookView") or [views.appendChild(child(views, "workbookView"))]:
            view.setAttribute("activeTab", str(position))
            view.setAttribute("firstSheet", str(position))
        self.has_a_front_page = True

    def _copied(self, part: str) -> Iterator[bytes]:
        """Excel would take two selected sheets for a group, and write whatever is typed into both."""
        is_a_sheet = self.has_a_front_page and any(sheet.part == part for sheet in self.package.sheets)
        for at, chunk in enumerate(self.package.chunks(part)):
            yield SELECTED.sub(rb"\g<1>0", chunk, count=1) if is_a_sheet and at == 0 else chunk

    def _additions(self, part: str, table: SheetTable) -> str:
        """The charts, notes and Excel tables that the analyst put on one of our sheets."""
        found = re.findall(r'<(?:\w+:)?(drawing|legacyDrawing|tablePart) [^>]*?:id="([^"]+)"', self.package.tail(part))
        links = [(tag, f'<{tag} xmlns:r="{self.relations}" r:id="{key}"/>') for tag, key in found]
        for own in (target for _, kind, target in self.package.relations(part) if kind == "table" and target):
            self.edited[own] = self.package.parse(own)
            refit(_root(self.edited[own]), table)
        tables = [link for tag, link in links if tag == "tablePart"]
        listed = f'<tableParts count="{len(tables)}">{"".join(tables)}</tableParts>' * bool(tables)
        return "".join(link for tag, link in links if tag != "tablePart") + listed

    def _drop_calculation_chain(self) -> None:
        """It would list formulas typed into a replaced sheet, which Excel calls damage. Excel builds it anew."""
        part = self.package.related(self.package.main, "calcChain")
        self.dropped.add(part)
        for link in elements(self.links, "Relationship"):
            if link.getAttribute("Type").endswith("/calcChain"):
                self.links.removeChild(link)
        for override in elements(self.types, "Override"):
            if part and override.getAttribute("PartName").lower() == f"/{part}".lower():
                self.types.removeChild(override)

    def write(self, tables: Iterable[SheetTable], target: BinaryIO, comment: bytes) -> None:
        package = self.package
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for table in tables:
                old = package.own_sheet(table.name) if table.marked else None
                if table.only_to_replace and not old:
                    continue
                sheet = old or self._new_sheet(table.name)
                if old and any(re.search(rb"<(\w+:)?f[ >/]", chunk) for chunk in package.chunks(old.part)):
                    self._drop_calculation_chain()
                self.dropped.add(sheet.part)
                self._repeat_when_printed(sheet.name, table.keys)
                if table.is_front_page:
                    self._open_on(sheet.name)
                kept = self._additions(old.part, table) if old else ""
                with archive.open(sheet.part, "w") as stream:
                    _zip_meanwhile(sheet_xml(table, sheet.name, self.namespace, self.styles, kept), stream)
            # The analyst's formulas may point at the new results, and their stored values are from the old.
            section(self.book, "calcPr", AFTER_CALCULATION).setAttribute("fullCalcOnLoad", "1")
            for part, document in self.edited.items():
                archive.writestr(part, document.toxml(encoding="UTF-8", standalone=True))
            for part in package.names.values():
                if part not in self.dropped and part not in self.edited:
                    with archive.open(part, "w") as stream:
                        for chunk in self._copied(part):
                            stream.write(chunk)
            archive.comment = comment


def _zip_meanwhile(pieces: Iterable[bytes], stream: IO[bytes]) -> None:
    """Compress each piece on another thread while the next is made."""
    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(stream.write, b"")
        for piece in pieces:
            writing.result()
            writing = thread.submit(stream.write, piece)
        writing.result()
