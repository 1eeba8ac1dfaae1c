"""Finds the months to add to a survey's dates to make them Gregorian."""

from dataclasses import dataclass
from datetime import date

from warehouse.errors import FertilityError

# By the start of v000, from the Guide to DHS Statistics ("Century month codes"). Nepal's survey
# of 1996 counts from the year 2000 of its calendar, and the later ones from 1900.
CALENDARS = {
    "ET": ("Ethiopian", (92,)),
    "NP": ("Nepali", (-681, 519)),
    "AF": ("Afghan", (255,)),
}
# No survey of these countries in a phase of DHS (the digit of v000) is earlier.
PHASE_STARTS = {"3": 1992, "4": 1999, "5": 2003, "6": 2008, "7": 2013, "8": 2019}
FIRST_SURVEY_YEAR = 1970


@dataclass(frozen=True)
class Shift:
    months: int = 0
    note: str | None = None
    is_possible: bool = True


def year_of(month: float) -> int:
    return int(1900 + (month - 1) // 12)


def shift_of(survey_code: str, interview: float, given: int | None) -> Shift:
    """`interview` is a typical month of the fieldwork, as the file has it."""

    def shift(months: int, reason: str) -> Shift:
        year = year_of(interview + months)
        moved = f"Dates are moved by {months:+} months" if months else "Dates are not moved"
        return Shift(months, f"{moved} ({reason}), which puts the fieldwork in {year}.")

    if given is not None:
        return shift(given, "--calendar-offset")
    if survey_code == "SYNTHETIC":
        return Shift()
    calendar, offsets = CALENDARS.get(survey_code[:2], (None, ()))
    earliest = PHASE_STARTS.get(survey_code[2:3]) if calendar else None
    # Only a known phase can show that the dates were converted already.
    for months in (0, *offsets) if earliest else (*offsets, 0):
        if (earliest or FIRST_SURVEY_YEAR) <= year_of(interview + months) <= date.today().year + 1:
            if not calendar:
                return Shift()
            state = "uses the {} calendar" if months else "is not in the {} calendar here"
            return shift(months, f"{survey_code} {state.format(calendar)}; see --calendar-offset")
    return Shift(is_possible=False)


def impossible_year(label: str, interview: float) -> FertilityError:
    return FertilityError(
        f"{label} dates its interviews in {year_of(interview)}, which cannot be right. Give the "
        "months to add with --calendar-offset: 92 for Ethiopia's calendar, -681 for Nepal's (519 "
        "in 1996), 255 for Afghanistan's, 721 for Stata's count of months, or 0 to keep the dates."
    )
