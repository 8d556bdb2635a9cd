import datetime
import re
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import duckdb
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

import metid

XML = """<r><b id="1"><t>One</t><au><last>Ash</last></au><au><last>Elm</last><first>El</first></au></b>
<b id="2"><t>Two</t></b></r>"""
ROWS = [
    {"@id": "1", "t": "One", "au": [{"last": "Ash", "first": None}, {"last": "Elm", "first": "El"}]},
    {"@id": "2", "t": "Two", "au": []},
]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.xml").write_text(XML)
    return tmp_path / "a.xml"


@pytest.fixture(params=["file", "index"])
def table(request, file, index):
    if request.param == "file":
        return metid.read_table(file)
    index.add(file)
    return index.table("//b")


def test_a_table_goes_to_every_library_any_number_of_times(table):
    assert list(table) == ROWS
    assert pyarrow.table(table).to_pylist() == ROWS
    assert polars.DataFrame(table).to_dicts() == ROWS
    assert table.to_pandas().to_dict("records") == ROWS
    assert all(isinstance(kind, pandas.ArrowDtype) for kind in table.to_pandas().dtypes)
    assert list(pandas.DataFrame.from_arrow(table)["t"]) == ["One", "Two"]
    records = table  # noqa: F841 (DuckDB finds it by name)
    assert duckdb.sql("select t, unnest(au).last from records").fetchall() == [("One", "Ash"), ("One", "Elm")]
    assert table.schema == {"@id": "text", "t": "text", "au": [{"last": "text", "first": "text"}]}
    assert (table.columns, table.count()) == (["@id", "t", "au"], 2)
    assert next(iter(table.keep("au/last"))) == {"au": [{"last": "Ash"}, {"last": "Elm"}]}


def test_a_table_is_written_as_parquet_and_as_sqlite(table, tmp_path):
    assert table.to_parquet(tmp_path / "t.parquet") == 2
    assert pyarrow.parquet.read_table(tmp_path / "t.parquet").to_pylist() == ROWS
    assert table.to_sqlite(tmp_path / "t.db") == {"b": 2, "b_au": 2}
    with closing(sqlite3.connect(tmp_path / "t.db")) as db:
        found = db.execute("select t, last from b join b_au on _parent = b._id").fetchall()
    assert found == [("One", "Ash"), ("One", "Elm")]


def test_the_rows_of_a_query_have_one_type_in_each_column(file, index):
    index.add(file)
    rows = index.table("//b", {"t": "t", "last": "au/last", "n": "count(au)"})
    expected = [{"t": "One", "last": ["Ash", "Elm"], "n": 2}, {"t": "Two", "last": [], "n": 0}]
    assert duckdb.sql("select sum(n) from rows").fetchall() == [(2,)]
    assert pyarrow.table(rows).to_pylist() == expected
    assert list(index.select("select b/t from b in //b").to_pandas().iloc[:, 0]) == ["One", "Two"]
    assert polars.DataFrame(index.group_by("//au", "name()")).to_dicts() == [{"value": "au", "count": 2}]


@pytest.mark.parametrize(
    ("ask", "count"),
    [
        (lambda index: index.query("//last | //@id"), 4),
        (lambda index: index.find("au"), 2),
        (lambda index: index.root(next(index.documents()).name).children(), 2),
        (lambda index: index.search("ash elm"), 1),
        (lambda index: index.documents(), 1),
    ],
)
def test_hits_matches_and_documents_are_rows_too(file, index, tmp_path, ask, count):
    index.add(file)
    names = pyarrow.table(ask(index)).column_names
    expected = [{name: getattr(item, name) for name in names} for item in ask(index)]
    assert len(expected) == count
    assert len(names) >= 5
    assert pyarrow.table(ask(index)).to_pylist() == expected
    assert polars.DataFrame(ask(index)).to_dicts() == expected
    assert ask(index).to_pandas().to_dict("records") == expected
    found = ask(index)  # noqa: F841 (DuckDB finds it by name)
    assert duckdb.sql("from found").fetchall() == [tuple(row.values()) for row in expected]
    assert ask(index).to_parquet(tmp_path / "t.parquet") == count
    assert pyarrow.parquet.read_table(tmp_path / "t.parquet").to_pylist() == expected


def test_arrow_takes_only_what_is_left_of_results(file, index):
    index.add(file)
    hits = index.query("//last")
    next(hits)
    assert pyarrow.table(hits)["text"].to_pylist() == ["Elm"]
    used_up = index.query("//last")
    used_up.count()
    assert pyarrow.table(used_up).shape == (0, 6)


def test_pandas_can_read_once_a_look_for_ctrl_c_is_due(table):
    time.sleep(0.15)
    assert len(table.to_pandas()) == 2


def test_dates_and_times_agree_with_pythons_calendar(index):
    first = datetime.datetime(1, 1, 1, 1, 2, 3, 500000)
    times = [first + datetime.timedelta(days=days, seconds=days % 9973) for days in range(0, 3652000, 997)]
    cells = (f'<i d="{t.date()}" t="{t.isoformat()[:-5]}" z="{t.isoformat()}Z" n="1.50"/>' for t in times)
    index.add_xml("times.xml", f"<r>{''.join(cells)}</r>")
    utc = datetime.timezone.utc
    expected = [{"@d": t.date(), "@t": t, "@z": t.replace(tzinfo=utc), "@n": 1.5} for t in times]
    assert list(index.table(types=True)) == expected
    assert pyarrow.table(index.table(types=True)).to_pylist() == expected


def test_faults_are_raised(file, index, tmp_path):
    table = metid.read_table(file)
    file.write_text("<r><other/></r>")
    with pytest.raises(Exception, match="has changed"):
        pyarrow.table(table)
    with pytest.raises(metid.StorageError, match="has changed"):
        table.to_parquet(tmp_path / "t.parquet")
    assert not list(tmp_path.glob("*.par*"))
    file.write_text("<r>")
    with pytest.raises(metid.AddError):
        metid.read_table(file)
    with pytest.raises(TypeError, match="types"):
        index.table("//b", {"t": "t"}, types=True)
    table = index.table()
    index.close()
    with pytest.raises(metid.ClosedError):
        pyarrow.table(table)


def test_the_arrow_stream_makes_no_python_object_for_a_cell(tmp_path):
    (tmp_path / "a.xml").write_text("<r>" + "<i><a>some text</a><b>more</b></i>" * 100_000 + "</r>")
    script = (
        "import sys, tracemalloc, metid, pyarrow; pyarrow.table({'a': [1]}); tracemalloc.start()\n"
        "print(pyarrow.table(metid.read_table(sys.argv[1])).num_rows, tracemalloc.get_traced_memory()[1])"
    )
    rows, peak = subprocess.check_output([sys.executable, "-c", script, tmp_path / "a.xml"]).split()
    assert int(rows) == 100_000
    assert int(peak) < 500_000


def test_results_explain_themselves_and_give_their_sql(file, index):
    index.add(file)
    assert "results: 2" in index.query("//au").explain()
    assert "result: 2" in index.explain("count(//b[@id > $n])", variables={"n": 0})
    assert "results: 1" in index.search("elm").explain()
    assert index.select("select b/t from b in //b").explain()
    assert index.find("au").explain()
    with closing(sqlite3.connect(index.path)) as db:
        assert len(db.execute(index.find("last").sql()).fetchall()) == 2
        assert len(db.execute(index.query("//first").sql()).fetchall()) == 1
        assert db.execute(index.sql("count(//b)")).fetchall() == [(2,)]


def test_labels_and_the_description(file, index):
    index.add(file)
    labels = list(index.labels(file))
    assert [label["label"] for label in labels] == [hit.metid for hit in index.query("//*")]
    assert list(index.labels(file, "interval")) != labels
    description = index.describe()
    assert (description.documents, description.records[0].path) == (1, "/r/b")
    assert description.vocabularies[0].root == "r"


def test_hints_name_keywords_and_not_flags(index):
    with pytest.raises(metid.QueryError, match="`variables`") as raised:
        index.query("//a[. = ' --force '][$missing]")
    assert " --force " in str(raised.value)
    with pytest.raises(metid.AddError) as bad:
        index.add_xml("a.xml", "<a>&nbsp;</a>")
    assert "ignore_dtd=True" in str(bad.value)
    assert "--" not in str(bad.value)
    index.add_xml("b.xml", "<r><v/></r>")
    with (
        pytest.raises(metid.EditError, match="`refuse_doubtful=False`"),
        index.transaction(refuse_doubtful=True) as edits,
    ):
        edits.delete("//v[@n < 'x']")


def test_every_flag_and_command_in_the_librarys_hints_has_a_word_for_python(repository):
    wording = (repository / "python/src/wording.rs").read_text(encoding="utf-8")
    of_other_programs = {"--long", "--ignore-zeros", "--out", "--huge", "--noent", "--dtdattr"}
    # A suggested view is a file that either may store, and is the same text for both.
    in_no_hint = {"`metid view"}
    terms = set()
    for source in (repository / "src").rglob("*.rs"):
        if {"bin", "tests", "tests.rs"}.isdisjoint(source.relative_to(repository).parts):
            code = re.sub(r"^ *//.*", "", source.read_text(encoding="utf-8"), flags=re.MULTILINE)
            terms.update(re.findall(r"(?<= )--[a-z][a-z-]+|`metid [a-z]+", code))
    assert "--dtd-dir" in terms
    terms -= of_other_programs | in_no_hint
    assert {term for term in terms if f'"{term}' not in wording} == set()
