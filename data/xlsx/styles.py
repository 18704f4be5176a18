"""Add cell styles to a workbook's own, leaving every existing one at its number."""

from xml.dom.minidom import Document, Element

from plantplan.data.xlsx.package import elements
from plantplan.data.xlsx.sheet import HEADER_COLOUR, Style

ORDER = (
    "numFmts",
    "fonts",
    "fills",
    "borders",
    "cellStyleXfs",
    "cellXfs",
    "cellStyles",
    "dxfs",
    "tableStyles",
    "colors",
    "extLst",
)


def child(parent: Element, name: str, /, *children: Element, **attributes: object) -> Element:
    """A new element in `parent`'s namespace, not yet attached."""
    document = parent.ownerDocument
    assert document is not None
    made = document.createElementNS(parent.namespaceURI, f"{parent.prefix}:{name}" if parent.prefix else name)
    for key, value in attributes.items():
        made.setAttribute(key, str(value))
    for one in children:
        made.appendChild(one)
    return made


def section(root: Element, name: str, later: tuple[str, ...]) -> Element:
    """The child of `root` with this name; if there is none, a new one before the first of `later`."""
    present = [node for node in root.childNodes if isinstance(node, Element)]
    found = next((node for node in present if node.localName == name), None)
    if found is None:
        found = child(root, name)
        root.insertBefore(found, next((node for node in present if node.localName in later), None))
    return found


class Styles:
    """Calling it gives a style's number. A style that is already there is used again, so solves do not pile them up."""

    def __init__(self, document: Document) -> None:
        assert document.documentElement is not None
        self.document, self.root = document, document.documentElement
        self.numbers: dict[Style, int] = {}
        self.known: dict[str, list[str]] = {}
        # The first entries are the defaults of every cell, and the first two fills are reserved.
        for name, defaults in (
            ("fonts", [self._font(False)]),
            (
                "fills",
                [self._make("fill", self._make("patternFill", patternType=kind)) for kind in ("none", "gray125")],
            ),
            ("borders", [self._make("border")]),
            ("cellStyleXfs", [self._make("xf", numFmtId=0, fontId=0, fillId=0, borderId=0)]),
            ("cellXfs", [self._make("xf", numFmtId=0, fontId=0, fillId=0, borderId=0, xfId=0)]),
            ("cellStyles", [self._make("cellStyle", name="Normal", xfId=0, builtinId=0)]),
        ):
            for default in defaults[len(self._entries(name)) :]:
                self._index(name, default)

    def _make(self, tag: str, /, *children: Element, **attributes: object) -> Element:
        return child(self.root, tag, *children, **attributes)

    def _section(self, name: str) -> Element:
        return section(self.root, name, ORDER[ORDER.index(name) :])

    def _entries(self, name: str) -> list[str]:
        if name not in self.known:
            self.known[name] = [node.toxml() for node in self._section(name).childNodes if isinstance(node, Element)]
        return self.known[name]

    def _index(self, name: str, entry: Element) -> int:
        entries = self._entries(name)
        if entry.toxml() not in entries:
            entries.append(entry.toxml())
            self._section(name).appendChild(entry)
            self._section(name).setAttribute("count", str(len(entries)))
        return entries.index(entry.toxml())

    def _font(self, header: bool, strong: bool = False) -> Element:
        bold, white = [self._make("b")] * (header or strong), [self._make("color", rgb="FFFFFFFF")] * header
        return self._make("font", *bold, self._make("sz", val=11), *white, self._make("name", val="Calibri"))

    def _format(self, code: str) -> int:
        if code == "General":
            return 0
        for known in elements(self._section("numFmts"), "numFmt"):
            if known.getAttribute("formatCode") == code:
                return int(known.getAttribute("numFmtId"))
        number = max([163, *(int(known.getAttribute("numFmtId")) for known in elements(self.root, "numFmt"))]) + 1
        self._index("numFmts", self._make("numFmt", numFmtId=number, formatCode=code))
        return number

    def __call__(self, style: Style) -> int:
        if style not in self.numbers:
            solid = self._make("patternFill", self._make("fgColor", rgb=HEADER_COLOUR), patternType="solid")
            alignment = self._make(
                "alignment",
                horizontal=style.align or "general",
                vertical="top",
                wrapText=int(style.wrap),
                indent=int(style.align == "left"),
            )
            entry = self._make(
                "xf",
                alignment,
                numFmtId=self._format(style.number_format),
                fontId=self._index("fonts", self._font(style.header, style.bold)),
                fillId=self._index("fills", self._make("fill", solid)) if style.header else 0,
                borderId=0,
                xfId=0,
                **dict.fromkeys(("applyNumberFormat", "applyFont", "applyFill", "applyAlignment"), 1),
            )
            self.numbers[style] = self._index("cellXfs", entry)
        return self.numbers[style]
