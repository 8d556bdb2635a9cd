//! Tests of what is written, and of the functions that read XML and JSON. Expected values follow the standards'
//! rules and examples.

use super::{Parameters, display, serialize, to_json};
use crate::Result;
use crate::node::{Tree, TreeReader};
use crate::xquery::atomic::QName;
use crate::xquery::core::Reading;
use crate::xquery::item::Sequence;
use crate::xquery::nodes::Nodes;
use crate::xquery::tests::evaluate;
use crate::xquery::{Context, Inputs, compile};

/// What `write` makes of a query's result, or the code of the error.
fn run(query: &str, write: impl Fn(&Sequence, &Parameters, &mut Nodes<'_>) -> Result<String>) -> String {
    let tree = Tree::default();
    let source = TreeReader::new(&tree, &|| false);
    let outcome = compile(query, &Reading { strict: true, ..Reading::default() }).and_then(|program| {
        let parameters = program.serialization.clone();
        let inputs = Inputs { context: Context::Absent, ..Inputs::default() };
        write(&evaluate(program, false, inputs, &source)?, &parameters, &mut Nodes::new(&source))
    });
    outcome.unwrap_or_else(|error| error.code().unwrap_or(error.message()).to_owned())
}

fn displayed(query: &str) -> String {
    run(query, |items, _, nodes| display(items.single().unwrap(), nodes))
}

fn serialized(value: &str, parameters: &str) -> String {
    displayed(&format!("serialize(({value}), map {{ {parameters} }})"))
}

#[test]
fn xml_is_escaped_so_that_it_reads_back() {
    let query = r#"<a b="&quot;&#9;&lt;">&amp;&#13;]]&gt;<c/></a>, 1, [2], <d/>"#;
    assert_eq!(run(query, serialize), r#"<a b="&quot;&#x9;&lt;">&amp;&#xD;]]&gt;<c/></a>1 2<d/>"#);
    assert_eq!(run("attribute a { 1 }", serialize), "SENR0001");
}

#[test]
fn indentation_leaves_mixed_content_alone() {
    let value = "<a><b><i><j/></i>x</b><c><d/></c><e xml:space='preserve'><f/></e></a>";
    let expected =
        "<a>\n  <b><i><j/></i>x</b>\n  <c>\n    <d/>\n  </c>\n  <e xml:space=\"preserve\"><f/></e>\n</a>";
    assert_eq!(serialized(value, "'indent': true()"), expected);
}

#[test]
fn what_an_encoding_lacks_is_a_reference_or_an_error() {
    let parameters = "'encoding': 'ISO-8859-1', 'cdata-section-elements': xs:QName('b')";
    let expected = "<a>é&#x20AC;<b><![CDATA[]]]]><![CDATA[>]]>&#x20AC;</b></a>";
    assert_eq!(serialized("<a>é€<b>]]&gt;€</b></a>", parameters), expected);
    assert_eq!(serialized("<!--€-->", parameters), "SERE0008");
}

#[test]
fn bytes_are_in_the_declared_encoding() {
    let encode = |options: &[(&str, &str)]| {
        let mut parameters = Parameters::default();
        for (name, value) in options {
            parameters.declare(name, value, &|name| Ok(QName::as_written("", name))).unwrap();
        }
        assert_eq!(parameters.is_declared(), !options.is_empty());
        parameters.encode("é").ok()
    };
    assert_eq!(encode(&[]).unwrap(), [0xC3, 0xA9]);
    assert_eq!(encode(&[("byte-order-mark", "yes")]).unwrap(), [0xEF, 0xBB, 0xBF, 0xC3, 0xA9]);
    assert_eq!(encode(&[("encoding", "ISO-8859-1"), ("byte-order-mark", "yes")]).unwrap(), [0xE9]);
    assert_eq!(encode(&[("encoding", "UTF-16")]).unwrap(), [0xFF, 0xFE, 0xE9, 0]);
    assert_eq!(encode(&[("encoding", "UTF-16BE")]).unwrap(), [0, 0xE9]);
    assert_eq!(encode(&[("encoding", "US-ASCII")]), None);
}

#[test]
fn html_follows_its_own_syntax() {
    let page = "<html><head><script>a &lt; b</script></head><a href='é'/><input checked='checked'/></html>";
    let expected = "<!DOCTYPE html><html><head>\
        <meta http-equiv=\"Content-Type\" content=\"text/html; charset=UTF-8\"><script>a < b</script></head>\
        <a href=\"%C3%A9\"></a><input checked></html>";
    assert_eq!(serialized(page, "'method': 'html'"), expected);
}

#[test]
fn json_and_adaptive_write_maps() {
    let value = "map { 'a/b': [1e0, (), <c/>], 'd': map {} }";
    assert_eq!(serialized(value, "'method': 'json'"), r#"{"a\/b":[1,null,"<c\/>"],"d":{}}"#);
    assert_eq!(serialized(value, "'method': 'adaptive'"), r#"map{"a/b":[1.0e0,(),<c/>],"d":map{}}"#);
    assert_eq!(serialized("[[], 1]", "'method': 'json', 'indent': true()"), "[\n  [],\n  1\n]");
    assert_eq!(serialized("1, 2", "'method': 'json'"), "SERE0023");
}

#[test]
fn display_refuses_nothing() {
    assert_eq!(displayed("attribute a { '<' }"), r#"a="&lt;""#);
    assert_eq!(displayed("namespace p { 'u' }"), r#"xmlns:p="u""#);
    assert_eq!(displayed("count#1"), "fn:count#1");
    let array = "[(1, 2), (), <a/>, attribute b { '<' }, text { '&amp;' }, 0e0 div 0, function() { 1 }]";
    assert_eq!(displayed(array), r#"[[1,2],null,"<a/>","<","&",null,"(anonymous-function)#0"]"#);
    assert_eq!(run("1, 'a'", |items, _, nodes| to_json(items, nodes)), r#"[1,"a"]"#);
}

#[test]
fn json_is_read_strictly() {
    let json = r#"'{"a": [1e2, "\ud834\udd1e\u0000", null], "a": {"b": 1}, "c": true}'"#;
    assert_eq!(displayed(&format!("parse-json({json})")), "{\"a\":[100,\"𝄞\u{FFFD}\",null],\"c\":true}");
    assert_eq!(
        displayed(&format!(
            "xml-to-json(json-to-xml({json}, map {{ 'escape': true(), 'duplicates': 'use-first' }}))"
        )),
        r#"{"a":[100,"𝄞\u0000",null],"c":true}"#
    );
    for malformed in ["", "[1,]", "01", "{\"a\" 1}", "\"\\u+123\"", "\"\\u12é\"", "[1] 2"] {
        assert_eq!(displayed(&format!("parse-json('{malformed}')")), "FOJS0001", "{malformed}");
    }
}

#[test]
fn depth_does_not_overflow_the_stack() {
    let nested = "string-join(((1 to 20000) ! '[', (1 to 20000) ! ']'))";
    assert_eq!(displayed(&format!("parse-json({nested})")).len(), 40_000);
    assert_eq!(displayed(&format!("xml-to-json(json-to-xml({nested}))")).len(), 40_000);
    assert!(displayed(&format!("json-to-xml({nested})")).ends_with("</array></array>"));
}

#[test]
fn parsing_xml_reads_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let entity = folder.path().join("entity.txt");
    let dtd = folder.path().join("a.dtd");
    std::fs::write(&entity, "from a file").unwrap();
    std::fs::write(&dtd, "<!ATTLIST a b CDATA 'from a file'>").unwrap();
    let parsed = |xml: String| displayed(&format!("parse-xml('{xml}')"));
    assert_eq!(parsed(format!("<!DOCTYPE a SYSTEM \"{}\"><a/>", dtd.display())), "<a/>");
    let with_entity = |value: &str| parsed(format!("<!DOCTYPE a [<!ENTITY e {value}>]><a>&amp;e;</a>"));
    assert_eq!(with_entity("\"inside\""), "<a>inside</a>");
    assert_eq!(with_entity(&format!("SYSTEM \"{}\"", entity.display())), "FODC0006");
}
