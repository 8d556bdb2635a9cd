"""XQuery, and its items as Python's own values."""

import itertools
import math
import pickle
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import duckdb
import pyarrow.parquet
import pytest

import metid

MAPS = "//item ! map { 'k': string(@k), 'twice': xs:integer(.) * 2 }"


@pytest.fixture
def shop(index):
    index.add_xml("shop.xml", '<shop>\n<item k="x">1</item>\n<item k="y">2</item>\n</shop>')
    return index


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("'a'", "a"),
        ("data(//item[1]/@k)", "x"),
        ("1 = 1", True),
        ("12345678901234567890123", 12345678901234567890123),
        ("0.1 + 0.2", Decimal("0.3")),
        ("2.5e0", 2.5),
        ("xs:double('-INF')", -math.inf),
        ("xs:hexBinary('00ff')", b"\x00\xff"),
        ("xs:date('2020-02-29')", date(2020, 2, 29)),
        ("xs:time('01:02:03.5')", time(1, 2, 3, 500_000)),
        ("xs:time('01:02:03-05:30')", time(1, 2, 3, tzinfo=timezone(-timedelta(hours=5, minutes=30)))),
        ("xs:dateTime('2020-01-02T03:04:05')", datetime(2020, 1, 2, 3, 4, 5)),
        ("xs:dateTime('2020-01-02T03:04:05.000006Z')", datetime(2020, 1, 2, 3, 4, 5, 6, timezone.utc)),
        ("xs:dayTimeDuration('-P1DT2H3M4.5S')", -timedelta(days=1, hours=2, minutes=3, seconds=4.5)),
        ("xs:duration('PT0S')", timedelta()),
        ("xs:QName('xs:int')", "xs:int"),
        ("[1, (), (2, 3), [], map {}]", [1, None, [2, 3], [], {}]),
        (
            "map { 'a': (), 2: ('b', 'c'), 'd': map { 'e': [4] } }",
            {"a": None, 2: ["b", "c"], "d": {"e": [4]}},
        ),
    ],
)
def test_items_are_native_values(shop, query, expected):
    [found] = shop.xquery(query)
    assert (type(found), found) == (type(expected), expected)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("date", "2020-02-29+01:00"),
        ("date", "2020-02-29Z"),
        ("date", "12020-01-01"),
        ("dateTime", "-0044-03-15T12:00:00"),
        ("dateTime", "2020-01-02T03:04:05.1234567"),
        ("duration", "P1M"),
        ("dayTimeDuration", "PT0.0000001S"),
        ("dayTimeDuration", "P1000000000D"),
        ("gYear", "2020"),
    ],
)
def test_what_python_cannot_hold_exactly_stays_a_string(shop, kind, text):
    assert list(shop.xquery(f"xs:{kind}('{text}')")) == [text]


def test_stored_nodes_are_hits_and_new_ones_outlive_the_index(shop):
    stored, new, inside = shop.xquery("//item[2], <b>{//item[1]}</b>, map { 'n': //item[1]/@k }")
    assert (stored.document, stored.line, stored.text) == ("shop.xml", 3, "2")
    assert inside["n"].path == "/shop[1]/item[1]/@k"
    shop.close()
    assert new == metid.NewNode(kind="element", xml='<b><item k="x">1</item></b>', text="1")


def test_keys_that_python_would_merge_are_refused(shop):
    with pytest.raises(metid.QueryError, match="two keys"):
        next(shop.xquery("map { true(): 'a', 1: 'b' }"))


def test_deep_nesting_does_not_overflow_the_stack(shop):
    [value] = shop.xquery("fold-left(1 to 50000, 'core', function($inner, $n) { [$inner] })")
    for _ in range(50_000):
        [value] = value
    assert value == "core"


def test_a_part_that_is_shared_counts_each_time_against_the_limit(shop):
    doubling = "fold-left(1 to 60, 1, function($inner, $n) { [$inner, $inner] })"
    with pytest.raises(metid.QueryError, match="more memory"):
        next(shop.with_memory_limit(1_000_000).xquery(doubling))


def test_items_are_worked_out_as_they_are_read(shop):
    assert list(itertools.islice(shop.xquery("(1 to 1000000000000) ! (. * 2)"), 2)) == [2, 4]
    items = shop.xquery("1 to 10")
    assert (next(items), items.count(), list(items)) == (1, 9, [])


def test_variables_may_be_lists(shop):
    variables = {"keys": ["y", "z"], "n": 3, "none": None, "pair": (True, 0.5)}
    found = shop.xquery("//item[@k = $keys] * $n, count($none), $pair", variables=variables)
    assert list(found) == [6, 0, True, 0.5]
    with pytest.raises(TypeError, match="not list"):
        shop.xquery("$a", variables={"a": [[1]]})


def test_namespaces_and_strict(index):
    index.add_xml("a.xml", "<a xmlns='urn:a'/>")
    assert index.xquery("/a").count() == 1
    assert index.xquery("/a", strict=True).count() == 0
    assert index.xquery("/p:a", namespaces={"p": "urn:a"}, strict=True).count() == 1


def test_a_query_in_a_file_imports_modules(shop, tmp_path):
    (tmp_path / "s.xqm").write_text(
        "module namespace s = 'urn:s'; declare function s:of($all) { sum($all) };"
    )
    (tmp_path / "main.xq").write_text("import module namespace s = 'urn:s' at 's.xqm'; s:of(//item)")
    assert list(shop.xquery(file=tmp_path / "main.xq")) == [3]
    with pytest.raises(metid.NotFoundError, match=r"none\.xq"):
        shop.xquery(file=tmp_path / "none.xq")
    with pytest.raises(TypeError, match="either"):
        shop.xquery()
    with pytest.raises(TypeError, match="either"):
        shop.xquery("1", file=tmp_path / "main.xq")


def test_maps_are_rows(shop, tmp_path):
    expected = [{"k": "x", "twice": 2}, {"k": "y", "twice": 4}]
    assert list(shop.xquery(MAPS).rows()) == expected
    assert shop.xquery(MAPS).to_pandas().to_dict("records") == expected
    assert shop.xquery(MAPS).to_parquet(tmp_path / "o.parquet") == 2
    assert pyarrow.parquet.read_table(tmp_path / "o.parquet").to_pylist() == expected
    assert duckdb.from_arrow(shop.xquery(MAPS)).sum("twice").fetchall() == [(6,)]


def test_serialization_follows_the_prolog(shop):
    prolog = """declare namespace output = 'http://www.w3.org/2010/xslt-xquery-serialization';
        declare option output:method 'text'; declare option output:encoding 'iso-8859-1';"""
    assert shop.xquery(prolog + "<a>é</a>, //item").serialize() == b"\xe912"


def test_notes_and_explain(shop):
    items = shop.xquery("//iten, trace(7, 'seen')")
    assert list(items) == [7]
    assert "`item`" in items.notes[0]
    assert "seen" in items.notes[-1]
    assert "results: 1" in items.explain()


def test_an_error_has_its_code_and_place(shop):
    items = shop.xquery("for $n in (1, 0)\nreturn 1 idiv $n")
    assert next(items) == 1
    with pytest.raises(metid.QueryError) as raised:
        next(items)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, error.line) == ("FOAR0001", 2)
    with pytest.raises(metid.Error, match="cut short") as raised:
        next(items)
    assert raised.value.code is None


def test_hints_name_what_python_has(shop):
    sort = "count(for $n in 1 to 50000 order by -$n return string($n))"
    with pytest.raises(metid.QueryError, match=r"with_memory_limit\(\)"):
        list(shop.with_memory_limit(500_000).xquery(sort))
    assert list(shop.xquery(sort)) == [50_000]
    with pytest.raises(metid.QueryError, match="`variables`"):
        list(shop.xquery("declare variable $v external; $v"))


def test_xpath_gives_a_list_for_a_sequence_of_values(shop):
    assert shop.query("//item/upper-case(@k)") == ["X", "Y"]
    assert shop.root("shop.xml").query("item ! xs:integer(.)") == [1, 2]
    answer = shop.answer("(1, 2, //iten)")
    assert answer.value == [1, 2]
    assert "`item`" in answer.notes[0]
    with pytest.raises(metid.QueryError, match=r"`xquery\(\)`"):
        shop.query("for $i in //item order by $i return $i")
