"""`fertility build` and `fertility project`."""

import hashlib
import shlex
import shutil
import tomllib

import pytest

from etl.cli.results import TEMPLATES
from etl.projects import project_file
from etl.projects.project_build import build_project
from tests.compatibility.differences import differences, read_mart
from tests.support import ROOT, Warehouse
from tests.test_docs import blocks
from warehouse.errors import FertilityError

TABLE = "state,tfr\nBihar,3.0\nKerala,1.8\n"


def load(dataset, path=None, more="", kind="estimates"):
    paths = f'paths = ["{path or f"{dataset}.csv"}"]'
    return f'[[load]]\nkind = "{kind}"\ndataset = "{dataset}"\n{paths}\n{more}\n'


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def build(warehouse, text, *options, status=0):
    return warehouse.run("build", warehouse.file("p.toml", text), *options, status=status)


def refusal(warehouse, text, *options):
    before = warehouse.path.exists() and warehouse.path.read_bytes()
    message = build(warehouse, text, *options, status=1).stderr
    assert (warehouse.path.exists() and warehouse.path.read_bytes()) == before
    return message


def datasets(warehouse):
    return [row["dataset"] for row in warehouse.sql("from mart.sources order by loaded_at")]


def test_the_docs_example(warehouse):
    page = ROOT / "docs/projects.md"
    warehouse.file("official.csv", blocks(page, "csv")[0])
    warehouse.file("project.toml", blocks(page, "toml")[0])
    runs = [warehouse.run(*shlex.split(line)[1:]) for line in blocks(page, "sh")[0].splitlines()]
    assert runs[-1].output == "Unchanged: official (estimates), pooled (combine).\n"
    assert warehouse.one("trends", state="Bihar", period="2023")["is_projected"] == 1
    row = warehouse.one("estimates", dataset="official", state="Kerala", period="2020")
    assert (row["tfr"], row["caution"]) == (1.5, "provisional")
    pinned = project_file.read(warehouse.folder / "pinned.toml")["load"][0]["checksums"]
    assert pinned == {"official.csv": sha256(blocks(page, "csv")[0])}


def test_only_what_changed_is_read_and_needs_come_first(warehouse):
    for name in "abcd":
        warehouse.file(f"{name}.csv", TABLE)
    first = load("a", more='options = {benchmark = "b"}')
    build(warehouse, first + load("b") + load("c") + load("d"))
    assert datasets(warehouse) == ["b", "a", "c", "d"]
    stamp = warehouse.path.stat().st_mtime_ns
    warehouse.file("a.csv", TABLE)  # a new date on the same content
    build(warehouse, first + load("b") + load("c") + load("d"))
    assert warehouse.path.stat().st_mtime_ns == stamp

    warehouse.file("b.csv", TABLE.replace("3.0", "2.9"))
    rest = load("c", more='citation = "New"') + load("d", more="options = {period = 2020}")
    result = build(warehouse, first + load("b") + rest)
    assert result.stderr.count("Loading") == 2
    assert "Replaced b (estimates), d (estimates)." in result.stdout
    assert warehouse.one("estimates", dataset="b", state="Bihar")["tfr"] == 2.9
    assert warehouse.one("estimates", dataset="d", state="Bihar")["period"] == "2020"
    assert warehouse.one("sources", dataset="c")["citation"] == "New"


def test_an_option_that_the_file_settles_is_no_change_but_a_dropped_one_is(warehouse):
    warehouse.file("a.csv", "country,state,tfr\nNepal,Bagmati,1.6\nNepal,Karnali,2.6\n")
    warehouse.file("b.csv", "state,tfr\nEast,2\n")
    named = load("a") + load("b", more='options = {country = "Utopia"}')
    build(warehouse, named)
    assert "Nepal" in warehouse.sql("from meta.sources where dataset = 'a'")[0]["options"]
    warehouse.run("refresh", "--force")
    printed = build(warehouse, load("a") + load("b")).stdout
    assert printed == "Replaced b (estimates).\nUnchanged: a (estimates).\n"


def test_every_missing_or_altered_file_is_reported_before_any_is_read(warehouse):
    for name in ("good", "altered", "ages"):
        warehouse.file(f"{name}.csv", TABLE)
    message = refusal(
        warehouse,
        load("good", more=f'checksums = {{"good.csv" = "{sha256(TABLE).upper()}"}}')
        + load("gone", more='where_to_get = "The library"').replace('"]', '", "more/*.csv"]')
        + load("altered", more=f'citation = "A paper"\nchecksums."altered.csv" = "{"0" * 64}"')
        + load("ages", kind="census", more='options.life_table = "lx.csv"')
        + load("stray", "good.csv", f'checksums."ages.csv" = "{sha256(TABLE)}"'),
    )
    for part in (
        *("gone.csv is missing", "*.csv is missing", "Where to get it: The library"),
        *(f"altered.csv is altered: its checksum is {sha256(TABLE)}", "It comes from: A paper"),
        *("lx.csv is missing", "ages.csv has a checksum, but this entry does not read it"),
    ):
        assert part in message
    assert "good" not in message and "Loading" not in message


def test_one_checksum_pins_a_folder_wherever_it_is(warehouse):
    folder = warehouse.folder / "data [1]" / "states"
    (folder / "south").mkdir(parents=True)
    texts = {"a.csv": "state,tfr\nBihar,3\n", "south/b.csv": "state,tfr\nKerala,1.8\n"}
    for name, text in (texts | {"README.txt": "Not a table"}).items():
        (folder / name).write_bytes(text.encode())
    pin = sha256("".join(f"{sha256(text)}  {name}\n" for name, text in texts.items()))
    data = ("--data", folder.parent)
    for path in ("states", "states/**/*.csv"):
        project = load("d", path, f'checksums.states = "{pin}"')
        build(warehouse, project, *data)
        (written,) = tomllib.loads(warehouse.run("project", *data).stdout)["load"]
        assert (written["paths"], written["checksums"]) == ([path], {"states": pin})
    (folder / "extra.csv").write_text("state,tfr\nGoa,1.3\n")
    assert "the checksum of its 3 file(s)" in refusal(warehouse, project, *data)
    assert "d (estimates) have changed" in warehouse.run("project").stderr


def test_a_bad_table_undoes_the_whole_build(warehouse):
    warehouse.load("estimates", TABLE, dataset="mine")
    warehouse.file("a.csv", TABLE)
    warehouse.file("b.csv", "state,tfr\nBihar,-3\n")
    assert "[[load]] 2 (b): " in refusal(warehouse, load("a") + load("b"), "--prune")


def test_unlisted_sources_are_kept_and_named_unless_pruned(warehouse):
    warehouse.load("estimates", TABLE, dataset="mine")
    warehouse.file("a.csv", TABLE)
    needing = load("a", more='options.benchmark = "mine"')
    assert "(--prune removes them): mine (estimates)." in build(warehouse, needing).stdout
    assert datasets(warehouse) == ["mine", "a"]
    assert "[[load]] 1 (a): a needs the benchmark 'mine'" in refusal(warehouse, needing, "--prune")
    assert "Removed mine (estimates)." in build(warehouse, load("a"), "--prune").stdout
    assert datasets(warehouse) == ["a"] and not warehouse.rows("estimates", dataset="mine")


def test_a_loss_is_refused_unless_allowed_or_pinned(warehouse):
    warehouse.file("a1.csv", TABLE + "Assam,1.9\n")
    other = warehouse.file("a2.csv", "state,tfr\nGoa,1.3\n")
    project = load("a", "a*.csv")
    build(warehouse, project)
    other.unlink()
    assert "a2.csv is no longer there" in refusal(warehouse, project)
    build(warehouse, project, "--allow-shrink")
    warehouse.file("a1.csv", TABLE)
    assert "went from 3 to 2 rows" in refusal(warehouse, project)
    build(warehouse, project + f'checksums."a1.csv" = "{sha256(TABLE)}"')
    assert warehouse.one("sources")["rows_read"] == 2


COMBINE = '[[combine]]\nname = "{}"\ndatasets = ["{}"]\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "lists no [[load]]"),
        (load("a").replace("load", "loads"), "no section 'loads'. Perhaps load?"),
        (load("a").replace("[[load]]", "[load]"), "in double brackets"),
        (
            load("a").replace("paths", "path"),
            "[[load]] 1 (a): There is no key 'path'. Perhaps paths",
        ),
        (load("a", more='period = "2020"'), "An option goes under [load.options]"),
        (load("a", more='[load.options]\ncitation = "x"'), "Move `citation` above [load.options]"),
        (load("a", more="options.perod = 1"), "1 (a): There is no option 'perod'. Perhaps period"),
        (load("a", more='options.reference_year = "x"'), "'reference_year': x is not a number"),
        (load("a", kind="census", more="options.life_table = 1"), "`life_table` must be a path"),
        (load("a", kind="cencus"), "no kind 'cencus'. Perhaps census?"),
        (load("a").replace('["a.csv"]', '"a.csv"'), "`paths` must be a list"),
        (load("a").replace('"a.csv"', "1"), "`paths` must be a list"),
        (load("a").replace('"a.csv"', ""), "`paths` is missing or empty"),
        (load("a").replace('"a"', "2011"), "1 (2011): `dataset` must be text in quotes"),
        (load("a").replace('dataset = "a"', ""), "1 (estimates): Invalid value for 'dataset'"),
        (load("a", more='checksums."a.csv" = "abc"'), "a.csv must be a SHA-256"),
        (load("a", more='checksums.a.csv = "abc"'), "in quotes"),
        (load("a") + load("a"), "2 (a): a (estimates) is already listed, as [[load]] 1 (a)"),
        (load("a", more="citation = A paper"), "(at line 5, column 12)\n  citation = A paper"),
        (load("a", "C:\\data\\a.csv"), "Write a path with /"),
        (load("a", more='citation = "é"').encode("cp1252"), "Save it as UTF-8"),
        (COMBINE.format("a", "b") + COMBINE.format("b", "a"), "a and b would each need the other"),
        (COMBINE.format("a", "b") + "options.until = 1", "[[combine]] 1 (a): Invalid value"),
        (load("a", kind="x") + load("b", kind="y"), "[[load]] 2 (b): There is no kind 'y'"),
    ],
)
def test_a_faulty_project_is_refused_by_its_entry(warehouse, text, expected):
    assert expected in refusal(warehouse, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_project_saved_on_windows(tmp_path, encoding):
    text = load("बिहार")
    (tmp_path / "p.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert project_file.read(tmp_path / "p.toml") == tomllib.loads(text)


def test_a_script_builds_a_project_that_it_has_changed(warehouse):
    warehouse.file("a.csv", TABLE)
    project = tomllib.loads(load("a"))
    project["load"][0]["options"] = {"period": "2021"}
    assert build_project(project, warehouse.folder, warehouse.path).loaded == ["a (estimates)"]
    assert warehouse.one("estimates", state="Bihar")["period"] == "2021"
    project["combine"] = [{"name": "c", "datasets": ["absent"]}]
    with pytest.raises(FertilityError, match=r"1 \(c\): c needs the source 'absent'"):
        build_project(project, warehouse.folder, warehouse.path)


def test_a_project_travels_with_its_folder(warehouse, tmp_path_factory):
    shutil.copy(TEMPLATES / "census.csv", "ages.csv")
    warehouse.file("lx.csv", "age,lx\n0,1000\n1,940\n5,915\n15,900\n60,720\n65,640\n")
    citation = 'A "quoted" C:\\path,\n[load] बिहार'
    options = ("--life-table", "lx.csv", "--date", "2011-03-01", "--citation", citation)
    warehouse.load("census", warehouse.folder / "ages.csv", *options)
    assert warehouse.run("project", "-o", "p.toml").stderr.startswith("Wrote 1 source")
    warehouse.run("project", "-o", warehouse.path, status=2)
    copy = Warehouse(shutil.copytree(warehouse.folder, tmp_path_factory.mktemp("to") / "copy"))
    (warehouse.folder / "lx.csv").unlink()
    assert copy.run("build", copy.folder / "p.toml").stdout == "Unchanged: d (census).\n"
    copy.path.unlink()
    copy.run("build", copy.folder / "p.toml")
    assert copy.one("sources")["citation"] == citation
    assert copy.rows("estimates") == warehouse.rows("estimates") != []


def test_the_demos_project_builds_the_demos_mart(demo, warehouse):
    text = demo.run("project").stdout
    assert str(ROOT) not in text
    build(warehouse, text)
    mart, keys = read_mart(demo.path)
    built = read_mart(warehouse.path)[0]
    assert differences(mart, keys, built, [], ["loaded_at"], verbatim=True) == []
    assert datasets(warehouse) == datasets(demo)
    shutil.copy(demo.path, warehouse.path)
    assert build(warehouse, text).output.startswith("Unchanged: ")


def test_bundled_results_go_by_the_names_that_the_command_takes(tmp_path):
    (entry,) = project_file.entries({"load": [{"kind": "bundled", "paths": ["india"]}]}, tmp_path)
    assert entry.source.dataset == "india"
    assert entry.source.paths == ["bundled:pooled/india.parquet"]
