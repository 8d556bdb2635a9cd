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

/// The last is the one that `tar -x` and `unzip -o` leave.
#[test]
fn of_members_with_one_name_only_the_last_is_read() {
    let mut renamed = zip(&[("a.xml", b"<broken"), ("m.xml", b"<m/>"), ("b.xml", b"<two/>")]);
    for at in memchr::memmem::find_iter(&renamed.clone(), b"b.xml") {
        renamed[at] = b'a';
    }
    let appended = tar(&[("a.xml", b"<broken"), ("m.xml", b"<m/>"), ("a.xml", b"<two/>")]);
    for archive in [renamed, gzip(&appended), appended] {
        assert_eq!(read_file("x", &archive).0, ["x/m.xml: (m )", "x/a.xml: (two )"]);
        assert!(notes("x", &archive).ends_with("x/a.xml: only the last member of this name is read"));
    }
}

/// A zip of `<a/>` under a name that is not marked as UTF-8. A Unicode Path field is given as the plain
/// name that it was made for, and its own.
fn zip_named(plain: &[u8], unicode_path: Option<(&[u8], &str)>) -> Vec<u8> {
    let mut bytes = zip(&[("x", b"<a/>")]);
    let record = memchr::memmem::rfind(&bytes, b"PK\x01\x02").unwrap();
    let end = bytes.split_off(memchr::memmem::rfind(&bytes, b"PK\x05\x06").unwrap());
    let mut extra = Vec::new();
    if let Some((made_for, name)) = unicode_path {
        let mut checksum = flate2::Crc::new();
        checksum.update(made_for);
        let length = (5 + name.len() as u16).to_le_bytes();
        extra = [b"up", &length[..], &[1], &checksum.sum().to_le_bytes(), name.as_bytes()].concat();
    }
    bytes.truncate(record + 46);
    bytes[record + 8..][..2].fill(0);
    bytes[record + 28..][..2].copy_from_slice(&(plain.len() as u16).to_le_bytes());
    bytes[record + 30..][..2].copy_from_slice(&(extra.len() as u16).to_le_bytes());
    let directory_size = (46 + plain.len() + extra.len()) as u32;
    [&bytes, plain, &extra, &end[..12], &directory_size.to_le_bytes(), &end[16..]].concat()
}

/// The `zip` crate, another reader, must agree.
#[test]
fn zip_names_are_decoded() {
    let upper_half: Vec<u8> = (0x80..=0xFF).collect();
    for archive in [
        zip_named(b"caf\x82.xml", None),
        zip_named(&[&upper_half[..], b".xml"].concat(), None),
        zip_named(b"\x95\x5C.xml", Some((b"\x95\x5C.xml", "表.xml"))),
        zip_named(b"?.xml", Some((b"?.xml", "ψ.xml"))),
        zip(&[("łódź.xml", b"<a/>")]),
    ] {
        let mut other = zip::ZipArchive::new(Cursor::new(&archive)).unwrap();
        let name = other.by_index_raw(0).unwrap().name().unwrap().into_owned();
        assert!(!name.is_ascii());
        assert_eq!(read_file("x", &archive).0, [format!("x/{name}: (a )")]);
    }
    // As `unzip` reads them: UTF-8 that is not marked, and a field that was made for another name.
    assert_eq!(read_file("x", &zip_named("é.xml".as_bytes(), None)).0, ["x/é.xml: (a )"]);
    assert_eq!(read_file("x", &zip_named(b"new.xml", Some((b"old.xml", "öld.xml")))).0, ["x/new.xml: (a )"]);
}

/// `gzip -d` and `bzip2 -d` give the whole content in each of these cases, and warn where we note.
#[test]
fn bytes_after_the_last_gzip_or_bzip2_stream_are_ignored_with_a_note() {
    let bzip2 = |bytes: &[u8]| all(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()));
    let gzipped = [gzip(b"<r>a"), gzip(b"b</r>")].concat();
    let bzipped = [bzip2(b""), bzip2(b"<r>a"), bzip2(b"b</r>")].concat();
    let cases: [(&[u8], &[u8], bool); 7] = [
        (&gzipped, &[0; 512], false),
        (&gzipped, b"junk", true),
        (&gzipped, b"\0\0junk", true),
        (&bzipped, b"", false),
        (&bzipped, &[0; 512], true),
        (&bzipped, b"\n", true),
        (&bzipped, b"BZjunk", true),
    ];
    for (streams, trailing, is_noted) in cases {
        let bytes = [streams, trailing].concat();
        assert_eq!(events(&bytes), "(r ab)");
        assert_eq!(notes("x.xml", &bytes).contains("trailing bytes"), is_noted, "{trailing:?}");
    }
    assert!(notes("x", &[gzip(&tar(&[("a.xml", b"<a/>")])), b"junk".to_vec()].concat()).contains("trailing"));
    // To both tools, the start of another stream is a file that was cut short.
    assert_refused([&gzipped[..], b"\x1F"].concat(), "cannot unpack it");
    assert_refused([&bzipped[..], b"BZ"].concat(), "cannot unpack it");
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
        .read(Input::File(&file), &mut |entry| {
            let _ = entry.parse(&mut Trace::default());
            Ok(())
        })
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
