//! `--split`: what a record is, and what becomes of it.

use metid::{AddOptions, Index, xmltree};

use super::{index_by_key, names, set};
use crate::harness::{Folder, assert_has, texts, value, xml};

fn split(text: &str, options: &AddOptions) -> Index {
    let index = Index::temporary().unwrap();
    index.add_reader("a.xml", text.as_bytes(), options).unwrap().into_result().unwrap();
    assert_eq!(index.check().unwrap(), [""; 0]);
    index
}

#[test]
fn a_record_keeps_its_namespaces_language_file_and_line() {
    let text = "<s xmlns='urn:s' xmlns:p='urn:outer' xml:lang='fr'>
        <part xmlns:p='urn:inner' xmlns:q='urn:q'><r id='1' xmlns:q='urn:own'><p:t>chevaux</p:t><r/></r></part>
        <part xmlns='' xml:lang=''><r id='2'/></part>
        <r id='3' xml:lang='de'/></s>";
    for options in [AddOptions::new().split("r"), AddOptions::new().split("r").key("@id")] {
        let index = split(text, &options);
        assert_eq!(
            ["a.xml#1", "a.xml#2", "a.xml#3"].map(|name| xml(&index, name)),
            [
                r#"<r xmlns="urn:s" xmlns:p="urn:inner" xmlns:q="urn:own" id="1" xml:lang="fr"><p:t>chevaux</p:t><r/></r>"#,
                r#"<r xmlns:p="urn:outer" id="2"/>"#,
                r#"<r xmlns="urn:s" xmlns:p="urn:outer" id="3" xml:lang="de"/>"#,
            ]
        );
        assert_eq!(index.search("cheval").unwrap().len(), 1);
        let third = index.root("a.xml#3").unwrap();
        assert_eq!((third.file().unwrap(), third.line().unwrap()), ("a.xml".into(), 4));
    }
}

#[test]
fn records_are_chosen_by_several_names_or_as_children_of_the_root() {
    let text = "<s><a>1</a><g><b>2</b></g><c>3</c></s>";
    assert_eq!(texts(&split(text, &AddOptions::new().split("b").split("a")), "/*"), ["1", "2"]);
    assert_eq!(texts(&split(text, &AddOptions::new().split("*")), "/a | /g | /c"), ["1", "2", "3"]);
    assert_eq!(texts(&split(text, &AddOptions::new().split("s").key("a").deletions("//c")), "/s"), ["123"]);
    let index = Index::temporary().unwrap();
    index
        .add_dom("dom", &xmltree::Element::parse(text.as_bytes()).unwrap(), &AddOptions::new().split("*"))
        .unwrap();
    assert_eq!(xml(&index, "dom#2"), "<g><b>2</b></g>");
}

#[test]
fn what_is_left_out_is_named() {
    let folder =
        Folder::with(&[("d/a.xml", "<s><head><t/></head><g>loose<r/><book/></g></s>"), ("d/b.xml", "<s/>")]);
    let notes = folder.expect(0, &["index", "i.db", "d", "--split", "r"]).stderr;
    assert_has(&notes, "d/a.xml: what lies outside the records is not indexed: text, `<book>`, `<head>`");
    assert_has(&notes, "d/b.xml: nothing of it is indexed, since it has no `r`");
}

#[test]
fn a_record_may_span_batches_and_a_bad_file_changes_nothing() {
    let long = format!("<r k='b'>{}</r>", "<e n='1'/>".repeat(25_000));
    let folder = Folder::with(&[("a.xml", &format!("<set><r k='a'>old</r>{long}<r k='c'/></set>"))]);
    folder.expect(0, &["index", "i.db", "a.xml", "--split", "r"]);
    for cut_off in [format!("<set><r k='a'>new</r>{long}<r k='c'/><r"), "<set><r k='a'>new</r><r".into()] {
        folder.write("a.xml", cut_off);
        index_by_key(&folder, 2, &["a.xml"]);
    }
    assert_eq!(names(&folder), "a.xml#1 a.xml#2 a.xml#3");
    assert_eq!(folder.values("concat(/r, count(/r[@k = 'b']/e))"), "old25000");
}

#[test]
fn a_changed_file_keeps_its_place_and_a_known_one_can_be_split() {
    let folder = Folder::with(&[("d/1.xml", &set("a1 b1")), ("d/2.xml", &set("c1"))]);
    folder.expect(0, &["index", "i.db", "d", "--collection", "all"]);
    folder.expect(0, &["index", "i.db", "d", "--split", "r"]);
    folder.write("d/1.xml", set("a2 b2 x2"));
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "read with --split r as before");
    assert_eq!(names(&folder), "d/1.xml#1 d/1.xml#2 d/1.xml#3 d/2.xml#1");
    for scope in [["--document", "2.xml"], ["--document", "./d/2.xml"], ["--document", "2.xml#1"]] {
        let args = [&["query", "i.db", "/r", "--format", "text", "--collection", "all"], &scope[..]].concat();
        assert_eq!(folder.expect(0, &args).stdout, "c1\n");
    }
    assert_has(&folder.expect(2, &["get", "i.db", "d/1.xml"]).stderr, "read as several documents");
}

#[test]
fn a_stream_without_keys_replaces_its_namesake_and_no_other_document() {
    let options = AddOptions::new().split("r");
    let index = split(&set("a1 b1"), &options);
    index.add_reader("a.xml", set("c2").as_bytes(), &options).unwrap();
    assert!(index.add_xml("a.xml#1", "<r/>").is_err());
    index.add_xml("b.xml#2", "<r>mine</r>").unwrap();
    index.add_reader("b.xml", set("d3 e3").as_bytes(), &options).unwrap();
    assert_eq!(texts(&index, "/r"), ["c2", "mine", "d3", "e3"]);
    assert_eq!(value(&index, "document-name(/r[@k = 'e'])"), "b.xml (2)#2");
}

#[test]
fn what_records_inherit_is_bounded() {
    let text = format!("<s xmlns:p='{}'>{}</s>", "u".repeat(16_000), "<r/>".repeat(2000));
    let index = Index::temporary().unwrap();
    let report = index.add_reader("a.xml", text.as_bytes(), &AddOptions::new().split("r")).unwrap();
    assert_has(report.errors[0].message(), "past the limit on added text");
    assert_eq!(index.documents().unwrap().count(), 0);
}

#[test]
fn a_record_is_exported_but_never_saved_over_its_file() {
    let folder = Folder::with(&[("a.xml", &set("a1 b1"))]);
    let refusal =
        folder.expect(2, &["edit", "a.xml", "set", "/r", "x", "--split", "r", "--in-place", "--force"]);
    assert_has(&refusal.stderr, "a.xml#1: its edits cannot be saved to its file, because it is a record");
    folder.expect(0, &["index", "i.db", "a.xml", "--split", "r"]);
    folder.expect(0, &["edit", "i.db", "set", "/r[@k = 'b']", "x"]);
    folder.expect(0, &["export", "i.db", "out"]);
    assert_eq!(folder.read("a.xml"), set("a1 b1").as_bytes());
    assert!(folder.read("out/a.xml#2").ends_with(b"<r k=\"b\">x</r>\n"));
}
