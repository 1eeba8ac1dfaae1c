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
LIFT = "Run without the limit, or limit the memory in use with ulimit -d."


def _address_space_limit() -> str | None:
    """vl-convert's JavaScript engine reserves tens of gigabytes, though it uses little of them."""
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return None
    return (
        f"the address space is limited to {limit / 1e9:.1f} GB (ulimit -v), and the chart library "
        "reserves far more than it uses"
    )


@contextmanager
def bundling(tell: Callable[[str], None], *, figures: bool = False) -> Iterator[Callable[[], str]]:
    """Starts the work, and gives a function that waits for the script.

    The script is empty if a limit stops the library, since the page's map and tables need none.
    """
    with TemporaryFile() as output, TemporaryFile() as errors:
        command = [sys.executable, "-P", "-c", BUNDLE]
        process = subprocess.Popen(command, stdout=output, stderr=errors)

        def script() -> str:
            if not process.wait():
                output.seek(0)
                return output.read().decode()
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip()
            if "Traceback" in said:
                last = said.splitlines()[-1]
                raise FertilityError(f"The charts failed ({last}). Reinstall vl-convert-python.")
            if not (limit := _address_space_limit()):
                raise FertilityError(
                    f"The chart library stopped with status {process.returncode}, perhaps for "
                    "want of memory. Free some, and try again."
                )
            if figures:
                raise FertilityError(f"No figure can be drawn: {limit}. {LIFT}")
            tell(f"Note: The report has its map and tables, but no charts: {limit}. {LIFT}")
            return ""

        try:
            yield script
        finally:
            process.kill()
            process.wait()
