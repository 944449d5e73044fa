"""The members of a zip archive, within limits that the archives and workbooks inside it share."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ipdsr.errors import InputError
from ipdsr.files.labels import natural_key

MAX_UNPACKED_BYTES = 500_000_000
MAX_MEMBERS = 50_000
MAX_DEPTH = 3


@dataclass
class Unpacking:
    """What one file has been found to hold so far. Python unpacks no more of a member than its stated size."""

    source: str
    size: int = 0
    members: int = 0

    def admit(self, path: Path, source: str, depth: int) -> list[str]:
        """Count the archive at `path` against the limits, and return its members' names."""
        try:
            with zipfile.ZipFile(path) as archive:
                members = archive.infolist()
        except Exception as error:  # a damaged directory fails in many ways
            raise InputError(f"{source}: not a readable xlsx workbook or zip archive: {error}") from error
        self.size += sum(member.file_size for member in members)
        self.members += len(members)
        for size, limit, what in (
            (self.size, MAX_UNPACKED_BYTES, "bytes; use CSV or Parquet"),
            (self.members, MAX_MEMBERS, "files"),
            (depth, MAX_DEPTH, "archives within one another"),
        ):
            if size > limit:
                raise LimitError(f"{self.source}: unpacks to more than the limit of {limit:,} {what}")
        return [member.filename for member in members]


class LimitError(InputError):
    """It ends the reading of the whole archive, whatever the member that it is about."""


def unpacked(path: Path, source: str) -> Iterator[tuple[str, Path]]:
    """Each member's name, and a scratch file with its content. Folders and what macOS adds are passed over."""
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(path) as archive:
        copy = Path(scratch, "member")
        for member in sorted(archive.infolist(), key=lambda member: natural_key(member.filename)):
            name = member.filename
            if name.endswith(("/", ".DS_Store")) or name.startswith("__MACOSX/"):
                continue
            try:
                with archive.open(member) as packed, copy.open("wb") as file:
                    shutil.copyfileobj(packed, file)
            except Exception as error:  # each decompressor has errors of its own
                cause = "it is encrypted" if member.flag_bits & 1 else error
                raise InputError(f"{source}, file {name!r}: cannot unpack it: {cause}") from error
            yield name, copy
