//! Files that stop short, and steps that would quietly spoil an index of records.

use super::{BY_KEY, index_by_key, names, set, tar};
use crate::harness::{Folder, assert_has};

#[test]
fn a_key_that_is_cut_off_neither_deletes_nor_replaces() {
    let base = "<set><r k='1'>one</r><r k='12'>twelve</r><r k='2'>two</r></set>";
    let cases = [
        ("<gone k='1", "deletion of `1` is cut off", "one twelve"),
        ("<r k='1'>o", "kept without a key", "one twelve o"),
        ("<r k='1", "kept without a key", "one twelve "),
    ];
    for (ending, note, expected) in cases {
        let folder = Folder::with(&[("d/1.xml", base), ("d/2.xml", &format!("<set><gone k='2'/>{ending}"))]);
        assert_has(&index_by_key(&folder, 0, &["d", "--recover"]).stderr, note);
        assert_eq!(folder.values("/r"), expected, "{ending}");
        folder.expect(0, &["check", "i.db"]);
    }
}

#[test]
fn documents_that_an_unclosed_section_takes_in_are_named() {
    let series = |first: &str, last: &str| {
        ["<p>zero</p>", first, "<p>two</p>", last]
            .map(|root| format!("<?xml version='1.0'?>{root}\n"))
            .concat()
    };
    let cases = [
        (series("<p><![CDATA[one", "<p>three</p>"), 2),
        (series("<p><![CDATA[one", "<p><![CDATA[three]]></p>"), 0),
        (series("<p><?pi one", "<p>three</p>"), 2),
    ];
    for (text, status) in &cases {
        let output = Folder::with(&[("a.xml", text)]).expect(*status, &["query", "a.xml", "/p", "--series"]);
        assert_has(&output.stderr, "the XML declaration on line 3 was read as part of");
    }
    let folder = Folder::with(&[("a.xml", &cases[0].0)]);
    let mended = folder.expect(0, &["query", "a.xml", "/p", "--series", "--recover", "--format", "text"]);
    assert_eq!(Vec::from_iter(mended.stdout.split_whitespace()), ["zero", "one", "two", "three"]);
    assert!(!mended.stderr.contains("lost"), "{}", mended.stderr);
}

#[test]
fn an_update_that_is_given_without_its_options_gets_a_note() {
    let folder = Folder::with(&[("d/1.xml", &set("a1")), ("d/2.xml", &set("a2")), ("other.xml", "<o/>")]);
    index_by_key(&folder, 0, &["d/1.xml"]);
    assert_has(&folder.expect(0, &["index", "i.db", "d/2.xml"]).stderr, "files beside it were split");
    assert!(!folder.expect(0, &["index", "i.db", "other.xml"]).stderr.contains("note"));
}

#[test]
fn records_are_not_exported_beside_their_file() {
    let folder = Folder::with(&[("d/1.xml", &set("a1 b1"))]);
    index_by_key(&folder, 0, &["d"]);
    assert_has(&folder.expect(2, &["export", "i.db", ".", "--force"]).stderr, "be indexed twice");
    assert_eq!(folder.names("d"), ["1.xml"]);
}

#[test]
fn removing_an_archive_undoes_its_updates() {
    let folder = Folder::with(&[("d/1.xml", &set("a1 b1"))]);
    folder.write("d/2.tar", tar(&[("x.xml", &set("a2")), ("y.xml", &set("-b"))]));
    index_by_key(&folder, 0, &["d"]);
    folder.expect(0, &["remove", "i.db", "d/2.tar"]);
    assert_eq!(names(&folder), "d/1.xml#1 d/1.xml#2");
}

#[test]
fn the_commands_that_describe_suggests_read_the_source_as_it_did() {
    let folder = Folder::with(&[("a.xml", &set("a1 b1"))]);
    let screen = folder.expect(0, &[&["describe", "--format", "text", "a.xml"][..], &BY_KEY].concat()).stdout;
    assert_has(&screen, "metid table a.xml --split r --key '@k' --deletions '/set/gone/@k' /r --limit 5");
}

#[test]
fn html_that_is_skipped_or_exported_gets_a_note() {
    let folder = Folder::with(&[("d/a.html", "<!DOCTYPE html><p>tide")]);
    assert_has(&folder.expect(2, &["query", "d", "//p"]).stderr, "--html reads HTML");
    folder.expect(0, &["index", "i.db", "d", "--html"]);
    assert_has(&folder.expect(0, &["export", "i.db", "out"]).stderr, "HTML is written as XML");
}
