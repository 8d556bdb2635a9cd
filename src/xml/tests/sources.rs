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

fn all(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

fn read_file(name: &str, bytes: &[u8]) -> (Vec<String>, u64) {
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
fn members_use_dtds_and_entities_from_anywhere_in_their_archive() {
    let members: &[(&str, &[u8])] = &[
        ("d/a.xml", b"<!DOCTYPE r SYSTEM '../z.dtd'><r>&e;&part;</r>"),
        ("bad.xml", b"<"),
        ("in.zip", &zip(&[("b.xml.gz", &gzip(b"<b/>"))])),
        ("cut.zip", b"PK\x03\x04"),
        ("part.txt", b"text"),
        ("z.dtd", b"<!ENTITY e 'E'><!ENTITY part SYSTEM 'part.txt'>"),
    ];
    for archive in [zip(members), tar(members), gzip(&tar(members)), gzip(&zip(members))] {
        let (documents, skipped) = read_file("x", &archive);
        assert_eq!((documents.len(), skipped), (4, 2), "{documents:?}");
        assert_eq!([&documents[0], &documents[2]], ["x/d/a.xml: (r Etext)", "x/in.zip/b.xml.gz: (b )"]);
        assert!(
            documents[1].starts_with("x/bad.xml! ") && documents[3].starts_with("x/cut.zip! cannot unpack")
        );

        let mut seen = Vec::new();
        let input = Input::Stream { name: "-", bytes: &mut archive.as_slice() };
        let outcome = Reader::new(ReadOptions::default()).unwrap().read(input, &mut |entry| {
            let member = entry.member().unwrap().to_owned();
            seen.extend(entry.parse(&mut Trace::default()).map(|_| member));
            Ok(())
        });
        let Outcome { skipped, hash, .. } = outcome.unwrap();
        assert_eq!((skipped, hash), (2, xxhash_rust::xxh3::xxh3_64(&archive)));
        assert_eq!(seen, ["d/a.xml", "in.zip/b.xml.gz"]);
    }
}

#[test]
fn members_of_the_same_name_are_all_delivered() {
    let mut renamed = zip(&[("a.xml", b"<one/>"), ("m.xml", b"<m/>"), ("b.xml", b"<two/>")]);
    for at in memchr::memmem::find_iter(&renamed.clone(), b"b.xml") {
        renamed[at] = b'a';
    }
    for archive in [renamed, tar(&[("a.xml", b"<one/>"), ("m.xml", b"<m/>"), ("a.xml", b"<two/>")])] {
        assert_eq!(read_file("x", &archive).0, ["x/a.xml: (one )", "x/m.xml: (m )", "x/a.xml: (two )"]);
    }
}

#[test]
fn a_tar_that_is_cut_short_or_joined_is_an_error() {
    let archive = tar(&[("a.xml", b"<a/>"), ("b.bin", &[1; 2000])]);
    assert!(read_file("x", &archive[..2000]).0.last().unwrap().starts_with("x!! cannot unpack"));
    assert!(read_file("x", &archive.repeat(2)).0.last().unwrap().starts_with("x!! a second tar"));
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

/// The notes on a file found in a folder.
fn notes(name: &str, bytes: &[u8]) -> String {
    let folder = folder_of(&[(name, bytes)]);
    let file = walk(folder.path(), &Include::default()).next().unwrap().unwrap();
    Reader::new(ReadOptions::default())
        .unwrap()
        .read(Input::File(&file), &mut |_| Ok(()))
        .unwrap()
        .notes
        .concat()
}

#[test]
fn what_may_have_been_lost_is_noted() {
    let members: &[(&str, &[u8])] = &[("a.xml", b"<a/>"), ("b.xml", b"<b/>")];
    assert_eq!(
        notes("x.tar", &tar(members)) + &notes("x.zip", &zip(members)) + &notes("log.gz", &gzip(b"text")),
        ""
    );
    for (name, bytes, note) in [
        ("x.tar", &tar(members)[..1024], "may have been cut short"),
        ("x.zip", &[zip(&members[1..]), zip(members)].concat(), "leaves out its first members"),
        ("x.zip", b"", "not the `.zip` file"),
        ("x.tar.gz", b"<html>503</html>", "not the `.gz` file"),
        ("x.gz", b"503", "not the `.gz` file"),
        ("x.xml.lz4", b"\x04\x22\x4D\x18", "`.lz4` files are not unpacked"),
    ] {
        assert!(notes(name, bytes).contains(note), "{name}: {}", notes(name, bytes));
    }
}

#[test]
fn padding_and_labels_are_no_damage() {
    assert_eq!(events([gzip(b"<r>a"), vec![0; 40_000], gzip(b"b</r>"), vec![0; 512]].concat()), "(r ab)");
    assert_refused([gzip(b"<r/>"), b"\0\0junk".to_vec()].concat(), "cannot unpack it");
    let mut label = tar::Header::new_old();
    label.set_entry_type(tar::EntryType::new(b'V'));
    label.set_cksum();
    assert_eq!(events([label.as_bytes(), &tar(&[("a.xml", b"<a/>")])[..]].concat()), "(a )");
}

#[test]
fn a_dtd_may_be_a_link_within_its_archive() {
    let (xml, dtd): (&[u8], &[u8]) = (b"<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;</r>", b"<!ENTITY e 'E'>");
    let members = [("d/a.xml", xml), ("r-1.txt", dtd)];
    let tar_with = |kind, target: &str| {
        let (mut archive, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
        header.set_entry_type(kind);
        header.set_size(0);
        archive.append_link(&mut header, "d/r.dtd", target).unwrap();
        [&archive.get_ref()[..512], &tar(&members)].concat()
    };
    let zip_with = |target: &str| {
        let mut archive = zip::ZipWriter::new_append(Cursor::new(zip(&members))).unwrap();
        archive.add_symlink("d/r.dtd", target, zip::write::SimpleFileOptions::default()).unwrap();
        archive.finish().unwrap().into_inner()
    };
    for archive in [
        tar_with(tar::EntryType::Symlink, "../r-1.txt"),
        tar_with(tar::EntryType::Link, "r-1.txt"),
        zip_with("../r-1.txt"),
    ] {
        assert_eq!(read_file("x", &archive).0, ["x/d/a.xml: (r E)"]);
    }
    for target in ["r.dtd", "../../r-1.txt", "/r-1.txt"] {
        for archive in [tar_with(tar::EntryType::Symlink, target), zip_with(target)] {
            assert_eq!(read_file("x", &archive).0, ["x/d/a.xml! entity `&e;` is not declared"]);
        }
    }
}

#[test]
fn zip_members_are_unpacked_or_refused_by_their_method() {
    let xml = b"<a/>";
    let packed_as = |method: u16, flags: u16, packed: &[u8]| {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let stored =
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file("a.xml", stored).and_then(|()| Ok(archive.write_all(packed)?)).unwrap();
        let (mut bytes, mut check) = (archive.finish().unwrap().into_inner(), flate2::Crc::new());
        check.update(xml);
        let record = memchr::memmem::rfind(&bytes, b"PK\x01\x02").unwrap();
        bytes[record + 8..][..4].copy_from_slice(&[flags.to_le_bytes(), method.to_le_bytes()].concat());
        bytes[record + 16..][..4].copy_from_slice(&check.sum().to_le_bytes());
        bytes[record + 24..][..4].copy_from_slice(&check.amount().to_le_bytes());
        read_file("x", &bytes).0.concat()
    };
    // Deflate64 differs from deflate only in long matches.
    let deflated = all(flate2::read::DeflateEncoder::new(&xml[..], flate2::Compression::fast()));
    for (method, packed) in [
        (9, deflated),
        (12, all(bzip2::read::BzEncoder::new(&xml[..], bzip2::Compression::fast()))),
        (93, zstd::encode_all(&xml[..], 1).unwrap()),
        (95, liblzma::encode_all(&xml[..], 0).unwrap()),
    ] {
        assert_eq!(packed_as(method, 0, &packed), "x/a.xml: (a )");
    }
    assert!(packed_as(0, 0, b"<b/>").contains("cannot unpack it"));
    assert!(packed_as(0, 1, xml).contains("encrypted") && packed_as(98, 0, xml).contains("not supported"));
    assert_refused(b"PK\x07\x08PK\x03\x04", "split zip");
}
