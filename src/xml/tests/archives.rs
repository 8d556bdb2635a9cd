//! Zip and tar files, sound and not.

use std::io::{Cursor, Write};

use super::sources::{all, read_file, tar, zip};
use super::*;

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
