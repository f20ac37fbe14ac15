"""From bytes on disk to lines of text."""

import codecs
import io
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO

from heronfleet._errors import InputError

LONGEST_LINE = 2**20  # characters

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"#ROSBAG": "a ROS bag. Export its topics as CSV",
    b"SQLite format": "an SQLite database, perhaps a ROS 2 bag. Export it as CSV",
    b"\xa3\x95": "an ArduPilot log, which is for `heronfleet import`, `identify` or `replay`",
    b"ULog": "a PX4 log. Export it as CSV",
    b"\x89MCAP": "an MCAP log, not text",
    b"%PDF": "a PDF, not plain text",
    b"{\\rtf": "rich text. Save it as plain text",
}


class Limit(NamedTuple):
    """The most that one kind of file may hold."""

    kind: str
    megabytes: int
    remedy: str


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Byte by byte, so that a file is read in one pass. Digits and keys are the same in every such code page.
codecs.register_error("heronfleet.cp1252", _as_windows_1252)


def _encoding(head: bytes, path: Path) -> str:
    for magic, cause in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{path}: this is {cause}")
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    # A serial capture may hold a little noise, and a log that lost power may end in zeros.
    if sum(byte < 9 or 13 < byte < 26 for byte in head.rstrip(b"\0")) > len(head) / 20:
        raise InputError(f"{path}: this is a binary file, not text")
    return "utf-8-sig"


def _as_text(file: BinaryIO, path: Path) -> TextIO:
    encoding = _encoding(file.read(4096), path)
    file.seek(0)
    return io.TextIOWrapper(file, encoding, "heronfleet.cp1252" if encoding == "utf-8-sig" else "replace")


def _whole(file: TextIO) -> str:
    return file.read().lstrip("\ufeff").rstrip("\0\x1a")


@contextmanager
def opened_bytes(path: Path, limit: Limit) -> Iterator[BinaryIO]:
    """A file within its limit. Any failure to open or read it is an `InputError`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: this is {'a folder' if path.is_dir() else 'a pipe or a device'}. Name a file")
        if status.st_size > limit.megabytes * 10**6:
            raise InputError(f"{path}: {limit.kind} may be {limit.megabytes} MB at most. {limit.remedy}")
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


@contextmanager
def _opened(path: Path, limit: Limit) -> Iterator[TextIO]:
    with opened_bytes(path, limit) as file, _as_text(file, path) as text:
        yield text


def read_text(path: Path, limit: Limit) -> str:
    """A whole file, with plain line ends."""
    with _opened(path, limit) as file:
        return _whole(file)


def decode(data: bytes, path: Path) -> str:
    """The same, for what was unpacked from the archive at `path`."""
    return _whole(_as_text(io.BytesIO(data), path))


def read_head(path: Path, limit: Limit) -> str:
    """Enough of a file to tell its format."""
    with _opened(path, limit) as file:
        head = file.read(2**16).lstrip("\ufeff")
    if not head.strip("\0 \t\n"):
        raise InputError(f"{path}: the file is empty")
    return head


def read_lines(path: Path, limit: Limit) -> Iterator[str]:
    """Each line with its line end, which only the last can lack. Memory does not grow with the file."""
    with _opened(path, limit) as file:
        while line := file.readline(LONGEST_LINE):
            if len(line) == LONGEST_LINE and line.strip("\0"):
                raise InputError(f"{path}: a line is over {LONGEST_LINE:,} characters long, which is the limit")
            if line := line.strip("\0\x1a\ufeff"):
                yield line
