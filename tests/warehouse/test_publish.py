"""Against a real PostgreSQL, named by FERTILITY_TEST_POSTGRES, whose role may create roles."""

import os
import shutil
import subprocess
import uuid

import psycopg
import pytest
import sqlalchemy

from tests.support import need
from warehouse.views import mart_views


@pytest.fixture
def url():
    return need(
        os.environ.get("FERTILITY_TEST_POSTGRES"), "FERTILITY_TEST_POSTGRES names no server"
    )


@pytest.fixture
def schema():
    return f"test_{uuid.uuid4().hex}"


@pytest.fixture
def server(url, schema):
    with psycopg.connect(url, autocommit=True, options=f"-c search_path={schema}") as connection:
        yield connection
        connection.execute(f"drop schema if exists {schema} cascade")


def publish(warehouse, url, schema, tfr, status=0):
    warehouse.load("estimates", f"state,tfr\nit's; %s,{tfr}\n")
    return warehouse.run("publish", url, "--schema", schema, status=status).stderr


@pytest.mark.xdist_group("everything")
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
