"""Provenance: where the data came from and what was run."""

from datetime import datetime

from schemas.base import Table, optional


class Format(Table):
    """One row: the version of the file's layout."""

    __table__ = "meta.format"
    __key__ = ("format_version",)

    format_version: int
    definitions: str


class Sources(Table):
    """One row per dataset and kind of input."""

    __table__ = "meta.sources"
    __key__ = ("dataset", "kind")

    dataset: str
    kind: str
    paths: str
    options: str
    citation: str = optional()
    rows_read: int
    rows_stored: int
    notes: str = optional()
    loaded_at: datetime
    revision: int = optional()
    home: str = optional()
    linked_rows: int = optional()
    given_options: str = optional()
    requested_at: datetime = optional()
    stated_citation: str = optional()


class SourceFiles(Table):
    """One row per file that a source was read from."""

    __table__ = "meta.source_files"
    __key__ = ("dataset", "kind", "path")

    dataset: str
    kind: str
    path: str
    checksum: str
    size_bytes: int
    file_stamp: str
    ends_in_newline: bool = optional()


class Runs(Table):
    """One row per command that wrote, or tried to, up to the last one that changed the file."""

    __table__ = "meta.runs"
    __key__ = ("run_id",)

    run_id: str
    command: str
    status: str
    started_at: datetime
    finished_at: datetime = optional()
    message: str = optional()


class Views(Table):
    """One row per view that the product owns; any other view is the user's."""

    __table__ = "meta.views"
    __key__ = ("view_name",)

    view_name: str


class Tables(Table):
    """One row per table that the product owns, so that a dropped one is noticed."""

    __table__ = "meta.tables"
    __key__ = ("table_name",)

    table_name: str


class Jobs(Table):
    """One row per stage and dataset: the fingerprint of its last run, and its notes."""

    __table__ = "model.jobs"
    __key__ = ("stage", "dataset")

    stage: str
    dataset: str  # empty for a global stage
    fingerprint: str
    ran_at: str
    notes: str  # JSON


class Notes(Table):
    """One row per note that the stages left on a source."""

    __table__ = "model.notes"
    __key__ = ("dataset", "kind", "note_number")

    dataset: str
    kind: str
    note_number: int
    notes: str
