"""Ctrl-C and SIGTERM, sent to real processes. benchmarks/interrupts.py tries random moments."""

import os
import signal
import subprocess
import sys
import threading
import time
import uuid

import psycopg
import pytest

import fertility
from etl import background
from tests.support import need, shared
from tests.warehouse.test_swap import before

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests need POSIX signals")
READY = "print('ready', flush=True)"
ENDLESS = "select sum(hash(n)) from range(1e15::long) t(n)"


def interrupted(warehouse, number, command, *arguments, until=lambda: True):
    """What the command prints after the signal, which comes once it says that it is ready."""
    process = warehouse.start(
        *arguments, command=command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        assert process.stdout.readline() == "ready\n"
        while not until():
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(number)
        out, err = process.communicate(timeout=30)
    finally:
        process.kill()
    assert (process.returncode, err.strip()) == (1, "Aborted!")
    return out


def loaded(warehouse):
    warehouse.load("estimates", "state,tfr\nA,2\n")
    return warehouse.path.read_bytes()


@pytest.mark.parametrize(
    ("number", "action", "is_tidy"),
    [
        (signal.SIGINT, f"{READY}; time.sleep(600)", True),
        (signal.SIGTERM, f"{READY}; time.sleep(600)", True),
        # A library swallows the first KeyboardInterrupt, and prints it.
        (
            signal.SIGINT,
            f"type('A', (), {{'__del__': lambda _: ({READY}, time.sleep(99))}})(); time.sleep(99)",
            True,
        ),
        # The clean-up itself never ends.
        (
            signal.SIGTERM,
            f"try: {READY}; time.sleep(600)\n    finally: time.sleep(600)",
            False,
        ),
        # It never ends, and holds the interpreter's lock.
        (
            signal.SIGINT,
            f"try: {READY}; time.sleep(600)\n    finally: sum(range(10**15))",
            False,
        ),
    ],
    ids=["Ctrl-C", "SIGTERM", "swallowed", "stuck", "stuck with the GIL"],
)
def test_a_survey_load_ends_and_frees_the_warehouse(warehouse, number, action, is_tidy):
    old = loaded(warehouse)
    command = before("warehouse.frames.delete", action)
    survey = shared("dhs_model/zzir62_trim.dta")
    interrupted(warehouse, number, command, "load", "survey", survey, "--dataset=s")
    assert warehouse.path.read_bytes() == old
    assert not (is_tidy and [*warehouse.folder.glob(".*build"), *warehouse.folder.glob(".*holder")])
    assert "interrupted" in warehouse.run("status").stdout
    warehouse.run("refresh", "--wait", 0)
    assert not [*warehouse.folder.glob(".*build")]


def test_a_long_query_ends(warehouse):
    loaded(warehouse)
    command = before("warehouse.user_sql._fetch", READY)
    interrupted(
        warehouse, signal.SIGINT, command, "query", ENDLESS, until=lambda: not time.sleep(1)
    )


def test_a_scheduler_still_gets_its_summary(warehouse):
    loaded(warehouse)
    command = before("warehouse.swap.clean_up", f"{READY}; time.sleep(600)")
    summary = interrupted(warehouse, signal.SIGTERM, command, "refresh", "--json")
    assert summary == '{"status": "failed", "message": "interrupted"}\n'


def test_a_publish_that_waits_on_the_server_ends_and_publishes_nothing(warehouse):
    url = need(os.environ.get("FERTILITY_TEST_POSTGRES"), "FERTILITY_TEST_POSTGRES names no server")
    loaded(warehouse)
    schema = f"test_{uuid.uuid4().hex}"
    waiting = "select from pg_stat_activity where pg_backend_pid() = any(pg_blocking_pids(pid))"
    with psycopg.connect(url, autocommit=True) as server:
        server.execute("select pg_advisory_lock(hashtext(%s))", [f"fertility publish {schema}"])
        interrupted(
            warehouse,
            signal.SIGINT,
            before("warehouse.postgres.address.parse", READY),
            *("publish", url, "--schema", schema, "--wait", 600),
            until=lambda: server.execute(waiting).rowcount,
        )
        assert not server.execute("select from pg_namespace where nspname = %s", [schema]).rowcount


def test_a_background_job_goes_on_ignoring_ctrl_c(warehouse):
    loaded(warehouse)
    process = warehouse.start(
        "refresh",
        command=before("warehouse.swap.clean_up", "os.kill(os.getpid(), 2); time.sleep(0.2)"),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    )
    assert (process.communicate(), process.returncode) == (("No source has changed.\n", ""), 0)


def test_the_installed_command_takes_the_signals_before_it_imports_click():
    script = (
        "import os, sys, time; from etl.cli.__main__ import run\n"
        "def hook(event, names):\n"
        "    if event == 'import' and names[0] == 'click':\n"
        "        os.kill(os.getpid(), 15); time.sleep(60)\n"
        "sys.addaudithook(hook); run()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr.strip()) == (1, "Aborted!")


def test_python_callers_keep_their_signals_and_get_keyboard_interrupt(warehouse):
    def handling():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        return handlers, signal.pthread_sigmask(signal.SIG_BLOCK, [])

    def interrupt(_):
        seen.append(handling())
        raise KeyboardInterrupt

    old, own, seen = loaded(warehouse), handling(), []
    store = fertility.Warehouse(warehouse.path, wait=0, on_progress=interrupt)
    with pytest.raises(KeyboardInterrupt):
        store.load("survey", shared("dhs_model/zzir62_trim.dta"), dataset="s")
    assert seen == [own] == [handling()]
    assert warehouse.path.read_bytes() == old
    assert store.refresh().status == "unchanged"


def test_an_interrupt_does_not_wait_for_ever_on_a_stuck_thread(monkeypatch):
    monkeypatch.setattr(background, "PATIENCE_SECONDS", 0.01)
    released, outcomes = threading.Event(), []
    with (
        pytest.raises(KeyboardInterrupt),
        background.alongside(lambda: outcomes.append(released.wait(60))),
    ):
        raise KeyboardInterrupt
    assert not outcomes
    released.set()


def test_an_import_is_not_cut_short(warehouse):
    loaded(warehouse)
    warehouse.file("slow.py", f"import time; {READY}; time.sleep(0.3); print('whole', flush=True)")
    command = before("warehouse.swap.clean_up", "import slow; time.sleep(600)")
    assert interrupted(warehouse, signal.SIGTERM, command, "refresh") == "whole\n"
