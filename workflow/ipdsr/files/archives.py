"""This module unpacks zip archives and gzip files, within limits on their size."""

import gzip
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath

from ipdsr.errors import InputError

MAX_UNPACKED_BYTES = 500_000_000
MAX_MEMBERS = 50_000
MAX_DEPTH = 3
GZIP_MARK = b"\x1f\x8b"


@dataclass
class UnpackBudget:
    """An unpacking counts the bytes and members that come out of one file, and refuses too many.

    Archives and workbooks inside that file share its count. `source` names the file in messages, and `advice` is added
    to the message about too many bytes.
    """

    source: str
    advice: str = ""
    size: int = 0
    members: int = 0

    def admit(self, path: Path, source: str, depth: int) -> list[str]:
        """Count the zip archive at `path` against the limits, and return its members' names.

        The stated sizes can be trusted, because Python unpacks no more of a member than its stated size.
        """
        try:
            with zipfile.ZipFile(path) as archive:
                members = archive.infolist()
        except Exception as error:  # a damaged directory fails in many ways
            raise InputError(f"{source}: not a readable xlsx workbook or zip archive: {error}") from error
        self._count(sum(member.file_size for member in members), len(members), depth)
        return [member.filename for member in members]

    @contextmanager
    def gunzipped(self, path: Path, source: str, depth: int = 1) -> Iterator[Path]:
        """Yield a scratch file with a gzip file's content. It is measured first, as gzip states no reliable size."""
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(scratch, "content")
            try:
                with gzip.open(path) as packed, copy.open("wb") as file:
                    while block := packed.read(1 << 20):
                        self._count(len(block), 0, depth)
                    packed.seek(0)
                    shutil.copyfileobj(packed, file)
            except (OSError, EOFError, zlib.error) as error:
                raise InputError(f"{source}: cannot unpack it: {error}") from error
            yield copy

    def _count(self, added_bytes: int, added_members: int, depth: int) -> None:
        self.size += added_bytes
        self.members += added_members
        for size, limit, what in (
            (self.size, MAX_UNPACKED_BYTES, f"bytes{self.advice}"),
            (self.members, MAX_MEMBERS, "files"),
            (depth, MAX_DEPTH, "archives within one another"),
        ):
            if size > limit:
                raise LimitError(f"{self.source}: unpacks to more than the limit of {limit:,} {what}")


class LimitError(InputError):
    """A limit error ends the reading of an entire archive, whichever member exceeded the limit."""


def without_gz(name: str) -> PurePath:
    """Return the name that a file has once gzip has unpacked it."""
    path = PurePath(name)
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def unpacked(path: Path, source: str) -> Iterator[tuple[str, Path]]:
    """Yield each member's name and a scratch file with its content. Skip folders and the files that macOS adds."""
    from ipdsr.files.labels import natural_key  # it loads pandas, which a job on the plant does without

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
