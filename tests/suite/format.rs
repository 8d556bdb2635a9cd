//! An index file written by any release must open, whole, in every later one. The fixture of a released
//! format is never written again: a new format version adds its own.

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

#[test]
fn version_1_is_read_unchanged_until_a_load_of_records_migrates_it() {
    let fixture = include_bytes!("../fixtures/version-1.db");
    let folder = Folder::with(&[("a.xml", "<s><r k='1'>old</r><r k='1'>new</r></s>")]);
    folder.write("i.db", fixture);
    assert_has(&folder.expect(0, &["list", "i.db", "--format", "csv"]).stdout, "true,false,");
    folder.expect(0, &["query", "i.db", "//bird", "--document", "./birds.xml"]);
    folder.expect(0, &["export", "i.db", "out"]);
    folder.expect(0, &["check", "i.db"]);
    folder.expect(2, &["index", "i.db", "a.xml", "--split", "r", "--key", "@k["]);
    assert!(folder.read("i.db") == fixture);

    let load = folder.expect(0, &["index", "i.db", "a.xml", "--split", "r", "--key", "@k"]);
    assert_has(&load.stderr, "from format version 1 to 2");
    assert_eq!(folder.values("//bird[1] | /r"), "terns new");
    folder.expect(0, &["check", "i.db"]);
}

/// `tests/fixtures/make-version-2.sh` says what the fixture was made from.
#[test]
fn version_2_opens_whole_and_can_be_changed() {
    let folder = Folder::with(&[]);
    folder.write("i.db", include_bytes!("../fixtures/version-2.db"));
    let index = Index::open(folder.path("i.db")).unwrap();
    let describe = |document: metid::Document| {
        let mended = if document.mended { " mended" } else { "" };
        format!("{}{mended}{}", document.name, document.key.map_or(String::new(), |key| format!(" {key}")))
    };
    assert_eq!(
        index.documents().unwrap().map(Result::unwrap).map(describe).collect::<Vec<_>>().join(", "),
        "log.xml, mended.xml mended, series.xml#1, series.xml#2, page.html, book.xml, birds/1.xml#1 1, birds/2.xml#1 2"
    );
    assert_eq!(
        texts(&index, "/log | /menu | /event | //p | /book | /bird"),
        ["\x1b[31m", "salt & pepper", "one", "two", "café\n", "weirs", "tern", "egret"]
    );
    assert_has(&folder.expect(0, &["get", "i.db", "log.xml"]).stdout, "version=\"1.1\"");
    assert_eq!(sql(&index, "SELECT document, line FROM element WHERE text = 'two'"), ["series.xml#2|2"]);
    for (element, why) in [("//p", "--html"), ("/book", "--xinclude")] {
        assert_has(&folder.expect(2, &["edit", "i.db", "set", element, "x", "--in-place"]).stderr, why);
    }

    index.remove(["birds/2.xml"]).unwrap();
    assert_eq!(texts(&index.collection("birds").unwrap(), "/bird"), ["tern", "grey heron", "auk"]);
    assert_eq!(
        xml(&index, "birds/1.xml#2"),
        "<bird xmlns:g=\"urn:geo\" id=\"2\" g:lat=\"52\">grey <i>heron</i><!--shy--><?seen twice?></bird>"
    );
    assert_eq!(index.take_notes(), [""; 0]);
    assert_eq!(index.check().unwrap(), [""; 0]);
}
