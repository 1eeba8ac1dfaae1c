"""Starts the `fertility` command, with Ctrl-C seen to before the first slow import."""

from etl.cli.interrupts import abortable


def _import_and_run() -> None:
    from etl.cli.main import main

    main(prog_name="fertility")


def run() -> None:
    abortable(_import_and_run)


if __name__ == "__main__":
    run()
