"""`fertility build` and `project`."""

from pathlib import Path

import click

from etl.cli.endings import check_ending
from etl.cli.options import FILE, protect, tell, tell_notes, warehouse_options
from etl.cli.revisions import revision_lines
from warehouse.errors import FertilityError

data_option = click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Where relative paths start.  [default: the project file's folder]",
)


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_option
@click.option("--prune", is_flag=True, help="Remove the sources that FILE does not list.")
@click.option(
    "--allow-shrink",
    is_flag=True,
    help="Accept a source that has lost files, or more than 10% of its rows or areas.",
)
@warehouse_options
def build(
    file: Path, data: Path | None, prune: bool, allow_shrink: bool, database: Path, wait: float
) -> None:
    """Make or update the warehouse from a project file, all or nothing.

    FILE lists loads and combinations in TOML; `fertility project` writes one. Only the sources
    whose files or options have changed are read.

    \b
    Example:
      fertility build project.toml --data downloads
    """
    from etl.projects import project_file
    from etl.projects.project_build import build_project

    outcome = build_project(
        project_file.read(file),
        data or file.parent,
        database,
        wait=wait,
        prune=prune,
        allow_shrink=allow_shrink,
        on_load=lambda source: tell(f"Loading {source.name}"),
    )
    tell_notes(outcome.notes)
    for title, names in (
        ("Loaded", outcome.loaded),
        ("Replaced", outcome.replaced),
        ("Changed the citation of", outcome.cited),
        ("Unchanged:", outcome.unchanged),
        ("Removed", outcome.removed),
        (f"Kept, although not in {file} (--prune removes them):", outcome.kept),
    ):
        if names:
            click.echo(f"{title} {', '.join(names)}.")
    for line in revision_lines(outcome.revisions):
        click.echo(line)


@click.command()
@click.option("--output", "-o", type=FILE, help="Write to this file.")
@data_option
@click.option(
    "--checksums/--no-checksums", default=True, help="Pin the files as they were loaded (default)."
)
@warehouse_options
def project(
    output: Path | None, data: Path | None, checksums: bool, database: Path, wait: float
) -> None:
    """Write the project file from which `fertility build` makes this warehouse again.

    \b
    Example:
      fertility project -o project.toml
    """
    from etl.pipeline import source_paths, status
    from etl.pipeline.read_only import reading
    from etl.projects.project_text import project_text
    from warehouse.formats import replacing

    with reading(database, wait, tell) as connection:
        sources = source_paths.sources(connection, database.resolve())
        found = status.status(connection, database).sources
    if not sources:
        raise FertilityError(f"{database} holds no source. Load one first.")
    tell_notes(
        f"The files of {each.source.name} have {'gone' if each.state == 'missing' else 'changed'} "
        "since it was loaded. The same results need them as they were."
        for each in found
        if each.state != "fresh"
    )
    text = project_text(sources, data or (output.parent if output else Path()), checksums=checksums)
    if output is None or str(output) == "-":
        click.echo(text, nl=False)
        return
    protect(database, output)
    check_ending(output, "toml")
    with replacing(output) as partial:
        partial.write_text(text, encoding="utf-8")
    tell(f"Wrote {len(sources)} source(s) to {output}")
