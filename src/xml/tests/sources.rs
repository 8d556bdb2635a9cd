//! Folders, compression and archives.

use std::io::{Cursor, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::*;

pub(super) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub(super) fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

pub(super) fn all(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

pub(super) fn read_file(name: &str, bytes: &[u8]) -> (Vec<String>, u64) {
    read_all(&folder_of(&[(name, bytes)]).path().join(name), ReadOptions::default())
}

#[test]
fn a_folder_gives_whatever_is_xml() {
    let wide: Vec<u8> = "\u{FEFF}<w/>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = folder_of(&[
        ("a.XML", b"not xml"),
        ("b.data", b"<!-- c --><b x='1'/>"),
        ("c", &wide),
        ("d.html", b"<!DOCTYPE html>\n<html xmlns='http://www.w3.org/1999/xhtml'/>"),
        ("e.md", b"<?xml version='1.0'?><e/>"),
        (".git/f.xml", b"<f/>"),
        ("._a.xml", b"\0\x05\x16\x07"),
        ("page.html", b"<!DOCTYPE html><html><br></html>"),
        ("README.md", b"<p align='center'>\n# Title"),
        ("x.dtd", b"<?xml version='1.0' encoding='UTF-8'?><!ELEMENT a ANY>"),
        ("x.mod", b"<!-- c --><!ENTITY a 'b'>"),
        ("i.db", b"SQLite format 3\0"),
        ("mail.txt", b"<someone@example.org> wrote"),
        ("log.gz", &gzip(b"text")),
        ("empty", b""),
    ]);
    let (documents, skipped) = read_all(folder.path(), ReadOptions::default());
    let expected = [
        "a.XML! this is not XML: it does not begin with `<`",
        "b.data: [! c ](b x=1 )",
        "c: (w )",
        "d.html: (html{http://www.w3.org/1999/xhtml} )",
        "e.md: (e )",
    ];
    assert_eq!((documents, skipped), (expected.map(String::from).to_vec(), 9));
    assert!(read_file("notes.txt", b"words").0[0].starts_with("notes.txt! this is not XML"));
}

#[test]
fn compression_is_known_by_content_and_read_to_its_last_stream() {
    type Packer = fn(&[u8]) -> Vec<u8>;
    let packers: [Packer; 4] = [
        gzip,
        |bytes| all(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast())),
        |bytes| all(liblzma::read::XzEncoder::new(bytes, 1)),
        |bytes| zstd::encode_all(bytes, 1).unwrap(),
    ];
    for pack in packers {
        let packed = [pack(b"<r>a"), pack(b"b</r>")].concat();
        assert_eq!(events(&packed), "(r ab)");
        assert_refused(&packed[..packed.len() - 3], "t.xml: cannot unpack it");
    }
}

#[test]
fn globs_choose_files_and_members() {
    let archive = zip(&[("a.tei", b"<a/>"), ("b.xml", b"<b/>")]);
    let folder = folder_of(&[("d/c.tei", b"<c/>"), ("e.xml", b"<e/>"), ("z.zip", &archive)]);
    let read = |path: &str, globs: &[&str]| {
        let include = Include::new(&globs.iter().map(|&glob| glob.into()).collect::<Vec<_>>()).unwrap();
        let path: PathBuf = folder.path().join(path).components().collect();
        read_all(&path, ReadOptions { include, ..ReadOptions::default() }).0
    };
    assert_eq!(read("", &["c.*"]), ["d/c.tei: (c )"]);
    assert_eq!(read("", &["d/*"]), ["d/c.tei: (c )"]);
    assert_eq!(read("", &["*.zip"]), ["z.zip/a.tei: (a )", "z.zip/b.xml: (b )"]);
    assert_eq!(read("", &["*.zip", "*.xml"]), ["e.xml: (e )", "z.zip/b.xml: (b )"]);
    assert_eq!(read("z.zip", &["*.tei"]), ["z.zip/a.tei: (a )"]);
    assert!(Include::new(&["[".into()]).is_err());
}

#[test]
fn progress_adds_up_to_the_size_of_the_input() {
    let noise: Vec<u8> = std::iter::repeat_with(|| fastrand::u8(128..)).take(200_000).collect();
    let members: &[(&str, &[u8])] = &[("noise", &noise), ("a.xml", b"<a/>")];
    for bytes in [zip(members), gzip(&tar(members)), b"<a/>".to_vec()] {
        let folder = folder_of(&[("x", &bytes)]);
        let file: FoundFile = walk(folder.path(), &Include::default()).next().unwrap().unwrap();
        let (mut reader, counter) =
            (Reader::new(ReadOptions::default()).unwrap(), Arc::new(AtomicU64::new(0)));
        reader.on_progress(Arc::clone(&counter));
        let thread = std::thread::spawn(move || reader.read(Input::File(&file), &mut |_| Ok(())));
        thread.join().unwrap().unwrap();
        assert_eq!(counter.load(Ordering::Relaxed), bytes.len() as u64);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn links_pipes_and_odd_names_do_no_harm() {
    use std::os::unix::{ffi::OsStrExt, fs::symlink};
    let folder = folder_of(&[("in/\\xFF.xml", b"<a/>"), ("out/c.xml", b"<c/>")]);
    let inside = folder.path().join("in");
    std::fs::write(inside.join(std::ffi::OsStr::from_bytes(b"\xFF.xml")), "<b/>").unwrap();
    for (target, link) in
        [(".", "here"), ("..", "up"), ("gone", "d.xml"), ("me", "me"), ("../out", "o"), ("o", "p")]
    {
        symlink(target, inside.join(link)).unwrap();
    }
    let pipe = inside.join("pipe.xml");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let documents = read_all(&inside, ReadOptions::default()).0;
    assert_eq!(documents, ["\\x5CxFF.xml: (a )", "o/c.xml: (c )", "\\xFF.xml: (b )"]);

    let mut read = Trace::default();
    std::thread::scope(|threads| {
        threads.spawn(|| std::fs::write(&pipe, zip(&[("p.xml", b"<p/>")])).unwrap());
        parse_file(&pipe, ReadOptions::default(), &mut read).unwrap();
    });
    assert_eq!(read.events, "(p )");
}
