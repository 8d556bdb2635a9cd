//! A watch follows files however they are saved.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::time::{Duration, Instant};

use metid::{AddOptions, Index};

use crate::harness::{Folder, assert_has, value};

/// It gives up before the watch would look again unprompted, so only an event can bring a report.
fn impatient_index(folder: &Folder) -> Index {
    let started = Instant::now();
    let index = Index::create(folder.path("d/i.db")).unwrap();
    index.with_interrupt(move || started.elapsed() > Duration::from_secs(55))
}

#[test]
fn a_file_that_is_saved_by_renaming_is_updated_and_never_pruned() {
    for target in ["d", "d/a.xml"] {
        let folder = Folder::with(&[("d/a.xml", "<a>0</a>")]);
        let index = impatient_index(&folder);
        let mut watch = index.watch([folder.path(target)], &AddOptions::new().prune(true)).unwrap();
        assert_eq!(watch.next().unwrap().unwrap().added, 1);
        for version in ["1", "2"] {
            std::fs::rename(folder.path("d/a.xml"), folder.path("d/a.xml~")).unwrap();
            folder.write("d/a.xml.new", format!("<a>{version}</a>"));
            std::fs::rename(folder.path("d/a.xml.new"), folder.path("d/a.xml")).unwrap();
            folder.write("d/#a.xml#", "<a>unsaved</a>");
            let report = watch.next().unwrap().unwrap();
            assert_eq!([report.added, report.updated, report.removed], [0, 1, 0]);
            assert_eq!(value(&index, "/a"), version);
        }
    }
}

#[test]
fn a_folder_that_takes_the_place_of_the_watched_one_is_watched_too() {
    let folder = Folder::with(&[("d/in/a.xml", "<a>0</a>"), ("d/next/a.xml", "<a>10</a>")]);
    let index = impatient_index(&folder);
    let mut watch = index.watch([folder.path("d/in")], &AddOptions::new()).unwrap();
    watch.next().unwrap().unwrap();
    std::fs::rename(folder.path("d/in"), folder.path("d/old")).unwrap();
    std::fs::rename(folder.path("d/next"), folder.path("d/in")).unwrap();
    watch.next().unwrap().unwrap();
    assert_eq!(value(&index, "/a"), "10");
    folder.write("d/in/a.xml", "<a>200</a>");
    watch.next().unwrap().unwrap();
    assert_eq!(value(&index, "/a"), "200");
}

#[test]
fn a_half_written_file_keeps_its_stored_version_until_it_is_whole() {
    let folder = Folder::with(&[("d/a.xml", "<a>old</a>")]);
    let index = impatient_index(&folder);
    let mut watch = index.watch([folder.path("d")], &AddOptions::new().prune(true)).unwrap();
    watch.next().unwrap().unwrap();
    for half in ["", "<a>ne"] {
        folder.write("d/a.xml", half);
        assert_eq!(watch.next().unwrap().unwrap().errors.len(), 1);
        assert_eq!(value(&index, "/a"), "old");
    }
    folder.write("d/a.xml", "<a>new</a>");
    folder.write("d/deeper/b.xml", "<b/>");
    let report = watch.next().unwrap().unwrap();
    assert_eq!([report.added, report.updated], [1, 1]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_is_still_open_is_not_mended_as_if_it_were_cut_off() {
    let folder = Folder::with(&[("d/a.xml", "<a/>")]);
    let index = impatient_index(&folder);
    let mut watch = index.watch([folder.path("d")], &AddOptions::new().recover(true)).unwrap();
    watch.next().unwrap().unwrap();
    let mut file = std::fs::File::create(folder.path("d/a.xml")).unwrap();
    file.write_all(b"<a>first").unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            std::thread::sleep(Duration::from_secs(1));
            file.write_all(b" second</a>").unwrap();
        });
        watch.next().unwrap().unwrap();
    });
    assert_eq!(value(&index, "/a"), "first second");
}

#[test]
#[cfg(unix)]
fn the_command_prints_news_until_it_is_stopped() {
    let folder = Folder::with(&[("d/a.xml", "<a>1</a>")]);
    folder.expect(0, &["index", "i.db", "d"]);
    folder.expect(0, &["subscribe", "i.db", "add", "s", "/a/text()"]);
    folder.write("d/a.xml", "<a>22</a>");
    let mut command = folder.command(&["index", "i.db", "d", "--watch", "--format", "text"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_has(&lines.next().unwrap().unwrap(), "\t1\t22");
    folder.write("d/a.xml", "<a>333</a>");
    assert_has(&lines.next().unwrap().unwrap(), "\t22\t333");
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(folder.names(""), ["d", "i.db"]);
}
