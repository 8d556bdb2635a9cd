//! Copies of an index, and the room and the files that work on a whole index needs.

use metid::{ErrorKind, Index};

use crate::harness::{Folder, assert_has, sql, texts};

/// `copy.db` is not in write-ahead mode.
fn with_vacuumed_copy() -> Folder {
    let folder = Folder::with(&[("a.xml", "<r>otter</r>"), ("b.xml", "<r>heron</r>")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    let db = rusqlite::Connection::open(folder.path("i.db")).unwrap();
    db.execute("VACUUM INTO ?", [folder.path("copy.db").to_str()]).unwrap();
    folder
}

#[test]
fn every_write_to_a_vacuumed_copy_puts_it_back_in_write_ahead_mode() {
    for args in [
        &["compact", "copy.db"][..],
        &["index", "copy.db", "b.xml"],
        &["edit", "copy.db", "set", "/r", "mink"],
        &["remove", "copy.db", "a.xml"],
    ] {
        let folder = with_vacuumed_copy();
        let before = folder.read("copy.db");
        folder.expect(0, &["search", "copy.db", "otter"]);
        assert!(folder.read("copy.db") == before);
        assert_has(&folder.expect(0, args).stderr, "note: copy.db: it was put in write-ahead mode");
        let index = Index::open(folder.path("copy.db")).unwrap();
        assert_eq!(sql(&index, "PRAGMA journal_mode"), ["wal"]);
        assert_eq!(index.check().unwrap(), [""; 0]);
    }
}

#[test]
fn a_write_to_a_vacuumed_copy_names_its_own_reader_instead_of_waiting_for_it() {
    let folder = with_vacuumed_copy();
    let index = Index::open(folder.path("copy.db")).unwrap();
    let snapshot = index.snapshot().unwrap();
    let error = index.compact().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Busy);
    assert_has(error.message(), "results of an earlier query are still held");
    drop(snapshot);
    assert_has(&index.add(folder.path("b.xml")).unwrap().notes.concat(), "write-ahead mode");
    assert_eq!(index.take_notes(), [""; 0]);
}

#[test]
fn compact_leaves_an_empty_log_and_spares_an_open_snapshot() {
    let folder = with_vacuumed_copy();
    let index = Index::open(folder.path("i.db")).unwrap();
    let snapshot = index.snapshot().unwrap();
    index.add(folder.path("b.xml")).unwrap();
    index.compact().unwrap();
    assert_eq!(texts(&snapshot, "/r"), ["otter"]);
    drop(snapshot);
    index.compact().unwrap();
    assert_eq!(folder.path("i.db-wal").metadata().unwrap().len(), 0);
}

/// The folder of a file that the command has open and that has no name, if one is seen before it ends.
#[cfg(target_os = "linux")]
fn folder_of_nameless_file(command: &mut std::process::Command) -> Option<std::path::PathBuf> {
    use std::process::Stdio;
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let mut folder = None;
    while folder.is_none() && child.try_wait().unwrap().is_none() {
        let handles = std::fs::read_dir(format!("/proc/{}/fd", child.id())).into_iter().flatten().flatten();
        let mut files = handles.filter_map(|handle| handle.path().read_link().ok());
        let nameless = files.find(|file| file.to_string_lossy().ends_with(" (deleted)"));
        folder = nameless.map(|file| file.parent().unwrap().to_owned());
    }
    assert!(child.wait().unwrap().success());
    folder
}

#[test]
#[cfg(target_os = "linux")]
fn temporary_files_go_beside_the_index_unless_a_folder_is_chosen_for_sqlite() {
    // Larger than the writer's page cache, so that a copy of it cannot stay in memory.
    let xml = format!("<r>{}</r>", format!("<e>{}</e>", " ".repeat(100_000)).repeat(160));
    let folder = Folder::with(&[("a.xml", &xml), ("elsewhere/empty", "")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    for (variable, expected) in [("TMPDIR", ""), ("SQLITE_TMPDIR", "elsewhere")] {
        let mut command = folder.command(&["compact", "i.db"]);
        command.env_remove("SQLITE_TMPDIR").env(variable, folder.path("elsewhere"));
        // A busy machine may not let us look while the file is there.
        let used = (0..20).find_map(|_| folder_of_nameless_file(&mut command));
        assert_eq!(used, Some(folder.path(expected).canonicalize().unwrap()), "{variable}");
    }
}
