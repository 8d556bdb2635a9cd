//! Refreshing and exporting through symbolic links, which may come to lead elsewhere.

use std::time::{Duration, SystemTime};

use crate::harness::{Folder, assert_has};

/// Its files have one time, so that only what they hold tells those of one size apart.
fn folder_of(files: &[(&str, &str)]) -> Folder {
    let (folder, past) = (Folder::with(files), SystemTime::now() - Duration::from_secs(1000));
    files.iter().for_each(|(name, _)| folder.set_time(name, past));
    folder
}

fn point(folder: &Folder, link: &str, target: &str) {
    _ = std::fs::remove_file(folder.path(link));
    std::os::unix::fs::symlink(folder.path(target), folder.path(link)).unwrap();
}

/// Each document's name and text after a refresh with pruning, in order of name.
#[track_caller]
fn refresh(folder: &Folder, path: &str) -> String {
    folder.expect(0, &["index", "i.db", path, "--prune"]);
    let rows = folder.run(&[
        "query",
        "i.db",
        "/r",
        "--column",
        "d=concat(document-name(), '=', .)",
        "--format",
        "text",
    ]);
    let mut rows: Vec<&str> = rows.stdout.lines().collect();
    rows.sort_unstable();
    rows.join(" ")
}

#[test]
fn links_and_files_may_take_each_others_places() {
    let mut rng = fastrand::Rng::with_seed(1);
    let folder = folder_of(&[
        ("o/0", "<r>0</r>"),
        ("o/1", "<r>1</r>"),
        ("o/2", "<r>2</r>"),
        ("o/3", "<r>3</r>"),
        ("d/keep", ""),
    ]);
    for round in 0..60 {
        let (mut targets, mut expected) = ([0, 1, 2, 3], Vec::new());
        rng.shuffle(&mut targets);
        for (name, target) in ["d/a.xml", "d/b.xml", "d/c.xml"].into_iter().zip(targets) {
            _ = std::fs::remove_file(folder.path(name));
            match rng.u8(..4) {
                0 => continue,
                1 => folder.write(name, format!("<r>{target}</r>")),
                _ => point(&folder, name, &format!("o/{target}")),
            }
            expected.push(format!("{name}={target}"));
        }
        assert_eq!(refresh(&folder, "d"), expected.join(" "), "round {round}");
    }
    folder.expect(0, &["check", "i.db"]);
}

#[test]
fn a_linked_folder_stands_for_whatever_it_leads_to_now() {
    let folder = folder_of(&[("v1/a.xml", "<r>1</r>"), ("v2/a.xml", "<r>2</r>")]);
    point(&folder, "now", "v1");
    assert_eq!(refresh(&folder, "now"), "now/a.xml=1");
    point(&folder, "now", "v2");
    assert_eq!(refresh(&folder, "now"), "now/a.xml=2");
    std::fs::remove_file(folder.path("now")).unwrap();
    assert_eq!(refresh(&folder, "v2"), "v2/a.xml=2");
}

#[test]
fn a_project_that_moved_and_left_a_link_stays_one() {
    let folder = folder_of(&[("old/a.xml", "<r>a</r>")]);
    let index =
        |place| folder.command(&["index", "../i.db", "."]).current_dir(folder.path(place)).output().unwrap();
    index("old");
    std::fs::rename(folder.path("old"), folder.path("new")).unwrap();
    point(&folder, "old", "new");
    assert!(index("new").status.success());
    assert_eq!(folder.values("/r"), "a");
}

#[test]
fn what_has_become_a_link_to_something_indexed_is_pruned() {
    let folder = folder_of(&[("d/a.xml", "<r>a</r>"), ("d/b.xml", "<r>b</r>"), ("d/old/c.xml", "<r>c</r>")]);
    refresh(&folder, "d");
    point(&folder, "d/b.xml", "d/a.xml");
    std::fs::rename(folder.path("d/old"), folder.path("d/new")).unwrap();
    point(&folder, "d/old", "d/new");
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "2 of its documents are gone");
    assert_eq!(refresh(&folder, "d"), "d/a.xml=a d/new/c.xml=c");
}

#[test]
fn a_link_to_a_dtd_is_followed_again() {
    let (xml, dtd) = ("<!DOCTYPE r SYSTEM 'now/r.dtd'><r>&e;</r>", "<!ENTITY % m SYSTEM 'm.mod'>%m;");
    let folder = folder_of(&[
        ("d/a.xml", xml),
        ("d/1/r.dtd", dtd),
        ("d/2/r.dtd", dtd),
        ("d/1/m.mod", "<!ENTITY e '1'>"),
        ("d/2/m.mod", "<!ENTITY e '2'>"),
    ]);
    for version in ["1", "2"] {
        point(&folder, "d/now", &format!("d/{version}"));
        assert_eq!(refresh(&folder, "d"), format!("d/a.xml={version}"));
    }
}

#[test]
fn an_export_replaces_a_link_only_to_save_edits() {
    let folder = folder_of(&[("o/a", "<r>a</r>"), ("o/b", "<r>b</r>"), ("d/keep", "")]);
    point(&folder, "d/a.xml", "o/a");
    point(&folder, "d/b.xml", "o/b");
    refresh(&folder, "d");
    folder.expect(0, &["edit", "i.db", "set", "/r[. = 'a']", "edited"]);
    folder.expect(0, &["export", "i.db", ".", "--force"]);
    assert!(folder.path("d/b.xml").is_symlink() && folder.read("o/a") == b"<r>a</r>");
    assert_eq!(refresh(&folder, "d"), "d/a.xml=edited d/b.xml=b");
    folder.write("o/b", "<r>by hand</r>");
    folder.expect(2, &["export", "i.db", ".", "--force"]);
}
