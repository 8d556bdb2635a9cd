//! An index file written by any release must open, whole, in every later one. The fixtures are never
//! written again: a new format version adds its own.

use metid::{AddOptions, At, Form, Index};

use crate::harness::{Folder, assert_has, sql, texts, xml};

#[test]
fn version_1_opens_whole_and_can_be_changed() {
    let folder = Folder::with(&[]);
    folder.write("i.db", include_bytes!("../fixtures/version-1.db"));
    let index = Index::open(folder.path("i.db")).unwrap();
    let documents: Vec<_> =
        index.documents().unwrap().map(Result::unwrap).map(|d| (d.name, d.collection, d.edited)).collect();
    assert_eq!(
        documents,
        [("birds.xml".into(), Some("birds".into()), true), ("notes.xml".into(), None, false)]
    );
    assert_eq!(
        xml(&index, "birds.xml"),
        "<!--census-->\n<!DOCTYPE birds [<!ATTLIST bird code ID #IMPLIED>]>\n<birds xmlns:g=\"urn:geo\"><bird code=\"t\">terns</bird>\
         <bird code=\"h\" g:lat=\"52\">grey <i>heron</i><?seen twice?></bird></birds>"
    );
    assert_eq!(texts(&index, "id('h')/@g:lat | //p"), ["52", "les chevaux 北京"]);
    assert_eq!(
        sql(&index, "SELECT name, cs, line FROM element WHERE cd = 1 ORDER BY id"),
        ["bird|0|3", "bird|1|3", "p|0|1"]
    );
    assert_eq!(index.find(&Form::new().element("bird").children(1)).unwrap().total().unwrap(), 1);
    assert_eq!(
        ["tern", "\"grey heron\"", "cheval", "北京", "swan"].map(|words| index.search(words).unwrap().len()),
        [1, 1, 1, 1, 0]
    );
    assert_eq!(index.select("select a/name from a in fauna/animal").unwrap().total().unwrap(), 2);

    let mut edits = index.transaction().unwrap();
    edits.delete("//bird[1]").and_then(|_| edits.insert("/birds", "<bird>swan</bird>", At::Last)).unwrap();
    edits.commit().unwrap();
    assert_eq!(["tern", "swan"].map(|words| index.search(words).unwrap().len()), [0, 1]);
    assert_eq!(index.check().unwrap(), [""; 0]);
}

/// The id of the fixture's one row of `reading` was made in another way than ids are now.
#[test]
fn a_reading_of_version_1_still_stands_beside_a_new_one_that_says_the_same() {
    let folder = Folder::with(&[]);
    folder.write("i.db", include_bytes!("../fixtures/version-1.db"));
    let index = Index::open(folder.path("i.db")).unwrap();
    let readings = || sql(&index, "SELECT language FROM reading");
    folder.write("new.xml", "<p>les journaux</p>");
    index.add_with([folder.path("new.xml")], &AddOptions::new().language("fr")).unwrap();
    assert_eq!(readings(), ["french", "french"]);

    folder.write("notes.xml", "<notes xml:lang=\"fr\"><p>les chevaux 北京</p></notes>");
    let unchanged = folder.expect(0, &["index", "i.db", "notes.xml", "--language", "fr"]);
    assert_has(&unchanged.stderr, "1 unchanged");

    // Read again with no language given, it keeps that of the old row, and then shares the new one.
    folder.write("notes.xml", "<p>les animaux</p>");
    assert_has(&folder.expect(0, &["index", "i.db", "notes.xml"]).stderr, "0 documents added, 1 updated");
    assert_eq!(["animal", "journal"].map(|word| index.search(word).unwrap().len()), [1, 1]);
    assert_eq!(readings(), ["french"]);
    assert_eq!(index.check().unwrap(), [""; 0]);
}
