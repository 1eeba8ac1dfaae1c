"""Failures that are the user's to mend: shown as a message, never as a traceback."""


def some(names: list[str], most: int = 8) -> str:
    """A list for a message, cut short when it is long."""
    rest = f"; and {len(names) - most} more" if len(names) > most else ""
    return "; ".join(names[:most]) + rest


class FertilityError(Exception):
    exit_status = 1


class BusyError(FertilityError):
    exit_status = 75  # EX_TEMPFAIL: a scheduler may try again


class OptionError(FertilityError, ValueError):
    """An option is unknown, has an impossible value, or contradicts another."""

    exit_status = 2
