"""Opens a workbook by its contents, and chooses the sheet."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.tables.grid import Grid
from fairoracle.formats.workbooks.ods import ods_sheets
from fairoracle.formats.workbooks.sheet import Money
from fairoracle.formats.workbooks.xls import xls_sheets
from fairoracle.formats.workbooks.xlsx import xlsx_sheets

WORKBOOKS = ("xlsx", "xls", "ods")
MAX_UNPACKED_BYTES = 1024 * 2**20


class Workbook:
    def __init__(self, data: bytes, format: str) -> None:
        self._format = format
        with self._reading():
            if not zipfile.is_zipfile(io.BytesIO(data)):
                self.sheets = xls_sheets(data)
                return
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB"
                )
            is_ods = "content.xml" in archive.namelist()
            self.sheets = ods_sheets(archive) if is_ods else xlsx_sheets(archive, data)

    def grid(self, name: str) -> Grid:
        if name not in self.sheets:
            raise InputError(f"there is no sheet {name!r}, only {_quoted(self.sheets)}")
        with self._reading():
            return Grid(self.sheets[name].rows(), None)

    def candidates(self, taken: Collection[object] = ()) -> list[str]:
        """The sheets that hold something, with the likeliest first."""
        with self._reading():
            visible = {n: s for n, s in self.sheets.items() if s.is_visible and n not in taken}
            filled = [name for name, sheet in visible.items() if sheet.holds(object)]
            if not filled:
                raise InputError("the workbook is empty" + " but for those sheets" * bool(taken))
            # A cover sheet or a page of notes holds no numbers.
            first = next((n for n in filled if visible[n].holds(int | float | Money)), filled[0])
        return [first, *(name for name in filled if name != first)]

    @contextmanager
    def likeliest(self, taken: Collection[object], remedy: str) -> Iterator[Grid]:
        """An error of the block then says that there are other sheets."""
        first, *others = self.candidates(taken)
        try:
            yield self.grid(first)
        except InputError as error:
            if not others:
                raise
            raise InputError(
                f"the sheet {first!r} was read, and there is also {_quoted(others)}; {remedy}. "
                f"In {first!r}, {error}"
            ) from error.__cause__
        if others:
            note(f"of {len(others) + 1} sheets, {first!r} was read; {remedy}")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # openpyxl warns of styles and extensions, which do not touch the values.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except (InputError, MemoryError, Warning):
            raise
        except Exception as error:
            # A damaged workbook can fail in zipfile, or anywhere in a parser.
            raise InputError(
                f"this is not a readable {self._format} workbook ({type(error).__name__}); if it "
                "is a protected one or has the wrong extension, save it again as xlsx or CSV"
            ) from error


def _quoted(names: Collection[str]) -> str:
    return ", ".join(map(repr, names))
