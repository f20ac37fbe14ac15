"""The DataFlash format. A message is two marker bytes, a type and fields, which an earlier FMT message describes."""

import re
import struct
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from heronfleet._recordings.ardupilot.scanning import Scanner

_MARK, _FMT, _HEADER = b"\xa3\x95", 128, 3
_FMT_FIELDS = struct.Struct("<BB4s16s64s")
_SOME_FMT = re.compile(rb"\xa3\x95\x80..[A-Z][A-Z0-9\0]{3}Q[A-Za-z\0]{15}TimeUS,", re.DOTALL)
# For each letter of a format, its code in `struct`; and the scale of those that are fixed-point.
_CODES = {letter: letter for letter in "bBhHiIqQfd"} | {"a": "64s", "n": "4s", "N": "16s", "Z": "64s", "g": "e"}
_CODES |= {"c": "h", "C": "H", "e": "i", "E": "I", "L": "i", "M": "B"}
_SCALES = {"c": 0.01, "C": 0.01, "e": 0.01, "E": 0.01, "L": 1e-7}
_TEXT_COLUMNS = ("Name",)


class _Layout(NamedTuple):
    name: str
    fields: struct.Struct
    columns: list[str]
    scales: dict[str, float]

    def decode(self, data: bytes, at: int) -> dict[str, Any]:
        values = dict(zip(self.columns, self.fields.unpack_from(data, at + _HEADER), strict=True))
        for column, scale in self.scales.items():
            values[column] *= scale
        return values


def is_dataflash(head: bytes) -> bool:
    """Even if its first bytes are damaged."""
    return head.startswith(_MARK) or bool(_SOME_FMT.search(head))


def text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("ascii", "replace")


def messages(scanner: Scanner, wanted: Mapping[str, tuple[str, ...]]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and fields of each message that is wanted, and has the columns that are given for it.

    There is no checksum, so a message is believed only if the next one begins where it ends.
    """
    lengths = [0] * 256
    lengths[_FMT] = _HEADER + _FMT_FIELDS.size
    layouts: dict[int, _Layout] = {}
    for data, stop in scanner.blocks():
        at, size = 0, len(data)
        while at < stop:
            kind = data[at + 2] if at + 2 < size and data.startswith(_MARK, at) else None
            end = at if kind is None else at + lengths[kind]
            if end > size or (kind is None and _MARK.startswith(data[at : at + _HEADER])):
                scanner.cut_off = True
                return
            if end == at or not (data.startswith(_MARK, end) or _MARK.startswith(data[end : end + 2])):
                end = found if (found := data.find(_MARK, at + 1)) >= 0 else max(stop, at + 1)
                scanner.skip(at, end)
            elif kind in layouts:
                yield layouts[kind].name, layouts[kind].decode(data, at)
            elif kind == _FMT and not _define(data[at + _HEADER : end], wanted, lengths, layouts):
                scanner.skip(at, end)
            at = end
        scanner.used = at


def _define(fmt: bytes, wanted: Mapping[str, tuple[str, ...]], lengths: list[int], layouts: dict[int, _Layout]) -> bool:
    """Take in a FMT message. False if it contradicts itself."""
    kind, length, *texts = _FMT_FIELDS.unpack(fmt)
    name, letters, header = map(text, texts)
    if kind == _FMT:
        return True
    if not set(letters) <= _CODES.keys():  # a later firmware's letter: the message can still be stepped over
        lengths[kind] = lengths[kind] or max(length, _HEADER)
        return name not in wanted
    fields, columns = struct.Struct("<" + "".join(_CODES[letter] for letter in letters)), header.split(",")
    if length != _HEADER + fields.size:
        return False
    lengths[kind] = length
    layouts.pop(kind, None)
    if name not in wanted:
        return True
    if len(columns) != len(letters):
        return False
    typed = dict(zip(columns, letters, strict=True))
    if any(_CODES[letter].endswith("s") != (column in _TEXT_COLUMNS) for column, letter in typed.items()):
        return False
    if typed.keys() >= set(wanted[name]):
        scales = {column: _SCALES[letter] for column, letter in typed.items() if letter in _SCALES}
        layouts[kind] = _Layout(name, fields, columns, scales)
    return True
