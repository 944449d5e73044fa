"""This module splits an SMPS file into sections and lines, and a line into words and numbers."""

import codecs
import math
import re
from collections.abc import Callable, Container, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from ipdsr.arrays import NO_LIMIT
from ipdsr.errors import InputError, listed, note
from ipdsr.files.archives import GZIP_MARK, UnpackBudget
from ipdsr.files.encodings import evident_encoding

Parsed = TypeVar("Parsed")

MAX_BYTES = 500_000_000
MAX_LINE = 10_000  # characters
NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf(inity)?)", re.IGNORECASE | re.ASCII)
FIXED_FIELDS = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})(?: .*)?")
LINE = re.compile(r"[^\n]*\n")


class Line(NamedTuple):
    """A line is one line of a file, and knows its number for messages."""

    file: Path
    number: int
    text: str

    def fault(self, cause: str) -> InputError:
        """Return an error that names the file and the line."""
        return InputError(f"{self.file}: line {self.number}: {cause}")

    def parsed(self, parse: Callable[[list[str]], Parsed], names: Container[str] = ()) -> Parsed:
        """Return what `parse` makes of the line's words, or if that fails, of its fixed fields.

        In fixed fields, names may hold spaces. A `$` after the second word starts a comment, unless the word is among
        the `names`.
        """
        words = self.text.split()
        if "$" in self.text:
            comments = (index for index, word in enumerate(words) if index > 1 and word[0] == "$" and word not in names)
            words = words[: next(comments, None)]
        try:
            return parse(words)
        except InputError as error:
            fields = FIXED_FIELDS.fullmatch(self.text.ljust(61))
            if fields is None:
                raise
            try:
                return parse([field.strip() for field in fields.groups() if field.strip()])
            except InputError:
                raise error from None

    def value(self, word: str, may_be_infinite: bool = False) -> float:
        """Return the word as a number. One from `NO_LIMIT` up counts as infinite."""
        if not NUMBER.fullmatch(word):
            raise self.fault(f"{listed([word])} is not a number")
        value = float(word.lower().replace("d", "e"))
        if abs(value) >= NO_LIMIT and not may_be_infinite:
            raise self.fault(f"{listed([word])} is too large; the limit is {NO_LIMIT:g}")
        return value if abs(value) < NO_LIMIT else math.copysign(math.inf, value)


class Record(NamedTuple):
    """A record is a line with the section that it stands in. At a section's start, `line` is the `header` itself."""

    section: str
    header: Line
    line: Line


def read_text(path: Path) -> str:
    """Return the text of a file, which may be packed with gzip, with Unix line ends."""
    try:
        with path.open("rb") as file:
            raw = b"" if path.stat().st_size > MAX_BYTES else file.read(MAX_BYTES + 1)
            if len(raw) > MAX_BYTES or (not raw and file.read(1)):
                raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from error
    if raw.startswith(GZIP_MARK):
        with UnpackBudget(str(path)).gunzipped(path, str(path)) as content:
            raw = content.read_bytes()
    try:
        text = raw.decode(evident_encoding(raw[:1000]) or "utf-8")
    except UnicodeError:
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # Ctrl-Z ends a file from DOS.
    return re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "").rstrip("\x1a\0")) + "\n"


def records(path: Path, sections: Mapping[str, int], refused: Mapping[str, str]) -> Iterator[Record]:
    """Yield the file's records up to ENDATA.

    `sections` has the most words that each known section's header may have. `refused` has what each section that we do
    not take stands for.
    """
    text = read_text(path)
    is_complete = re.search(r"^[^\S\n]*+END?DATA\b", text, re.IGNORECASE | re.MULTILINE) is not None
    lines = _lines(path, text)
    current = None  # the section and its header
    first = None
    last = Line(path, 1, "")
    for line in lines:
        first = first or line
        last = line
        words = line.text.split()
        word = words[0].upper()
        is_at_margin = not line.text[0].isspace()
        if not is_complete:
            continue
        if word in ("ENDATA", "ENDDATA") and (is_at_margin or len(words) == 1):
            _check_rest(lines, {*sections, *refused})
            return
        if word in refused and (len(words) == 1 or (is_at_margin and len(words) < 3)):
            raise line.fault(f"section {word}: ipdsr does not take {refused[word]}")
        if word in sections and (len(words) == 1 or current is None or (is_at_margin and len(words) <= sections[word])):
            current = word, line
        elif current is None or (is_at_margin and len(words) == 1 and current[0] not in ("OBJSENSE", "OBJNAME")):
            raise line.fault(f"{listed(words[:1])} is not a section of this file; those are {', '.join(sections)}")
        yield Record(*current, line)
    if first and first is not last and first.text.split()[0].upper() not in sections:
        raise first.fault(
            f"expected the section {next(iter(sections))}. The core must be in MPS format and the other two files in "
            "SMPS; convert another format, such as LP, first"
        )
    raise last.fault("the file ends here, without ENDATA; is it cut short?")


def _lines(path: Path, text: str) -> Iterator[Line]:
    """Yield the lines that are neither empty nor comments."""
    for number, match in enumerate(LINE.finditer(text), start=1):
        line = Line(path, number, match[0].rstrip())
        if len(line.text) > MAX_LINE:
            raise line.fault(f"longer than the limit of {MAX_LINE:,} characters")
        if "\0" in line.text:
            raise line.fault("holds binary data, not text")
        if line.text and line.text[0] != "*" and line.text.lstrip()[:2].rstrip() not in ("*", "**"):
            yield line


def _check_rest(lines: Iterator[Line], headers: Container[str]) -> None:
    """Refuse a section after ENDATA, and note any other text there."""
    rest = next(lines, None)
    if rest is not None:
        for line in (rest, *lines):
            if line.text.split()[0].upper() in headers:
                raise line.fault("a section stands after ENDATA")
        note(f"{rest.file}: line {rest.number}: the text after ENDATA is not read.")
