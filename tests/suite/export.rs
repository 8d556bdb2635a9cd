//! Writing documents back to files.

use crate::archives::gzip;
use crate::harness::{Folder, assert_has};
use crate::refresh::indexed;

#[test]
fn export_stays_inside_its_folder_and_overwrites_nothing_unasked() {
    let folder = Folder::with(&[("up.xml", "<up/>"), ("work/d/a.xml", "<a/>"), ("work/out/up.xml", "mine")]);
    let run = |args: &[&str]| {
        folder.command(args).current_dir(folder.path("work")).output().unwrap().status.code().unwrap()
    };
    assert_eq!([run(&["index", "i.db", "d", "../up.xml"]), run(&["export", "i.db", "out"])], [0, 2]);
    assert_eq!(
        (folder.names("work/out"), folder.read("work/out/up.xml")),
        (vec!["up.xml".into()], b"mine".into())
    );
    assert_eq!(run(&["export", "i.db", "out", "--force"]), 0);
    assert_eq!(
        (folder.names("work/out"), folder.read("up.xml")),
        (vec!["d".into(), "up.xml".into()], b"<up/>".into())
    );
    assert!(folder.read("work/out/d/a.xml").ends_with(b"?>\n<a/>\n"));
    #[cfg(unix)]
    {
        folder.write("work/linked/keep", "");
        std::os::unix::fs::symlink(folder.path("work/d"), folder.path("work/linked/d")).unwrap();
        assert_eq!(run(&["export", "i.db", "linked", "--force"]), 2);
        assert_eq!(folder.read("work/d/a.xml"), b"<a/>");
    }
}

#[test]
fn edits_can_be_saved_in_place_but_never_over_newer_changes() {
    let folder = indexed();
    for text in ["seal", "stoat"] {
        folder.expect(0, &["edit", "i.db", "set", "/r", text, "--document", "a.xml"]);
        assert_has(&folder.expect(0, &["export", "i.db", ".", "--force"]).stderr, "1 document written");
    }
    assert!(folder.read("d/a.xml") == b"<r>stoat</r>" && folder.read("d/b.xml") == b"<r>heron</r>");
    folder.expect(0, &["index", "i.db", "d"]);
    assert_has(&folder.expect(0, &["query", "i.db", "/r[. = 'stoat']"]).stdout, "d/a.xml:1 ");

    folder.expect(0, &["edit", "i.db", "set", "/r", "mink", "--document", "d"]);
    folder.write("d/b.xml", "<r>by hand</r>");
    assert_has(&folder.expect(2, &["export", "i.db", ".", "--force"]).stderr, "b.xml: the file has changed");
    assert!(folder.read("d/a.xml") == b"<r>stoat</r>" && folder.read("d/b.xml") == b"<r>by hand</r>");
}

#[test]
fn a_file_saved_in_place_is_not_read_in_its_old_encoding() {
    let folder = Folder::with(&[]);
    folder.write("a.xml", b"<r>\xD1</r>");
    let index = ["index", "i.db", "a.xml", "--encoding", "koi8-r"];
    folder.expect(0, &index);
    folder.expect(0, &["edit", "i.db", "insert", "/r", "д"]);
    folder.expect(0, &["export", "i.db", ".", "--force"]);
    folder.expect(0, &index);
    assert_eq!(folder.values("/r"), "яд");
}

#[test]
fn an_export_knows_its_own_files_after_a_move_and_spares_those_of_others() {
    let (old, new) = (indexed(), Folder::with(&[]));
    ["d", "d2", "i.db"].iter().for_each(|name| std::fs::rename(old.path(name), new.path(name)).unwrap());
    new.write("d/b.xml", "<r>by hand</r>");
    new.expect(0, &["edit", "i.db", "set", "/r", "stoat", "--document", "a.xml"]);
    assert_has(&new.expect(2, &["export", "i.db", ".", "--force"]).stderr, "b.xml: the file has changed");
    new.expect(0, &["export", "i.db", ".", "--force", "--document", "a.xml"]);
    new.expect(0, &["index", "i.db", "d"]);
    assert_eq!(new.values("/r"), "stoat by hand tern");

    new.write("d/b.xml.gz", gzip(b"<r>packed</r>"));
    new.expect(0, &["index", "i.db", "d"]);
    new.expect(2, &["export", "i.db", ".", "--force", "--document", "*.gz"]);
    assert_eq!(new.read("d/b.xml"), b"<r>by hand</r>");
}

#[test]
fn an_export_never_hides_a_change_to_an_included_file() {
    let folder =
        Folder::with(&[("a.xml", "<!DOCTYPE r [<!ENTITY c SYSTEM 'c.ent'>]><r>&c;</r>"), ("c.ent", "one")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    folder.expect(0, &["edit", "i.db", "insert", "/r", "!"]);
    folder.write("c.ent", "two");
    assert_has(&folder.expect(2, &["export", "i.db", ".", "--force"]).stderr, "a file that it includes");
}
