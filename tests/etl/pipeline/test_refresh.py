import hashlib
import json
import os
import shutil

import duckdb
import pytest

from warehouse import migrations


def table(state, tfr):
    return f"state,tfr\n{state},{tfr}\n"


def rates(warehouse):
    return {row["state"]: row["tfr"] for row in warehouse.rows("estimates")}


def refresh(warehouse, *options, status=0):
    return json.loads(warehouse.run("refresh", "--json", *options, status=status).stdout)


@pytest.mark.parametrize("pattern", ["in", "in/*.csv"])
def test_new_and_changed_files_are_picked_up_from_any_folder(warehouse, monkeypatch, pattern):
    (warehouse.folder / "in").mkdir()
    first = warehouse.file("in/a.csv", table("A", 2))
    warehouse.run("load", "estimates", pattern, "--dataset", "d")
    monkeypatch.chdir("/")
    warehouse.file("in/b.csv", table("B", 3))
    warehouse.file("in/~$b.csv", "Excel's lock")
    assert refresh(warehouse)["reloaded"] == [{"dataset": "d", "kind": "estimates", "rows_read": 2}]
    times = first.stat()
    first.write_text(table("A", 4))
    os.utime(first, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert "changed" in warehouse.run("status").stdout
    refresh(warehouse)
    assert rates(warehouse) == {"A": 4, "B": 3}
    first.unlink()
    assert "a.csv is no longer there" in refresh(warehouse, status=1)["message"]
    refresh(warehouse, "--allow-missing")
    assert rates(warehouse) == {"B": 3}


def test_with_nothing_changed_nothing_is_read_or_written(warehouse, monkeypatch):
    warehouse.load("estimates", table("A", 2))
    (warehouse.folder / "d_estimates.csv").touch()
    before = warehouse.path.stat()
    assert refresh(warehouse)["status"] == "unchanged"
    with monkeypatch.context() as patch:
        patch.delattr(hashlib, "file_digest")
        assert refresh(warehouse)["status"] == "unchanged"
    after = warehouse.path.stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert refresh(warehouse, "--force")["status"] == "succeeded"


def test_one_bad_source_holds_back_all_and_stays_in_status(warehouse):
    warehouse.load("estimates", table("A", 2), dataset="a")
    warehouse.load("estimates", table("B", 2), dataset="b")
    warehouse.run("status", "--max-age", "24h")
    assert "older than" in warehouse.run("status", "--max-age", "0s", status=1).stderr
    warehouse.file("a_estimates.csv", table("A", 3))
    warehouse.file("b_estimates.csv", table("B", -1))
    assert refresh(warehouse, status=1)["status"] == "failed"
    assert rates(warehouse) == {"A": 2, "B": 2}
    assert "b_estimates.csv" in warehouse.run("status", "--max-age", "24h", status=1).stderr
    warehouse.file("b_estimates.csv", table("B", 3))
    refresh(warehouse)
    assert "failed" in warehouse.run("status", "--max-age", "24h").stdout
    warehouse.run("status", "--max-age", "soon", status=2)


def test_users_objects_permissions_and_a_symlink_survive(warehouse):
    warehouse.load("estimates", table("A", 2))
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("create table mart.mine as select 1 as n")
        connection.execute(
            "create view my_view as select n * tfr as x from mart.mine, mart.estimates"
        )
    real = warehouse.path.rename(warehouse.folder / "real.duckdb")
    real.chmod(0o640)
    warehouse.path.symlink_to(real)
    warehouse.file("d_estimates.csv", table("A", 3))
    refresh(warehouse)
    assert warehouse.sql("from my_view") == [{"x": 3}]
    assert warehouse.path.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o640


def test_an_older_format_is_migrated_without_its_sources(warehouse, monkeypatch):
    warehouse.load("estimates", table("A", 2))
    (warehouse.folder / "d_estimates.csv").unlink()
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("alter table source.estimates rename tfr to old_name")
        connection.execute("alter table source.estimates drop cbr; delete from model.estimates")
        connection.execute("create view mine as select tfr from mart.estimates")
    monkeypatch.setattr(migrations, "FORMAT_VERSION", 2)
    step = "alter table source.estimates rename old_name to tfr"
    monkeypatch.setitem(migrations.MIGRATIONS, 1, lambda connection: connection.execute(step))
    before = warehouse.path.read_bytes()
    assert "2.000" in warehouse.run("table", "estimates").stdout
    assert warehouse.path.read_bytes() == before
    assert refresh(warehouse)["upgraded"]
    assert warehouse.sql("from mine") == [{"tfr": 2}]
    assert warehouse.sql("select format_version from meta.format") == [{"format_version": 2}]


def test_every_result_is_rebuilt_from_stored_inputs_alone(everything, warehouse):
    shutil.copy(everything.path, warehouse.path)
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("update meta.format set format_version = 0; drop table model.estimates")
        connection.execute("""update meta.sources set paths = '["/gone"]'""")
    assert not refresh(warehouse)["reloaded"]
    assert warehouse.rows("estimates") == everything.rows("estimates")


@pytest.mark.parametrize(
    "command", [["refresh"], ["status"], ["demo", "--no-report"], ["remove", "d"]]
)
def test_a_newer_format_is_refused_untouched(warehouse, command):
    warehouse.load("estimates", table("A", 2))
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("update meta.format set format_version = 99")
    before = warehouse.path.read_bytes()
    assert "upgrade fertility-warehouse" in warehouse.run(*command, status=1).stderr
    assert warehouse.path.read_bytes() == before


def test_a_file_that_is_no_database_is_left_alone(warehouse):
    warehouse.path.write_text("my notes" * 1000)
    assert "cannot be opened" in warehouse.reject("estimates", table("A", 2))
