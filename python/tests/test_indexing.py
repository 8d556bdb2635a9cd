import gzip
import pickle
import sqlite3
import xml.etree.ElementTree as ET
import zipfile
from contextlib import closing
from importlib.metadata import version

import pytest

import metid


def names(index):
    return [document.name for document in index.documents()]


def test_the_package_has_the_version_of_the_crate(repository):
    assert metid.__version__ == version("metid")
    assert f'\nversion = "{metid.__version__}"\n' in (repository / "Cargo.toml").read_text()


def test_a_folder_is_added_and_refreshed(index, tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    for name, content in {"a.xml": "<a><b/></a>", "b.xml": "<a/>", "c.xml": "<a/>", "d.txt": "text"}.items():
        (folder / name).write_text(content)
    assert index.add(folder) == metid.Report(
        added=3, updated=0, unchanged=0, removed=0, skipped=1, elements=4, bytes=19, errors=(), notes=()
    )
    (folder / "b.xml").write_text("<a>changed</a>")
    (folder / "c.xml").unlink()
    report = index.add(str(folder), prune=True)
    assert (report.added, report.updated, report.unchanged, report.removed) == (0, 1, 1, 1)
    assert index.add(folder, force=True, include="a.*").updated == 1
    assert index.add(folder, force=True, include=["a.*", "b.*"]).updated == 2
    assert next(index.documents()) == metid.Document(
        name=str(folder / "a.xml"), collection=None, elements=2, bytes=11, edited=False
    )


def test_bad_files_raise_after_the_good_ones_are_kept(index, tmp_path):
    (tmp_path / "bad.xml").write_text("<a>\n<b></a>")
    (tmp_path / "good.xml").write_text("<a/>")
    with pytest.raises(metid.AddError, match=r"bad\.xml:2:") as caught:
        index.add(tmp_path / "bad.xml", tmp_path / "absent.xml", tmp_path / "good.xml")
    assert names(index) == [str(tmp_path / "good.xml")]
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert error.report.added == 1
        assert {(type(bad), bad.file, bad.line) for bad in error.report.errors} == {
            (metid.XmlError, str(tmp_path / "bad.xml"), 2),
            (metid.NotFoundError, str(tmp_path / "absent.xml"), None),
        }


def test_a_bad_member_of_an_archive_raises(index, tmp_path):
    with zipfile.ZipFile(tmp_path / "dump.zip", "w") as archive:
        archive.writestr("good.xml", "<a/>")
        for number in range(12):
            archive.writestr(f"{number}.xml", "<a>")
    with pytest.raises(metid.AddError, match="and 2 more") as caught:
        index.add(tmp_path / "dump.zip")
    assert len(caught.value.report.errors) == 12
    assert names(index) == [f"{tmp_path}/dump.zip/good.xml"]


@pytest.mark.parametrize(
    ("xml", "options"),
    [
        ("<?xml version='1.0' encoding='iso-8859-1'?><a>Zoë</a>", {}),
        ("<?xml version='1.0' encoding='iso-8859-1'?><a>Zoë</a>".encode("latin-1"), {}),
        ("<a>Zoë</a>".encode("latin-1"), {"encoding": "iso-8859-1"}),
        (gzip.compress("<a>Zoë</a>".encode(), mtime=0), {}),
    ],
)
def test_xml_from_memory(index, xml, options):
    index.add_xml("a.xml", xml, **options)
    assert index.root("a.xml").text == "Zoë"


def test_bad_xml_from_memory_raises(index):
    with pytest.raises(metid.AddError) as caught:
        index.add_xml("a.xml", "<a>\n<b></a>")
    assert (caught.value.file, caught.value.line) == ("a.xml", 2)
    assert names(index) == []


def test_the_options_for_reading(index, tmp_path):
    (tmp_path / "a.dtd").write_text("<!ATTLIST a n CDATA '7'>")
    xml = "<!DOCTYPE a SYSTEM 'a.dtd'><a>chevaux</a>"
    index.add_xml("with.xml", xml, dtd_dir=tmp_path, language="french", collection="one")
    index.add_xml("without.xml", xml, dtd_dir=tmp_path, ignore_dtd=True)
    assert [hit.attributes for hit in index.query("/a")] == [{"n": "7"}, {}]
    assert [match.document for match in index.search("cheval")] == ["with.xml"]
    assert names(index.collection("one")) == ["with.xml"]


def test_documents_come_back_as_they_went_in(index, corpus, tmp_path, monkeypatch):
    monkeypatch.chdir(corpus)
    index.add("plays")
    assert index.export(tmp_path / "out") == 2
    for file in (corpus / "plays").iterdir():
        expected = ET.canonicalize(from_file=file)
        assert ET.canonicalize(index.get(file)) == expected
        assert ET.canonicalize(from_file=tmp_path / "out" / "plays" / file.name) == expected
    with pytest.raises(metid.Error):
        index.export(tmp_path / "out")
    assert index.export(tmp_path / "out", force=True) == 2


def test_removal_is_all_or_nothing(index):
    for name in "abc":
        index.add_xml(name, "<a/>")
    with pytest.raises(metid.NotFoundError):
        index.remove("a", "z")
    assert index.remove("a", "c") == 2
    index.compact()
    assert (names(index), index.check()) == (["b"], [])


def test_python_s_own_sqlite_reads_the_file(books):
    books.close()
    if sqlite3.sqlite_version_info < (3, 37):
        pytest.skip("the schema needs SQLite 3.37")
    with closing(sqlite3.connect(books.path)) as db:
        assert db.execute("SELECT count(*) FROM element WHERE name = 'book'").fetchone() == (6,)


def test_what_is_not_an_index_is_refused_and_left_alone(books, tmp_path):
    with pytest.raises(metid.NotFoundError):
        metid.Index(tmp_path / "absent.db", create=False)
    assert not (tmp_path / "absent.db").exists()
    (tmp_path / "a.xml").write_text("<a/>")
    with pytest.raises(metid.NotAnIndexError):
        metid.Index(tmp_path / "a.xml")
    assert (tmp_path / "a.xml").read_text() == "<a/>"
    with pytest.raises(metid.StorageError):
        metid.Index(tmp_path / "no" / "folder.db")
    books.close()
    books.path.write_bytes(books.path.read_bytes()[:20_000])
    with pytest.raises(metid.DamagedError, match=r"test\.db"):
        metid.Index(books.path).query("count(//book)")


def test_an_edited_document_from_memory_is_replaced_only_by_force(index):
    index.add_xml("a.xml", "<r>old</r>")
    with index.transaction() as edits:
        edits.set("/r", "edited")
    with pytest.raises(metid.AddError):
        index.add_xml("a.xml", "<r>new</r>")
    assert index.add_xml("a.xml", "<r>new</r>", force=True).updated == 1
    assert index.query("string(/r)") == "new"


def test_what_a_write_did_to_the_file_unasked_is_noted(tmp_path):
    with metid.Index(tmp_path / "i.db") as index:
        index.add_xml("a.xml", "<r/>")
    with closing(sqlite3.connect(tmp_path / "i.db")) as db:
        db.execute("PRAGMA journal_mode = DELETE")
    with metid.Index(tmp_path / "i.db") as index:
        index.compact()
        (note,) = index.take_notes()
        assert "write-ahead mode" in note
        assert index.take_notes() == []
