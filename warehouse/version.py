"""The release's version. pyproject.toml reads it here, and CITATION.cff repeats it."""

VERSION = "0.2.0"
SOFTWARE = f"fertility-warehouse {VERSION}"
