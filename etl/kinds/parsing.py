"""Parsers of options. Each takes typed text or its own result, and raises ValueError."""

import codecs
import re
from collections.abc import Mapping
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Any


def existing_file(given: str | Path) -> str:
    path = Path(given).expanduser()
    if not path.is_file():
        fault = "is a directory" if path.is_dir() else "does not exist"
        raise ValueError(f"File '{given}' {fault}.")
    return str(path.absolute())


def listed_pairs(given: Any) -> tuple[str, ...]:
    """As NAME=VALUE texts, so that a name may come twice."""
    if isinstance(given, Mapping):
        given = [
            f"{name}={value}"
            for name, values in given.items()
            for value in (values if isinstance(values, (list, tuple)) else [values])
        ]
    texts = tuple(map(str, given)) if isinstance(given, (list, tuple)) else (str(given),)
    if not all(all(part.strip() for part in text.partition("=")) for text in texts):
        raise ValueError("write it as {metavar}")
    return texts


def pairs(given: Any) -> dict[str, str]:
    split = (text.partition("=") for text in listed_pairs(given))
    return {name.strip().lower(): value.strip() for name, _, value in split}


def _each(given: Any) -> list[str]:
    values = given if isinstance(given, (list, tuple)) else [given]
    if not all(isinstance(each, (str, Real)) and not isinstance(each, bool) for each in values):
        raise ValueError(f"give a code or a list of codes, not {given!r}")
    return [*map(str, values)]


def codes(given: Any) -> tuple[str, ...]:
    """1,2 is two codes. A comma and a space between words are part of a label."""
    parts = (re.split(r",(?=\S)|(?<=\d),\s+(?=-?\d)", text) for text in _each(given))
    return tuple(code for listed in parts for code in listed)


def comma_pairs(given: Any) -> tuple[str, ...]:
    """As `listed_pairs`. a=1,b=2 is two pairs, and a=1,2 is one."""
    parts = (re.split(r",\s*(?=\w+\s*=)", text) for text in listed_pairs(given))
    return listed_pairs([pair for listed in parts for pair in listed])


def encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name or "utf-8").name)
    except LookupError:
        raise ValueError("give a name such as utf-8, utf-16 or cp1252") from None
    return name


def decimal_date(given: str | float | date) -> float:
    text = given.strftime("%Y-%m-%d") if isinstance(given, date) else str(given)
    if re.fullmatch(r"[12]\d{3}(\.\d+)?", text):
        return float(text) if "." in text else int(text) + 0.5
    try:
        day = date.fromisoformat(text if text.count("-") != 1 else f"{text}-15")
    except ValueError:
        raise ValueError("write it as 2011-03-01 or 2011.16") from None
    start = date(day.year, 1, 1)
    return day.year + (day - start) / (start.replace(year=day.year + 1) - start)


def calendar_years(given: str | int) -> str:
    if match := re.fullmatch(r"((?:19|20)\d\d)(?:\s*[-–/]\s*(\d\d|\d{4}))?", str(given).strip()):
        first, last = int(match[1]), int(match[2] or match[1])
        last = last if last > 99 else first + (last - first) % 100
        if 0 <= last - first < 35:
            return f"{first}-{last}"
    raise ValueError("write a year, or a span of up to 35 years, as 2012 or 2010-2012")


def age_range(given: str) -> str:
    match = re.fullmatch(r"(15|[234][05])\s*[-–]\s*(19|[234][49])", str(given).strip())
    if not match or match[1] > match[2]:
        raise ValueError("write whole five-year groups within 15-49, such as 15-44")
    return f"{match[1]}-{match[2]}"


def effectiveness_by_method(given: Any) -> dict[str, float]:
    from etl.transforms.survey.measures.contraception import METHODS

    methods, shares = [name for name in METHODS if name != "none"], {}
    for name, text in pairs(comma_pairs(given)).items():
        if (method := name.replace("ization", "isation")) not in methods:
            raise ValueError(f"{name} is not one of {', '.join(methods)}.")
        try:
            shares[method] = float(text)
        except ValueError:
            shares[method] = -1
        if not 0 <= shares[method] <= 1:
            raise ValueError(f"give a share from 0 to 1, such as {method}=0.9, not {text}.")
    return shares


def measure_names(given: Any) -> tuple[str, ...]:
    from etl.transforms.survey.measures import ALL, every_measure, names_of

    texts = given if isinstance(given, (list, tuple)) else [given]
    names = [name.strip().lower() for text in texts for name in str(text).split(",")]
    known = {name for measure in every_measure() for name in names_of(measure)}
    if unknown := [name for name in names if name not in known]:
        offered = (name for m in every_measure() if m.on_request for name in m.titles)
        raise ValueError(f"{unknown[0]!r} is not one of {', '.join([ALL, *offered])}.")
    return tuple(dict.fromkeys(names))
