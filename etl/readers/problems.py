"""Collects what is wrong with the input, so that one run reports it all."""

from collections import Counter
from dataclasses import dataclass, field

from warehouse.errors import FertilityError

MOST_LISTED = 100


@dataclass(frozen=True)
class Problem:
    file: str
    row: int | None
    column: str | None
    value: object
    remedy: str

    def __str__(self) -> str:
        parts = [self.file]
        if self.row is not None:
            parts.append(f"row {self.row}")
        if self.column is not None:
            value = "(empty)" if self.value in (None, "") else repr(shown(self.value)[:80])
            parts.append(f"column {self.column}, value {value}")
        return f"{', '.join(parts)}: {self.remedy}"


def shown(value: object) -> str:
    """A cell as a person typed it: 15, not 15.0."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


@dataclass
class Problems:
    found: list[Problem] = field(default_factory=list)
    background: list[str] = field(default_factory=list)  # what may explain them

    def add(
        self,
        file: str,
        remedy: str,
        row: int | None = None,
        column: str | None = None,
        value: object = None,
    ) -> None:
        self.found.append(Problem(file, row, column, value, remedy))

    def raise_any(self) -> None:
        if not self.found:
            return
        # A cell's first problem is the cause of any others.
        first: dict[object, Problem] = {}
        for found in self.found:
            first.setdefault((found.file, found.row, found.column or found.remedy), found)
        problems = sorted(first.values(), key=lambda p: (p.file, p.row or 0))
        lines = [str(problem) for problem in problems[:MOST_LISTED]]
        unlisted = Counter(problem.remedy for problem in problems[MOST_LISTED:])
        lines += [f"and {count} more: {remedy}" for remedy, count in unlisted.most_common(5)]
        total = "1 problem" if len(problems) == 1 else f"{len(problems)} problems"
        raise FertilityError(
            "\n  ".join([f"Nothing was loaded. The input has {total}:", *lines, *self.background])
        )
