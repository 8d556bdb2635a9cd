//! `--html`. The expected trees follow the parsing rules of the HTML standard.

use super::conformance::reference_events;
use super::*;
use crate::xml::limits::{MAX_ATTRIBUTES, MAX_DEPTH, MAX_MARKUP, MAX_NAME};

fn as_html() -> ReadOptions {
    with_syntax(Syntax { html: true, ..Syntax::default() })
}

fn parse_html(mut bytes: &[u8], sink: &mut dyn Sink) -> Result<Parsed> {
    parse_one(Input::Stream { name: "t.html", bytes: &mut bytes }, as_html(), sink)
}

/// Its events, which another parser must also find in what is written out.
#[track_caller]
fn read(html: impl AsRef<[u8]>) -> Trace {
    let mut trace = Trace::default();
    let mut writer = Writer::document(Vec::new());
    parse_html(html.as_ref(), &mut trace).unwrap();
    parse_html(html.as_ref(), &mut writer).unwrap();
    let written = String::from_utf8(writer.finish().unwrap()).unwrap();
    let written =
        trace.doctype.as_ref().map_or(written.clone(), |doctype| written.replacen(&doctype.text, "", 1));
    assert_eq!(reference_events(&written).as_ref(), Some(&trace.events), "{written}");
    trace
}

#[track_caller]
fn assert_body(html: &str, body: &str) {
    assert_eq!(
        read(html).events,
        reference_events(&format!("<html><head/><body>{body}</body></html>")).unwrap()
    );
}

#[test]
fn tags_are_implied_and_moved() {
    assert_body("<UL><li>one<li>caf&eacute;<br></ul>", "<ul><li>one</li><li>café<br/></li></ul>");
    assert_body(
        "<table>x<td a=1 b>y</table>",
        "x<table><tbody><tr><td a='1' b=''>y</td></tr></tbody></table>",
    );
    assert_body("<b>1<p>2</b>3</p>", "<b>1</b><p><b>2</b>3</p>");
    assert_body(
        "x<script>a<b</script><noscript><i/></noscript>",
        "x<script>a&lt;b</script><noscript><i/></noscript>",
    );
    assert_body("x<template><i>y</i></template>", "x<template><i>y</i></template>");
}

#[test]
fn only_foreign_elements_have_a_namespace() {
    assert_body(
        "<html xmlns='http://www.w3.org/1999/xhtml'><svg viewbox=1><use xlink:href=a /><foreignObject><p>",
        "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' viewBox='1'>\
         <use xlink:href='a'/><foreignObject><p xmlns=''/></foreignObject></svg>",
    );
}

#[test]
fn what_xml_cannot_hold_is_mended_with_a_word() {
    let html = "<a@b @click=1 :click=2 3=3 xmlns:='4'>\u{1}<o:p></o:p><!--a--b-->";
    let body = "<a_b _click='1' _click_2='2' _3='3' xmlns_='4'>\u{FFFD}<o:p xmlns:o='urn:metid:undeclared:o'/><!--a- -b--></a_b>";
    assert_body(html, body);
    let parsed = parse_html(html.as_bytes(), &mut Trace::default()).unwrap();
    assert!(parsed.is_html && parsed.mends == 8 && parsed.notes[0].contains("`@click`"), "{parsed:?}");
}

#[test]
fn an_element_has_the_line_of_its_first_character() {
    let html = "<!doctype html>\r\n<html\nlang=en><head></head>\n<body>a\nb<p\n\nid=x><!--\n--><i>";
    assert_eq!(read(html).lines, [2, 3, 4, 5, 8]);
}

#[test]
fn encodings_are_found_as_a_browser_finds_them() {
    let has = |html: &[u8], text: &str| assert!(read(html).events.contains(text), "{text}");
    has(b"<meta charset=koi8-r><p>\xC4\xC1", "да");
    has(b"<meta http-equiv=Content-Type content='text/html; charset=iso-8859-1'><p>\x93\xE9", "“é");
    has(&[b"<title>\xC4\xC1</title>", &b" ".repeat(2_000)[..], b"<meta charset=koi8-r>"].concat(), "да");
    has("\u{FEFF}<meta charset=koi8-r><p>é".as_bytes(), "é");
    has("<meta charset=utf-16><p>é".as_bytes(), "é");
    has("<!--<meta charset=koi8-r>--><p>é".as_bytes(), "é");
    has(&"\u{FEFF}<p>é".encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), "(p é)");
    let unnamed = b"<p>Un caf\xE9 tr\xE8s serr\xE9";
    has(unnamed, "Un café très serré");
    assert!(parse_html(unnamed, &mut Trace::default()).unwrap().notes[0].contains("windows-1252"));
}

#[test]
fn xml_beside_html_is_still_xml() {
    let folder =
        folder_of(&[("a.HTM", b"x"), ("b.xml", b"<B/>"), ("c", b"<!DOCTYPE html>y"), ("d.md", b"<p>")]);
    let (documents, skipped) = read_all(folder.path(), as_html());
    assert_eq!(documents, ["a.HTM: (html (head )(body x))", "b.xml: (B )", "c: (html (head )(body y))"]);
    assert_eq!(skipped, 1);
    for name in ["a.HTM", "c"] {
        let error = parse_file(&folder.path().join(name), ReadOptions::default(), &mut Trace::default());
        assert!(error.unwrap_err().hint().unwrap().contains("--html"));
    }
}

#[test]
fn any_damage_gives_well_formed_xml() {
    let seed = "<!DOCTYPE html><html xmlns:o='u'><p o:a=1 xml:lang=\"é\">t&amp;<b><table><td><svg xmlns:xlink='v'>\
        <a xlink:href=x><![CDATA[y]]></svg><!--c--></b><select><option>z</table><math><mi>w";
    for bytes in mutations::mutants(seed.as_bytes(), 1_500) {
        read(bytes);
    }
}

#[test]
fn limits_hold() {
    let is_past_limit = |html: String| match parse_html(html.as_bytes(), &mut crate::xml::event::Discard) {
        Ok(_) => false,
        Err(error) => error.message().contains("the limit of"),
    };
    assert!(!is_past_limit("<span>".repeat(MAX_DEPTH - 2)));
    assert!(is_past_limit("<span>".repeat(MAX_DEPTH - 1)));
    assert!(is_past_limit(format!("<{}>", "a".repeat(MAX_NAME + 1))));
    assert!(is_past_limit(format!("<a{}>", " b".repeat(2 * MAX_ATTRIBUTES))));
    assert!(is_past_limit(" ".repeat(MAX_MARKUP + 1)));
    // Each paragraph gets its own copy of the formatting element that is left open.
    assert!(is_past_limit(format!("<p><b a='{}'>{}", "x".repeat(100_000), "<p>x".repeat(2_000))));
}
