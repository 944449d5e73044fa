"""This module parses the stoch file, which tells which entries are random, and their distributions."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ipdsr.arrays import NO_LIMIT
from ipdsr.errors import listed, note
from ipdsr.models.smps.core import Core, Entry
from ipdsr.models.smps.distributions import MAX_VALUES, Continuous, Discrete, Distribution
from ipdsr.models.smps.lines import NUMBER, Line, records

SECTIONS = {"STOCH": 99, "NAME": 99, "INDEP": 3, "BLOCKS": 3, "SCENARIOS": 3}
REFUSED = {
    "CHANCE": "chance constraints",
    "ICC": "integrated chance constraints",
    **dict.fromkeys(("SIMPLE", "ROBUST", "PLINQUAD"), "recourse that the core file does not state"),
    "NODES": "a tree of nodes",
    "DISTRIB": "distributions outside of INDEP, BLOCKS and SCENARIOS",
}
DISTRIBUTIONS = {"INDEP": ("DISCRETE", "NORMAL", "UNIFORM"), "BLOCKS": ("DISCRETE",), "SCENARIOS": ("DISCRETE",)}
OPERATIONS = ("REPLACE", "ADD", "MULTIPLY")
BOUNDS = {"LO": "lower", "LI": "lower", "UP": "upper", "UI": "upper", "FX": "fixed"}
# The probabilities' sum may miss 1 by the first without a note, and by the second without an error.
ROUNDING = 1e-6
MAX_ROUNDING = 0.02


@dataclass
class _Outcome:
    """An outcome sets some entries. The others are as in its `parent`, an earlier outcome, or else as in the core."""

    probability: float
    parent: int | None = None
    values: dict[Entry, float] = field(default_factory=dict)


@dataclass
class _Group:
    """A group has the outcomes of one entry, of one block, or of the scenarios. Only the last have `names`."""

    line: Line
    title: str
    outcomes: list[_Outcome] = field(default_factory=list)
    names: dict[str, int] = field(default_factory=dict)


class Stoch:
    """This is the content of a stoch file.

    `distributions` are the independent distributions, and `lines` has the first line that names each random entry.
    """

    def __init__(self, path: Path, core: Core) -> None:
        self.core = core
        self.lines: dict[Entry, Line] = {}
        self._groups: dict[object, _Group | Continuous] = {}
        self._owners: dict[Entry, object] = {}
        self._open: tuple[object, _Outcome] | None = None
        self._distribution = self._operation = ""
        self._vectors = {section: {name.upper() for name in names} for section, names in core.vectors.items()}
        for section, header, line in records(path, SECTIONS, REFUSED):
            if line is header:
                self._start(section, line)
            elif section == "INDEP":
                self._read_independent(line)
            elif section in DISTRIBUTIONS:
                self._read_joint(section, line)
            else:
                raise line.fault("expected the section INDEP, BLOCKS or SCENARIOS")
        self.distributions: list[Distribution] = [
            self._discrete(group) if isinstance(group, _Group) else group for group in self._groups.values()
        ]

    def _start(self, section: str, line: Line) -> None:
        words = line.text.upper().split()[1:]
        self._open = None
        if section in DISTRIBUTIONS:
            self._operation = words.pop() if words and words[-1] in OPERATIONS else "REPLACE"
            self._distribution = " ".join(words) or "DISCRETE"
            if self._distribution not in DISTRIBUTIONS[section]:
                known = ", ".join(DISTRIBUTIONS[section])
                raise line.fault(f"ipdsr takes {section} {known}, not {listed([self._distribution])}")

    def _read_independent(self, line: Line) -> None:
        def parse(words: list[str]) -> tuple[Entry, float, float]:
            kind, words = self._bound_type(words)
            if len(words) < 4 or (len(words) == 6 and words[3] in self.core.rows):
                raise line.fault("expected a column, a row, a value, and a probability or a second parameter")
            entry = self._entry(kind, words[0], words[1], line)
            return entry, self._value(entry, words[2], line), line.value(words[-1])

        entry, first, second = line.parsed(parse, self.core.rows)
        self._claim(entry, (entry, self._distribution), line)
        if self._distribution == "DISCRETE":
            outcome = _Outcome(_probability(second, line), values={entry: self._applied(entry, first, line)})
            self._group((entry, "DISCRETE"), line, listed([entry.name])).outcomes.append(outcome)
            return
        is_normal = self._distribution == "NORMAL"
        if (entry, self._distribution) in self._groups:
            raise line.fault(f"{listed([entry.name])} has a distribution already")
        if second < (0 if is_normal else first) or math.isinf(first):
            raise line.fault("the variance is negative" if is_normal else "the interval ends before it begins")
        scale = math.sqrt(second) if is_normal else second - first
        scale *= self.core.number(entry) if self._operation == "MULTIPLY" else 1
        self._groups[entry, self._distribution] = Continuous(
            [entry], is_normal, self._applied(entry, first, line), scale
        )

    def _read_joint(self, section: str, line: Line) -> None:
        words = line.text.split()
        opening = "BL" if section == "BLOCKS" else "SC"
        # A column may have that name too.
        is_entry = words[0] in self.core.columns and len(words) in (3, 5) and words[1] in self.core.rows
        if words[0].upper() == opening and not is_entry:
            self._open = self._open_block(line) if section == "BLOCKS" else self._open_scenario(line)
            return
        if self._open is None:
            raise line.fault(f"expected a line that begins with {opening}")

        def parse(words: list[str]) -> list[tuple[Entry, float]]:
            kind, words = self._bound_type(words)
            if len(words) < 3 or len(words) % 2 == 0:
                raise line.fault("expected a column, then pairs of a row and a value")
            entries = [self._entry(kind, words[0], row, line) for row in words[1::2]]
            return [(entry, self._value(entry, word, line)) for entry, word in zip(entries, words[2::2], strict=True)]

        key, outcome = self._open
        for entry, value in line.parsed(parse, self.core.rows):
            self._claim(entry, key, line)
            applied = self._applied(entry, value, line)
            # Given twice, an ADD or a MULTIPLY could be meant to apply twice.
            if entry in outcome.values and (outcome.values[entry] != applied or self._operation != "REPLACE"):
                raise line.fault(f"{listed([entry.name])} has a value already; is a line with {opening} missing?")
            outcome.values[entry] = applied

    def _open_block(self, line: Line) -> tuple[object, _Outcome]:
        def parse(words: list[str]) -> tuple[str, float]:
            if len(words) < 3:
                raise line.fault("expected BL, a block's name, its stage and a probability")
            return words[1], _probability(line.value(words[-1]), line)

        name, probability = line.parsed(parse)
        text = line.text
        # In fixed columns a name may hold a space. Four words are BL, name, stage and probability, unless the stage's
        # own columns are blank.
        is_fixed = text[:4].upper() == " BL " and text[12:14] == "  " and "  " not in text[4:12].strip()
        name = text[4:12].strip() if is_fixed and (len(text.split()) > 4 or text[14:24].isspace()) else name
        outcomes = self._group(("block", name), line, f"block {listed([name])}").outcomes
        outcomes.append(_Outcome(probability, 0 if outcomes else None))
        return ("block", name), outcomes[-1]

    def _open_scenario(self, line: Line) -> tuple[object, _Outcome]:
        group = self._group("scenarios", line, "the scenarios")

        def parse(words: list[str]) -> tuple[str, _Outcome]:
            if len(words) < 4:
                raise line.fault("expected SC, a scenario's name, its parent, its probability and its stage")
            if words[2] not in group.names and words[2].strip("'\"").upper() != "ROOT":
                raise line.fault(f"the parent {listed(words[2:3])} is neither ROOT nor an earlier scenario")
            return words[1], _Outcome(_probability(line.value(words[3]), line), group.names.get(words[2]))

        name, outcome = line.parsed(parse)
        if name in group.names:
            raise line.fault(f"the scenario {listed([name])} stands twice")
        group.names[name] = len(group.outcomes)
        group.outcomes.append(outcome)
        return "scenarios", outcome

    def _group(self, key: object, line: Line, title: str) -> _Group:
        group = self._groups.setdefault(key, _Group(line, title))
        assert isinstance(group, _Group)
        return group

    def _bound_type(self, words: list[str]) -> tuple[str | None, list[str]]:
        """Return which bound a line sets, if any, and its other words.

        A random bound reads as in the core, such as UP BND X 5. The name of the bounds may be left out.
        """
        is_coefficient = len(words) > 1 and words[0] in self.core.columns and words[1] in self.core.rows
        if words[0].upper() not in BOUNDS or is_coefficient or len(words) < 3:
            return None, words
        is_named = words[2] in self.core.columns or not NUMBER.fullmatch(words[2])
        return BOUNDS[words[0].upper()], words[1:] if is_named else ["", *words[1:]]

    def _entry(self, bound: str | None, first: str, second: str, line: Line) -> Entry:
        """Return the entry that a line's two names stand for."""
        core, names = self.core, self._vectors
        is_set = second.upper() == "RHS" or any(second.upper() in set_names for set_names in names.values())
        if is_set and second not in core.rows and second not in core.columns:  # the set's name may come second
            first, second = second, first
        if bound:
            return Entry(bound, column=core.column(second, line))
        if first in core.columns and first not in core.vectors["RHS"][:1]:
            return Entry("coefficient", core.row(second, line), first)
        word = first.upper()
        is_rhs = word == "RHS" or word in names["RHS"] or (not names["RHS"] and word.startswith(("RHS", "RIGHT")))
        if word in names["BOUNDS"] and not (is_rhs and second in core.rows):
            kinds = {BOUNDS[kind] for kind in core.bound_types.get(core.column(second, line), ()) if kind in BOUNDS}
            if len(kinds) != 1:
                raise line.fault(f"which bound of {listed([second])} is random? Begin the line with LO, UP or FX")
            return Entry(kinds.pop(), column=second)
        if is_rhs or word in names["RANGES"]:
            return Entry("rhs" if is_rhs else "range", core.row(second, line))
        raise line.fault(f"{listed([first])} is neither a column of {core.path.name} nor its right-hand side")

    def _value(self, entry: Entry, word: str, line: Line) -> float:
        return line.value(word, may_be_infinite=entry.kind != "coefficient" and entry.row != self.core.objective)

    def _applied(self, entry: Entry, value: float, line: Line) -> float:
        """Return the entry's value after the section's operation: REPLACE, ADD or MULTIPLY."""
        if self._operation == "REPLACE":
            return value
        base = self.core.number(entry)
        if not abs(result := base + value if self._operation == "ADD" else base * value) < NO_LIMIT:
            raise line.fault(f"{self._operation} gives {listed([entry.name])} no finite value")
        return result

    def _claim(self, entry: Entry, key: object, line: Line) -> None:
        """Record that the distribution `key` sets the entry, and refuse it if another one does."""
        self.lines.setdefault(entry, line)
        for part in entry.parts:
            if self._owners.setdefault(part, (key, entry.kind)) != (key, entry.kind):
                raise line.fault(f"{listed([entry.name])} has a distribution already")

    def _discrete(self, group: _Group) -> Discrete:
        line, outcomes = group.line, group.outcomes
        entries = list(dict.fromkeys(entry for outcome in outcomes for entry in outcome.values))
        if len(entries) * len(outcomes) > MAX_VALUES:
            raise line.fault(f"{group.title}: outcomes times random entries are past the limit of {MAX_VALUES:,}")
        column_of = {entry: column for column, entry in enumerate(entries)}
        base = list(map(self.core.number, entries))
        values = np.empty((len(outcomes), len(entries)))
        for row, outcome in zip(values, outcomes, strict=True):
            row[:] = base if outcome.parent is None else values[outcome.parent]
            row[[column_of[entry] for entry in outcome.values]] = list(outcome.values.values())
        if np.isnan(values).any():
            raise line.fault(f"{group.title}: a range that the core lacks must be given in every outcome")
        probabilities = np.array([outcome.probability for outcome in outcomes])
        if abs((total := probabilities.sum()) - 1) > MAX_ROUNDING:
            raise line.fault(f"the probabilities of {group.title} sum to {total:.9g}, not to 1")
        if abs(total - 1) > ROUNDING:
            place = f"{line.file}: line {line.number}"
            note(f"{place}: the probabilities of {group.title} sum to {total:.9g}, and are scaled to 1.")
        return Discrete(entries, values, probabilities / total, list(group.names) or None)


def _probability(value: float, line: Line) -> float:
    if not 0 <= value <= 1:
        raise line.fault(f"the probability {value:g} is not from 0 to 1")
    return value
