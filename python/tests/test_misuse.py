"""Wrong arguments, closed indexes, other threads and other processes."""

import os
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import metid


def uses(index):
    """One way to use each kind of object, all of them holding the file open."""
    hit, match, scope = next(index.query("//book")), next(index.search("fog")), index.matching("*")
    hits, matches, documents = index.query("//book"), index.search("fog"), index.documents()
    rows, transaction = index.table("//book", {"id": "@id"}), index.transaction()
    return [
        lambda: index.query("1"),
        lambda: index.add_xml("a", "<a/>"),
        lambda: scope.find(),
        lambda: hit.text,
        lambda: match.snippet,
        lambda: next(hits),
        lambda: next(matches),
        lambda: next(rows),
        lambda: next(documents),
        lambda: rows.notes,
        hit.parent,
        hits.count,
        index.__enter__,
        transaction.__enter__,
    ]


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda index: metid.Index(None), TypeError),
        (lambda index: metid.Index("a\0b"), metid.StorageError),
        (lambda index: metid.Hit(), TypeError),
        (lambda index: metid.Scope(), TypeError),
        (lambda index: index.add(7), TypeError),
        (lambda index: index.add(["a.xml"]), TypeError),
        (lambda index: index.add(include=[7]), TypeError),
        (lambda index: index.add(prune="no"), TypeError),
        (lambda index: index.add(encoding="morse"), metid.QueryError),
        (lambda index: index.add_xml("a", 7), TypeError),
        (lambda index: index.add_xml("a", "<a/>", encoding="gbk"), TypeError),
        (lambda index: index.add_xml("a", "<a>\ud800</a>"), UnicodeError),
        (lambda index: index.remove(None), TypeError),
        (lambda index: index.query(b"//a"), TypeError),
        (lambda index: index.query("\0"), metid.QueryError),
        (lambda index: index.query("(" * 100_000), metid.QueryError),
        (lambda index: index.query("$a", variables={"a": None}), TypeError),
        (lambda index: index.query("$a", variables={"a": 10**400}), ValueError),
        (lambda index: index.query("$a", variables={1: 1}), TypeError),
        (lambda index: index.query("$a", variables=["a"]), TypeError),
        (lambda index: index.table("//a", ["a"]), TypeError),
        (lambda index: index.find(name="a"), TypeError),
        (lambda index: index.find(children=True), TypeError),
        (lambda index: index.find(children=range(3)), TypeError),
        (lambda index: index.find(children=(1, 2, 3)), ValueError),
        (lambda index: index.find(children=-1), metid.QueryError),
        (lambda index: index.find(children=(3, 2)), metid.QueryError),
        (lambda index: index.find(children=2**64), OverflowError),
        (lambda index: index.find(attribute={"n": 7}), TypeError),
        (lambda index: index.find(retrieve="cousins"), metid.QueryError),
        (lambda index: index.search("a", max_distance=-1), OverflowError),
        (lambda index: index.select("select"), metid.QueryError),
        (lambda index: pickle.dumps(index), TypeError),
    ],
)
def test_wrong_arguments_raise_and_do_no_harm(books, call, error):
    with pytest.raises(error):
        call(books)
    assert books.query("count(//book)") == 6


def test_closing_releases_the_file_whatever_is_still_alive(books):
    alive = uses(books)
    many = [*books.query("//node()")]
    books.close()
    books.close()
    assert books.closed
    assert list(books.path.parent.iterdir()) == [books.path]
    for use in alive:
        with pytest.raises(metid.ClosedError):
            use()
    assert repr(many[0]) == "<Hit (unreadable)>"


def test_results_keep_an_unclosed_index_alive_and_then_let_it_go():
    index = metid.Index.temporary()
    index.add_xml("a", "<a>text</a>")
    hit, path = index.root("a"), index.path
    del index
    assert hit.text == "text"
    del hit
    assert not path.parent.exists()


def test_another_thread_is_refused(books):
    with ThreadPoolExecutor(1) as pool:
        for use in [*uses(books), books.close]:
            assert isinstance(pool.submit(use).exception(), metid.ThreadError)
    assert books.query("count(//book)") == 6


def test_another_thread_may_drop_the_last_reference():
    garbage = [metid.Index.temporary()]
    path = garbage[0].path
    with ThreadPoolExecutor(1) as pool:
        pool.submit(garbage.clear).result()
    assert not path.exists()


def test_threads_can_each_open_the_file(books):
    def count(_):
        with metid.Index(books.path) as own:
            return own.query("count(//book)")

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count, range(16))) == [6] * 16


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_forked_child_is_refused_and_leaves_the_index_alone():
    index = metid.Index.temporary()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child == 0:
        status = 1
        try:
            try:
                index.query("1")
            except metid.ThreadError:
                status = 0
            del index
        finally:
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0
    assert index.path.exists()
    index.close()
