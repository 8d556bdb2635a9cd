import pytest

import metid

XML = "<r><a>1</a><a>2</a></r>"


@pytest.fixture
def index(index):
    index.add_xml("a.xml", XML)
    return index


def xml(index):
    return index.root("a.xml").xml


@pytest.mark.parametrize(
    ("edit", "arguments", "options", "expected"),
    [
        ("insert", ["<b/>"], {}, "<a>2<b/></a>"),
        ("insert", ["<b/>"], {"at": "first"}, "<a><b/>2</a>"),
        ("insert", ["<b/>"], {"at": "before"}, "<b/><a>2</a>"),
        ("insert", ["<b/>"], {"at": "after"}, "<a>2</a><b/>"),
        ("delete", [], {}, ""),
        ("replace", ["<b/>"], {}, "<b/>"),
        ("set", ["<"], {}, "<a>&lt;</a>"),
        ("set_attribute", ["n", "v"], {}, '<a n="v">2</a>'),
        ("rename", ["b"], {}, "<b>2</b>"),
    ],
)
def test_each_edit(index, edit, arguments, options, expected):
    with index.transaction() as edits:
        xpath = "//a[. = $n and not(x:y)]"
        assert (
            getattr(edits, edit)(xpath, *arguments, variables={"n": 2}, namespaces={"x": "urn:x"}, **options)
            == 1
        )
    index.close()
    with metid.Index(index.path) as reopened:
        assert xml(reopened) == f"<r><a>1</a>{expected}</r>"
        assert reopened.check() == []


def test_only_the_transaction_sees_its_edits_and_older_results_never_do(index):
    before = index.query("//a")
    with index.transaction() as edits:
        assert edits.set("//a", "x") == 2
        assert (edits.query("string(/r)"), index.query("string(/r)")) == ("xx", "12")
    assert index.query("string(/r)") == "xx"
    assert [hit.text for hit in before] == ["1", "2"]


def test_an_exception_rolls_back(index):
    def fail():
        with index.transaction() as edits:
            edits.delete("//a")
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert xml(index) == XML
    assert index.remove("a.xml") == 1


def test_rollback(index):
    with index.transaction() as edits:
        assert edits.delete("//a") == 2
        edits.rollback()
        with pytest.raises(metid.EditError, match="ended"):
            edits.delete("//a")
    assert xml(index) == XML


def test_a_refused_edit_leaves_the_transaction_usable(index):
    with index.transaction() as edits:
        with pytest.raises(metid.XmlError):
            edits.insert("/r", "<open>")
        with pytest.raises(metid.EditError):
            edits.delete("/r")
        with pytest.raises(metid.QueryError, match="first"):
            edits.insert("/r", "<b/>", at="middle")
        edits.delete("//a[1]")
    assert xml(index) == "<r><a>2</a></r>"


def test_no_edit_is_possible_outside_the_block(index):
    assert not hasattr(index.transaction(), "delete")
    with index.transaction() as edits:
        stale = edits.query("//a")
    for use in (lambda: edits.delete("//a"), lambda: edits.query("//a"), edits.rollback, lambda: next(stale)):
        with pytest.raises(metid.EditError, match="ended"):
            use()


def test_results_cut_short_do_not_look_finished(index):
    with index.transaction() as edits:
        hits = edits.query("//a")
        edits.set("//a", "x")
        for message in ("later edit", "cut short"):
            with pytest.raises(metid.Error, match=message):
                next(hits)


def test_closing_inside_the_block_is_not_a_silent_loss(index):
    def close_early():
        with index.transaction() as edits:
            edits.delete("//a")
            index.close()

    with pytest.raises(metid.ClosedError):
        close_early()
    with metid.Index(index.path) as reopened:
        assert xml(reopened) == XML


def test_a_scope_limits_edits(index):
    index.add_xml("b.xml", XML)
    with index.matching("b.xml").transaction() as edits:
        assert edits.delete("//a") == 2
    assert xml(index) == XML
