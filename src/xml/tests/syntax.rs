//! Documents, fragments and the writer.

use super::*;
use crate::xml::decode::CHUNK;
use crate::{Error, ErrorKind};

#[test]
fn each_construct_becomes_its_event() {
    let xml = "<?p d?><r a='x\r\ny&#10;' xmlns='u' xmlns:p='v' p:b='&lt;'>a\rb<![CDATA[<&]]><!--c--><e xmlns=''/></r>";
    assert_eq!(events(xml), "[?p d](r{u} a=x y\n p:b{v}=< a\nb<&[!c](e ))");
}

#[test]
fn errors_give_line_and_column_in_characters() {
    assert_refused("<r>\n<x>é</r>", "t.xml:2:5: expected `</x>` for the element on line 2");
    assert_refused("<r>\r\né & b</r>", "t.xml:2:3: this `&`");
    assert_refused("<r a='1'\n   a='2'/>", "t.xml:2:4: attribute `a` is given twice");
    assert_refused("<r>ab\u{1}</r>", "t.xml:1:6: the character U+0001");
    assert_refused("<r/>\n<r/>", "t.xml:2:1: `<r>` is a second root");
    assert_refused("<r><p:a/></r>", "t.xml:1:4: the prefix of `p:a`");
    assert_refused(format!("<r>{}é{}<</r>", "\n".repeat(CHUNK), "é".repeat(CHUNK)), "t.xml:65537:65539:");
    assert_refused("", "no root element");
}

#[test]
fn any_token_may_straddle_the_end_of_the_buffer() {
    let tail = "<!DOCTYPE r [<!ENTITY e '<i/>'><!--]>-->]><r a='é'>\r\n]]<![CDATA[]]]]>&e;&#233;😀<?p d?><!--c-->\n<b/></r>";
    for cut in 0..=tail.len() {
        let read = trace("\n".repeat(CHUNK - cut) + tail).unwrap();
        assert_eq!(read.events, "(r a=é \n]]]](i )é😀[?p d][!c]\n(b ))", "cut at {cut}");
        let first = (CHUNK - cut) as u64 + 1;
        assert_eq!(read.lines, [first, first + 1, first + 2]);
    }
    for cut in 3..8 {
        assert_refused(format!("<r>{}]]></r>", "x".repeat(CHUNK - cut)), "`]]>`");
    }
}

#[test]
fn a_sinks_own_error_is_passed_on_unchanged() {
    struct Stopping;
    impl Sink for Stopping {
        fn start(&mut self, _: &StartTag<'_>) -> Result<()> {
            Err(Error::interrupted())
        }
        fn end(&mut self) -> Result<()> {
            Ok(())
        }
        fn text(&mut self, _: &str) -> Result<()> {
            Ok(())
        }
    }
    let error = parse_bytes(b"<r/>", ReadOptions::default(), &mut Stopping).unwrap_err();
    assert_eq!((error.kind(), error.file(), error.line()), (ErrorKind::Interrupted, None, None));
}

fn binding(prefix: &str, uri: &str) -> Binding {
    Binding { prefix: prefix.into(), uri: uri.into() }
}

#[test]
fn a_fragment_has_text_and_a_scope_but_no_dtd() {
    let mut read = Trace::default();
    parse_fragment(" a<p:b/>&amp;<c/> ", &[binding("p", "u"), binding("", "d")], &mut read).unwrap();
    assert_eq!(read.events, " a(p:b{u} )&(c{d} ) ");
    for bad in ["<a>", "</a>", "&nbsp;", "<!DOCTYPE a><a/>", "<p:a/>", "\0"] {
        assert!(parse_fragment(bad, &[], &mut Trace::default()).is_err(), "{bad}");
    }
}

#[test]
fn a_document_is_written_with_its_prolog() {
    let mut writer = Writer::document(Vec::new());
    let xml = "<!--c--><!DOCTYPE r [ ]><r a='&#9;\"&#10;'><e></e>]]&gt;&#13;</r><?p?>";
    parse_bytes(xml.as_bytes(), ReadOptions::default(), &mut writer).unwrap();
    assert_eq!(
        String::from_utf8(writer.finish().unwrap()).unwrap(),
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!--c-->\n<!DOCTYPE r [ ]>\n\
         <r a=\"&#9;&quot;&#10;\"><e/>]]&gt;&#13;</r>\n<?p?>\n"
    );
}

#[test]
fn a_fragment_is_written_with_the_bindings_it_inherits() {
    let scope = vec![binding("p", "outer"), binding("q", "hidden"), binding("p", "inner")];
    let mut writer = Writer::fragment(Vec::new(), scope.clone());
    parse_fragment("<p:a xmlns:q='own'><b/></p:a>", &scope, &mut writer).unwrap();
    assert_eq!(writer.finish().unwrap(), br#"<p:a xmlns:p="inner" xmlns:q="own"><b/></p:a>"#);
}

#[test]
fn names_and_characters_follow_the_recommendation() {
    assert!(is_ncname("é-1.") && !is_ncname("a:b") && !is_ncname("1a") && !is_ncname(""));
    assert!(is_qname("a:b") && !is_qname("a:b:c") && !is_qname(":a") && !is_qname("a:1"));
    assert!(is_name_char('·') && !is_name_start('·') && !is_name_char(':'));
    assert!(check_chars("\t\u{FFFD}\u{10FFFF}", Version::V1_0).is_ok());
    assert!(check_chars("a\u{FFFE}", Version::V1_0).unwrap_err().message().contains("U+FFFE"));
    assert_eq!((&*escape_text("\"<"), &*escape_attribute("\"<")), ("\"&lt;", "&quot;&lt;"));
}
