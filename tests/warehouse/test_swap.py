"""Real processes that die, race and hold the file."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import COMMAND

resource = pytest.importorskip("resource", reason="these tests need POSIX signals and limits")


@pytest.fixture
def stale(warehouse):
    """A warehouse with TFR 2, whose source now says 3."""
    warehouse.load("estimates", "state,tfr\nA,2\n")
    warehouse.file("d_estimates.csv", "state,tfr\nA,3\n")
    return warehouse


def tfr(warehouse):
    return warehouse.one("estimates")["tfr"]


def before(function, action):
    """The command, made to run `action` just before it calls `function`."""
    module, _, name = function.rpartition(".")
    patch = (
        f"import os, sys, time, {module} as m; real = m.{name}\n"
        f"def stand_in(*a, **k):\n    {action}\n    return real(*a, **k)\nm.{name} = stand_in\n"
    )
    start = "from etl.cli.interrupts import abortable; abortable(lambda: exec({!r}, {{}}))"
    return [*COMMAND[:2], start.format(patch + COMMAND[2])]


def client(warehouse, script, read_only=False):
    code = f"import duckdb, os; c = duckdb.connect({str(warehouse.path)!r}, {read_only}); {script}"
    process = subprocess.Popen(
        [sys.executable, "-u", "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    assert process.stdout.readline() == "ready\n"
    return process


@pytest.mark.parametrize(
    ("function", "number", "left"),
    [
        ("shutil.copyfileobj", signal.SIGKILL, 2),
        ("warehouse.frames.insert", signal.SIGKILL, 2),
        ("etl.pipeline.rebuild.rebuild", signal.SIGKILL, 2),
        ("warehouse.provenance.store_runs", signal.SIGKILL, 2),
        ("os.fsync", signal.SIGKILL, 2),
        ("os.replace", signal.SIGKILL, 2),
        ("shutil.rmtree", signal.SIGKILL, 3),
        ("etl.pipeline.rebuild.rebuild", signal.SIGINT, 2),
        ("os.replace", signal.SIGTERM, 2),
    ],
)
def test_a_killed_refresh_leaves_a_whole_file_and_no_lock(stale, function, number, left):
    action = f"os.kill(os.getpid(), {int(number)}); time.sleep(30)"
    process = stale.start("refresh", command=before(function, action))
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert tfr(stale) == left
    stale.run("status", "--max-age", "1h", status=int(left == 2))
    stale.run("refresh", "--wait", 0)
    assert tfr(stale) == 3
    assert not list(stale.folder.glob(".*build"))


def test_an_interrupt_within_a_query(stale):
    # One thread, since DuckDB can miss a signal while another thread has the whole query.
    action = (
        "import duckdb, signal; signal.signal(signal.SIGALRM, signal.default_int_handler); "
        "duckdb.execute('set threads = 1'); "
        "signal.alarm(1); duckdb.sql('select sum(hash(n)) from range(1e15::long) t(n)').fetchall()"
    )
    process = stale.start("refresh", command=before("etl.pipeline.rebuild.rebuild", action))
    try:
        assert process.communicate(timeout=120)[1].strip() == "Aborted!"
    finally:
        process.kill()
    assert (process.returncode, tfr(stale)) == (1, 2)


@pytest.mark.parametrize("limit", [0.5, 1.01])
def test_a_file_size_limit(stale, limit):
    stale.file(
        "d_estimates.csv", "state,tfr\n" + "".join(f"S{n},{n / 9000}\n" for n in range(30_000))
    )
    size = int(stale.path.stat().st_size * limit)
    process = stale.start(
        "refresh", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    )
    message = process.communicate()[1]
    assert (process.returncode, tfr(stale)) == (1, 2)
    assert "free space" in message
    assert "Traceback" not in message
    stale.run("refresh")
    assert len(stale.rows("estimates")) == 30_000


def test_a_second_writer_waits_or_names_the_first(stale):
    pause = "print('holding', flush=True); sys.stdin.readline()"
    first = stale.start("refresh", command=before("os.fsync", pause), stdin=subprocess.PIPE)
    assert first.stdout.readline() == "holding\n"
    assert f"PID {first.pid}" in stale.run("refresh", "--wait", 0.2, status=75).stderr
    assert "running" in stale.run("status").stdout
    other = stale.file("other.csv", "state,tfr\nB,5\n")
    second = stale.start("load", "estimates", other, "--dataset=e", "--wait=60")
    first.communicate("\n")
    second.communicate()
    assert (first.returncode, second.returncode) == (0, 0)
    assert [row["tfr"] for row in stale.rows("estimates")] == [3, 5]


def test_readers_never_block_a_refresh_or_see_half_of_one(stale):
    holder = client(
        stale,
        "print('ready'); input(); print(c.sql('select tfr from mart.estimates').fetchall())",
        True,
    )
    process, seen = stale.start("refresh", "--wait", 0), []
    while process.poll() is None:
        seen.append(tfr(stale))
    assert process.returncode == 0
    assert [*dict.fromkeys([*seen, tfr(stale)])] == [2, 3]
    assert holder.communicate("\n")[0] == "[(2.0,)]\n"


def test_a_read_write_holder_loses_nothing(stale):
    holder = client(stale, "c.sql('create table mine as select 1 n'); print('ready'); input()")
    assert f"PID {holder.pid}" in stale.run("refresh", "--wait", 0.2, status=75).stderr
    holder.communicate("\n")
    stale.run("refresh")
    assert (tfr(stale), stale.sql("from mine")) == (3, [{"n": 1}])


@pytest.mark.parametrize("with_reader", [False, True])
def test_a_log_left_by_a_crashed_client_is_kept(stale, with_reader):
    crashed = client(stale, "c.sql('create table mine as select 1 n'); print('ready'); os._exit(1)")
    crashed.wait()
    assert Path(f"{stale.path}.wal").exists()
    reader = client(stale, "print('ready'); input()", True) if with_reader else None
    stale.run("refresh", "--wait", 0)
    assert (tfr(stale), stale.sql("from mine")) == (3, [{"n": 1}])
    assert not Path(f"{stale.path}.wal").exists()
    if reader:
        reader.communicate("\n")


def test_a_refused_swap_keeps_the_old_file(stale):
    process = stale.start(
        "refresh", command=before("os.replace", "raise PermissionError(13, 'in use')")
    )
    assert "old file is kept" in process.communicate()[1]
    assert (process.returncode, tfr(stale)) == (1, 2)
