//! What makes a revision, and how one is listed, named and forgotten.

use std::time::Duration;

use metid::{AddOptions, DiffOptions, ErrorKind, Index};

use super::shown;
use crate::harness::{Folder, assert_has, sql, value};

/// Three revisions: both files, an edit of the first, and the removal of the second.
fn folder_with_history() -> Folder {
    let folder = Folder::with(&[("d/a.xml", "<a>otter</a>"), ("d/b.xml", "<b>heron</b>")]);
    folder.expect(0, &["index", "i.db", "d", "--history"]);
    folder.expect(0, &["edit", "i.db", "set", "/a", "seal"]);
    folder.expect(0, &["remove", "i.db", "d/b.xml"]);
    folder
}

/// Each revision's number, action and counts.
fn listed(index: &Index, document: Option<&str>) -> Vec<String> {
    let line = |it: &metid::Revision| {
        format!("{} {} +{} ~{} -{}", it.number, it.action, it.added, it.changed, it.removed)
    };
    index.history(document).unwrap().iter().map(line).collect()
}

#[test]
fn only_what_changes_something_is_a_revision() {
    let folder = folder_with_history();
    folder.expect(0, &["compact", "i.db"]);
    folder.expect(0, &["edit", "i.db", "set", "/a", "seal"]);
    folder.expect(0, &["edit", "i.db", "set", "/a", "tern", "--dry-run"]);
    folder.write("bad.xml", "<a>");
    folder.expect(2, &["index", "i.db", "bad.xml"]);
    let index = Index::open(folder.path("i.db")).unwrap();
    assert_eq!(listed(&index, None), ["1 index +2 ~0 -0", "2 edit +0 ~1 -0", "3 remove +0 ~0 -1"]);
    assert_eq!(listed(&index, Some("d/b.xml")), ["1 index +1 ~0 -0", "3 remove +0 ~0 -1"]);
}

#[test]
fn without_history_nothing_is_kept() {
    let folder = Folder::with(&[("a.xml", "<a/>")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    let index = Index::open(folder.path("i.db")).unwrap();
    let schema = sql(&index, "SELECT name FROM sqlite_schema");
    assert_has(&folder.expect(2, &["query", "i.db", "/a", "--as-of", "1"]).stderr, "is given --history");
    folder.expect(0, &["index", "i.db", "a.xml", "--history"]);
    assert_eq!(listed(&index, Some("a.xml")), ["1 start +1 ~0 -0"]);
    folder.expect(2, &["diff", "i.db"]);
    folder.expect(0, &["history", "i.db", "forget", "--all"]);
    assert_eq!(sql(&index, "SELECT name FROM sqlite_schema"), schema);
}

#[test]
fn every_command_that_reads_takes_a_revision() {
    let folder = folder_with_history();
    let commands: [&[&str]; 10] = [
        &["query", "i.db", "/b"],
        &["find", "i.db", "--keyword", "heron"],
        &["search", "i.db", "heron"],
        &["concordance", "i.db", "heron"],
        &["words", "i.db"],
        &["select", "i.db", "select b from b in /b"],
        &["table", "i.db", "/b"],
        &["paths", "i.db"],
        &["get", "i.db", "d/b.xml"],
        &["query", "i.db", "/*", "--document", "b.xml"],
    ];
    for args in commands {
        assert_has(&folder.expect(0, &[args, &["--as-of", "-1"]].concat()).stdout, "heron");
        assert!(!folder.run(args).stdout.contains("heron"));
    }
    folder.expect(0, &["export", "i.db", "out", "--as-of", "1"]);
    assert!(folder.read("out/d/a.xml").ends_with(b"<a>otter</a>\n"));
    assert_has(&folder.expect(2, &["query", "d", "/a", "--as-of", "1"]).stderr, "d is no index");
}

#[test]
fn an_export_of_the_past_never_passes_a_present_file_off_as_it() {
    let folder = Folder::with(&[("a.xml", "<a>1</a>")]);
    folder.expect(0, &["index", "i.db", "a.xml", "--history"]);
    folder.expect(0, &["edit", "i.db", "set", "/a", "2", "--in-place"]);
    folder.expect(2, &["export", "i.db", ".", "--as-of", "1", "--force"]);
    assert_eq!(folder.read("a.xml"), b"<a>2</a>");
}

#[test]
fn a_revision_goes_by_its_tag_or_its_time() {
    let folder = folder_with_history();
    let index = Index::open(folder.path("i.db")).unwrap();
    let a_at =
        |when: &str| index.as_of(when).map(|past| value(&past, "/a")).map_err(|error| error.to_string());
    folder.expect(0, &["history", "i.db", "tag", "2026-proof", "--at", "1"]);
    assert_eq!(a_at("2026-proof").unwrap(), "otter");
    assert_has(&folder.expect(2, &["history", "i.db", "tag", "2026-proof"]).stderr, "revision 1 has the tag");
    folder.expect(0, &["history", "i.db", "tag", "2026-proof", "--force"]);
    assert_eq!(a_at("2026-proof").unwrap(), "seal");
    assert_has(&a_at("2026-prof").unwrap_err(), "did you mean `2026-proof`");
    for name in ["7", "2026-03-01", " "] {
        assert_has(&folder.expect(2, &["history", "i.db", "tag", name]).stderr, "cannot be a tag");
    }

    assert_eq!(a_at(&index.history(None).unwrap()[0].time).unwrap(), "otter");
    assert_eq!(a_at("2999-01-01").unwrap(), "seal");
    assert_has(&a_at("2001-02-03T04:05+01:00").unwrap_err(), "does not go back to 2001-02-03T03:05:00.000Z");
    let mut local = folder.command(&["list", "i.db", "--as-of", "2001-02-03"]);
    assert_has(&crate::harness::feed(local.env("TZ", "EST5"), b"").stderr, "2001-02-03T05:00:00.000Z");
}

#[test]
fn forgetting_keeps_the_revision_that_is_named() {
    let folder = folder_with_history();
    folder.expect(0, &["history", "i.db", "tag", "first", "--at", "1"]);
    assert_has(
        &folder.expect(0, &["history", "i.db", "forget", "--before", "2001-01-01"]).stderr,
        "0 revisions",
    );
    assert_has(
        &folder.expect(0, &["history", "i.db", "forget", "--before", "2"]).stderr,
        "the tag first went",
    );
    assert_has(&folder.expect(0, &["query", "i.db", "/b", "--as-of", "2"]).stdout, "heron");
    assert_has(&folder.expect(2, &["query", "i.db", "/b", "--as-of", "1"]).stderr, "the oldest is 2");
    let index = Index::open(folder.path("i.db")).unwrap();
    assert_eq!(sql(&index, "SELECT name FROM past"), ["d/b.xml"]);
}

#[test]
fn a_record_is_followed_by_its_key_and_costs_only_what_changed() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut records: Vec<String> = (0..200)
        .map(|key| {
            format!(
                "<rec k='{key}'><v>1</v>{}</rec>\n",
                (0..2000).map(|_| rng.lowercase()).collect::<String>()
            )
        })
        .collect();
    let index = Index::temporary().unwrap();
    index.keep_history().unwrap();
    let folder = Folder::with(&[]);
    let load = |records: &[String]| {
        folder.write("dump.xml", format!("<dump>{}</dump>", records.concat()));
        index.add_with([folder.path("dump.xml")], &AddOptions::new().split("rec").key("@k")).unwrap();
    };
    load(&records);
    records[50] = records[50].replace("<v>1", "<v>2");
    records.insert(0, "<rec k='new'/>\n".into());
    load(&records);
    assert_eq!(listed(&index, None)[1], "2 index +1 ~1 -0");
    assert_eq!(listed(&index, Some("50")), ["1 index +1 ~0 -0", "2 index +0 ~1 -0"]);
    let changes =
        shown(index.diff(None, 1, 2, &DiffOptions::new()).unwrap(), &["line", "key", "change", "path"]);
    assert_eq!(changes, ["1|new|inserted|/rec[1]", "52|50|changed|/rec[1]/v[1]"]);
    let file = folder.path("dump.xml").to_string_lossy().into_owned();
    assert_eq!(listed(&index, Some(&file)), ["1 index +200 ~0 -0", "2 index +1 ~1 -0"]);
    assert_eq!(index.diff(Some(&file), 1, 2, &DiffOptions::new()).unwrap().total().unwrap(), 2);
    assert!(index.as_of(1).unwrap().root("50").unwrap().text().unwrap().starts_with('1'));
    let stored: usize = sql(&index, "SELECT sum(length(data)) FROM patch")[0].parse().unwrap();
    assert!(stored < 200 * 100, "{stored}");
}

#[test]
fn a_diff_notes_keyless_records_and_a_choice_that_misses_every_change() {
    let folder = Folder::with(&[("a.xml", "<d><r>1</r></d>"), ("b.xml", "<b/>")]);
    folder.expect(0, &["index", "i.db", "a.xml", "--split", "r", "--history"]);
    folder.write("a.xml", "<d><r>0</r><r>1</r></d>");
    folder.expect(0, &["index", "i.db", "a.xml"]);
    assert_has(&folder.expect(0, &["diff", "i.db"]).stderr, "index them with --key");
    assert_has(&folder.expect(1, &["diff", "i.db", "--document", "typo"]).stderr, "other documents changed");

    folder.expect(0, &["index", "i.db", "b.xml"]);
    folder.expect(0, &["remove", "i.db", "b.xml"]);
    assert_has(&folder.expect(0, &["diff", "i.db", "./b.xml"]).stdout, "deleted");
}

#[test]
fn a_load_that_commits_several_times_is_one_revision() {
    let folder = Folder::with(&[]);
    (0..40).for_each(|number| folder.write(&format!("d/{number}.xml"), "<a/>"));
    let index = Index::create(folder.path("i.db")).unwrap();
    index.keep_history().unwrap();
    let calls = std::sync::atomic::AtomicUsize::new(0);
    let stalling = index.with_interrupt(move || {
        if calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == 60 {
            std::thread::sleep(Duration::from_millis(4100));
        }
        false
    });
    stalling.add(folder.path("d")).unwrap();
    assert_eq!(sql(&index, "SELECT count(DISTINCT step) FROM past"), ["2"]);
    assert_eq!(listed(&index, None), ["1 index +40 ~0 -0"]);
    assert_eq!(value(&index.as_of(0).unwrap(), "count(/a)"), "0");
}

#[test]
fn a_damaged_history_is_an_error_and_never_a_wrong_answer() {
    let folder = folder_with_history();
    let index = Index::open(folder.path("i.db")).unwrap();
    sql(&index, "UPDATE patch SET data = NULL");
    assert_eq!(index.as_of(1).unwrap_err().kind(), ErrorKind::Damaged);
    assert_has(&index.check().unwrap()[0], "the history: ");
    assert_eq!(value(&index, "/a"), "seal");
}

#[test]
fn a_file_of_the_first_format_starts_its_history_with_what_it_has() {
    let folder = Folder::with(&[]);
    folder.write("i.db", std::fs::read("tests/fixtures/version-1.db").unwrap());
    let index = Index::open(folder.path("i.db")).unwrap();
    let elements = value(&index, "count(//*)");
    index.keep_history().unwrap();
    let names: Vec<String> = index.documents().unwrap().map(|document| document.unwrap().name).collect();
    index.remove(names).unwrap();
    assert_eq!(value(&index.as_of(1).unwrap(), "count(//*)"), elements);
}
