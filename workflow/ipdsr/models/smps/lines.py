"""The lines of an SMPS file: its sections, and the words and numbers of their records."""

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

MAX_BYTES, MAX_LINE = 500_000_000, 10_000
NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf(inity)?)", re.IGNORECASE | re.ASCII)
FIXED_FIELDS = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})(?: .*)?")
LINE = re.compile(r"[^\n]*\n")


class Line(NamedTuple):
    file: Path
    number: int
    text: str

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.file}: line {self.number}: {cause}")

    def parsed(self, parse: Callable[[list[str]], Parsed], names: Container[str] = ()) -> Parsed:
        """`parse` of its words; or where those make no sense, of its fixed fields, in which names may hold spaces.

        A `$` after the second word starts a comment, unless the word is among the `names`.
        """
        words = self.text.split()
        if "$" in self.text:
            comments = (place for place, word in enumerate(words) if place > 1 and word[0] == "$" and word not in names)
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
        if not NUMBER.fullmatch(word):
            raise self.fault(f"{listed([word])} is not a number")
        value = float(word.lower().replace("d", "e"))
        if abs(value) >= NO_LIMIT and not may_be_infinite:
            raise self.fault(f"{listed([word])} is too large; the limit is {NO_LIMIT:g}")
        return value if abs(value) < NO_LIMIT else math.copysign(math.inf, value)


class Record(NamedTuple):
    """`line` is the `header` itself at the start of a section."""

    section: str
    header: Line
    line: Line


def read_text(path: Path) -> str:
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
    """`sections` has the most words that each header may have, and `refused` what each of the others stands for."""
    text, current, last = read_text(path), None, Line(path, 1, "")
    is_whole = re.search(r"^[^\S\n]*+END?DATA\b", text, re.IGNORECASE | re.MULTILINE) is not None
    lines, first = _lines(path, text), None
    for line in lines:
        first, last, words = first or line, line, line.text.split()
        word, is_at_margin = words[0].upper(), not line.text[0].isspace()
        if not is_whole:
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
    """Without comments and empty lines."""
    for number, found in enumerate(LINE.finditer(text), start=1):
        line = Line(path, number, found[0].rstrip())
        if len(line.text) > MAX_LINE:
            raise line.fault(f"longer than the limit of {MAX_LINE:,} characters")
        if "\0" in line.text:
            raise line.fault("holds binary data, not text")
        if line.text and line.text[0] != "*" and line.text.lstrip()[:2].rstrip() not in ("*", "**"):
            yield line


def _check_rest(lines: Iterator[Line], headers: Container[str]) -> None:
    rest = next(lines, None)
    if rest is not None:
        for line in (rest, *lines):
            if line.text.split()[0].upper() in headers:
                raise line.fault("a section stands after ENDATA")
        note(f"{rest.file}: line {rest.number}: the text after ENDATA is not read.")
