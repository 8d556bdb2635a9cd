//! Files that are not ours, and ours when damaged.

use fastrand::Rng;
use metid::{At, ErrorKind, Form, Index};

use crate::harness::{Folder, assert_has, value};

fn sound() -> Folder {
    let folder = Folder::with(&[(
        "a.xml",
        "<r xmlns:p='urn:p'><a k='1' n='2'>otters <b>swam</b></a><!--c--><a>heron</a></r>",
    )]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    folder
}

fn change(folder: &Folder, name: &str, sql: &str) {
    rusqlite::Connection::open(folder.path(name)).unwrap().execute_batch(sql).unwrap();
}

#[test]
fn a_file_that_is_not_ours_is_refused_and_left_alone() {
    let folder = sound();
    change(&folder, "other.db", "PRAGMA journal_mode = WAL; CREATE TABLE t (x)");
    change(&folder, "marked.db", "PRAGMA application_id = 7");
    folder.write("newer.db", folder.read("i.db"));
    change(&folder, "newer.db", "PRAGMA user_version = 1000");
    let names = folder.names("");
    for (name, cause) in [
        ("a.xml", "not an SQLite database"),
        ("other.db", "another program"),
        ("marked.db", "another program"),
        ("newer.db", "newer metid"),
    ] {
        let before = folder.read(name);
        // XML is a proper source for `edit`.
        let edit = ["edit", name, "delete", "//a"];
        let edit = (name != "a.xml").then_some(&edit[..]);
        for args in [&["index", name, "a.xml"][..], &["compact", name]].into_iter().chain(edit) {
            let message = folder.expect(2, args).stderr;
            [name, cause].iter().for_each(|part| assert_has(&message, part));
        }
        assert!(folder.read(name) == before, "{name}");
    }
    assert_eq!(folder.names(""), names);
}

#[test]
fn check_names_each_kind_of_damage_and_compact_repairs_what_is_derived() {
    let columns = ["cn", "ac", "ps", "pss", "cd", "cs", "css", "span", "mixed"];
    let bump = |column| {
        (
            format!("UPDATE structure SET {column} = {column} + 1 WHERE text = 'heron'"),
            format!("a.xml:1: <a> has {column}"),
            true,
        )
    };
    let others = [
        ("UPDATE path SET count = 5 WHERE label = '/r/a'", "/r/a is listed with 5", true),
        ("UPDATE path SET label = '/x' WHERE label = '/r/a'", "wrong label", true),
        ("UPDATE name SET local = 'x' WHERE written = 'b'", "wrong local name", true),
        (
            "DELETE FROM block WHERE path = (SELECT id FROM path WHERE label = '/r/a/@k')",
            "that of /r/a/@k",
            true,
        ),
        ("DELETE FROM block WHERE path = 0", "that of / ", true),
        ("UPDATE block SET first = first + 1 WHERE path = 2", "that of /r/a ", true),
        ("UPDATE block SET data = x'80' WHERE path = 2", "cannot be decoded", true),
        ("UPDATE structure SET text = 'egret' WHERE text = 'heron'", "listed for a.xml differ", true),
        ("UPDATE attribute SET value = '9'", "listed for a.xml differ", true),
        ("INSERT INTO content (rowid, text) VALUES (99999999999, 'ghost')", "a document that is gone", true),
        ("DELETE FROM word", "spellings", true),
        ("UPDATE language SET count = 1", "are in english", true),
        ("UPDATE document SET elements = 9", "it has 4 elements", true),
        ("UPDATE attribute SET asord = 5 WHERE asord = 1", "`asord` does not count", true),
        ("INSERT INTO attribute VALUES (99999999999, 0, 1, 'x')", "`attribute` has 3", true),
        (
            "UPDATE meta SET value = '0' WHERE key = 'analyser'; DELETE FROM word",
            "another version of the analyser",
            true,
        ),
        (
            "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, '(name, value)', '(value, name)')",
            "attribute_by_value",
            true,
        ),
        ("UPDATE structure SET up = 3 WHERE text = 'swam'", "has no parent", false),
        ("UPDATE structure SET path = 99 WHERE text = 'swam'", "unknown path", false),
        ("UPDATE remark SET byte = 50", "outside its text", false),
        ("DELETE FROM structure", "no root element", false),
    ];
    let (folder, cases) = (
        sound(),
        columns
            .map(bump)
            .into_iter()
            .chain(others.map(|(sql, sign, mends)| (sql.into(), sign.into(), mends))),
    );
    let bytes = folder.read("i.db");
    for (sql, sign, repairable) in cases {
        folder.write("i.db", &bytes);
        change(&folder, "i.db", &sql);
        let index = Index::open(folder.path("i.db")).unwrap();
        assert_has(&index.check().unwrap().join("\n"), &sign);
        assert_eq!(index.compact().is_ok(), repairable, "{sql}");
        assert_eq!(index.check().unwrap().is_empty(), repairable, "{sql}");
    }
}

#[test]
fn another_analyser_that_gave_the_same_words_is_no_fault() {
    let folder = sound();
    change(&folder, "i.db", "UPDATE meta SET value = '0' WHERE key = 'analyser'");
    folder.expect(0, &["check", "i.db"]);
}

#[test]
fn words_from_another_analyser_are_rebuilt_before_a_change() {
    let folder = sound();
    change(
        &folder,
        "i.db",
        "UPDATE meta SET value = '0' WHERE key = 'analyser'; INSERT INTO content (content) VALUES ('delete-all')",
    );
    folder.expect(0, &["edit", "i.db", "set", "//b", "dived"]);
    folder.expect(0, &["search", "i.db", "otter", "dive"]);
    folder.expect(0, &["check", "i.db"]);
}

#[test]
fn a_truncated_or_scribbled_file_gives_errors_and_never_a_panic() {
    let folder = Folder::with(&[]);
    assert!(Index::create(folder.path("good.db")).unwrap().add("corpus/library").unwrap().added > 0);
    let (good, mut rng, mut refused) = (folder.read("good.db"), Rng::with_seed(2), 0);
    let used: Vec<usize> = (100..good.len())
        .filter(|&at| good[at] != 0 && !good[at].is_ascii_graphic() && good[at] != b' ')
        .collect();
    for round in 0..150 {
        let mut bytes = good.clone();
        match round % 10 {
            0 => bytes.truncate(rng.usize(1..good.len() - 8192)),
            _ => (0..rng.usize(1..12)).for_each(|_| bytes[used[rng.usize(..used.len())]] = rng.u8(..)),
        }
        let name = format!("{round}.db");
        folder.write(&name, bytes);
        let uses: [fn(&Index) -> metid::Result<()>; 7] = [
            |index| index.paths().map(drop),
            |index| {
                index
                    .query("//node()[preceding::*[1]] | //@*[. != '']")?
                    .into_hits()?
                    .try_for_each(|hit| hit.and_then(|hit| hit.path().and(hit.xml())).map(drop))
            },
            |index| {
                index.find(&Form::new().children(1..))?.try_for_each(|hit| hit?.children().total().map(drop))
            },
            |index| {
                index
                    .search(metid::Search::new("\"of the\" a* book").any(true))?
                    .try_for_each(|found| found.snippet().and(found.tree()).map(drop))
            },
            |index| index.check().map(drop),
            |index| {
                index.transaction().and_then(|mut edits| {
                    edits.insert("/*/*", &"<n>x</n>".repeat(9), At::First).and_then(|_| edits.commit())
                })
            },
            |index| index.compact(),
        ];
        let outcome = Index::open(folder.path(&name)).map(|index| uses.map(|attempt| attempt(&index)));
        assert!(
            round % 10 != 0
                || outcome
                    .as_ref()
                    .is_err_and(|error| matches!(error.kind(), ErrorKind::Damaged | ErrorKind::NotAnIndex))
        );
        refused += usize::from(!outcome.is_ok_and(|results| results.iter().all(Result::is_ok)));
    }
    assert!(refused > 50, "{refused}");
    assert_eq!(value(&Index::open(folder.path("good.db")).unwrap(), "count(/bib)"), "1");
}
