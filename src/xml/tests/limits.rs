//! Both sides of each limit.

use std::io::Read;

use super::*;
use crate::xml::limits::*;

/// Checks that `make(limit)` is read and `make(limit + 1)` is refused.
#[track_caller]
fn assert_limit<T: AsRef<[u8]>>(limit: usize, make: impl Fn(usize) -> T) {
    parse_bytes(make(limit).as_ref(), ReadOptions::default(), &mut Measure::default()).unwrap();
    let error = parse_bytes(make(limit + 1).as_ref(), ReadOptions::default(), &mut Measure::default());
    let error = error.expect_err("a refusal");
    assert!(error.message().contains("limit") && error.hint().is_some(), "{error}");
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

#[test]
fn depth() {
    assert_limit(MAX_DEPTH, |n| "<a>".repeat(n) + &"</a>".repeat(n));
}

#[test]
fn names_and_namespaces() {
    assert_limit(MAX_NAME, |n| format!("<{}/>", "a".repeat(n)));
    assert_limit(MAX_NAME, |n| format!("<a xmlns='{}'/>", "u".repeat(n)));
}

#[test]
fn attributes() {
    let pair = |i: usize| {
        if i.is_multiple_of(2) { format!(" xmlns:p{i}='{i}'") } else { format!(" p{}:a=''", i - 1) }
    };
    assert_limit(MAX_ATTRIBUTES, |n| format!("<a{}/>", (0..n).map(pair).collect::<String>()));
}

#[test]
fn entity_depth() {
    let chain = |kind: &str, sign: &str, last: &str, n: usize| {
        let links: String = (1..n).map(|i| format!("<!ENTITY {kind} e{i} '{sign}e{};'>", i + 1)).collect();
        format!("{links}<!ENTITY {kind} e{n} '{last}'>")
    };
    assert_limit(MAX_ENTITY_DEPTH, |n| format!("<!DOCTYPE a [{}]><a>&e1;</a>", chain("", "&", "x", n)));
    assert_limit(MAX_ENTITY_DEPTH, |n| format!("<!DOCTYPE a [{}]><a b='&e1;'/>", chain("", "&", "x", n)));
    assert_limit(MAX_ENTITY_DEPTH, |n| format!("<!DOCTYPE a [{}%e1;]><a/>", chain("%", "&#37;", "", n)));
}

#[test]
fn expansion_of_a_small_document() {
    let value = "x".repeat(65_536 - Expansion::OVERHEAD as usize);
    let limit = FREE_EXPANSION as usize / 65_536;
    assert_limit(limit, |n| format!("<!DOCTYPE a [<!ENTITY e '{value}'>]><a>{}</a>", "&e;".repeat(n)));
    assert_limit(limit, |n| format!("<!DOCTYPE a [<!ENTITY e '{value}'>]><a b='{}'/>", "&e;".repeat(n)));
    assert_limit(limit, |n| {
        format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{}'>]><a>{}</a>", &value[1..], "<b/>".repeat(n))
    });
}

#[test]
fn expansion_of_a_large_document() {
    let value = "x".repeat(1 << 20);
    let limit = EXPANSION_RATIO as usize;
    assert_limit(limit, |n| format!("<!DOCTYPE a [<!ENTITY e '{value}'>]><a>{}</a>", "&e;".repeat(n)));
}

#[test]
fn empty_entities_cannot_multiply_without_end() {
    let levels = |kind: &str, sign: &str| -> String {
        let level = |i| format!("<!ENTITY {kind} e{} '{}'>", i + 1, format!("{sign}e{i};").repeat(10));
        format!("<!ENTITY {kind} e0 ''>{}", (0..12).map(level).collect::<String>())
    };
    assert_refused(format!("<!DOCTYPE a [{}]><a>&e12;</a>", levels("", "&")), "limit");
    assert_refused(format!("<!DOCTYPE a [{}%e12;]><a/>", levels("%", "&#37;")), "limit");
}

#[test]
fn layers() {
    assert_limit(MAX_LAYERS, |n| (0..n).fold(b"<a/>".to_vec(), |bytes, _| gzip(&bytes)));
}

#[test]
fn unpacking() {
    let pack = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let mebibyte = pack(&vec![b'x'; 1 << 20]);
    let limit = (FREE_UNPACKING >> 20) as usize - 1;
    assert_limit(limit, |n| [pack(b"<a>"), mebibyte.repeat(n), pack(b"</a>")].concat());
}

#[test]
fn text_of_any_size_comes_in_pieces() {
    for (open, close) in [("<a>", "</a>"), ("<a><![CDATA[", "]]></a>")] {
        let mut bytes =
            open.as_bytes().chain(std::io::repeat(b'x').take(110_000_000)).chain(close.as_bytes());
        let mut measure = Measure::default();
        parse_one(Input::Stream { name: "-", bytes: &mut bytes }, ReadOptions::default(), &mut measure)
            .unwrap();
        assert_eq!(measure.total, 110_000_000);
        assert!(measure.largest < 1 << 20);
    }
}

#[test]
#[ignore = "slow"]
fn markup() {
    let comment = |n: usize| format!("<a><!--{}--></a>", "x".repeat(n - "<!---->".len()));
    parse_bytes(comment(MAX_MARKUP).as_bytes(), ReadOptions::default(), &mut Measure::default()).unwrap();
    // The limit is checked each time the buffer is refilled.
    assert_refused(
        comment(MAX_MARKUP + (1 << 20)),
        "t.xml:1:4: this piece of markup is larger than the limit",
    );
}

#[test]
#[ignore = "slow"]
fn external_entity() {
    let read = |n: usize| {
        let xml = b"<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a>&e;</a>";
        let folder = folder_of(&[("e", &vec![b'x'; n]), ("a.xml", xml)]);
        parse_file(&folder.path().join("a.xml"), ReadOptions::default(), &mut Measure::default())
    };
    read(MAX_MARKUP).unwrap();
    assert!(read(MAX_MARKUP + 1).unwrap_err().message().contains("limit"));
}
