//! Every character of every encoding that is written, as other programs read it back.

use std::process::Command;

use encoding_rs::Encoding;
use metid::{AddOptions, FileEdits};

use crate::harness::Folder;

/// Names that both Python and iconv know.
const LABELS: &str = "US-ASCII ISO-8859-1 ISO-8859-2 ISO-8859-3 ISO-8859-4 ISO-8859-5 ISO-8859-6 ISO-8859-7
    ISO-8859-8 ISO-8859-9 ISO-8859-10 ISO-8859-11 ISO-8859-13 ISO-8859-14 ISO-8859-15 ISO-8859-16 TIS-620
    windows-1250 windows-1251 windows-1252 windows-1253 windows-1254 windows-1255 windows-1256 windows-1257
    windows-1258 KOI8-R KOI8-U IBM866 macintosh Shift_JIS MS_Kanji cp932 EUC-JP ISO-2022-JP GB2312 GBK cp936
    GB18030 Big5 Big5-HKSCS cp950 EUC-KR cp949";

/// The characters that a browser would write in the encoding, which are all that metid might.
fn characters(label: &str) -> Vec<char> {
    let name = match label {
        "cp932" => "Shift_JIS",
        "cp936" => "GBK",
        "cp949" => "EUC-KR",
        "cp950" => "Big5",
        other => other,
    };
    let encoding = Encoding::for_label(name.as_bytes()).unwrap();
    let last = if name.starts_with("Big5") { '\u{2FFFF}' } else { '\u{10100}' };
    let all = (' '..=last).filter(|c| !matches!(c, '\u{FFFE}' | '\u{FFFF}'));
    all.filter(|c| !encoding.encode(&c.to_string()).2).collect()
}

#[test]
#[ignore = "needs Python and iconv"]
fn python_and_iconv_read_back_every_character() {
    let python = std::env::var("METID_TEST_PYTHON").unwrap_or("python3".into());
    let decode =
        "import sys; sys.stdout.buffer.write(open('a.xml', 'rb').read().decode(sys.argv[1]).encode())";
    for label in LABELS.split_whitespace() {
        // The spaces keep iconv from joining a letter and an accent.
        let value: String = characters(label).into_iter().flat_map(|c| [c, ' ']).collect();
        let folder = Folder::with(&[("a.xml", &format!("<?xml version='1.0' encoding='{label}'?><r/>"))]);
        let mut edits = FileEdits::open([folder.path("a.xml")], &AddOptions::new()).unwrap();
        edits.set_attribute("/r", "a", &value).unwrap();
        edits.save().unwrap();

        for tool in [&[&python, "-c", decode, label][..], &["iconv", "-f", label, "-t", "UTF-8", "a.xml"]] {
            let output =
                Command::new(tool[0]).args(&tool[1..]).current_dir(folder.path("")).output().unwrap();
            assert!(output.status.success(), "{label}: {}", String::from_utf8_lossy(&output.stderr));
            let text = String::from_utf8(output.stdout).unwrap();
            let document = roxmltree::Document::parse(&text).unwrap();
            let read = document.root_element().attribute("a").unwrap();
            let misread: Vec<_> =
                value.chars().zip(read.chars()).filter(|(one, other)| one != other).collect();
            assert!(read == value, "{label}, {}: {:?}", tool[0], &misread[..misread.len().min(20)]);
        }
    }
}
