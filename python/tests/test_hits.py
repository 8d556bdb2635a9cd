import pytest

import metid

XML = """<r xmlns:n="urn:n">
<a z="1" y="2"><b>one</b>
<n:c>two &amp; <d/></n:c><b/></a><!--c--><?p i?>
</r>"""


@pytest.fixture
def root(index):
    index.add_xml("a.xml", XML)
    return index.root("a.xml")


def names(hits):
    return [hit.name for hit in hits]


def test_details(root):
    hit = next(root.enclosed("n:c"))
    assert (hit.document, hit.line, hit.path) == ("a.xml", 3, "/r[1]/a[1]/n:c[1]")
    assert (hit.name, hit.namespace, hit.text) == ("n:c", "urn:n", "two & ")
    assert hit.xml == '<n:c xmlns:n="urn:n">two &amp; <d/></n:c>'
    # One child, no attributes, under a first child, at depth 2, second sibling, first of its name.
    assert hit.metid == "/1/0/0/0/2/1/0"
    assert list(hit.parent().attributes.items()) == [("z", "1"), ("y", "2")]
    assert repr(hit) == "<Hit a.xml:3 /r[1]/a[1]/n:c[1]>"


def test_every_kind_of_node(root):
    kinds = {
        "/": "document",
        ".": "element",
        "a/@z": "attribute",
        "namespace::n": "namespace",
        "text()": "text",
        "comment()": "comment",
        "processing-instruction()": "processing-instruction",
    }
    for xpath, kind in kinds.items():
        hit = next(root.query(xpath))
        assert hit.kind == kind
        assert (hit.metid is None) == (kind != "element")
        assert list(root.query(hit.path)) == [hit]


def test_navigation(root):
    hit = next(root.enclosed("n:c"))
    assert names(hit.ancestors()) == ["r", "a"]
    assert names(hit.children()) == ["d"]
    assert names(root.enclosed()) == ["a", "b", "n:c", "d", "b"]
    assert list(hit.siblings()) == [hit.previous_sibling(), hit.next_sibling()]
    assert [sibling.text for sibling in hit.siblings()] == ["one", ""]
    assert hit.enclosing("r") == root
    assert [root.parent(), root.next_sibling(), root.previous_sibling(), hit.enclosing("b")] == [None] * 4
    assert hit.query("count(../b) + $n", variables={"n": 1}) == 3


def test_hits_are_equal_if_they_are_one_node_of_one_index(index, root):
    assert len({*index.query("//b"), *index.find("b"), *index.search("one")}) == 2
    assert root != "r"
    with metid.Index.temporary() as other:
        other.add_xml("a.xml", XML)
        assert other.root("a.xml") != root
