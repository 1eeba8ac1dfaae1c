"""Takes a released commit from the repository's history, and runs its commands."""

import io
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path

from tests.support import ROOT, need

COMMITS = ("62574b6", "ed12dca")
FIRST, LATEST = COMMITS[0], COMMITS[-1]
PRELUDE = """
import json, sys
sys.path.insert(0, sys.argv[1])
from etl.cli.main import main
given = json.load(sys.stdin)
"""
# The checkout is importable too, and a test of it against itself could never fail.
PROOF = """
from warehouse.views import SQL_FOLDER
ours = [m for n, m in sys.modules.items() if n.split(".")[0] in ("etl", "schemas", "warehouse")]
for path in (str(SQL_FOLDER), *(module.__file__ for module in ours)):
    assert path.startswith(sys.argv[1]), f"{path} is not the released code"
"""
RUN_COMMANDS = """
for arguments in given:
    assert not main(arguments, standalone_mode=False), arguments
"""


@cache
def _exported(commit):
    """A temporary folder that holds the release, and lasts as long as the process."""
    git = need(shutil.which("git"), "git is not installed")
    export = subprocess.run([git, "archive", "--format=zip", commit], cwd=ROOT, capture_output=True)
    need(export.returncode == 0, f"this is not a git clone with the released commit {commit}")
    folder = tempfile.TemporaryDirectory(prefix="fertility-release-")
    zipfile.ZipFile(io.BytesIO(export.stdout)).extractall(folder.name)
    return folder


def root(commit):
    return Path(_exported(commit).name)


def python(script, given=None, folder=None, commit=FIRST):
    """What the script prints. It sees the release's `main`, and `given`."""
    done = subprocess.run(
        [sys.executable, "-I", "-c", PRELUDE + script + PROOF, root(commit)],
        input=json.dumps(given),
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def run(warehouse, *commands, commit=FIRST):
    """Runs the released commands, each a list of arguments, in the warehouse's folder."""
    given = [[*map(str, command), "--db", str(warehouse.path)] for command in commands]
    return python(RUN_COMMANDS, given, warehouse.folder, commit)
