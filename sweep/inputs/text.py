"""Bytes to text, whichever editor or spreadsheet saved them."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from pathlib import Path

from sweep.errors import InputError

MAX_FILE_BYTES = 256 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FENCE = re.compile(r"^```\w*$", re.M)
"""Matches a line that opens or closes a block of Markdown, copied along with an example."""
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old Office document, such as .xls",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"ARROW1": "an Arrow or Feather file",
    b"\x89HDF": "an HDF5 or netCDF file",
    b"CDF\x01": "a netCDF file",
    b"CDF\x02": "a netCDF file",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"RDX3\n": "an R data file",
    b"X\n\x00\x00\x00": "an R data file",
    b"Octave-1-": "in Octave's binary format",
    b"%%MatrixMarket": "in the Matrix Market format",
    b"BZh91AY": "packed with bzip2, where only gzip is read",
    b"\xfd7zXZ": "packed with xz, where only gzip is read",
}
"""The first bytes of files that people may mistake for text, with what a message calls them."""


def locate(name: str, base: Path) -> Path:
    """Find the file that a spec names, also if the name was typed on Windows or macOS."""
    spellings = (
        unicodedata.normalize(form, text)
        for text in (name, name.replace("\\", "/"))
        for form in ("NFC", "NFD")
    )
    for spelling in (name, *spellings):
        try:
            if (path := base / Path(spelling).expanduser()).exists():
                return path
        except (OSError, RuntimeError, ValueError):
            continue
    return base / name


def read_file(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's bytes, or say why they cannot be had."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause})") from None
    return _within(str(path), data, limit)


def decode(label: str, data: bytes, code_page: str = "cp1252") -> str:
    """Return the text with plain line ends and no byte-order mark, unpacking gzip first.

    Bytes that are not Unicode are read in `code_page`.
    """
    data = unpack(label, data)
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{label} is {kind}; save it as plain text")
    if encoding := unicode_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{label} begins as {encoding.upper()} but byte {error.start} is not; "
                "save it again as UTF-8"
            ) from None
    else:
        # Byte by byte, since a UTF-8 file may have had one line pasted in from elsewhere.
        strays = {0xDC00 + b: bytes([b]).decode(code_page, "replace") for b in range(128, 256)}
        text = data.decode("utf-8", "surrogateescape").translate(strays)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{label} is not a text file")
    text = re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text
    return _FENCE.sub("", text) if "```" in text else text


def unicode_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding of the data; None means some legacy code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def unpack(label: str, data: bytes) -> bytes:
    """Return the bytes, unpacked if they are gzipped."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return _within(label, file.read(MAX_FILE_BYTES + 1), MAX_FILE_BYTES)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{label} is a damaged gzip file ({error})") from None


def _within(label: str, data: bytes, limit: int) -> bytes:
    if len(data) > limit:
        raise InputError(f"{label} is larger than the limit of {limit // 2**20} MiB")
    return data
