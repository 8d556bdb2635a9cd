//! Keeping an index in step with files.

use std::time::{Duration, SystemTime};

use crate::harness::{Folder, assert_has, sql};

pub fn indexed() -> Folder {
    let folder = Folder::with(&[
        ("d/a.xml", "<r>otter</r>"),
        ("d/b.xml", "<r>heron</r>"),
        ("d2/c.xml", "<r>tern</r>"),
    ]);
    folder.expect(0, &["index", "i.db", "d", "d2"]);
    folder
}

#[test]
fn only_what_changed_is_read_and_it_keeps_its_place() {
    let (folder, past) = (indexed(), SystemTime::now() - Duration::from_secs(1000));
    folder.set_time("d/a.xml", past);
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "0 updated");
    // With its size and time unchanged, a file is not even opened.
    folder.write("d/a.xml", "<r>stoat</r>");
    folder.set_time("d/a.xml", past);
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "2 unchanged");
    assert_has(&folder.expect(0, &["index", "i.db", "d/a.xml", "--force"]).stderr, "1 updated");
    folder.write("d/b.xml", "<r>egret</r>");
    assert_has(
        &folder.expect(0, &["index", "i.db", "./d/../d", "d/b.xml"]).stderr,
        "0 documents added, 1 updated",
    );
    assert_eq!(folder.values("/r"), "stoat egret tern");
    folder.expect(0, &["check", "i.db"]);
}

#[test]
fn new_options_apply_to_unchanged_files_and_old_ones_stay() {
    let folder = Folder::with(&[("a.xml", "<r>chevaux</r>")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    folder.expect(1, &["search", "i.db", "cheval", "--count"]);
    folder.expect(0, &["index", "i.db", "a.xml", "--language", "fr"]);
    folder.expect(0, &["index", "i.db", "a.xml", "--collection", "stable"]);
    folder.write("a.xml", "<r>les chevaux</r>");
    folder.expect(0, &["index", "i.db", "a.xml"]);
    folder.expect(0, &["search", "i.db", "cheval", "--collection", "stable"]);
    assert_has(
        &folder.expect(2, &["search", "i.db", "cheval", "--collection", "stabel"]).stderr,
        "did you mean `stable`?",
    );
    assert_has(
        &folder.expect(0, &["index", "i.db", "a.xml", "--collection", "field"]).stderr,
        "`stable` lost 1",
    );
}

#[test]
fn pruning_drops_only_what_is_gone_from_the_paths_given() {
    let folder = indexed();
    ["d/a.xml", "d2/c.xml"].iter().for_each(|name| std::fs::remove_file(folder.path(name)).unwrap());
    assert_has(
        &folder.expect(0, &["index", "i.db", "d"]).stderr,
        "d: the files of 1 of its documents are gone",
    );
    assert_eq!(folder.values("/r"), "otter heron tern");
    assert_has(
        &folder.expect(0, &["index", "i.db", "d", "--prune", "--include", "*.svg"]).stderr,
        "1 removed",
    );
    assert_eq!(folder.values("/r"), "heron tern");
    std::fs::remove_dir(folder.path("d2")).unwrap();
    folder.expect(0, &["index", "i.db", "d2", "--prune"]);
    assert_eq!(folder.values("/r"), "heron");
    folder.expect(2, &["remove", "i.db", "d/b.xml", "d/x.xml"]);
    folder.expect(0, &["remove", "i.db", "./d/b.xml"]);
    folder.expect(1, &["paths", "i.db"]);
    folder.expect(0, &["check", "i.db"]);
}

#[test]
fn a_file_that_turns_malformed_leaves_its_stored_version() {
    let folder = indexed();
    // The second is long enough for some of its rows to be written before the fault shows.
    for bad in ["<r>stoat".into(), format!("<r>{}</x>", "<new k='1'>stoat</new>".repeat(60_000))] {
        folder.write("d/a.xml", &bad);
        folder.write("d/new.xml", &bad);
        assert_has(&folder.expect(2, &["index", "i.db", "d"]).stderr, "2 failed");
        assert_has(&folder.expect(2, &["index", "i.db", "d"]).stderr, "d/a.xml:1:");
        assert_eq!(folder.values("//*"), "otter heron tern");
        folder.expect(0, &["check", "i.db"]);
    }
}

#[test]
fn edits_are_never_lost_without_force() {
    let folder = indexed();
    folder.expect(0, &["edit", "i.db", "set", "/r", "edited", "--document", "d/*"]);
    folder.set_time("d/a.xml", SystemTime::now() - Duration::from_secs(50));
    folder.expect(0, &["index", "i.db", "d"]);
    folder.write("d/a.xml", "<r>changed</r>");
    std::fs::remove_file(folder.path("d/b.xml")).unwrap();
    let refusal = folder.expect(2, &["index", "i.db", "d", "--prune"]).stderr;
    ["d/a.xml", "d/b.xml", "--force"].iter().for_each(|part| assert_has(&refusal, part));
    assert_eq!(folder.values("/r"), "edited edited tern");
    folder.expect(0, &["index", "i.db", "d", "--prune", "--force"]);
    assert_eq!(folder.values("/r"), "changed tern");
}

#[test]
fn two_files_of_one_name_stay_apart_and_a_moved_folder_stays_one() {
    let folder = Folder::with(&[("x/a.xml", "<r>otter</r>"), ("y/a.xml", "<r>heron</r>")]);
    for place in ["x", "y", "x"] {
        assert!(
            folder
                .command(&["index", "../i.db", "a.xml"])
                .current_dir(folder.path(place))
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    assert_eq!(folder.values("/r"), "otter heron");

    let (old, new) = (indexed(), Folder::with(&[]));
    ["d", "d2", "i.db"].iter().for_each(|name| std::fs::rename(old.path(name), new.path(name)).unwrap());
    new.write("d/a.xml", "<r>stoat</r>");
    new.expect(0, &["index", "i.db", "."]);
    assert_eq!(new.values("/r"), "stoat heron tern");
}

#[test]
fn a_changed_external_entity_refreshes_the_document_that_includes_it() {
    let book = "<!DOCTYPE book [<!ENTITY c SYSTEM 'one.ent'>]><book>&c;</book>";
    let folder = Folder::with(&[("b/book.xml", book), ("b/one.ent", "<ch>old</ch>")]);
    folder.expect(0, &["index", "i.db", "b"]);
    assert_has(&folder.expect(0, &["index", "i.db", "b"]).stderr, "1 unchanged");
    folder.write("b/one.ent", "<ch>new</ch>");
    folder.expect(0, &["index", "i.db", "b"]);
    assert_eq!(folder.values("//ch"), "new");
}

#[test]
fn a_changed_dtd_refreshes_its_documents_wherever_the_folder_has_moved() {
    let (xml, dtd) = ("<!DOCTYPE r SYSTEM '../dtd/r.dtd'><r>&e;</r>", "<!ENTITY % m SYSTEM 'm.mod'>%m;");
    let old = Folder::with(&[
        ("d/x/a.xml", xml),
        ("d/y/b.xml", xml),
        ("d/dtd/r.dtd", dtd),
        ("d/dtd/m.mod", "<!ENTITY e 'old'>"),
    ]);
    old.expect(0, &["index", "i.db", "d"]);
    let new = Folder::with(&[]);
    ["d", "i.db"].iter().for_each(|name| std::fs::rename(old.path(name), new.path(name)).unwrap());
    assert_has(&new.expect(0, &["index", "i.db", "d"]).stderr, "2 unchanged");
    new.write("d/dtd/m.mod", "<!ENTITY e 'new'>");
    new.expect(0, &["index", "i.db", "d"]);
    assert_eq!(new.values("/r"), "new new");
    assert_eq!(sql(&metid::Index::open(new.path("i.db")).unwrap(), "SELECT count(*) FROM reading"), ["1"]);
}

#[test]
fn the_chapters_of_a_book_need_not_be_documents() {
    let book =
        "<!DOCTYPE b [<!ENTITY n 'N'><!ENTITY x SYSTEM 'a.xml'><!ENTITY y SYSTEM 'c.xml'>]><b>&x;&y;</b>";
    let folder = Folder::with(&[("d/a.xml", "<p>&n;</p><p>2</p>"), ("d/b.xml", book), ("d/c.xml", "<q/>")]);
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "d/c.xml: another document includes it");
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "2 unchanged; 1 skipped");
    assert_eq!(folder.values("//p"), "N 2");
    folder.write("d/e.xml", "<p/><p/>");
    assert_has(&folder.expect(2, &["index", "i.db", "d"]).stderr, "d/e.xml:1:");
}

#[test]
fn a_changed_file_is_read_as_it_was_before() {
    // In KOI8-R, which it does not declare, 0xD1 is я and 0xC4 is д.
    let russian = |byte| [&b"<?xml version='1.0' encoding='latin1'?><r>"[..], &[byte], b"</r>"].concat();
    let folder = Folder::with(&[
        ("d/b.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>"),
        ("dtds/r.dtd", "<!ATTLIST r a CDATA 'A'>"),
    ]);
    folder.write("d/a.xml", russian(0xD1));
    folder.write("d/c.xml", "<!DOCTYPE r [junk]><r/>");
    folder.expect(0, &["index", "i.db", "d/a.xml", "--encoding", "koi8-r"]);
    folder.expect(0, &["index", "i.db", "d/b.xml", "--dtd-dir", "dtds"]);
    folder.expect(0, &["index", "i.db", "d/c.xml", "--ignore-dtd"]);
    folder.write("d/a.xml", russian(0xC4));
    folder.write("d/b.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r>é</r>");
    folder.write("d/c.xml", "<!DOCTYPE r [junk]><r>c</r>");
    assert_has(
        &folder.expect(0, &["index", "i.db", "d"]).stderr,
        "d/a.xml: read with --encoding koi8-r as before",
    );
    assert_eq!(folder.values("/r | //@a"), "д é A c");

    std::fs::remove_dir_all(folder.path("dtds")).unwrap();
    assert_has(&folder.expect(2, &["index", "i.db", "d"]).stderr, "the --dtd-dir that d/b.xml was read with");
    let forced = folder.expect(0, &["index", "i.db", "d/a.xml", "d/b.xml", "--force"]).stderr;
    assert_has(&forced, "d/a.xml: read without the earlier --encoding koi8-r");
    assert_eq!(folder.values("/r | //@a"), "Ä é c");
}

#[test]
#[cfg(target_os = "linux")]
fn one_pipe_never_replaces_another() {
    let folder = Folder::with(&[]);
    for xml in ["<r>1</r>", "<r>2</r>"] {
        assert_eq!(
            crate::harness::feed(&mut folder.command(&["index", "i.db", "/dev/stdin"]), xml.as_bytes())
                .status,
            0
        );
    }
    assert_eq!(folder.values("/r"), "1 2");
}

#[test]
fn large_changes_leave_the_sql_indexes_whole() {
    let rows = "<a k='v'/>".repeat(110_000);
    let (folder, large) = (indexed(), format!("<r>{rows}</r>"));
    let expect = |status, args: &[&str], attributes: &str| {
        folder.expect(status, args);
        let through_both = "SELECT count(*) FROM attribute INDEXED BY attribute_by_value WHERE length(value) <= 100
                            UNION ALL SELECT count(*) FROM structure INDEXED BY structure_by_path WHERE cd = 1";
        assert_eq!(sql(&metid::Index::open(folder.path("i.db")).unwrap(), through_both), [attributes; 2]);
    };
    folder.write("d/a.xml", &large);
    expect(0, &["index", "i.db", "d"], "110000");
    folder.write("d/a.xml", format!("<r>{rows}"));
    expect(2, &["index", "i.db", "d"], "110000");
    expect(0, &["remove", "i.db", "d/a.xml"], "0");
    folder.expect(0, &["check", "i.db"]);
}
