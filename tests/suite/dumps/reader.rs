//! What only the whole product shows of the reader: XML 1.1 through edits and saving, and that whatever is
//! mended or read as HTML makes a sound index.

use metid::{AddOptions, Index};

use crate::harness::{Folder, assert_has, data, xml};

const IN_1_1: &str = "<?xml version='1.1'?>";

/// The file `before`, after this edit has been saved into it.
#[track_caller]
fn saved(before: &str, edit: &[&str]) -> String {
    let folder = Folder::with(&[("a.xml", before)]);
    folder.expect(0, &[&["edit", "a.xml"], edit, &["--in-place"]].concat());
    String::from_utf8(folder.read("a.xml")).unwrap()
}

#[test]
fn an_edit_to_xml_1_1_changes_only_its_own_bytes() {
    let cases = [
        [
            "<r>a\u{85}b\r\u{85}c\u{2028}<e>é</e>\u{85}</r>",
            "set //e x",
            "<r>a\u{85}b\r\u{85}c\u{2028}<e>x</e>\u{85}</r>",
        ],
        ["<r><e/></r>", "set //e \u{1}\u{1B}\u{85}", "<r><e>&#1;&#27;&#133;</e></r>"],
        ["<r>&#1;<e/>&#1;</r>", "delete //e", "<r>&#1;&#1;</r>"],
        ["<r>a<e/></r>", "replace //e &#1;<f/>&#1;", "<r>a&#1;<f/>&#1;</r>"],
        [
            "<r xmlns:p='u'><e xmlns:p='' a='1'/></r>",
            "set //@a \u{2}",
            "<r xmlns:p='u'><e xmlns:p='' a='&#2;'/></r>",
        ],
    ];
    for [before, edit, after] in cases {
        let edit: Vec<_> = edit.split(' ').collect();
        assert_eq!(saved(&format!("{IN_1_1}{before}"), &edit), format!("{IN_1_1}{after}"), "{edit:?}");
    }
}

#[test]
fn an_edit_keeps_to_the_version_of_each_document() {
    let folder =
        Folder::with(&[("d/a.xml", &format!("{IN_1_1}<r><e/><!--c--></r>")), ("d/b.xml", "<r><e/></r>")]);
    folder.expect(0, &["index", "i.db", "d"]);
    assert_has(&folder.expect(2, &["edit", "i.db", "set", "//e", "\u{1}"]).stderr, "d/b.xml");
    folder.expect(2, &["edit", "i.db", "replace", "//e", "<f>&#1;</f>"]);
    for text in ["\u{1}", "\u{85}"] {
        assert_has(
            &folder.expect(2, &["edit", "i.db", "set", "//comment()", text]).stderr,
            "only as a reference",
        );
    }
    folder.expect(0, &["edit", "i.db", "set", "//e", "\u{1}", "--document", "d/a.xml"]);
    folder.expect(0, &["export", "i.db", "out"]);
    let expected = "<?xml version=\"1.1\" encoding=\"UTF-8\"?>\n<r><e>&#1;</e><!--c--></r>\n";
    assert_eq!(folder.read("out/d/a.xml"), expected.as_bytes());
    assert_eq!(
        folder.expect(0, &["get", "d/a.xml", "d/a.xml"]).stdout,
        expected.replace("<e>&#1;</e>", "<e/>")
    );
}

/// Each document of the index is sound, and is written as XML that strict reading takes for the same.
fn assert_sound(index: &Index, at_least: usize) {
    assert_eq!(index.check().unwrap(), [""; 0]);
    let names: Vec<_> = index.documents().unwrap().map(|document| document.unwrap().name).collect();
    assert!(names.len() >= at_least, "only {} documents", names.len());
    for name in names {
        let written = xml(index, &name);
        // A DOCTYPE may name files that are not here.
        if !written.contains("<!DOCTYPE") {
            let again = Index::in_memory();
            again.add_xml("a.xml", &written).unwrap();
            assert_eq!(xml(&again, "a.xml"), written, "{name}");
        }
    }
}

#[test]
fn damaged_copies_of_the_corpus_make_a_sound_index() {
    let seed = std::fs::read("corpus/records/service.xml").unwrap();
    let folder = Folder::with(&[]);
    let mut random = fastrand::Rng::with_seed(1);
    for number in 0..60 {
        let mut bytes = seed.clone();
        for _ in 0..8 {
            bytes[random.usize(1..seed.len())] = *random.choice(b"<>&\"/:@ \0\xFF").unwrap();
        }
        folder.write(&format!("d/{number}.{}", ["xml", "html"][number % 2]), bytes);
    }
    let index = Index::temporary().unwrap();
    index
        .add_with([folder.path("d")], &AddOptions::new().recover(true).html(true))
        .unwrap()
        .into_result()
        .unwrap();
    assert_sound(&index, 60);
}

#[test]
#[ignore = "needs METID_TEST_DATA"]
fn the_conformance_suite_makes_a_sound_index_under_recover() {
    let suite = data("xmlconf");
    let cases = std::fs::read_to_string(suite.join("cases.tsv")).unwrap();
    let malformed =
        cases.lines().map(|case| case.split('\t').collect::<Vec<_>>()).filter(|case| case[1] == "refuse");
    let files: Vec<_> = malformed.map(|case| suite.join(case[3])).collect();
    let index = Index::temporary().unwrap();
    let report = index.add_with(&files, &AddOptions::new().recover(true)).unwrap();
    println!("{} of {} were read", report.added, files.len());
    for error in &report.errors {
        // In these the only tag is missing, or so damaged that it counts as text.
        assert!(error.line().is_some() && error.message().contains("no root element"), "{error}");
    }
    assert_sound(&index, files.len() - report.errors.len());
    assert!(report.errors.len() < files.len() / 8, "{} were refused", report.errors.len());
}
