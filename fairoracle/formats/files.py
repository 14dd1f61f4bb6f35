"""The one place where bytes on disk become text, and text becomes a file."""

import codecs
import os
import re
import unicodedata
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fairoracle.errors import FairOracleWarning, InputError
from fairoracle.formats.code_pages import guess_code_page

MAX_FILE_BYTES = 256 * 2**20
MAX_CELLS = 50_000_000
MAX_AGENTS = 100_000
MAX_GOODS = 1_000_000

# UTF-32 first: its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"


def note(message: str) -> None:
    warnings.warn(message, FairOracleWarning, stacklevel=2)


def require_size(agents: int, goods: int) -> None:
    """Refuse a table before its memory is allocated."""
    if agents > MAX_AGENTS or goods > MAX_GOODS or agents * goods > MAX_CELLS:
        raise InputError(
            f"{agents:,} agents by {goods:,} goods is too large; a file may hold {MAX_AGENTS:,} "
            f"agents, {MAX_GOODS:,} goods and {MAX_CELLS:,} values"
        )


def tidy(text: str) -> str:
    """Text without stray spaces, and in one Unicode form, so that names that look equal are."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).strip().strip(_INVISIBLE).strip()


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # A pipe has none.
            too_large = size > MAX_FILE_BYTES
            data = (
                b""
                if too_large
                else file.read(-1 if file.seekable() and size else MAX_FILE_BYTES + 1)
            )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from error
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with no byte-order mark and with plain line feeds."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("this is a workbook or an archive, not text; check the file's extension")
    chosen = encoding or _detect(data)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"there is no text encoding called {chosen!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not valid {chosen}; name the encoding with the `encoding` option"
        ) from error
    if "\0" in text:
        raise InputError("this is not a text file: it holds NUL characters")
    text = re.sub("\r+\n|\r", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("utf-8", "replace")
        faults = text.count("\ufffd")
        # UTF-8 with a stray byte is damaged, and any code page would garble its other names.
        if len(text) - len(text.encode("ascii", "ignore")) - faults <= faults:
            encoding, words = guess_code_page(data)
            sample = " or ".join(map(repr, words))
            note(
                f"the file is not UTF-8, and was read as {encoding}; if {sample} looks wrong, "
                "name the encoding with the `encoding` option"
            )
            return encoding
    return "utf-8"


def write_atomically(path: Path, content: str | bytes) -> None:
    """Readers see the old file or the whole new one, never a part."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot be written: it is not a regular file")
        scratch = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with scratch.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


@contextmanager
def about(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Put the file's name before every input error of the block."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        yield Path(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
