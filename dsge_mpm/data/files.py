"""A user's file as bytes, as text, or as a zip of bounded size."""

import codecs
import io
import re
import zipfile
from pathlib import Path

from dsge_mpm.errors import DataError, did_you_mean

LARGEST_FILE = 500 * 2**20  # bytes, for a download and for what a zip unpacks to
ZIP = b"PK\x03\x04"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|table)", re.IGNORECASE)


def read_bytes(path: Path) -> bytes:
    """The file's content."""
    try:
        if path.is_dir():
            raise DataError(f"{path} is a folder, not a file")
        return path.read_bytes()
    except FileNotFoundError:
        hint = did_you_mean(path.name, (other.name for other in path.parent.glob("*")))
        raise DataError(f"there is no file {path}", hint=hint) from None
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from None


def decode(content: bytes, source: str) -> str:
    """Text in any common encoding, with plain line ends. Digits are the same in every code page, so one will do."""
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise DataError(f"{source} is not a text file, or is damaged", hint="Save it again as plain text or CSV.")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text


def is_web_page(content: bytes) -> bool:
    """Whether this is HTML, which is what a failed download often leaves."""
    return _WEB_PAGE.match(content) is not None


def open_zip(content: bytes, source: str) -> zipfile.ZipFile:
    """The archive, if it is whole and not too large. No member can be read past the size that it declares."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise DataError(f"{source} is damaged or cut off", hint="Download or save it again.") from None
    if (size := sum(member.file_size for member in archive.infolist())) > LARGEST_FILE:
        raise DataError(f"{source} unpacks to {size / 2**20:.0f} MB, past the limit of {LARGEST_FILE / 2**20:.0f} MB")
    return archive


def table_text(content: bytes, source: str) -> str:
    """The text of a table, which may be the one CSV in a zip."""
    if is_web_page(content):
        raise DataError(f"{source} is a web page, not a table", hint="Download it again, or save the table as CSV.")
    return decode(_unzipped(content, source) if content.startswith(ZIP) else content, source)


def _unzipped(content: bytes, source: str) -> bytes:
    archive = open_zip(content, source)
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    tables = [name for name in names if name.lower().endswith(".csv")]
    tables = tables or [name for name in names if name.lower().endswith((".txt", ".tsv"))]
    if len(tables) != 1:
        raise DataError(f"{source} holds {len(tables)} CSV files, not one", hint="Unpack it, and name the one to read.")
    try:
        with archive.open(tables[0]) as member:
            return member.read(LARGEST_FILE)
    except Exception as error:  # each method of compression has its own exceptions
        raise DataError(f"{source} cannot be unpacked: {error}", hint="Download it again.") from None


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in others:
            return encoding
    return "utf-8"
