"""Makes the page's chart script in another process, since that takes as long as the report."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile

from warehouse.errors import FertilityError

VEGA_LITE = "6.4"
BUNDLE = (
    "import sys, vl_convert;"
    f"sys.stdout.buffer.write(vl_convert.javascript_bundle(vl_version='{VEGA_LITE}').encode())"
)


@contextmanager
def bundling() -> Iterator[Callable[[], str]]:
    """Starts the work, and gives a function that waits for the script."""
    with TemporaryFile() as output:
        process = subprocess.Popen([sys.executable, "-P", "-c", BUNDLE], stdout=output)

        def script() -> str:
            if process.wait():
                raise FertilityError("The chart library failed. Reinstall vl-convert-python.")
            output.seek(0)
            return output.read().decode()

        try:
            yield script
        finally:
            process.kill()
            process.wait()
