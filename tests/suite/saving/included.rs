//! Edits that lie in a file which the document includes as an external entity.

use crate::harness::{Folder, assert_has};

const DOCTYPE: &str =
    "<!DOCTYPE b [\n<!ENTITY c SYSTEM 'c.xml'><!ENTITY s SYSTEM 'in/s.ent'><!ENTITY p 'Mill'>]>";
const CHAPTER: &str = "<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<c k = '1'>&p;<m:x/>&s;</c>\r\n";
const SECTION: &str = "words <s>&#49;</s><s >2</s>";

fn book(content: &str) -> String {
    format!("{DOCTYPE}\n<b xmlns:m='urn:m'>\n  {content}\n</b>\n")
}

fn folder_with(content: &str) -> Folder {
    Folder::with(&[("d/b.xml", &book(content)), ("d/c.xml", CHAPTER), ("d/in/s.ent", SECTION)])
}

fn texts(folder: &Folder) -> [String; 3] {
    ["d/b.xml", "d/c.xml", "d/in/s.ent"].map(|name| folder.read(name).into_iter().map(char::from).collect())
}

#[test]
fn each_edit_goes_to_the_file_that_holds_its_node() {
    let folder = folder_with("<t/>&c;");
    let edit = ["edit", "d", "set-attribute", "//t | //c | //s[2]", "k", "é"];
    let diff = folder.command(&edit).output().unwrap().stdout;
    assert_has(&String::from_utf8_lossy(&diff), "+++ b/d/in/s.ent");
    let output = folder.expect(0, &[&edit[..], &["--in-place"]].concat());
    assert_has(&output.stdout, "3 files saved");
    assert_has(&output.stderr, "d/b.xml: the edits inside `&c;` go to its own file, d/c.xml");
    // The bytes are shown as ISO-8859-1, which only the chapter is in.
    let expected =
        [book("<t k='Ã©'/>&c;"), CHAPTER.replace("= '1'", "= 'é'"), SECTION.replace("<s >", "<s k=\"Ã©\" >")];
    assert_eq!(texts(&folder), expected);
}

#[test]
fn an_index_saves_to_included_files_again_and_again() {
    let folder = folder_with("&c;");
    folder.expect(0, &["index", "i.db", "d"]);
    folder.expect(0, &["edit", "i.db", "insert", "//c", "<m:y/>", "--at", "first", "--in-place"]);
    folder.expect(0, &["edit", "i.db", "set", "//s[2]", "3"]);
    folder.expect(0, &["export", "i.db", ".", "--force"]);
    // As if a save had been killed before it could tell the index.
    folder.expect(0, &["edit", "i.db", "set", "//s[2]", "4"]);
    folder.write("d/in/s.ent", SECTION.replace('2', "4"));
    folder.expect(0, &["export", "i.db", ".", "--force"]);
    folder.expect(0, &["edit", "i.db", "set", "//s[2]", "5", "--in-place"]);
    assert_eq!(texts(&folder), [book("&c;"), CHAPTER.replace("&p;", "<m:y/>&p;"), SECTION.replace('2', "5")]);

    folder.write("d/in/s.ent", "<s/><s>by hand</s>");
    let error = folder.expect(2, &["edit", "i.db", "set", "//s[2]", "6", "--in-place"]).stderr;
    assert_has(&error, "has changed since it was indexed");
}

#[test]
fn a_file_that_is_used_twice_takes_only_the_same_edits() {
    for (content, other) in [("&s;&s;", "<t/>"), ("&s;", "&s;")] {
        let folder = folder_with(content);
        folder.write("d/other.xml", book(other));
        folder.write("d/c.xml", "<c/>");
        let edit =
            |status, args: &[&str]| folder.expect(status, &[&["edit", "d", "--in-place"], args].concat());
        assert_has(
            &edit(2, &["set", "//s", "position() + 5", "--eval"]).stderr,
            "d/in/s.ent: this file is used in",
        );
        assert_eq!(folder.read("d/in/s.ent"), SECTION.as_bytes());
        assert_has(&edit(0, &["set", "//s[. = 2]", "3"]).stdout, "1 file saved");
        assert_eq!(folder.read("d/in/s.ent"), SECTION.replace('2', "3").as_bytes());
    }
}

#[test]
fn what_cannot_go_to_an_included_file_is_refused_with_the_way_forward() {
    for (content, args, error) in [
        ("&c;", &["d", "delete", "//s[1]"][..], "d/c.xml:2: an edit lies inside the entity `&s;`"),
        ("&c;&s;", &["d", "set", "/b/s[1]", "3"], "both uses need the same edits"),
        ("&c;", &["d/c.xml", "delete", "//s"], "if another file includes this one"),
    ] {
        let folder = folder_with(content);
        let before = texts(&folder);
        assert_has(&folder.expect(2, &[&["edit"], args, &["--in-place"]].concat()).stderr, error);
        assert_eq!(texts(&folder), before);
    }
}

#[test]
fn the_line_breaks_of_included_files_do_not_disturb_the_indentation() {
    for chapter in ["<c/>", "<c/>\n", "<?xml version='1.0' encoding='UTF-8'?>\n<c/>\n"] {
        for (xpath, at, lines) in [
            ("/b", "first", "<n/>\n  &c;\n  &c;"),
            ("//c[1]", "after", "&c;\n  <n/>\n  &c;"),
            ("//c[2]", "before", "&c;\n  <n/>\n  &c;"),
            ("/b", "last", "&c;\n  &c;\n  <n/>"),
        ] {
            let folder = Folder::with(&[("b.xml", &book("&c;\n  &c;")), ("c.xml", chapter)]);
            folder.expect(0, &["edit", "b.xml", "insert", xpath, "<n/>", "--at", at, "--in-place"]);
            assert_eq!(String::from_utf8(folder.read("b.xml")).unwrap(), book(lines), "{chapter:?} {at}");
        }
    }
}

#[test]
fn one_document_does_not_undo_anothers_edit_to_a_file_that_they_share() {
    let folder = folder_with("&c;");
    folder.write("d/other.xml", book("&s;"));
    folder.expect(0, &["index", "i.db", "d"]);
    folder.expect(0, &["edit", "i.db", "set-attribute", "//c | /b/s[2]", "k", "2", "--in-place"]);
    let saved = texts(&folder);
    let error = folder.expect(2, &["edit", "i.db", "set", "//c/@k", "3", "--in-place"]).stderr;
    assert_has(&error, "d/b.xml: the file has changed since it was indexed");
    assert_eq!(texts(&folder), saved);
}
