"""A binary log, a block at a time, and a tally of what could not be read in it."""

from collections.abc import Iterator
from typing import BinaryIO

_BLOCK = 2**20  # bytes
_LONGEST_RECORD = 320  # of either format, with the start of the next


class Scanner:
    """The parser of each block sets `used` to where it stopped, and the next block begins there."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.used = 0
        self.cut_off = False
        self._offset = self._lost = self._places = self._first = 0
        self._lost_until = -1

    def blocks(self) -> Iterator[tuple[bytes, int]]:
        """Each block, and the index before which any record that starts in it is whole, unless the file ends."""
        data = b""
        while more := self._file.read(_BLOCK):
            data += more
            self.used = 0
            yield data, len(data) - _LONGEST_RECORD
            data, self._offset = data[self.used :], self._offset + self.used
        yield data, len(data)

    def skip(self, start: int, end: int) -> None:
        """These bytes of the block are no record."""
        if self._offset + start != self._lost_until:
            self._first = self._first if self._places else self._offset + start
            self._places += 1
        self._lost += end - start
        self._lost_until = self._offset + end

    def in_step(self, at: int) -> bool:
        """Whether a good record, and not damage, comes just before this index of the block."""
        return self._offset + at != self._lost_until

    def notes(self) -> list[str]:
        places = "one place" if self._places == 1 else f"{self._places:,} places"
        damaged = f"The log is damaged. Skipped {self._lost:,} bytes in {places}, from byte {self._first:,}."
        return [damaged] * bool(self._lost) + ["The log is cut off in its last message."] * self.cut_off
