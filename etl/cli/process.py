"""Settings of the process that save time or memory, and change no result."""

import atexit
import gc
import os

# Each library reads its own when it is first imported. A value that the user has set stays.
ENVIRONMENT = {
    # The matrices are small, and idle BLAS threads would take the cores that readers need.
    "OPENBLAS_NUM_THREADS": "1",
    # Pandera runs hundreds of small queries, and the streaming engine is slow to start each.
    "POLARS_ENGINE_AFFINITY": "in-memory",
    # Arrow's own allocator would keep what it frees, where NumPy cannot use it.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


def tune() -> None:
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    gc.set_threshold(100_000)  # frequent collections make the imports a third slower
    atexit.register(gc.freeze)  # and a last one only delays the exit
