//! Encodings, right and wrong.

use super::*;
use crate::xml::decode::CHUNK;

fn declared(label: &str, text: &[u8]) -> Vec<u8> {
    [format!("<?xml version='1.0' encoding='{label}'?><r>").as_bytes(), text, b"</r>"].concat()
}

#[track_caller]
fn read(bytes: &[u8], encoding: Option<&str>) -> (String, String) {
    let mut trace = Trace::default();
    let options = ReadOptions { encoding: encoding.map(Into::into), ..ReadOptions::default() };
    let notes = parse_bytes(bytes, options, &mut trace).unwrap().notes;
    (trace.events, notes.join("\n"))
}

#[test]
fn declared_encodings_are_decoded_across_buffers() {
    let cases: [(&str, &[u8], &str); 9] = [
        ("ISO-8859-1", b"\xF8", "ø"),
        ("ISO-8859-2", b"\xA3", "Ł"),
        ("windows-1252", b"\x80", "€"),
        ("KOI8-R", b"\xD1", "я"),
        ("Shift_JIS", b"\x93\xFA", "日"),
        ("EUC-JP", b"\xC6\xFC", "日"),
        ("EUC-KR", b"\xC7\xD1", "한"),
        ("GB2312", b"\xD6\xD0", "中"),
        ("Big5", b"\xA4\xA4", "中"),
    ];
    for (label, bytes, text) in cases {
        let xml = declared(label, &[bytes, b"a"].concat().repeat(CHUNK));
        assert!(
            read(&xml, None) == (format!("(r {})", format!("{text}a").repeat(CHUNK)), String::new()),
            "{label}"
        );
    }
}

#[test]
fn wide_encodings_need_no_mark_or_declaration() {
    for xml in ["\u{FEFF}<r>ø😀</r>", "<r>ø😀</r>"] {
        let forms: [Vec<u8>; 4] = [
            xml.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            xml.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            xml.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            xml.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in forms {
            assert_eq!(events(&bytes), "(r ø😀)");
            assert_refused([&bytes[..], b" "].concat(), "not valid UTF-");
        }
    }
}

#[test]
fn doubts_are_noted() {
    let utf8 = "é".as_bytes();
    for (bytes, text, note) in [
        (declared("utf-16", utf8), "é", "t.xml: read as UTF-8"),
        (declared("us-ascii", utf8), "é", "t.xml: read as UTF-8"),
        ([b"\xEF\xBB\xBF", &declared("latin1", utf8)[..]].concat(), "é", "not as latin1"),
        ([b"\n\n", &declared("latin1", b"\xE9")[..]].concat(), "é", "before the XML declaration"),
        (declared("latin1", utf8), "Ã©", "--encoding utf-8"),
        (declared("latin1", b"\x93"), "\u{93}", "--encoding windows-1252"),
        (declared("latin2", b"\x93"), "\u{93}", "--encoding windows-1250"),
        (declared("GBK", "中文".as_bytes()), "涓\u{E15F}枃", "--encoding utf-8"),
    ] {
        let (events, notes) = read(&bytes, None);
        assert_eq!(events, format!("(r {text})"));
        assert!(notes.contains(note), "{notes}");
    }
    assert!(read(&declared("utf-8", utf8), Some("cp1252")).1.contains("looks like UTF-8"));
    assert_eq!(read(&declared("utf-8", b"\xE9"), Some("cp1252")).1, "");
}

#[test]
fn bad_bytes_are_refused_until_the_encoding_is_named() {
    assert_refused(
        b"<r>\nTroms\xF8</r>",
        "t.xml:2:6: the bytes here are not valid UTF-8\n  name the file's real",
    );
    assert_refused(declared("Shift_JIS", b"\x93"), "--encoding");
    assert_refused(declared("klingon", b""), "`klingon`");
    assert_eq!(read(&declared("klingon", b"Troms\xF8"), Some("cp1252")).0, "(r Tromsø)");
    assert!(Reader::new(ReadOptions { encoding: Some("klingon".into()), ..ReadOptions::default() }).is_err());
}
