//! XML 1.1, by the sections of its recommendation.

use super::*;

fn in_1_1(rest: &str) -> String {
    format!("<?xml version='1.1'?>{rest}")
}

#[test]
fn control_characters_are_allowed_as_references() {
    assert_eq!(events(in_1_1("<r a='&#1;'>&#x1B;</r>")), "(r a=\u{1} \u{1B})");
    assert_eq!(events(in_1_1("<!DOCTYPE r [<!ENTITY e '&#2;'>]><r a='&e;'>&e;</r>")), "(r a=\u{2} \u{2})");
    assert_refused(in_1_1("<r>\u{1B}</r>"), "only as a reference");
    assert_refused(in_1_1("<r>&#0;</r>"), "U+0000");
    assert_refused(in_1_1("<!DOCTYPE r [<!ENTITY e '<!--&#2;-->'>]><r>&e;</r>"), "only as a reference");
    assert_refused("<?xml version='1.2'?><r>&#1;</r>", "U+0001");
}

#[test]
fn nel_and_ls_end_lines() {
    let content = "<r>a\u{85}b\r\u{85}c\u{2028}d\r\u{2028}<e/></r>";
    let read = trace(in_1_1(content)).unwrap();
    assert_eq!(read.events, "(r a\nb\nc\nd\n\n(e ))");
    assert_eq!(read.lines, [1, 6]);
    assert_eq!(events(content), "(r a\u{85}b\n\u{85}c\u{2028}d\n\u{2028}(e ))");
}

#[test]
fn a_prefix_can_be_undeclared() {
    assert_eq!(events(in_1_1("<r xmlns:p='u'><e xmlns:p=''/><p:e/></r>")), "(r (e )(p:e{u} ))");
    assert_refused(in_1_1("<r xmlns:p='u'><e xmlns:p=''><p:e/></e></r>"), "not declared");
}

#[test]
fn external_entities_follow_the_document() {
    let document = "<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;</r>";
    let folder = folder_of(&[
        ("a.xml", in_1_1(document).as_bytes()),
        ("b.xml", document.as_bytes()),
        ("r.dtd", "<!ENTITY e 'x\u{85}'>".as_bytes()),
    ]);
    assert_eq!(read_all(folder.path(), ReadOptions::default()).0, ["a.xml: (r x\n)", "b.xml: (r x\u{85})"]);
}

#[test]
fn it_is_written_as_1_1() {
    let root = "<r xmlns:p=\"u\" a=\"&#1;&#133;\">&#27;&#127;&#133;&#8232;<e xmlns:p=\"\"/></r>";
    let mut writer = Writer::document(Vec::new());
    parse_bytes(in_1_1(root).as_bytes(), ReadOptions::default(), &mut writer).unwrap();
    let written = String::from_utf8(writer.finish().unwrap()).unwrap();
    assert_eq!(written, format!("<?xml version=\"1.1\" encoding=\"UTF-8\"?>\n{root}\n"));
}
