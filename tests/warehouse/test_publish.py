"""Publishing, against a real PostgreSQL."""

import shutil
import subprocess

import psycopg
import pytest
import sqlalchemy

from tests.compatibility import release
from tests.support import need
from warehouse.postgres.session import listed
from warehouse.views import mart_views


def publish(warehouse, url, schema, tfr, status=0):
    warehouse.load("estimates", f"state,tfr\nit's; %s,{tfr}\n")
    return warehouse.run("publish", url, "--schema", schema, status=status).stderr


def test_three_clients_read_the_mart(everything, url, schema, server):
    everything.run("publish", url, "--schema", schema)
    for view in mart_views():
        count = server.execute(f"select count(*) from {view}").fetchone()[0]
        assert count == len(everything.sql(f"from mart.{view}"))
    sql = f"select count(*) from {schema}.profiles where dataset = 'india_2019_21' and tfr < 2.1"
    psql = need(shutil.which("psql"), "psql is not installed")
    assert subprocess.check_output([psql, url, "-Atc", sql]).strip() == b"326"
    engine = sqlalchemy.create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    table = sqlalchemy.Table("estimates", sqlalchemy.MetaData(schema), autoload_with=engine)
    assert "area_id" in table.primary_key.columns
    assert table.c.tfr.type.python_type is float
    assert table.c.tfr.comment.startswith("Total fertility rate")
    assert table.comment.startswith("One row per")


def test_grants_views_and_open_readers_survive_a_republish(warehouse, url, schema, server):
    publish(warehouse, url, schema, 2)
    server.execute("create view mine as select state, tfr from estimates")
    server.execute("grant select on estimates to public; alter table estimates drop cbr")
    publish(warehouse, url, schema, 3)
    with server.transaction():
        server.execute("set transaction isolation level repeatable read")
        assert server.execute("select * from mine").fetchall() == [("it's; %s", 3)]
        publish(warehouse, url, schema, 4)
        assert server.execute(
            "select tfr, cbr from profiles join estimates using (tfr)"
        ).fetchall() == [(3, None)]
    assert server.execute("select tfr from mine").fetchall() == [(4,)]
    assert server.execute("select has_table_privilege('public', 'estimates', 'select')").fetchone()[
        0
    ]


def test_a_table_it_did_not_create_stops_everything(warehouse, url, schema, server):
    publish(warehouse, url, schema, 2)
    server.execute("drop table unshared_areas; create table unshared_areas as select 1")
    assert "did not create it" in publish(warehouse, url, schema, 3, status=1)
    assert server.execute("select * from estimates natural join unshared_areas").rowcount == 1
    assert server.execute("select tfr from estimates").fetchall() == [(2,)]


def test_a_password_is_used_and_never_shown(warehouse, url, schema, server, monkeypatch):
    secret, host = "s3cr@t/word", url.rpartition("@")[2]
    server.execute(f"create role {schema} login password '{secret}'")
    server.execute(f"create schema {schema} authorization {schema}")
    output = publish(warehouse, f"postgresql://{schema}:{secret}@{host}", schema, 2)
    output += publish(warehouse, f"postgresql://{schema}:{secret}x@{host}", schema, 2, status=1)
    output += publish(
        warehouse, f"postgresql://{schema}@{host}?password=s3cr%zz", schema, 2, status=1
    )
    monkeypatch.setenv("PGPASSWORD", secret)
    output += publish(warehouse, f"postgresql://{schema}@{host}", schema, 2)
    assert "authentication failed" in output
    assert "s3cr" not in output + str(warehouse.sql("from meta.runs"))
    server.execute(f"drop schema {schema} cascade; drop role {schema}")


def stored_rows(server):
    """Where each row lies and which transaction wrote it, which any rewrite would change."""
    return {
        view: server.execute(f"select ctid::text, xmin::text from {view} order by 1").fetchall()
        for view in mart_views()
    }


def test_unchanged_rows_are_not_touched(everything, url, schema, server):
    everything.run("publish", url, "--schema", schema)
    before = stored_rows(server)
    everything.run("publish", url, "--schema", schema)
    assert stored_rows(server) == before


def test_a_schema_that_the_release_published_is_upgraded(warehouse, url, schema, server):
    source = warehouse.file("d.csv", "state,tfr\nA,2\nB,3\n")
    load = ["load", "estimates", source, "--dataset", "d"]
    release.run(warehouse, load, ["publish", url, "--schema", schema])
    server.execute("create table notes (area_id text references areas on delete cascade)")
    server.execute("insert into notes values ('state:a'); alter table areas add owner text")
    server.execute("update areas set owner = 'me' where state = 'A'")
    warehouse.file("d.csv", "state,tfr\nA,4\nC,5\n")
    warehouse.run(*load)
    warehouse.run("publish", url, "--schema", schema)
    assert server.execute(
        "select tfr, owner from notes join areas using (area_id) join estimates using (area_id)"
    ).fetchall() == [(4, "me")]
    for view in mart_views():
        rows = warehouse.sql(f"from mart.{view}")
        columns = [row["column_name"] for row in warehouse.sql(f"describe mart.{view}")]
        assert server.execute(f"select {listed(columns)} from {view}").rowcount == len(rows)


@pytest.mark.parametrize("encoding", ["WIN1252", "LATIN1"])
def test_a_database_in_another_encoding(warehouse, url, schema, server, encoding, monkeypatch):
    monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
    server.execute(f"create database {schema} encoding '{encoding}' locale 'C' template template0")
    other = f"{url.rpartition('/')[0]}/{schema}"
    try:
        warehouse.load("estimates", "state,district,tfr\nPuducherry,Mahé,2\n")
        warehouse.run("publish", other)
        warehouse.load("estimates", "state,district,tfr\nBihar,पटना,2\n")
        assert "UTF8 database" in warehouse.run("publish", other, status=1).stderr
        with psycopg.connect(other, client_encoding="utf8") as client:
            stored = client.execute("select district, length(district) from mart.estimates")
            assert stored.fetchall() == [("Mahé", 4)]
    finally:
        server.execute(f"drop database {schema} with (force)")
