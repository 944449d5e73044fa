"""This module defines `Report`, which tells the user what an import has done."""

from dataclasses import dataclass, field


@dataclass
class Report:
    """A report says how the files were understood, which days were dropped or filled, and what looks wrong.

    `lines` has all of it, in order. `repairs` has only the lines on days and weeks that were dropped or filled.
    """

    lines: list[str]
    repairs: list[str] = field(default_factory=list)

    def add(self, line: str) -> None:
        self.lines.append(line)

    def add_repair(self, line: str) -> None:
        """Add a line that tells of a day or week that was dropped or filled."""
        self.lines.append(line)
        self.repairs.append(line)
