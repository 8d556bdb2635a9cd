import pytest

import metid

BEFORE = b"<?xml version='1.0' encoding='windows-1252'?>\r\n<r>\r\n  <v n='1'>\x80</v>\r\n</r>"
DOUBTFUL = "//v[not(@n >= '2020-01-01')]"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "a.xml"
    path.write_bytes(BEFORE)
    return path


def test_files_are_saved_when_the_block_ends(file):
    with metid.edit_files(file) as edits:
        edits.set("//@n", ". + $step", eval=True, variables={"step": 2})
        edits.set_attribute("//v", "m", "@n * 2", eval=True)
        edits.insert("/r", "<w/>")
        assert file.read_bytes() == BEFORE
    assert file.read_bytes() == BEFORE.replace(b"'1'>\x80</v>", b"'3' m='6'>\x80</v>\r\n  <w/>")
    assert edits.files_saved == 1


def test_a_diff_can_be_read_without_saving(file):
    with metid.edit_files(file) as edits:
        edits.delete("//v")
        diff = edits.unsaved_diff()
        edits.rollback()
    assert "-  <v n='1'>€</v>\r\n" in diff.text
    assert b"-  <v n='1'>\x80</v>\r\n" in diff.patch
    assert (file.read_bytes(), edits.files_saved) == (BEFORE, 0)


def test_a_bad_file_or_a_refused_save_raises_and_changes_nothing(file):
    with pytest.raises(metid.EditError, match="windows-1252 lacks"), metid.edit_files(file) as edits:
        edits.rename("//v", "Ω")
    file.with_name("bad.xml").write_text("<r>")
    with pytest.raises(metid.AddError), metid.edit_files(file.parent) as edits:
        edits.delete("//v")
    assert file.read_bytes() == BEFORE


def test_a_doubtful_xpath_is_refused_on_files_and_noted_on_an_index(file, index):
    with pytest.raises(metid.EditError, match="compares numbers"), metid.edit_files(file) as edits:
        edits.delete(DOUBTFUL)
    index.add(file)
    answer = index.answer(f"count({DOUBTFUL})")
    assert answer.value == 1
    assert "compares numbers" in answer.notes[0]
    with index.transaction() as edits:
        assert edits.delete(DOUBTFUL) == 1
    assert edits.notes == list(answer.notes)
    assert file.read_bytes() == BEFORE


def test_an_index_saves_in_place_and_keeps_the_notes(tmp_path, index):
    file = tmp_path / "a.xml"
    file.write_text("<!DOCTYPE r [<!ENTITY name 'Quern'>]><r>&name;</r>")
    index.add(file)
    with index.transaction(in_place=True) as edits:
        edits.set("/r", "Mill")
    assert file.read_text() == "<!DOCTYPE r [<!ENTITY name 'Quern'>]><r>Mill</r>"
    assert "&name;" in edits.notes[0]
    assert not next(index.documents()).edited
