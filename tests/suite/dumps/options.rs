//! What the index makes of `--recover`, `--series`, `--xinclude`, `--html` and XML 1.1.

use metid::{AddOptions, Index};

use super::{index_by_key, names, set, tar};
use crate::harness::{Folder, assert_has, texts};

fn mended(folder: &Folder) -> Vec<String> {
    let documents = Index::open(folder.path("i.db")).unwrap().documents().unwrap().map(Result::unwrap);
    documents.filter(|document| document.mended).map(|document| document.name).collect()
}

#[test]
fn a_mended_document_is_listed_and_is_saved_only_by_force() {
    let damaged = "<r><t>salt & pepper</t><n>1</n></r>";
    let folder = Folder::with(&[("d/a.xml", damaged), ("d/b.xml", "<r  ><n>1</n></r>")]);
    folder.expect(0, &["index", "i.db", "d", "--recover"]);
    assert_eq!(mended(&folder), ["d/a.xml"]);
    assert_has(&folder.expect(0, &["list", "i.db"]).stdout, "mended");
    assert_has(
        &folder.expect(0, &["export", "i.db", ".", "--force"]).stderr,
        "its own file is left as it is",
    );

    let edit = ["edit", "i.db", "set", "//n", "2", "--in-place"];
    assert_has(&folder.expect(2, &edit).stderr, "d/a.xml: it was mended as it was read");
    assert_eq!(folder.read("d/a.xml"), damaged.as_bytes());
    assert_has(
        &folder.expect(0, &[&edit[..], &["--force"]].concat()).stderr,
        "the whole file is written anew",
    );
    assert!(folder.read("d/a.xml").ends_with(b"<r><t>salt &amp; pepper</t><n>2</n></r>\n"));
    assert_eq!(folder.read("d/b.xml"), b"<r  ><n>2</n></r>");
    assert_eq!(mended(&folder), [""; 0]);

    folder.write("d/b.xml", damaged);
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "read with --recover as before");
    assert_eq!(mended(&folder), ["d/b.xml"]);
}

#[test]
fn every_mend_is_listed_once_on_request() {
    let folder = Folder::with(&[("a.xml", &format!("<s>\n{}</s>", "<r><t>a & b</t></r>\n".repeat(30)))]);
    for command in ["list", "table"] {
        let places = |flags: &[&str]| {
            let notes = folder.expect(0, &[&[command, "a.xml", "--recover"], flags].concat()).stderr;
            [notes.matches("a.xml:2:").count(), notes.matches("a.xml:31:").count()]
        };
        assert_eq!([places(&[]), places(&["--list-mends"])], [[1, 0], [1, 1]], "{command}");
    }
}

#[test]
fn only_the_damaged_records_count_as_mended() {
    let records =
        "<r k='a'/>\n<r k='b' t='&#x0E;'/>\n<r k='c'/> & \n<r k='d'/>\n<r k='e'>a & b</r><r k='f'/>";
    let folder = Folder::with(&[("1.xml", &format!("<set>{records}</set>")), ("2.xml", &set("b2"))]);
    index_by_key(&folder, 0, &["1.xml", "2.xml", "--recover"]);
    assert_eq!(mended(&folder), ["1.xml#5"]);
    folder.expect(0, &["remove", "i.db", "2.xml"]);
    assert_eq!(mended(&folder), ["1.xml#2", "1.xml#5"]);
}

#[test]
fn a_series_is_refreshed_document_by_document() {
    let folder = Folder::with(&[("d/log.xml", "<e>1</e>\n<e>2</e>\n")]);
    folder.expect(0, &["index", "i.db", "d", "--series"]);
    folder.write("d/log.xml", "<e>1</e>\n<e>two</e>\n<e>3</e>\n");
    folder.write("d/more.tar", tar(&[("m.xml", "<e>4</e><e>5</e>")]));
    let refresh = folder.expect(0, &["index", "i.db", "d"]).stderr;
    assert_has(&refresh, "3 documents added, 1 updated");
    assert_has(&refresh, "1 unchanged");
    assert_eq!(names(&folder), "d/log.xml#1 d/log.xml#2 d/log.xml#3 d/more.tar/m.xml#1 d/more.tar/m.xml#2");
    assert_has(&folder.expect(0, &["query", "i.db", "/e[. = 3]"]).stdout, "d/log.xml:3");
    let refusal =
        folder.expect(2, &["edit", "i.db", "set", "/e[. = 1]", "x", "--in-place", "--force"]).stderr;
    assert_has(&refusal, "it is one of a series");

    folder.write("d/log.xml", "<e>1</e>\n");
    folder.write("d/more.tar", tar(&[("m.xml", "<e>4</e>")]));
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "3 removed");
    folder.expect(0, &["index", "i.db", "d/log.xml", "--force"]);
    assert_eq!(names(&folder), "d/more.tar/m.xml#1 d/log.xml");
    folder.expect(0, &["remove", "i.db", "d/more.tar/m.xml"]);
    assert_eq!(names(&folder), "d/log.xml");
}

#[test]
fn a_series_from_a_stream_replaces_all_of_its_namesake() {
    for options in [AddOptions::new().series(true), AddOptions::new().series(true).split("e")] {
        let index = Index::temporary().unwrap();
        index.add_reader("log", &b"<e>1</e><e>2</e><e>3</e>"[..], &options).unwrap();
        index.add_reader("log", &b"<e>4</e>"[..], &options).unwrap();
        assert_eq!(texts(&index, "/e"), ["4"]);
    }
}

#[test]
fn the_documents_of_a_series_are_split_and_apply_in_order() {
    let folder = Folder::with(&[("a.xml", &[set("a1 b1 c1"), set("a2 -b")].join("\n"))]);
    index_by_key(&folder, 0, &["a.xml", "--series"]);
    assert_eq!(names(&folder), "a.xml#1.3 a.xml#2.1");
    assert_has(&folder.expect(0, &["query", "i.db", "/r[. = 'a2']"]).stdout, "a.xml:7");
    folder.write("a.xml", set("a1 b1 c1"));
    folder.expect(0, &["index", "i.db", "a.xml"]);
    assert_eq!(folder.values("/r"), "a1 b1 c1");
}

#[test]
fn a_changed_part_refreshes_its_whole_which_is_never_saved() {
    let book = "<book xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='one.xml'/></book>";
    let folder = Folder::with(&[("book.xml", book), ("one.xml", "<t>Weirs</t>")]);
    folder.expect(0, &["index", "i.db", "book.xml", "--xinclude"]);
    folder.write("one.xml", "<t>Locks</t>");
    folder.expect(0, &["index", "i.db", "book.xml"]);
    assert_eq!(folder.values("/book/t"), "Locks");
    folder.expect(0, &["edit", "i.db", "set", "//t", "Mills"]);
    assert_has(&folder.expect(2, &["export", "i.db", ".", "--force"]).stderr, "--xinclude put it together");
    assert_eq!(folder.read("book.xml"), book.as_bytes());
}

#[test]
fn html_is_remembered_for_its_folder_and_is_never_saved() {
    let folder = Folder::with(&[("site/a.html", "<p>one<p>two")]);
    folder.expect(0, &["index", "i.db", "site", "--html"]);
    folder.write("site/b.html", "<p>three");
    folder.expect(0, &["index", "i.db", "site"]);
    assert_eq!(folder.values("//p"), "one two three");
    folder.expect(0, &["edit", "i.db", "set", "//p[. = 'three']", "3"]);
    assert_has(&folder.expect(2, &["export", "i.db", ".", "--force"]).stderr, "--html read it from HTML");
    assert_eq!(folder.read("site/b.html"), b"<p>three");
    std::fs::remove_file(folder.path("site/b.html")).unwrap();
    assert_has(&folder.expect(2, &["export", "i.db", ".", "--force"]).stderr, "--html read it from HTML");
}

#[test]
fn xml_1_1_stays_so_through_splitting_shelving_and_compacting() {
    let text = "<?xml version='1.1'?><set><r k='a'>&#x1b;</r></set>";
    let folder = Folder::with(&[("whole.xml", text), ("1.xml", text), ("2.xml", &set("-a"))]);
    folder.expect(0, &["index", "i.db", "whole.xml"]);
    index_by_key(&folder, 0, &["1.xml", "2.xml"]);
    folder.expect(0, &["remove", "i.db", "2.xml"]);
    folder.expect(0, &["compact", "i.db"]);
    for name in ["whole.xml", "1.xml#1"] {
        let written = folder.expect(0, &["get", "i.db", name]).stdout;
        assert!(written.starts_with("<?xml version=\"1.1\"") && !written.contains('\x1b'), "{written}");
    }
}
