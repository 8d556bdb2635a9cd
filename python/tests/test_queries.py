import math
import xml.etree.ElementTree as ET
from collections import Counter
from types import MappingProxyType

import pandas as pd
import pytest

import metid

TEI = "http://www.tei-c.org/ns/1.0"


@pytest.fixture
def bib(corpus):
    return ET.parse(corpus / "library" / "bibliography.xml").getroot()


def ids(hits):
    return [hit.attributes["id"] for hit in hits]


def test_the_plays_give_libxml2_s_counts(plays_index):
    assert plays_index.query("count(//SPEECH)") == 31_014
    assert plays_index.find(element="SPEECH", children=2).count() == 13_817


def test_hits_agree_with_element_tree(plays_index, plays):
    file = plays / "hamlet_moby.xml"
    expected = ET.parse(file).findall(".//SPEECH[SPEAKER='OPHELIA']/LINE")
    hits = list(plays_index.matching("hamlet*").query("//SPEECH[SPEAKER='OPHELIA']/LINE"))
    assert [hit.text for hit in hits] == ["".join(line.itertext()) for line in expected]
    source = file.read_text().splitlines()
    assert all(hit.document == str(file) and source[hit.line - 1].startswith("<LINE>") for hit in hits)


def test_single_values_are_python_s_own(books):
    values = [books.query(xpath) for xpath in ("count(//book)", "string(//title)", "1 > 2")]
    assert [(type(value), value) for value in values] == [
        (float, 6),
        (str, "A Short History of Tides"),
        (bool, False),
    ]
    assert math.isnan(books.query("number('x')"))


def test_variables_keep_their_types_and_are_never_xpath(books):
    for value, text in [
        (True, "true"),
        (7, "7"),
        (0.5, "0.5"),
        ("'] | //*", "'] | //*"),
        (2**53, str(2**53)),
    ]:
        assert books.query("string($v)", variables=MappingProxyType({"v": value})) == text
    assert books.query("$v + 1", variables={"v": pd.Series([1]).iloc[0]}) == 2
    with pytest.raises(ValueError, match="round"):
        books.query("$v", variables={"v": 2**53 + 1})


def test_dialects(index, corpus):
    index.add(corpus / "plays" / "ferry.xml")
    lines = ET.parse(corpus / "plays" / "ferry.xml").findall(f".//{{{TEI}}}l")
    assert index.query("count(//l)") == len(lines)
    assert index.query("count(//l)", strict=True) == 0
    assert index.query("count(//t:l)", namespaces={"t": TEI}, strict=True) == len(lines)
    assert index.query("string((//l)[1])", xql=True) == lines[1].text


def test_results_are_iterators(books):
    hits = books.query("//book")
    assert iter(hits) is hits
    assert ids([next(hits)]) == ["tides"]
    assert (hits.count(), list(hits), hits.count()) == (5, [], 0)


def test_notes_explain_an_empty_result(books):
    hits = books.query("//boko")
    assert list(hits) == []
    assert "book" in hits.notes[0]


def test_an_error_points_into_the_query(books):
    with pytest.raises(metid.QueryError) as caught:
        books.query("//book[")
    assert (caught.value.file, caught.value.line, caught.value.column) == (None, 1, 8)
    with pytest.raises(metid.QueryError, match="column `price`"):
        books.table("//book", {"price": "1 +"})


def test_rows_go_straight_into_pandas(books, bib):
    columns = {"title": "title", "the price": "number(price)", "old": "@year < $year", "isbn": "isbn"}
    frame = pd.DataFrame(books.table("//book", columns, variables={"year": 2000}))
    expected = [
        (b.findtext("title"), float(b.findtext("price")), int(b.get("year")) < 2000, None) for b in bib
    ]
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, columns=list(columns)))


def test_several_nodes_make_a_list_and_no_rows_still_have_columns(books):
    rows = books.table("//book", {"by": "author/firstname"})
    assert [next(rows), next(rows), rows.count()] == [{"by": "Ada"}, {"by": ["Ada", "Barnaby"]}, 4]
    rows = books.table("//book[false()]", {"b": "b", "a": "a"})
    assert list(pd.DataFrame(rows, columns=rows.columns).columns) == ["b", "a"]


@pytest.mark.parametrize(
    ("form", "wanted"),
    [
        ({"children": 5}, lambda book, n: len(book) == 5),
        ({"children": (5, None)}, lambda book, n: len(book) >= 5),
        ({"children": (None, 5)}, lambda book, n: len(book) <= 5),
        ({"descendants": (8, 11)}, lambda book, n: 8 <= len(book.findall(".//*")) <= 11),
        ({"attribute": "year=1998"}, lambda book, n: book.get("year") == "1998"),
        ({"attribute": {"year": "1998", "id": None}}, lambda book, n: book.get("year") == "1998"),
        ({"sord": 2, "depth": 1, "attributes": 2, "parent": "bib"}, lambda book, n: n == 2),
        ({"ssord": (1, 2)}, lambda book, n: n in (1, 2)),
        ({"depth": 2}, lambda book, n: False),
        ({"attributes": 1}, lambda book, n: False),
        ({"parent": "shelf"}, lambda book, n: False),
    ],
)
def test_the_form(books, bib, form, wanted):
    assert ids(books.find("book", **form)) == [
        book.get("id") for n, book in enumerate(bib) if wanted(book, n)
    ]


def test_the_form_by_words(books):
    assert ids(books.find(keyword="lantern", retrieve="parent")) == ["lanterns"]
    assert ids(books.find(text="Maps of Fog", retrieve="parent")) == ["fog"]


def test_search(index):
    index.add_xml("a.xml", "<r><s><p>red foxes</p></s><s><p>red</p><p>fox</p></s><s><p>fox</p></s></r>")

    def found(**options):
        return [(match.path, match.score, match.distance) for match in index.search("red fox", **options)]

    assert found() == [("/r[1]/s[1]/p[1]", 100, 0), ("/r[1]/s[2]", 100, 2), ("/r[1]", 100, 4)]
    assert found(max_distance=1) == [("/r[1]/s[1]/p[1]", 100, 0)]
    assert found(within="s", any=True) == [
        ("/r[1]/s[1]", 100, 0),
        ("/r[1]/s[2]", 100, 2),
        ("/r[1]/s[3]", 50, 0),
    ]
    matches = index.search("red fox")
    best = next(matches)
    assert (best.snippet, best.parent().name, matches.count(), list(matches)) == ("«red» «foxes»", "s", 2, [])
    assert best.relevance > 0


def test_select(books, bib):
    rows = books.select(
        "select b/title as title from b in //book where b/price > $least", variables={"least": 50}
    )
    assert list(rows) == [{"title": b.findtext("title")} for b in bib if float(b.findtext("price")) > 50]
    rows = books.select("select b/@id from b in //book where b/@year = 1995 and b/price > 999", relax=True)
    assert rows.columns == ["b/@id", "missed"]
    assert [row["b/@id"] for row in rows] == ["tides"]
    books.add_xml("n.xml", "<a xmlns='urn:a'>x</a>")
    assert list(books.select("select a from a in /n:a", namespaces={"n": "urn:a"})) == [{"a": "x"}]


def test_views(index):
    index.add_xml("a.xml", "<a><b>x</b><b>y</b></a>", collection="c")
    assert index.add_view('name = "v"\n[[mapping]]\ncollection = "c"\nitem = "//b"') == "v"
    assert index.views() == [
        metid.ViewMapping(view="v", concept="item", collection="c", path="//b", matches=2)
    ]
    assert list(index.select("select i from i in v/item")) == [{"i": "x"}, {"i": "y"}]
    index.remove_view("v")
    assert index.views() == []


def test_paths(books, bib):
    paths = {path.path: path for path in books.paths()}
    assert paths["/bib/book/@year"] == metid.PathSummary(
        path="/bib/book/@year", namespace="", count=6, sample="1995"
    )
    for name, count in Counter(child.tag for child in bib.findall("book/*")).items():
        assert paths[f"/bib/book/{name}"].count == count


def test_scopes(index, corpus):
    index.add(corpus / "museums", corpus / "plays")
    assert [hit.name for hit in index.collection("museums").query("/*")] == ["museums", "museums"]
    assert index.collection("museums").matching("port*").query("count(/*)") == 1
    with pytest.raises(metid.NotFoundError, match="museums"):
        index.collection("musems")


def test_lists_and_groups(tmp_path):
    with metid.Index(tmp_path / "sales.db") as sales:
        sales.add_xml("a.xml", "<r><e day='a' v='1'><t>x</t></e><e day='b' v='2'/><e day='a' v='4'/></r>")
        assert [row["t"] for row in sales.table("//e", {}, lists={"t": "t"})] == [["x"], [], []]
        assert list(sales.group_by("//e", "@day", {"total": "sum(@v)"}, lists={"all": "@v"})) == [
            {"value": "a", "count": 2, "total": 5, "all": ["1", "4"]},
            {"value": "b", "count": 1, "total": 2, "all": ["2"]},
        ]
