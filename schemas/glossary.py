"""What each column means. One quantity has one name, in every table and view."""

import tomllib
from functools import cache
from pathlib import Path


@cache
def descriptions() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
