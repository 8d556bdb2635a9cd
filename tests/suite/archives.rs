//! Keeping an index in step with archives.

use std::io::Write;
use std::time::{Duration, SystemTime};

use crate::harness::{Folder, assert_has};

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        tar.append_data(&mut header, name, *bytes).unwrap();
    }
    tar.into_inner().unwrap()
}

pub fn archive(members: &[(&str, &str)]) -> Vec<u8> {
    let members: Vec<_> = members.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    gzip(&tar(&members))
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

#[test]
fn an_archive_is_refreshed_member_by_member() {
    let folder = Folder::with(&[]);
    folder.write(
        "t.tgz",
        archive(&[
            ("a.xml", "<r>1</r>"),
            ("a.2.xml", "<r>2</r>"),
            ("b.xml", "<r>3</r>"),
            ("c.xml", "<r>4</r>"),
        ]),
    );
    folder.expect(0, &["index", "i.db", "t.tgz", "--include", "a.*"]);
    assert_has(&folder.expect(0, &["index", "i.db", "t.tgz"]).stderr, "2 documents added, 0 updated");
    folder.expect(0, &["edit", "i.db", "set", "/r[. = 1]", "edited"]);
    folder.write("t.tgz", archive(&[("a.xml", "<r>1</r>"), ("a.2.xml", "<r>2</r>"), ("b.xml", "<r>33</r>")]));
    assert_has(
        &folder.expect(0, &["index", "i.db", "t.tgz"]).stderr,
        "t.tgz/c.xml: it is no longer in its archive",
    );
    assert_eq!(folder.values("/r"), "edited 2 33 4");
    folder.expect(0, &["index", "i.db", "t.tgz", "--prune"]);
    folder.expect(0, &["remove", "i.db", "t.tgz/b.xml"]);
    folder.expect(0, &["index", "i.db", "t.tgz"]);
    assert_eq!(folder.values("/r"), "edited 2 33");
    folder.expect(0, &["check", "i.db"]);
}

#[test]
fn an_archive_that_broke_off_is_read_again_when_it_is_restored() {
    let (folder, past) = (Folder::with(&[]), SystemTime::now() - Duration::from_secs(1000));
    let noise: String = (0..40_000u32).map(|n| n.wrapping_mul(2_654_435_761).to_string()).collect();
    let version = |text| archive(&[("a.xml", text), ("noise.txt", &noise)]);
    let (old, new) = (version("<r>old</r>"), version("<r>new</r>"));
    for (bytes, status, text) in [(&old[..], 0, "old"), (&new[..new.len() / 2], 2, "new"), (&old, 0, "old")] {
        folder.write("t.tgz", bytes);
        folder.set_time("t.tgz", past);
        folder.expect(status, &["index", "i.db", "t.tgz"]);
        assert_eq!(folder.values("/r"), text);
    }
}

#[test]
fn pruning_spares_what_a_damaged_archive_may_still_hold() {
    let plain = tar(&[
        ("a.xml", b"<r>a</r>"),
        ("b.rels", b"<r>b</r>"),
        ("in.tgz", &archive(&[("c.xml", "<r>c</r>")])),
    ]);
    let with_inner =
        |b: &[u8], inner: &[u8]| tar(&[("a.xml", b"<r>a</r>"), ("b.rels", b), ("in.tgz", inner)]);
    for damaged in [
        Vec::new(),
        b"<html>503</html>".to_vec(),
        plain[..1024].to_vec(),
        with_inner(b"<r>b</r>", b"\x1F\x8B"),
        with_inner(b"<r>b</r>", b""),
        with_inner(b"", &archive(&[("c.xml", "<r>c</r>")])),
    ] {
        let folder = Folder::with(&[]);
        folder.write("d/t.tar", &plain);
        folder.expect(0, &["index", "i.db", "d"]);
        folder.write("d/t.tar", &damaged);
        folder.expect(2, &["index", "i.db", "d", "--prune"]);
        assert_eq!(folder.values("/r"), "a b c");
    }
}

#[test]
fn an_archive_of_which_nothing_was_chosen_is_not_taken_as_read() {
    let folder = Folder::with(&[]);
    folder.write("t.tgz", archive(&[("a.xml", "<r>old</r>")]));
    folder.expect(0, &["index", "i.db", "t.tgz"]);
    folder.write("t.tgz", archive(&[("a.xml", "<r>new</r>"), ("b.xml", "<r>b</r>")]));
    folder.expect(0, &["index", "i.db", "t.tgz", "--include", "*.tei"]);
    folder.expect(0, &["index", "i.db", "t.tgz"]);
    assert_eq!(folder.values("/r"), "new b");
}

#[test]
fn an_appended_member_refreshes_the_document_of_its_name() {
    let folder = Folder::with(&[]);
    let members =
        [("a.xml", "<r>old</r>"), ("b.xml", "<r>b</r>"), ("a.xml", "<r>new</r>"), ("c.xml", "<r>c</r>")];
    folder.write("t.tgz", archive(&members[..2]));
    folder.expect(0, &["index", "i.db", "t.tgz"]);
    folder.write("t.tgz", archive(&members[..3]));
    assert_has(&folder.expect(0, &["index", "i.db", "t.tgz"]).stderr, "0 documents added, 1 updated");
    assert_eq!(folder.values("/r"), "new b");
    // The older member must not pass for a change to the source of an edited document.
    folder.expect(0, &["edit", "i.db", "set", "/r[. = 'new']", "edited"]);
    folder.write("t.tgz", archive(&members));
    folder.expect(0, &["index", "i.db", "t.tgz"]);
    assert_eq!(folder.values("/r"), "edited b c");
}

#[test]
#[ignore = "needs GNU tar, gzip and bzip2"]
fn a_tar_that_was_appended_to_holds_what_tar_unpacks() {
    let folder = Folder::with(&[]);
    let script = "
        echo '<r>kept by a link</r>' > a.xml; ln a.xml link.xml
        echo '<r>given twice</r>' > twice.xml; ln twice.xml elsewhere
        echo '<r>older</r>' > b.xml
        tar -cf t.tar a.xml link.xml twice.xml twice.xml b.xml
        rm a.xml; echo '<r>new</r>' > a.xml
        echo '<r>old</r>' > b.xml; tar -rf t.tar ./a.xml b.xml
        echo '<r>newest</r>' > b.xml; tar -rf t.tar b.xml
        (gzip < t.tar; echo junk) > t.tgz
        (bzip2 < t.tar; head -c 512 /dev/zero) > t.tbz2
        mkdir out; tar -xf t.tar -C out";
    let mut shell = std::process::Command::new("sh");
    assert!(shell.args(["-ec", script]).current_dir(folder.path("")).status().unwrap().success());
    let contents = |source: &str| {
        let output = folder.expect(0, &["query", source, "/r"]).stdout;
        let mut lines: Vec<_> = output.lines().map(|line| line[source.len()..].to_owned()).collect();
        lines.sort();
        lines
    };
    assert_eq!(contents("out").len(), 4);
    for archive in ["t.tar", "t.tgz", "t.tbz2"] {
        assert_eq!(contents(archive), contents("out"), "{archive}");
    }
}
