"""The `fertility` command."""

import errno
import io
import sys
from functools import partial
from typing import Any

import click

from etl.cli import demo, load, maintain, project, results, share, show, simulate
from etl.cli.interrupts import abortable
from etl.cli.options import database_option
from etl.cli.process import tune
from warehouse.errors import FertilityError, OptionError
from warehouse.version import VERSION


class Commands(click.Group):
    """Shows the failures that are the user's to mend as messages."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return abortable(partial(self.main, *args, **kwargs))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except OptionError as error:
            raise click.UsageError(str(error)) from error
        except FertilityError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_status)
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            raise click.ClickException(
                f"{error}. Check the path, space and permissions."
            ) from error
        except RuntimeError as error:
            if str(error) != "Query interrupted":  # what DuckDB makes of Ctrl-C
                raise
            raise click.Abort from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
@database_option
def main(database: object) -> None:
    """District fertility from published tables, surveys and censuses, in a DuckDB file.

    \b
    Start with:
      fertility demo
      fertility show Patna
      fertility table 1
      fertility load survey IAIR7EFL.DTA --dataset nfhs5

    Exit status: 0 done, 1 input rejected or job failed, 2 wrong usage, 75 warehouse busy.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8")  # a scheduler's locale cannot write Devanagari
    tune()


for command in (
    demo.demo,
    load.load,
    load.combine,
    load.calibrate,
    project.build,
    project.project,
    simulate.simulate,
    maintain.refresh,
    maintain.status,
    maintain.remove,
    show.show,
    results.table,
    results.query,
    results.template,
    share.report,
    share.export,
    share.publish,
):
    main.add_command(command)
