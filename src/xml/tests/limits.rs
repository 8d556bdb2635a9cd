//! Both sides of each limit.

use std::io::Read;

use super::*;
use crate::xml::decode::CHUNK;
use crate::xml::limits::*;

/// Makes two tests of each function: one that reads strictly, and one with all the options for XML.
macro_rules! strictly_and_with_options {
    ($($(#[$attribute:meta])* $name:ident),* $(,)?) => {
        mod strictly {
            $(#[test] $(#[$attribute])* fn $name() {
                super::$name(super::Syntax::default());
            })*
        }

        mod with_options {
            $(#[test] #[ignore = "slow"] fn $name() {
                super::$name(super::Syntax { recover: true, series: true, xinclude: true, html: false });
            })*
        }
    };
}

strictly_and_with_options! {
    depth,
    names_and_namespaces,
    attributes,
    entity_depth,
    expansion_of_a_small_document,
    expansion_of_a_large_document,
    empty_entities_cannot_multiply_without_end,
    layers,
    unpacking,
    #[ignore = "slow"]
    unpacking_of_a_large_input,
    memory_for_xz,
    memory_for_zstd,
    namespaces_in_force,
    size_of_a_dtd,
    text_of_any_size_comes_in_pieces,
    #[ignore = "slow"]
    markup,
    #[ignore = "slow"]
    external_entity,
}

/// Checks that `make(limit)` is read and `make(limit + 1)` is refused.
#[track_caller]
fn assert_limit<T: AsRef<[u8]>>(syntax: Syntax, limit: usize, make: impl Fn(usize) -> T) {
    parse_bytes(make(limit).as_ref(), with_syntax(syntax), &mut Measure::default()).unwrap();
    let error = parse_bytes(make(limit + 1).as_ref(), with_syntax(syntax), &mut Measure::default());
    let error = error.expect_err("a refusal");
    assert!(error.message().contains("limit"), "{error}");
    assert!(error.hint().is_some_and(|hint| !hint.contains("--recover")), "{error}");
}

#[derive(Default)]
struct Measure {
    total: usize,
    largest: usize,
}

impl Sink for Measure {
    fn start(&mut self, _: &StartTag<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.total += text.len();
        self.largest = self.largest.max(text.len());
        Ok(())
    }
}

fn depth(syntax: Syntax) {
    assert_limit(syntax, MAX_DEPTH, |n| "<a>".repeat(n) + &"</a>".repeat(n));
}

fn names_and_namespaces(syntax: Syntax) {
    assert_limit(syntax, MAX_NAME, |n| format!("<{}/>", "a".repeat(n)));
    assert_limit(syntax, MAX_NAME, |n| format!("<a xmlns='{}'/>", "u".repeat(n)));
}

fn attributes(syntax: Syntax) {
    let pair = |i: usize| {
        if i.is_multiple_of(2) { format!(" xmlns:p{i}='{i}'") } else { format!(" p{}:a=''", i - 1) }
    };
    assert_limit(syntax, MAX_ATTRIBUTES, |n| format!("<a{}/>", (0..n).map(pair).collect::<String>()));
}

fn entity_depth(syntax: Syntax) {
    let chain = |kind: &str, sign: &str, last: &str, n: usize| {
        let links: String = (1..n).map(|i| format!("<!ENTITY {kind} e{i} '{sign}e{};'>", i + 1)).collect();
        format!("{links}<!ENTITY {kind} e{n} '{last}'>")
    };
    assert_limit(syntax, MAX_ENTITY_DEPTH, |n| {
        format!("<!DOCTYPE a [{}]><a>&e1;</a>", chain("", "&", "x", n))
    });
    assert_limit(syntax, MAX_ENTITY_DEPTH, |n| {
        format!("<!DOCTYPE a [{}]><a b='&e1;'/>", chain("", "&", "x", n))
    });
    assert_limit(syntax, MAX_ENTITY_DEPTH, |n| {
        format!("<!DOCTYPE a [{}%e1;]><a/>", chain("%", "&#37;", "", n))
    });
}

fn expansion_of_a_small_document(syntax: Syntax) {
    let value = "x".repeat(65_536 - Expansion::OVERHEAD as usize);
    let limit = FREE_EXPANSION as usize / 65_536;
    assert_limit(syntax, limit, |n| {
        format!("<!DOCTYPE a [<!ENTITY e '{value}'>]><a>{}</a>", "&e;".repeat(n))
    });
    assert_limit(syntax, limit, |n| {
        format!("<!DOCTYPE a [<!ENTITY e '{value}'>]><a b='{}'/>", "&e;".repeat(n))
    });
    assert_limit(syntax, limit, |n| {
        format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{}'>]><a>{}</a>", &value[1..], "<b/>".repeat(n))
    });
}

fn expansion_of_a_large_document(syntax: Syntax) {
    let value = "x".repeat(1 << 20);
    let limit = EXPANSION_RATIO as usize;
    assert_limit(syntax, limit, |n| {
        format!("<!DOCTYPE a [<!ENTITY e '{value}'>]><a>{}</a>", "&e;".repeat(n))
    });
}

fn empty_entities_cannot_multiply_without_end(syntax: Syntax) {
    let levels = |kind: &str, sign: &str| -> String {
        let level = |i| format!("<!ENTITY {kind} e{} '{}'>", i + 1, format!("{sign}e{i};").repeat(10));
        format!("<!ENTITY {kind} e0 ''>{}", (0..12).map(level).collect::<String>())
    };
    let error = parse_bytes(
        format!("<!DOCTYPE a [{}]><a>&e12;</a>", levels("", "&")).as_bytes(),
        with_syntax(syntax),
        &mut Measure::default(),
    );
    assert!(error.unwrap_err().message().contains("limit"));
    let error = parse_bytes(
        format!("<!DOCTYPE a [{}%e12;]><a/>", levels("%", "&#37;")).as_bytes(),
        with_syntax(syntax),
        &mut Measure::default(),
    );
    assert!(error.unwrap_err().message().contains("limit"));
}

fn layers(syntax: Syntax) {
    assert_limit(syntax, MAX_LAYERS, |n| (0..n).fold(b"<a/>".to_vec(), |bytes, _| gzip(&bytes)));
}

fn unpacking(syntax: Syntax) {
    let pack = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let mebibyte = pack(&vec![b'x'; 1 << 20]);
    let limit = (FREE_UNPACKING >> 20) as usize - 1;
    assert_limit(syntax, limit, |n| [pack(b"<a>"), mebibyte.repeat(n), pack(b"</a>")].concat());
}

fn unpacking_of_a_large_input(syntax: Syntax) {
    // A frame that zstd skips makes the input just over a mebibyte.
    let skipped = [&[0x50, 0x2A, 0x4D, 0x18], &(1u32 << 20).to_le_bytes()[..], &vec![0; 1 << 20]].concat();
    let pack = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let mebibyte = pack(&vec![b'x'; 1 << 20]);
    let make = |n: usize| [skipped.clone(), pack(b"<a>"), mebibyte.repeat(n), pack(b"</a>")].concat();
    let limit = (250..).take_while(|&n| (n << 20) + 7 <= 250 * make(n).len()).last().unwrap();
    assert_limit(syntax, limit, make);
}

fn memory_for_xz(syntax: Syntax) {
    // A dictionary's size is a code in the block's header: 31 stands for 192 MiB, and the next for 256 MiB.
    assert_limit(syntax, 31, |code| {
        let mut packed = liblzma::encode_all(&b"<a/>"[..], 0).unwrap();
        assert_eq!(packed[12..16], [2, 0, 0x21, 1]);
        packed[16] = code as u8;
        let mut check = flate2::Crc::new();
        check.update(&packed[12..20]);
        packed[20..24].copy_from_slice(&check.sum().to_le_bytes());
        packed
    });
}

fn memory_for_zstd(syntax: Syntax) {
    // A frame with one raw block, whose window is 2 to the power of 10 + code / 8, and code % 8 eighths more.
    assert_limit(syntax, 17 * 8, |code| {
        [&[0x28, 0xB5, 0x2F, 0xFD, 0, code as u8, 4 << 3 | 1, 0, 0], &b"<a/>"[..]].concat()
    });
}

fn namespaces_in_force(syntax: Syntax) {
    // Each takes 16 KiB: its URI, and 128 bytes.
    let tag = format!("<a xmlns='{}'>", "u".repeat(16_384 - 128));
    assert_limit(syntax, 4096, |n| tag.repeat(n) + &"</a>".repeat(n));
}

fn size_of_a_dtd(syntax: Syntax) {
    // Each takes 1 KiB: its name and value, and 128 bytes.
    let value = "x".repeat(1024 - 128 - 6);
    assert_limit(syntax, 65_536, |n| {
        let entities: String = (0..n).map(|i| format!("<!ENTITY e{i:05} '{value}'>")).collect();
        format!("<!DOCTYPE a [{entities}]><a>&e00000;</a>")
    });
}

fn text_of_any_size_comes_in_pieces(syntax: Syntax) {
    for (open, close) in [("<a>", "</a>"), ("<a><![CDATA[", "]]></a>")] {
        let mut bytes =
            open.as_bytes().chain(std::io::repeat(b'x').take(110_000_000)).chain(close.as_bytes());
        let mut measure = Measure::default();
        parse_one(Input::Stream { name: "-", bytes: &mut bytes }, with_syntax(syntax), &mut measure).unwrap();
        assert_eq!(measure.total, 110_000_000);
        // To know whether a section is ever closed, recovery holds as much of it as the window can.
        let held = if syntax.recover && open.ends_with("CDATA[") { MAX_MARKUP } else { 0 };
        assert!(measure.largest < held + (1 << 20), "{open}: {}", measure.largest);
    }
}

fn markup(syntax: Syntax) {
    // The limit is checked between reads, and in a series these do not end at round numbers.
    let slack = if syntax.series { CHUNK } else { 0 };
    for (open, close, after) in [("<!--", "-->", "<a/>"), ("<?p ", "?>", "<a/>"), ("<a b='", "'/>", "")] {
        assert_limit(syntax, MAX_MARKUP, |n| {
            let length = if n > MAX_MARKUP { n + slack } else { n };
            [open, &"x".repeat(length - open.len() - close.len()), close, after].concat()
        });
    }
}

fn external_entity(syntax: Syntax) {
    let read = |n: usize| {
        let xml = b"<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a>&e;</a>";
        let folder = folder_of(&[("e", &vec![b'x'; n]), ("a.xml", xml)]);
        parse_file(&folder.path().join("a.xml"), with_syntax(syntax), &mut Measure::default())
    };
    read(MAX_MARKUP).unwrap();
    assert!(read(MAX_MARKUP + 1).unwrap_err().message().contains("limit"));
}
