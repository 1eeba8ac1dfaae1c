"""What a kind of source says about itself. It imports little, so that `--help` stays quick."""

import difflib
import importlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from types import ModuleType
from typing import Any, Self

from etl.kinds.parsing import existing_file
from warehouse.errors import FertilityError, OptionError

TABLE_SUFFIXES = frozenset(
    {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".parquet"}
    | {".dta", ".sav", ".zsav", ".sas7bdat", ".xpt"}
)


@dataclass(frozen=True)
class Range:
    """The numbers that an option takes."""

    low: float | None = None
    high: float | None = None
    is_whole: bool = False
    excludes_low: bool = False

    def __call__(self, given: Any) -> float:
        try:
            number = math.nan if isinstance(given, bool) else float(given)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number) or (self.is_whole and number % 1):
            raise ValueError(f"{given} is not a {'whole ' * self.is_whole}number")
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not low <= number <= high or (self.excludes_low and number == low):
            raise ValueError(f"{given} is not in the range {low:g} to {high:g}")
        return int(number) if self.is_whole else number


@dataclass(frozen=True)
class Flag:
    """Describes a field of `Options`, which gives the name and the default.

    An option whose default is a tuple or a dict is repeatable, and a bool is a switch.
    """

    help: str
    metavar: str | None = None
    choices: Sequence[str] = ()
    numbers: Range | None = None
    parse: Callable[[Any], Any] | None = None
    other_name: str | None = None

    @property
    def names_file(self) -> bool:
        """Such a file is watched by `refresh`, as the source's own files are."""
        return self.parse is existing_file

    def value(self, given: Any, default: Any) -> Any:
        if isinstance(default, bool):
            if given not in (True, False):
                raise ValueError("give True or False")
            return bool(given)
        if self.choices and given not in self.choices:
            raise ValueError(f"{given!r} is not one of {', '.join(self.choices)}")
        number = self.numbers(given) if self.numbers else given
        if self.parse or self.numbers:
            return self.parse(number) if self.parse else number
        if isinstance(default, tuple):
            return tuple(map(_text, given if isinstance(given, (list, tuple)) else [given]))
        return _text(given)


def _text(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, (str, Real)):
        raise ValueError(f"give one name, not {given!r}")
    return str(given)


def flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Need:
    """Another dataset that a source uses, and which is therefore derived first, and kept."""

    dataset: str
    role: str
    kind: str | None = None  # the kind of source that it must have
    barred_kind: str | None = None  # and one that it must not have
    remedy: str | None = None  # how to do without it, if not by leaving out --role


@dataclass(frozen=True)
class Options:
    """A kind's options, each declared once as `name: Annotated[type, Flag(...)] = default`."""

    @classmethod
    def flags(cls) -> dict[str, Flag]:
        """The kind's own first, and then those that it shares."""
        return {
            name: annotation.__metadata__[0]
            for parent in cls.__mro__
            for name, annotation in vars(parent).get("__annotations__", {}).items()
            if hasattr(annotation, "__metadata__")
        }

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """From a command or a Python call. None stands for the default."""
        options = cls(**cls._values(given))
        options.check()
        return options

    @classmethod
    def _values(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        flags, defaults, found = cls.flags(), vars(cls()), {}
        names = {flag.other_name: name for name, flag in flags.items() if flag.other_name}
        for spelling, value in given.items():
            if (name := names.get(spelling, spelling)) not in defaults:
                close = difflib.get_close_matches(name, defaults, n=1)
                remedy = f"Perhaps {close[0]}?" if close else f"There are: {', '.join(defaults)}."
                raise OptionError(f"There is no option {name!r}. {remedy}")
            if value is None or (isinstance(value, (tuple, list, dict)) and not value):
                continue
            flag = flags.get(name, Flag(help=""))
            try:
                found[name] = flag.value(value, defaults[name])
            except (TypeError, ValueError) as error:
                reason = str(error).replace("{metavar}", flag.metavar or "")
                raise OptionError(f"Invalid value for '{flag_name(name)}': {reason}") from None
        return found

    def check(self) -> None:
        """Raises `OptionError` if a value is impossible, or contradicts another."""
        self._values(vars(self))

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        """From what any release stored."""
        if unknown := stored.keys() - {own.name for own in fields(cls)}:
            raise FertilityError(
                f"A source was stored with the option {min(unknown)}, which this release does "
                "not have. Upgrade fertility-warehouse."
            )
        return cls(**{n: tuple(v) if isinstance(v, list) else v for n, v in stored.items()})

    def stored(self) -> dict[str, Any]:
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in vars(self).items()
            if value not in (None, (), {})
        }

    def arguments(self) -> list[str]:
        """Those that differ from the defaults, as they would be typed."""
        defaults, words = vars(type(self)()), []
        for name, value in sorted(self.stored().items()):
            if value == defaults[name]:
                continue
            if isinstance(value, bool):
                words.append(flag_name(name if value else f"no_{name}"))
                continue
            if isinstance(value, dict):
                value = [f"{key}={text}" for key, text in value.items()]
            for text in value if isinstance(value, list) else [value]:
                words += [flag_name(name), str(text)]
        return words

    def files(self) -> list[str]:
        named = (getattr(self, name) for name, flag in self.flags().items() if flag.names_file)
        return [path for path in named if path]

    def needs(self) -> list[Need]:
        return []


@dataclass(frozen=True)
class Kind:
    """The `KIND` of a kind's `__init__.py`. Its `reader.py` does the work: see `contract`."""

    name: str
    options: type[Options]
    help: str | None = None  # of `fertility load KIND`; None if it has a command of its own
    default_dataset: str | None = None
    suffixes: frozenset[str] = TABLE_SUFFIXES  # of the files that are taken from a folder
    # What reading has come to store that earlier releases did not, oldest first. Only append.
    additions: tuple[str, ...] = ()
    # Files of ours, by a name for each. Their dataset gives way to a user's of the same name.
    shipped: Mapping[str, str] = field(default_factory=dict)

    @property
    def reader(self) -> ModuleType:
        return importlib.import_module(f"etl.kinds.{self.name}.reader")
