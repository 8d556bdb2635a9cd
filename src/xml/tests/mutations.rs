//! Damaged input gives an error or a right result, and never a panic.

use super::conformance::reference_events;
use super::*;

pub(super) const PLAIN: &str = "<?xml version='1.0'?><!--c--><r xmlns='d' xmlns:p='u' p:a='é&amp;' b=\"&#x41;\">\n\
    t&lt;😀<p:e/><![CDATA[x]]y]]><?pi d?><f g='1'>]</f></r>";

const DTD: &str = "<!ENTITY % t 'CDATA'><!ENTITY % d '<!ENTITY é \"<i>&#38;#38;#60;</i>\">'>%d;<!ENTITY v 'é%t;'>\
    <![INCLUDE[<!ATTLIST r a %t; '&v;' b (x|y) #FIXED 'x'><![IGNORE[<![ ]]>]]>]]><!ENTITY % e SYSTEM 'gone'>%e;\
    <!ELEMENT r ((a,b)|c*)+><!NOTATION n PUBLIC 'p'><?p d?><!--é-->";

pub(super) const INTERNAL: &str = "<!DOCTYPE r [<!ENTITY % d '<!ENTITY é \"<i a=&#39;&v;&#39;/>\">'>%d;<!ENTITY v 'é'>\
    <!ATTLIST r a NMTOKENS ' &v; '><!ELEMENT r (#PCDATA|i)*><!--é-->]><r>&é;&v;</r>";

const PIECES: [&str; 20] = [
    "<", ">", "&", ";", "%", "'", "\"", "]", "[", "]]>", "--", "<!", "?>", "/", " ", "é", ":", "%d;", "&é;",
    "\n",
];

/// Every truncation of `seed`, then `count` random edits of it.
pub(super) fn mutants(seed: &[u8], count: u64) -> impl Iterator<Item = Vec<u8>> {
    let edited = (0..count).map(|number| {
        let mut random = fastrand::Rng::with_seed(number);
        let mut bytes = seed.to_vec();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..bytes.len());
            let end = (start + random.usize(..4)).min(bytes.len());
            let from = random.usize(..seed.len() - 12);
            let piece = match random.u8(..6) {
                0 => vec![random.u8(..)],
                1 => Vec::new(),
                2 => seed[from..from + 12].to_vec(),
                _ => random.choice(PIECES).unwrap().into(),
            };
            bytes.splice(start..end, piece);
        }
        bytes
    });
    (0..=seed.len()).map(|length| seed[..length].to_vec()).chain(edited)
}

/// Whatever is accepted must be written so that another parser sees the same; a refusal has a place.
fn check(parse: impl Fn(&mut dyn Sink) -> Result<Parsed>, input: &[u8]) -> Option<String> {
    let shown = String::from_utf8_lossy(input);
    let mut read = Trace::default();
    if let Err(error) = parse(&mut read) {
        assert!(error.file().is_some() && error.line().is_some(), "{error} for {shown}");
        return None;
    }
    let mut writer = Writer::document(Vec::new());
    parse(&mut writer).unwrap();
    let written = String::from_utf8(writer.finish().unwrap()).unwrap();
    let written = read.doctype.map_or(written.clone(), |doctype| written.replacen(&doctype.text, "", 1));
    assert_eq!(reference_events(&written).as_ref(), Some(&read.events), "{shown}");
    Some(read.events)
}

#[test]
fn documents() {
    let mut accepted = 0;
    for bytes in mutants(PLAIN.as_bytes(), 20_000) {
        if let Some(events) = check(|sink| parse_bytes(&bytes, ReadOptions::default(), sink), &bytes) {
            let text = String::from_utf8_lossy(&bytes);
            // White space before the declaration is ours to forgive.
            assert_eq!(reference_events(text.trim_start()), Some(events), "{text}");
            accepted += 1;
        }
    }
    assert!(accepted > 200);
}

#[test]
fn internal_subsets() {
    for ignore_dtd in [false, true] {
        let options = ReadOptions { ignore_dtd, ..ReadOptions::default() };
        let seed = if ignore_dtd { INTERNAL.replace("&é;&v;", "&eacute;") } else { INTERNAL.to_owned() };
        let is_accepted =
            |bytes: &Vec<u8>| check(|sink| parse_bytes(bytes, options.clone(), sink), bytes).is_some();
        assert!(mutants(seed.as_bytes(), 15_000).filter(is_accepted).count() > 50);
    }
}

#[test]
fn external_subsets() {
    let folder = folder_of(&[("r.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r>&é;</r>".as_bytes())]);
    let is_accepted = |bytes: &Vec<u8>| {
        std::fs::write(folder.path().join("r.dtd"), bytes).unwrap();
        check(|sink| parse_file(&folder.path().join("r.xml"), ReadOptions::default(), sink), bytes).is_some()
    };
    assert!(mutants(DTD.as_bytes(), 5_000).filter(is_accepted).count() > 50);
}

#[test]
fn archives() {
    let members: &[(&str, &[u8])] = &[("a.xml", b"<a>text</a>"), ("b.xml", b"<a>text</a>")];
    let mut reader = Reader::new(ReadOptions::default()).unwrap();
    for archive in [sources::zip(members), gzip(&sources::tar(members))] {
        let mut accepted = 0;
        for bytes in mutants(&archive, 1_500) {
            _ = reader.read(Input::Stream { name: "x", bytes: &mut bytes.as_slice() }, &mut |entry| {
                let mut read = Trace::default();
                entry.parse(&mut read)?;
                assert_eq!(read.events, "(a text)");
                accepted += 1;
                Ok(())
            });
        }
        assert!(accepted >= 2);
    }
}
