//! An index that one user owns and another reads.
//!
//! Run by the superuser, these tests act as two other users. Run by anyone else, they have only that user,
//! who stands in for the reader by taking away the permission to write.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;

use metid::{ErrorKind, Index};

use crate::harness::{Folder, Output, assert_has, feed, texts};

const OWNER: u32 = 60_001;
const READER: u32 = 60_002;
const LOG_FILES: [&str; 2] = ["i.db-shm", "i.db-wal"];

/// A folder that everyone may write to, with the owner's index `i.db` of `<r>one</r>`.
struct Shared {
    folder: Folder,
    has_two_users: bool,
}

impl Shared {
    fn new() -> Self {
        let folder = Folder::with(&[("a.xml", "<r>one</r>")]);
        let has_two_users = folder.path("a.xml").metadata().unwrap().uid() == 0;
        let shared = Self { folder, has_two_users };
        shared.set_mode("", 0o777);
        shared.set_mode("a.xml", 0o644);
        if has_two_users {
            // The build may lie where the other users cannot reach it. A copy made by this process could be
            // held open for writing by a child of another test, and so fail to run.
            let mut copy = Command::new("install");
            copy.arg(env!("CARGO_BIN_EXE_metid")).arg(shared.folder.path("metid"));
            assert!(copy.status().unwrap().success());
        }
        assert_eq!(shared.owner(&["index", "i.db", "a.xml"]).status, 0);
        shared
    }

    fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.folder.path(name), Permissions::from_mode(mode)).unwrap();
    }

    fn run_as(&self, user: u32, args: &[&str]) -> Output {
        if !self.has_two_users {
            return self.folder.run(args);
        }
        let mut command = Command::new(self.folder.path("metid"));
        feed(command.args(args).current_dir(self.folder.path("")).uid(user).gid(user), b"")
    }

    fn owner(&self, args: &[&str]) -> Output {
        self.run_as(OWNER, args)
    }

    fn reader(&self, args: &[&str]) -> Output {
        if self.has_two_users { self.run_as(READER, args) } else { self.read_only(|| self.folder.run(args)) }
    }

    /// Marks the index read-only for the time of `work`, which holds back the superuser's handles too.
    fn read_only<T>(&self, work: impl FnOnce() -> T) -> T {
        self.set_mode("i.db", 0o444);
        let result = work();
        self.set_mode("i.db", 0o644);
        result
    }

    #[track_caller]
    fn owner_sets(&self, text: &str) -> Output {
        let output = self.owner(&["edit", "i.db", "set", "/r", text]);
        assert_eq!(output.status, 0, "{}", output.stderr);
        output
    }

    #[track_caller]
    fn reader_sees(&self) -> String {
        let output = self.reader(&["query", "i.db", "string(/r)"]);
        assert_eq!(output.status, 0, "{}", output.stderr);
        output.stdout.trim().to_owned()
    }

    fn log_files(&self) -> Vec<String> {
        self.folder.names("").into_iter().filter(|name| name.starts_with("i.db-")).collect()
    }

    /// Makes the log files ones that the owner may not write to.
    fn give_log_files_to_reader(&self) {
        for name in LOG_FILES {
            if self.has_two_users {
                chown(self.folder.path(name), Some(READER), Some(READER)).unwrap();
            }
            self.set_mode(name, if self.has_two_users { 0o644 } else { 0o444 });
        }
    }

    /// Leaves the files as a crash would, just after a commit of `<r>logged</r>`.
    fn crash_after_commit(&self) {
        let index = Index::open(self.folder.path("i.db")).unwrap();
        let mut edits = index.transaction().unwrap();
        edits.set("/r", "logged").unwrap();
        edits.commit().unwrap();
        let files = ["i.db", "i.db-shm", "i.db-wal"].map(|name| (name, self.folder.read(name)));
        drop(index);
        for (name, bytes) in files {
            self.folder.write(name, bytes);
            self.set_mode(name, 0o644);
        }
    }
}

/// A connection of plain SQLite that has the log files open.
fn plain_reader(shared: &Shared) -> rusqlite::Connection {
    let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY;
    let db = rusqlite::Connection::open_with_flags(shared.folder.path("i.db"), flags).unwrap();
    db.query_row("SELECT count(*) FROM document", [], |_| Ok(())).unwrap();
    db
}

#[test]
fn a_reader_who_may_not_write_leaves_no_files() {
    let shared = Shared::new();
    assert_eq!(shared.reader_sees(), "one");
    let refused = shared.reader(&["edit", "i.db", "set", "/r", "mine"]);
    assert_eq!(refused.status, 2);
    assert_has(&refused.stderr, "needs leave to write");
    assert_eq!(shared.log_files(), [""; 0]);
    assert_eq!(shared.owner_sets("two").stderr, "");
    assert_eq!(shared.reader_sees(), "two");
}

#[test]
fn a_reader_sees_commits_that_are_still_in_a_writers_log() {
    let shared = Shared::new();
    let index = Index::open(shared.folder.path("i.db")).unwrap();
    index.remove(["a.xml"]).unwrap();
    index.add_xml("a.xml", "<r>two</r>").unwrap();
    assert_eq!(shared.reader_sees(), "two");
    drop(index);
    assert_eq!(shared.log_files(), [""; 0]);
}

#[test]
fn a_reader_sees_the_log_of_a_crash_with_or_without_its_table() {
    let shared = Shared::new();
    shared.crash_after_commit();
    assert_eq!(shared.reader_sees(), "logged");
    fs::remove_file(shared.folder.path("i.db-shm")).unwrap();
    assert_eq!(shared.reader_sees(), "logged");
    assert_eq!(shared.log_files(), ["i.db-wal"]);
}

#[test]
fn the_owner_removes_what_plain_sqlite_left_but_not_while_that_is_open() {
    let shared = Shared::new();
    let plain = plain_reader(&shared);
    shared.give_log_files_to_reader();
    let refused = shared.owner(&["edit", "i.db", "set", "/r", "two"]);
    assert_eq!(refused.status, 2);
    assert_has(&refused.stderr, "you may not write to i.db-");
    assert_has(&refused.stderr, "i.db-shm beside it");
    assert_eq!(shared.owner(&["query", "i.db", "string(/r)"]).stdout, "one\n");

    drop(plain);
    assert_eq!(shared.log_files(), LOG_FILES);
    shared.give_log_files_to_reader();
    assert_has(&shared.owner_sets("two").stderr, "note: i.db: removed i.db-wal and i.db-shm");
    assert_eq!(shared.log_files(), [""; 0]);
    assert_eq!(shared.reader_sees(), "two");
}

#[test]
fn files_that_the_owner_cannot_remove_are_named() {
    let shared = Shared::new();
    drop(plain_reader(&shared));
    shared.give_log_files_to_reader();
    // A sticky folder, as `/tmp` is, lets users remove only their own files.
    shared.set_mode("", if shared.has_two_users { 0o1777 } else { 0o555 });
    let refused = shared.owner(&["compact", "i.db"]);
    shared.set_mode("", 0o777);
    // SQLite gives an empty log the index's permissions again, if the log is its user's own.
    let names = if shared.has_two_users { "i.db-wal and i.db-shm" } else { "i.db-shm" };
    assert_has(&refused.stderr, &format!("have that user delete {names}"));
}

#[test]
fn another_users_log_that_holds_commits_is_never_removed() {
    let shared = Shared::new();
    shared.crash_after_commit();
    shared.give_log_files_to_reader();
    assert_has(&shared.owner(&["compact", "i.db"]).stderr, "do not delete it");
    assert_eq!(shared.owner(&["query", "i.db", "string(/r)"]).stdout, "logged\n");
    assert_eq!(shared.log_files(), LOG_FILES);
}

#[test]
fn a_handle_that_may_not_write_follows_the_owners_changes() {
    let shared = Shared::new();
    let index = shared.read_only(|| Index::open(shared.folder.path("i.db")).unwrap());
    for text in ["two", "six", "ten"] {
        let earlier = shared.read_only(|| index.snapshot().unwrap());
        shared.owner_sets(text);
        assert_eq!(shared.read_only(|| texts(&index, "/r")), [text]);
        // Its pages have been overwritten, so any answer could be wrong.
        assert_eq!(earlier.check().unwrap_err().kind(), ErrorKind::Busy);
    }

    let writer = Index::open(shared.folder.path("i.db")).unwrap();
    writer.add_xml("b.xml", "<r>logged</r>").unwrap();
    assert_eq!(shared.read_only(|| texts(&index, "/r")), ["ten", "logged"]);
    drop(writer);
    assert_eq!(shared.log_files(), [""; 0]);

    // It may write by now.
    assert_eq!(index.remove(["b.xml"]).unwrap(), 1);
}

#[test]
fn a_handle_that_may_not_write_follows_a_file_that_takes_the_name() {
    let shared = Shared::new();
    shared.folder.write("a.xml", "<r>two</r>");
    shared.owner(&["index", "new.db", "a.xml"]);
    shared.read_only(|| {
        let index = Index::open(shared.folder.path("i.db")).unwrap();
        let earlier = index.snapshot().unwrap();
        shared.set_mode("new.db", 0o444);
        fs::rename(shared.folder.path("new.db"), shared.folder.path("i.db")).unwrap();
        assert_eq!(texts(&index, "/r"), ["two"]);
        assert_eq!(texts(&earlier, "/r"), ["one"]);
    });
}
