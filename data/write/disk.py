"""Put files on disk so that nothing of the user's is lost: whole or not at all, and never over what they have made."""

import hashlib
import io
import itertools
import os
import re
import shutil
import stat
import uuid
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from plantplan.data.problems import InputError, Place
from plantplan.data.windows import reachable
from plantplan.data.xlsx.graft import Graft, blank_workbook
from plantplan.data.xlsx.package import undamaged
from plantplan.data.xlsx.sheet import MOST_ROWS, SheetTable

Writer = Callable[[BinaryIO], object]
UNTOUCHED = b"as plantplan wrote it"
"""Ends the zip file's comment, which no spreadsheet keeps when it saves."""
KIND = re.compile(rb"plantplan run ([0-9a-f]{12}) ")
"""In a workbook's zip comment and at the end of a page: a digest of what kind of run wrote it."""
TAIL_BYTES = 100


def _mark(kind: str) -> str:
    return f"plantplan run {hashlib.sha256(kind.encode(errors='replace')).hexdigest()[:12]} " * bool(kind)


def safe_name(text: str) -> str:
    """`text` as part of a file's name. If it had to change, a digest keeps it apart from others that look the same."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]|\.(?=\.|$)|^\.', "_", text).encode()[:80].decode(errors="ignore").strip()
    return safe if safe == text else f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def _locked(path: Path) -> str:
    """Why a file must not be replaced, if so."""
    if not path.exists():
        return ""
    if any(path.with_name(lock).exists() for lock in (f"~${path.name}", f".~lock.{path.name}#")):
        return "is open in a spreadsheet"
    if path.is_dir():
        return "is a folder"
    return "" if os.access(path, os.W_OK) and path.stat().st_mode & stat.S_IWUSR else "is read-only"


def _tail(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - TAIL_BYTES, 0))
        return file.read()


def _reason_to_keep(path: Path, kind: str) -> tuple[str, str] | None:
    """Why a file that is in the way must be kept, and the label to keep it under."""
    if not path.is_file():
        return None
    tail = _tail(path)
    if path.suffix.lower() in (".xlsx", ".xlsm", ".pptx") and not tail.endswith(UNTOUCHED):
        return "was not as plantplan left it", "your copy"
    if kind and (found := KIND.search(tail)) and found[0].decode() != _mark(kind):
        return "held the results of another kind of run", "earlier"
    return None


def is_as_written(path: Path, kind: str) -> bool:
    """Whether a workbook is there as a run of this kind wrote it."""
    return path.is_file() and _reason_to_keep(path, kind) is None


def _beside(path: Path, label: str = "") -> Path:
    marks = itertools.chain([label] if label else [], (f"{label} {number}".strip() for number in itertools.count(2)))
    return next(other for mark in marks if not (other := path.with_stem(f"{path.stem} ({mark})")).exists())


@dataclass(eq=False)
class Disk:
    """Writes the files of one command. `inputs` are never written over; `notes` say what had to be done differently."""

    inputs: Iterable[Path] = ()
    written: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def save(self, path: Path, write: Writer, replacing: bytes | None = None, kind: str = "") -> Path:
        """Write to a temporary file and rename it. With `replacing`, the target is an input that must hold that.

        `kind` says what the run was. Only results of the same kind are replaced; others are moved aside.
        """
        real = reachable(path.resolve() if path.is_symlink() else path)
        temporary = real.with_name(f".plantplan-{uuid.uuid4().hex[:12]}.tmp")
        try:
            real.parent.mkdir(parents=True, exist_ok=True)
            try:
                with temporary.open("xb") as file:
                    write(file)
                    file.flush()
                    os.fsync(file.fileno())
                placed = self._place(temporary, real, replacing, kind)
            finally:
                temporary.unlink(missing_ok=True)
        except OSError as error:
            cure = "Free some space, or choose another folder with --out. No existing file was harmed."
            raise InputError.at(Place(str(path)), f"it cannot be written ({error.strerror}). {cure}") from None
        self.written.append(path if placed == real else placed)
        return self.written[-1]

    def _place(self, temporary: Path, path: Path, replacing: bytes | None, kind: str) -> Path:
        why = _locked(path)
        if replacing is not None and not why and not (path.exists() and path.read_bytes() == replacing):
            why = "changed during the solve"
        if replacing is None and path.exists() and any(one.exists() and path.samefile(one) for one in self.inputs):
            why = "is the input, which only --in-place writes over"
        if not why:
            try:
                if path.exists():
                    shutil.copymode(path, temporary)
                if replacing is None and (keep := _reason_to_keep(path, kind)):
                    kept = path.rename(_beside(path, keep[1]))
                    self.notes.append(f'"{path}" {keep[0]}, so it is kept as "{kept.name}".')
                temporary.replace(path)
                return path
            except PermissionError:  # how Windows says that a program has the file open
                why = "is open in another program"
        other = temporary.replace(_beside(path))
        self.notes.append(f'"{path}" {why}, so the results are in "{other}".')
        return other

    def save_text(self, path: Path, text: str) -> Path:
        return self.save(path, lambda file: file.write(text.encode(errors="replace")))

    def save_page(self, path: Path, page: str, kind: str) -> Path:
        return self.save(
            path, lambda file: file.write(f"{page}\n<!-- {_mark(kind)}-->\n".encode(errors="replace")), kind=kind
        )

    def save_slides(self, path: Path, content: bytes) -> Path:
        marked = io.BytesIO(content)
        with zipfile.ZipFile(marked, "a") as package:
            package.comment = UNTOUCHED
        return self.save(path, lambda file: file.write(marked.getvalue()))

    def note_stale(self, folder: Path, stem: str) -> None:
        """Name the results of an earlier run that this one has left standing."""
        ours = [*self.written, *self.inputs]
        for path in (folder / f"{stem}{suffix}" for suffix in (".xlsx", ".xlsm", ".html", ".pptx")):
            if path.is_file() and not any(one.exists() and path.samefile(one) for one in ours):
                self.notes.append(f'"{path}" is from an earlier run, and does not show this one.')

    def overflow(self, table: SheetTable, workbook: Path) -> tuple[SheetTable, str]:
        """A table as it can go in a sheet. One that is too long goes to a CSV file, and this says where."""
        if len(table.frame) <= MOST_ROWS:
            return table, ""
        frame = table.frame.copy()
        for name in frame.select_dtypes(exclude=["number", "bool"]):
            # A spreadsheet would run text that starts like a formula.
            risky = {text: f"'{text}" for text in frame[name].unique() if str(text).startswith(("=", "+", "-", "@"))}
            frame[name] = frame[name].astype(object).replace(risky)
        path = workbook.with_name(f"{workbook.stem}-{table.name}.csv")
        path = self.save(path, lambda file: frame.to_csv(file, index=False, encoding="utf-8-sig", float_format="%.12g"))
        note = f'{table.name} has {len(frame):,} rows, too many for a sheet. All are in the file "{path.name}".'
        return SheetTable(table.name, pd.DataFrame({table.name: [note]})), note

    def save_workbook(
        self, path: Path, tables: list[SheetTable], base: bytes | None = None, in_place: bool = False, kind: str = ""
    ) -> Path:
        """Write `base`, or a new workbook, with these sheets added."""

        def write(file: BinaryIO) -> None:
            with undamaged(path.name):
                Graft(base or blank_workbook(), path.name).write(fitted, file, _mark(kind).encode() + UNTOUCHED)

        fitted = [self.overflow(table, path)[0] for table in tables]
        return self.save(path, write, base if in_place else None, kind)
