"""An .xlsx file as what it is: a zip of XML parts. Opened within limits, and parsed without entities."""

import io
import itertools
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import unquote
from xml.dom.minidom import Document, Element
from xml.parsers.expat import ExpatError

from defusedxml import minidom

from plantplan.data.problems import InputError, Place

MOST_UNPACKED_BYTES = 2 * 1024**3
CHUNK = 1 << 20
MOST_INDEX_BYTES = 64 << 20
"""For the parts that are parsed whole: the list of sheets, relations and styles."""
LONGEST_TITLE, MOST_NUMBER = 31, 100
"""Excel takes no longer name for a sheet. Ours are looked for among so many numbered ones, and one for each sheet."""
MARK = "plantplan result sheet: "
"""In the page footer of each sheet that plantplan wrote, where Excel, LibreOffice and openpyxl all keep it."""
FROM_NUMBERS = "this is an Apple Numbers file. In Numbers, choose File, Export To, Excel, and use the .xlsx file."
SAVE_AS = "Open it in Excel or LibreOffice and save it as an Excel Workbook (.xlsx)"


class SheetEntry(NamedTuple):
    name: str
    part: str


def elements(parent: Document | Element, name: str) -> list[Element]:
    return list(parent.getElementsByTagNameNS("*", name))


def relations_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


@contextmanager
def undamaged(file: str) -> Iterator[None]:
    """Turn whatever a damaged file raises into advice."""
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ExpatError, EOFError, LookupError, ValueError, RuntimeError) as error:
        advice = f"{SAVE_AS} if it still opens, or go back to an earlier copy."
        raise InputError.at(Place(file), f"the file is damaged or unsafe ({str(error)[:100]}). {advice}") from None


def titles_for(name: str) -> Iterator[str]:
    """Those that a sheet of ours may take, in turn."""
    for mark in itertools.chain(["", " (plantplan)"], (f" (plantplan {number})" for number in itertools.count(2))):
        yield name[: LONGEST_TITLE - len(mark)].rstrip() + mark


class Package:
    """Use within `undamaged`."""

    def __init__(self, content: bytes, file: str) -> None:
        place = Place(file)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            if "EncryptedPackage".encode("utf-16-le") in content:
                raise InputError.at(place, "the file is encrypted. Save a copy without the password, and use that.")
            raise InputError.at(place, f"this is an old .xls file, or has a password. {SAVE_AS}, with no password.")
        if not content.startswith(b"PK"):
            what = "is not an Excel workbook" if content else "is empty"
            raise InputError.at(place, f"the file {what}. {SAVE_AS}; or for CSV files, give their folder.")
        self.zip = zipfile.ZipFile(io.BytesIO(content))
        parts = self.zip.infolist()
        for part in parts:  # some Windows tools write backslashes, and Excel takes them
            part.filename = part.filename.replace("\\", "/")
        self.zip.NameToInfo = {part.filename: part for part in parts}
        size = sum(part.file_size for part in parts)
        if size > MOST_UNPACKED_BYTES or size > max(100 << 20, 200 * len(content)):
            limit = f"The limit is {MOST_UNPACKED_BYTES >> 20:,} MB, and 200 times the size of the file"
            raise InputError.at(
                place, f"it would unpack to {size >> 20:,} MB. {limit}. Remove sheets, or use CSV files."
            )
        self.names = {part.filename.lower(): part.filename for part in parts}
        if "content.xml" in self.names or "xl/workbook.bin" in self.names:
            raise InputError.at(place, f"this is an .ods or .xlsb file. {SAVE_AS}.")
        if "index.zip" in self.names or any(name.endswith(".iwa") for name in self.names):
            raise InputError.at(place, FROM_NUMBERS)
        self.main = self.related("", "officeDocument") or "xl/workbook.xml"
        self.workbook = self.parse(self.main)
        targets = {key: part for key, _, part in self.relations(self.main)}
        self.sheets = [
            SheetEntry(sheet.getAttribute("name"), targets.get(relation_id(sheet), ""))
            for sheet in elements(self.workbook, "sheet")
        ]

    def parse(self, part: str) -> Document:
        if self.zip.getinfo(part).file_size > MOST_INDEX_BYTES:
            raise ValueError(f"{part} is larger than {MOST_INDEX_BYTES >> 20} MB")
        return minidom.parseString(self.zip.read(part), forbid_dtd=True)

    def relations(self, part: str) -> list[tuple[str, str, str]]:
        """The id, kind and part of each thing that `part` points to."""
        if relations_of(part).lower() not in self.names:
            return []
        found = []
        for link in elements(self.parse(self.names[relations_of(part).lower()]), "Relationship"):
            path = posixpath.normpath(
                posixpath.join("/", posixpath.dirname(part), unquote(link.getAttribute("Target")).replace("\\", "/"))
            )
            kind = link.getAttribute("Type").rpartition("/")[2]
            found.append((link.getAttribute("Id"), kind, self.names.get(path.lstrip("/").lower(), "")))
        return found

    def related(self, part: str, kind: str) -> str:
        return next((target for _, found, target in self.relations(part) if found == kind), "")

    def chunks(self, part: str) -> Iterator[bytes]:
        with self.zip.open(part) as stream:
            while chunk := stream.read(CHUNK):
                yield chunk

    def tail(self, part: str) -> str:
        """The end of a sheet, which holds all but its cells."""
        last = b""
        for chunk in self.chunks(part):
            last = last[-CHUNK:] + chunk
        return last.decode(errors="replace").rpartition("sheetData")[2]

    def own_sheet(self, name: str) -> SheetEntry | None:
        """The sheet that plantplan wrote as `name`. One that was renamed or copied has become the analyst's."""
        for sheet in self.sheets:
            named = sheet.part and sheet.name in itertools.islice(titles_for(name), len(self.sheets) + MOST_NUMBER)
            if named and self.is_own(sheet):
                return sheet
        return None

    def is_own(self, sheet: SheetEntry) -> bool:
        return bool(re.search(re.escape(MARK + sheet.name) + "[<&]", self.tail(sheet.part)))


def relation_id(sheet: Element) -> str:
    return next((value for key, value in sheet.attributes.items() if key.endswith(":id")), "")
