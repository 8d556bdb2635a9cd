//! How files are replaced: all or none, whole, and with what the system knows about them.

use std::process::Stdio;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::archives::gzip;
use crate::harness::{Folder, assert_has};

const SET: [&str; 6] = ["edit", "d", "set", "//v", "2", "--in-place"];

#[test]
fn one_file_that_cannot_be_saved_stops_all() {
    let mut archive = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(8);
    archive.append_data(&mut header, "m.xml", &b"<v>1</v>"[..]).unwrap();
    let cases: [(&str, Vec<u8>, &str); 4] = [
        (
            "d/z.xml",
            "<!DOCTYPE r [<!ENTITY e '<v>1</v>'>]><r>&e;</r>".into(),
            "d/z.xml:1: an edit lies inside",
        ),
        ("d/z.xml", "<v>".into(), "some files cannot be read"),
        ("d/z.xml.gz", gzip(b"<v>1</v>"), "d/z.xml.gz: edits cannot be saved into a compressed file"),
        ("d/z.tar", archive.into_inner().unwrap(), "d/z.tar/m.xml: edits cannot be saved into an archive"),
    ];
    for (name, bytes, error) in cases {
        let folder = Folder::with(&[("d/a.xml", "<v>1</v>")]);
        folder.write(name, &bytes);
        assert_has(&folder.expect(2, &SET).stderr, error);
        assert_eq!((folder.read("d/a.xml"), folder.read(name)), ("<v>1</v>".into(), bytes));
        assert_eq!(folder.names("d").len(), 2);
    }
}

#[test]
fn a_refused_save_keeps_nothing_in_the_index_either() {
    let folder = Folder::with(&[("d/a.xml", "<v>1</v>"), ("d/b.xml", "<v>1</v>")]);
    folder.expect(0, &["index", "i.db", "d"]);
    let set = ["edit", "i.db", "set", "//v", "2", "--in-place"];
    folder.write("d/b.xml", "<v>by hand</v>");
    assert_has(&folder.expect(2, &set).stderr, "d/b.xml: the file has changed");
    std::fs::remove_file(folder.path("d/b.xml")).unwrap();
    assert_has(&folder.expect(2, &set).stderr, "is gone");
    assert_eq!((folder.values("//v"), folder.read("d/a.xml")), ("1 1".into(), "<v>1</v>".into()));
}

#[test]
fn a_file_that_already_holds_the_edits_counts_as_saved() {
    let folder = Folder::with(&[("a.xml", "<v>1</v>")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    folder.expect(0, &["edit", "i.db", "set", "//v", "2"]);
    folder.write("a.xml", "<v >2</v>");
    folder.expect(0, &["export", "i.db", ".", "--force"]);
    folder.expect(0, &["edit", "i.db", "set", "//v", "3", "--in-place"]);
    assert_eq!(folder.read("a.xml"), b"<v >3</v>");
}

#[test]
fn a_copy_of_an_index_and_its_files_saves_to_the_copies() {
    let [old, new] = [Folder::with(&[("d/a.xml", "<v>1</v>")]), Folder::with(&[("d/a.xml", "<v>1</v>")])];
    old.expect(0, &["index", "i.db", "d"]);
    new.write("i.db", old.read("i.db"));
    new.expect(0, &["edit", "i.db", "set", "//v", "2", "--in-place"]);
    assert_eq!([old.read("d/a.xml"), new.read("d/a.xml")], [b"<v>1</v>", b"<v>2</v>"]);
}

#[test]
#[cfg(unix)]
fn permissions_and_links_are_respected() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    let folder = Folder::with(&[("d/a.xml", "<v>1</v>"), ("real.xml", "<v>1</v>")]);
    let file = folder.path("d/a.xml");
    symlink("../real.xml", folder.path("d/link.xml")).unwrap();
    std::fs::hard_link(&file, folder.path("twin.xml")).unwrap();
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o444)).unwrap();
    assert_has(&folder.expect(2, &SET).stderr, "d/a.xml: the file is read-only");
    assert_eq!(folder.read("real.xml"), b"<v>1</v>");

    // Only the superuser can give a file away, and not every disk has extended attributes.
    _ = chown(&file, Some(12), Some(34));
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o751)).unwrap();
    _ = xattr::set(&file, "user.mark", b"kept");
    let identity = || {
        let metadata = file.metadata().unwrap();
        (metadata.mode(), metadata.uid(), metadata.gid(), xattr::get(&file, "user.mark").ok())
    };
    let before = identity();
    assert_has(&folder.expect(0, &SET).stderr, "d/a.xml: its other hard links");
    assert_eq!(identity(), before);
    assert!(folder.path("d/link.xml").is_symlink());
    assert_eq!([folder.read("d/a.xml"), folder.read("real.xml")], [b"<v>2</v>"; 2]);
}

#[test]
fn a_killed_save_leaves_each_file_old_or_new_and_can_be_finished() {
    const FILES: usize = 30;
    let version = |value| format!("<r><v>{value}</v>{}</r>", " ".repeat(50_000)).into_bytes();
    let name = |number| format!("d/{number}.xml");
    let mut random = Rng::with_seed(1);
    let mut cut_short = 0;
    for _ in 0..10 {
        let folder = Folder::with(&[]);
        (0..FILES).for_each(|number| folder.write(&name(number), version(1)));
        folder.expect(0, &["index", "i.db", "d"]);
        folder.expect(0, &["edit", "i.db", "set", "//v", "2"]);

        // The moment is counted from the first unfinished file, or from the first that is put in place.
        let waits_for_renaming = random.bool();
        let has_begun = || match waits_for_renaming {
            true => folder.read(&name(0)) != version(1),
            false => folder.names("d").len() > FILES,
        };
        let export = ["export", "i.db", ".", "--force"];
        let mut child = folder.command(&export).stderr(Stdio::null()).spawn().unwrap();
        while !has_begun() && child.try_wait().unwrap().is_none() {}
        let moment = Instant::now() + Duration::from_micros(random.u64(..1500));
        while Instant::now() < moment {}
        child.kill().unwrap();
        cut_short += usize::from(!child.wait().unwrap().success());

        assert!((0..FILES).all(|number| [version(1), version(2)].contains(&folder.read(&name(number)))));
        let listed = folder.expect(0, &["query", "d", "count(/r)"]).stdout;
        assert_eq!(listed.trim(), FILES.to_string(), "unfinished files are no documents");
        folder.expect(0, &export);
        assert!((0..FILES).all(|number| folder.read(&name(number)) == version(2)));
    }
    assert!(cut_short > 0);
}

#[test]
#[cfg(unix)]
fn another_users_file_in_a_sticky_folder_stops_all() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    use std::os::unix::process::CommandExt;

    const USER: u32 = 65534;
    let folder = Folder::with(&[("d/a.xml", "<v>1</v>"), ("d/b.xml", "<v>1</v>")]);
    // Only the superuser can act as another user.
    if folder.path("d").metadata().unwrap().uid() != 0 {
        return;
    }
    // That user may not be able to reach the folder of the build.
    std::fs::copy(env!("CARGO_BIN_EXE_metid"), folder.path("metid")).unwrap();
    for (name, mode) in [("", 0o755), ("d", 0o1777), ("d/b.xml", 0o666)] {
        std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(mode)).unwrap();
    }
    chown(folder.path("d/a.xml"), Some(USER), None).unwrap();
    let mut command = std::process::Command::new(folder.path("metid"));
    let output = command.args(SET).current_dir(folder.path("")).uid(USER).gid(USER).output().unwrap();
    assert_has(&String::from_utf8_lossy(&output.stderr), "d/b.xml: the file is another user's");
    assert_eq!(folder.read("d/a.xml"), b"<v>1</v>");
    assert_eq!(folder.names("d").len(), 2);
}
