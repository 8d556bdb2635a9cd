from datetime import datetime, timedelta, timezone

import pytest

import metid


@pytest.fixture
def birds(index):
    index.keep_history()
    index.add_xml("birds.xml", "<birds><bird n='1'>tern</bird></birds>")
    index.add_xml("birds.xml", "<birds><bird n='1'>skua</bird>\n<gull/></birds>")
    return index


def test_a_revision_goes_by_its_number_its_tag_or_its_time(birds):
    assert birds.tag("first", 1) == 1
    first, second = birds.history()
    assert (first.number, first.action, first.added, first.tags) == (1, "index", 1, ("first",))
    assert abs(second.time - datetime.now(timezone.utc)) < timedelta(hours=1)
    local_time = first.time.astimezone().replace(tzinfo=None)
    for when in (1, -1, "first", "1", first.time, local_time):
        assert birds.as_of(when).query("string(//bird)") == "tern"
    assert birds.as_of(second.time).query("string(//bird)") == "skua"


def test_the_past_is_searched_but_not_changed(birds):
    past = birds.as_of(1)
    assert [match.text for match in past.search("tern")] == ["tern"]
    with pytest.raises(metid.EditError), past.transaction():
        pass


def test_a_wrong_revision_says_what_there_is(birds):
    with pytest.raises(metid.NotFoundError, match="the latest is 2"):
        birds.as_of(3)
    with pytest.raises(TypeError):
        birds.as_of(1.5)
    assert [revision.number for revision in birds.forget_before(2)] == [1]
    assert birds.drop_history() == 1
    with pytest.raises(metid.NotFoundError, match=r"keep_history\(\)"):
        birds.history()


def test_a_diff_has_a_row_for_each_change(birds):
    rows = [(row["change"], row["path"], row["old"], row["new"], row["line"]) for row in birds.diff()]
    assert rows == [
        ("changed", "/birds[1]/bird[1]", "tern", "skua", 1),
        ("inserted", "/birds[1]/gull[1]", None, "<gull/>", 2),
    ]
    backwards = birds.diff("birds.xml", old=2, new=1).to_pandas()
    assert list(backwards["change"]) == ["changed", "deleted"]


def test_two_files_are_compared_by_a_key(tmp_path):
    old, new = tmp_path / "old.xml", tmp_path / "new.xml"
    old.write_text("<r><a k='1'>x</a><a k='2'>y</a></r>")
    new.write_text("<r> <a k='2'>x</a> <a k='1'>x</a> </r>")
    rows = metid.diff_files(old, new, match_by="@k", ignore_blank=True, ignore_order=True)
    assert [(row["old_path"], row["path"], row["new"]) for row in rows] == [("/r[1]/a[2]", "/r[1]/a[1]", "x")]


def test_news_comes_again_unless_its_block_ends_normally(birds):
    assert birds.subscribe("named", "//bird[. != $not]", variables={"not": "auk"}).results == 1
    assert [subscription.name for subscription in birds.subscriptions()] == ["named"]
    birds.add_xml("more.xml", "<bird>swift</bird>")
    with pytest.raises(ZeroDivisionError), birds.news("named") as news:
        _ = news.count() / 0
    for peek, expected in [(True, 1), (False, 1), (False, 0)]:
        with birds.news("named", peek=peek) as news:
            assert [row["new"] for row in news] == ["<bird>swift</bird>"] * expected
    birds.unsubscribe("named")
    assert birds.subscriptions() == []


def test_a_watch_reports_a_bad_file_and_goes_on(index, tmp_path):
    folder = tmp_path / "feed"
    folder.mkdir()
    (folder / "a.xml").write_text("<a>1</a>")
    watch = index.watch(folder)
    assert next(watch).added == 1
    (folder / "a.xml").write_text("<a>2")
    assert len(next(watch).errors) == 1
    (tmp_path / "draft").write_text("<a>3</a>")
    (tmp_path / "draft").replace(folder / "a.xml")
    assert next(watch).updated == 1
    assert index.query("string(/a)") == "3"


def test_a_suggested_view_can_be_stored(index, corpus):
    index.add(corpus)
    index.add_view(index.suggest_view("museums", "galleries"))
    assert index.select("select p from p in suggested/painting").count() == 10
    assert index.suggest_view("plays", "tourism") is None
