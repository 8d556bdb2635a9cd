import pytest

import metid

BY_KEY = {"split": "r", "key": "@k", "deletions": "//gone/@k"}


def texts(index, xpath):
    return [hit.text for hit in index.query(xpath)]


def test_records_are_updated_by_key_and_the_options_are_remembered(tmp_path):
    (tmp_path / "1.xml").write_text("<s><r k='a'>a1</r><r k='b'>b1</r><r k='c'>c1</r></s>")
    with metid.Index.temporary() as index:
        assert index.add(tmp_path, **BY_KEY).added == 3
        (tmp_path / "2.xml").write_text("<s>\n<r k='b'>b2</r><gone k='c'/></s>")
        report = index.add(tmp_path)
        assert (report.added, report.updated, report.removed) == (0, 1, 1)
        assert [document.key for document in index.documents()] == ["a", "b"]
        [hit] = index.query("/r[@k = 'b']")
        assert (hit.text, hit.file, hit.line) == ("b2", str(tmp_path / "2.xml"), 2)
        assert hit.document == f"{hit.file}#1"
    assert list(metid.read_table(tmp_path, **BY_KEY)) == [
        {"@k": "a", "#text": "a1"},
        {"@k": "b", "#text": "b2"},
    ]


def test_a_record_without_a_key_raises_and_the_others_are_kept():
    with metid.Index.temporary() as index:
        with pytest.raises(metid.AddError) as bad:
            index.add_xml("a.xml", "<s><p k='1'/>\n<q/></s>", split=["p", "q"], key="@k")
        assert (bad.value.report.added, bad.value.report.errors[0].line) == (1, 2)
        with pytest.raises(metid.QueryError, match="`key` needs `split`"):
            index.add_xml("a.xml", "<s/>", key="@k")


def test_mends_are_listed_on_request_and_saved_only_on_request(tmp_path):
    file = tmp_path / "a.xml"
    file.write_text("<r>\n<t>salt & pepper</t><n>1</n></r>")
    with metid.Index.temporary() as index:
        with pytest.raises(metid.AddError, match="recover=True"):
            index.add(file)
        [mend] = index.add(file, recover=True, list_mends=True).mends
        assert (mend.file, mend.line, mend.column, mend.kind) == (str(file), 2, 9, "bare ampersand")
        assert [document.mended for document in index.documents()] == [True]
    with (
        pytest.raises(metid.EditError, match="rewrite_mended=True"),
        metid.edit_files(file, recover=True) as edits,
    ):
        edits.set("//n", "2")
    with metid.edit_files(file, recover=True, rewrite_mended=True) as edits:
        edits.set("//n", "2")
    assert file.read_text().endswith("<t>salt &amp; pepper</t><n>2</n></r>\n")


def test_series_includes_and_html(tmp_path):
    (tmp_path / "one.txt").write_text("included")
    (tmp_path / "a.xml").write_text(
        "<p xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='one.txt' parse='text'/></p>"
    )
    with metid.Index.temporary() as index:
        index.add_xml("log.xml", "<p>one</p><p>two</p>", series=True)
        index.add(tmp_path / "a.xml", xinclude=True)
        index.add_xml("a.html", "<p>caf&eacute;", html=True)
        assert texts(index, "//p") == ["one", "two", "included", "café"]
