"""The KML inside a KMZ, which is a zip archive. Nothing is unpacked to disk."""

import zipfile
import zlib
from pathlib import Path

from heronfleet._routes.chart import ROUTE_LIMIT
from heronfleet._text.decoding import decode

_LARGEST = ROUTE_LIMIT.megabytes * 10**6  # bytes, packed or unpacked
_SMALL, _TIGHTEST = 10**6, 100  # bytes, and a ratio: real KML packs about 10 to 1
_REMEDY = "Save only the route and its fences, as KML"


def is_zip(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) == b"PK\x03\x04"
    except OSError:
        return False  # the reader of text names the cause


def unpack_kml(path: Path) -> tuple[str, int]:
    """The main document, and how many others there are."""
    if path.stat().st_size > _LARGEST:
        raise ValueError(f"a KMZ may be {ROUTE_LIMIT.megabytes} MB at most. {_REMEDY}")
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_kml(member.filename)]
            if not members:
                raise ValueError(
                    "this is a zip archive or a workbook, with no KML in it. Unpack it, or save the sheet as CSV"
                )
            main = min(members, key=lambda member: ("/" in member.filename, member.filename.lower() != "doc.kml"))
            _check(main)
            with archive.open(main) as file:
                data = file.read(main.file_size + 1)  # bounded, should the archive understate the size
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError) as error:
        raise ValueError(
            f"this is a zip archive or a workbook that is damaged or cut off ({error}). Save it again, as KML or CSV"
        ) from None
    return decode(data, path), len(members) - 1


def _is_kml(name: str) -> bool:
    return name.lower().endswith(".kml") and not name.startswith("__MACOSX/")


def _check(member: zipfile.ZipInfo) -> None:
    name, size = repr(member.filename[:60]), member.file_size
    if member.flag_bits & 1:
        raise ValueError(f"{name} is locked with a password. Unpack it, and import that")
    # zipfile unpacks the other methods without a bound.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is not packed with deflate, as a KMZ's files are. Unpack it, and import that")
    if size > _LARGEST:
        raise ValueError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, and may be {ROUTE_LIMIT.megabytes} MB at most. {_REMEDY}"
        )
    if size > max(_SMALL, _TIGHTEST * member.compress_size):
        raise ValueError(f"{name} unpacks to over {_TIGHTEST} times its size, as a zip bomb does. {_REMEDY}")
