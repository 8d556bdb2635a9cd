//! The options of `edit`: diffs, computed values, and the notes that stop an edit.

use std::process::Command;

use metid::{AddOptions, FileEdits};

use super::{edit_bytes, edited, refusal};
use crate::harness::{Folder, assert_has, feed, index_of};

#[test]
fn a_diff_shows_three_lines_around_each_change() {
    let lines: String = (1..=12).map(|number| format!("<v>{number}</v>\n")).collect();
    let folder = Folder::with(&[("a.xml", &format!("<r>\n{lines}</r>"))]);
    let output = folder.expect(0, &["edit", "a.xml", "delete", "//v[. = 1 or . = 11]"]);
    let expected = "--- a/a.xml\n+++ b/a.xml\n@@ -1,5 +1,4 @@\n <r>\n-<v>1</v>\n <v>2</v>\n <v>3</v>\n <v>4</v>\n\
        @@ -9,6 +8,5 @@\n <v>8</v>\n <v>9</v>\n <v>10</v>\n-<v>11</v>\n <v>12</v>\n </r>\n\\ No newline at end of file\n";
    assert_eq!(output.stdout, expected);
    assert_has(&output.stderr, "2 nodes would change; --in-place");
}

#[test]
#[cfg(unix)]
#[ignore = "needs patch and git"]
fn patch_and_git_apply_the_diff() {
    let files: [(&str, &[u8]); 4] = [
        ("d/two words.xml", b"<r>\r\n<v>1</v>\r\n</r>\r\n"),
        ("d/old.xml", b"<?xml version='1.0' encoding='windows-1252'?>\n<r>\x93\n<v>1</v></r>"),
        ("d/\"é\t.xml", b"\xEF\xBB\xBF<r><v>1</v></r>\n"),
        ("d/untouched.xml", b"<r/>"),
    ];
    for tool in [&["patch", "-p1", "--binary"][..], &["git", "apply"]] {
        let [patched, saved] = [Folder::with(&[]), Folder::with(&[])];
        for (name, bytes) in files {
            patched.write(name, bytes);
            saved.write(name, bytes);
        }
        saved.expect(0, &["edit", "d", "set", "//v", "é\n", "--in-place"]);
        let diff = patched.command(&["edit", "d", "set", "//v", "é\n"]).output().unwrap().stdout;
        let output = feed(Command::new(tool[0]).args(&tool[1..]).current_dir(patched.path("")), &diff);
        assert_eq!(output.status, 0, "{}{}", output.stdout, output.stderr);
        for (name, _) in files {
            assert_eq!(patched.read(name), saved.read(name), "{tool:?} {name}");
        }
    }
}

#[test]
fn on_an_index_the_options_choose_what_is_kept_and_what_is_written() {
    let folder = Folder::with(&[("a.xml", "<r>1</r>")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    let set = |value, options: &[&str]| {
        folder.expect(0, &[&["edit", "i.db", "set", "/r", value], options].concat())
    };
    let state = || format!("{} {}", folder.values("/r"), folder.read("a.xml").escape_ascii());
    assert_has(&set("2", &["--diff", "--dry-run"]).stdout, "+<r>2</r>");
    assert_eq!(set("2", &["--in-place", "--dry-run"]).stdout, "1 node would change\n");
    assert_eq!(state(), "1 <r>1</r>");
    assert_has(&set("3", &["--diff"]).stdout, "+<r>3</r>");
    assert_eq!(state(), "3 <r>1</r>");
    assert_eq!(set("4", &["--in-place"]).stdout, "1 node changed, 1 file saved\n");
    assert_eq!(state(), "4 <r>4</r>");
    assert_has(&folder.expect(0, &["list", "i.db", "--format", "jsonl"]).stdout, "\"edited\":false");
}

#[test]
fn values_are_computed_from_each_node_before_any_changes() {
    let xml = "<r><v>1</v><v>2</v><v>3</v></r>";
    assert_eq!(edited(xml, &["set", "//v", "sum(../v) - .", "--eval"]), "<r><v>5</v><v>4</v><v>3</v></r>");
    let numbered = edited(
        xml,
        &["set-attribute", "//v[. > 1]", "n", "concat(position(), $s, last())", "--eval", "--var", "s=/"],
    );
    assert_eq!(numbered, "<r><v>1</v><v n=\"1/2\">2</v><v n=\"2/2\">3</v></r>");
    for (value, note) in
        [("following-sibling::v[1]", "selects nothing"), ("../v", "several"), ("1 + 'a'", "NaN")]
    {
        assert_has(
            &edit_bytes(0, xml.as_bytes(), &["set", "//v", value, "--eval", "--force"]).1.stderr,
            note,
        );
    }
    assert_has(&refusal("<v>1.2.3</v>", &["set", "//v", ". + 1", "--eval"]), "would write NaN");
    assert_has(&refusal(xml, &["set", "//v", "1 +", "--eval"]), "the value:");
    assert_has(&refusal(xml, &["delete", "//v", "--eval"]), "--eval goes with");
}

#[test]
fn a_batch_takes_the_options_and_is_saved_whole_or_not_at_all() {
    let lines = r#"{"action": "set", "xpath": "//v", "value": ". * 2", "eval": true}
        {"action": "insert", "xpath": "/r", "xml": "<w/>"}
        {"action": "set", "xpath": "//w", "value": ". * 2"}"#;
    let doubtful = format!("{lines}\n{}", r#"{"action": "delete", "xpath": "//v[not(. > 'a')]"}"#);
    let folder = Folder::with(&[("a.xml", "<r>\n <v>2</v>\n</r>"), ("good", lines), ("doubtful", &doubtful)]);
    assert_has(
        &folder.expect(2, &["edit", "a.xml", "batch", "doubtful", "--in-place"]).stderr,
        "doubtful:4:",
    );
    folder.expect(0, &["edit", "a.xml", "--in-place", "batch", "good"]);
    assert_eq!(folder.read("a.xml"), b"<r>\n <v>4</v>\n <w>. * 2</w>\n</r>");
}

const DATED: &str = "<r><e d='2019-12-31'/><e d='2021-01-01'/></r>";
const DOUBTFUL: [(&str, &str); 2] = [
    ("//e[not(@d >= '2020-01-01')]", "compares numbers"),
    ("//e[not(@d = document('keep.xml')//@d)]", "keep.xml"),
];

#[test]
fn the_command_needs_force_for_a_doubtful_xpath_and_prints_every_note() {
    for (xpath, note) in DOUBTFUL {
        let error = refusal(DATED, &["delete", xpath]);
        assert_has(&error, note);
        assert_has(&error, "--force");
        assert_has(&refusal(DATED, &["set", "/r", &format!("count({xpath})"), "--eval"]), note);
        let (bytes, output) = edit_bytes(0, DATED.as_bytes(), &["delete", xpath, "--force"]);
        assert_eq!(bytes, b"<r></r>");
        assert_has(&output.stderr, note);
    }
    assert_has(&edit_bytes(0, DATED.as_bytes(), &["delete", "//e[not(@date)]"]).1.stderr, "date");
}

#[test]
fn a_transaction_only_notes_a_doubtful_xpath_unless_told_to_refuse() {
    let folder = Folder::with(&[("a.xml", DATED)]);
    for (xpath, note) in DOUBTFUL {
        let mut edits = index_of(&[DATED]).transaction().unwrap();
        assert_has(edits.refuse_doubtful(true).delete(xpath).unwrap_err().message(), note);
        drop(edits);
        let mut edits = index_of(&[DATED]).transaction().unwrap();
        assert_eq!(edits.delete(xpath).unwrap(), 2);
        assert_has(&edits.notes().concat(), note);

        let mut files = FileEdits::open([folder.path("a.xml")], &AddOptions::new()).unwrap();
        assert_has(files.delete(xpath).unwrap_err().message(), note);
        assert_eq!(files.save().unwrap().files, 0);
    }
}

#[test]
fn several_files_and_folders_can_be_named() {
    let folder =
        Folder::with(&[("a.xml", "<v/>"), ("b.xml", "<v/>"), ("c.xml", "<v/>"), ("d/e.xml", "<v/>")]);
    let output = folder.expect(0, &["edit", "--in-place", "a.xml", "b.xml", "d", "set", "/v", "c.xml"]);
    assert_eq!(output.stdout, "3 nodes changed, 3 files saved\n");
    assert_eq!(folder.read("d/e.xml"), b"<v>c.xml</v>");
    folder.expect(2, &["edit", "a.xml", "set", "/v", "1", "c.xml"]);

    folder.expect(0, &["index", "i.db", "a.xml", "--collection", "batch"]);
    folder.expect(0, &["edit", "i.db", "--collection", "batch", "set", "/v", "1"]);
    assert_has(&folder.expect(2, &["edit", "b.xml", "i.db", "set", "/v", "1"]).stderr, "the only source");
}

#[test]
fn what_may_surprise_gets_a_note() {
    let (bytes, output) = edit_bytes(0, b"<v/>", &["set", "/v", "--dryrun"]);
    assert_eq!(bytes, b"<v>--dryrun</v>");
    assert_has(&output.stderr, "not as an option");
    assert_eq!(edit_bytes(0, b"<v/>", &["set", "/v", "-1"]).1.stderr, "");
    assert_has(&edit_bytes(0, b"<v>1</v>", &["set", "/v", "1"]).1.stderr, "already says");
}

#[test]
fn a_dry_run_does_not_promise_a_save_that_a_bad_file_would_stop() {
    let folder = Folder::with(&[("d/a.xml", "<v/>"), ("d/bad.xml", "<v>")]);
    let edit = ["edit", "d", "set", "/v", "1", "--document", "a.xml"];
    let preview = folder.expect(2, &edit).stderr;
    assert_has(&preview, "--in-place would save nothing");
    assert!(!preview.contains("saves that"));
    assert_has(&folder.expect(2, &[&edit[..], &["--in-place"]].concat()).stderr, "--include");
    folder.expect(0, &["edit", "d", "set", "/v", "1", "--include", "a.xml", "--in-place"]);
}
