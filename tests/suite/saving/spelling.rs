//! What is kept of a file's spelling, and how new text is spelled.

use super::{edit_bytes, edited, refusal};
use crate::harness::{Folder, assert_has};

#[track_caller]
fn check(cases: &[(&str, &[&str], &str)]) {
    for (before, action, after) in cases {
        assert_eq!(edited(before, action), *after, "{before:?} {action:?}");
    }
}

#[test]
fn tags_keep_their_quotes_and_spacing() {
    check(&[
        ("<r  a = 'x'\n b=\"y\" ></r >", &["rename", "/r", "s"], "<s  a = 'x'\n b=\"y\" ></s >"),
        ("<r a = 'x'/>", &["set", "//@a", "it's \"so\"\t<"], "<r a = 'it&apos;s \"so\"&#9;&lt;'/>"),
        ("<r a = '&#120;' b='2'/>", &["rename", "//@a", "c"], "<r c = '&#120;' b='2'/>"),
        ("<r a='1' b='2' />", &["delete", "//@a"], "<r b='2' />"),
        (
            "<r a='1'\r\n   b='2' />",
            &["set-attribute", "/r", "c", "3"],
            "<r a='1'\r\n   b='2'\r\n   c='3' />",
        ),
        ("<r a='one\n  two'/>", &["set", "//@a", "one   three"], "<r a='one\n  three'/>"),
        ("<r k='1' />", &["set", "/r", "x"], "<r k='1'>x</r>"),
        ("<r>x</r>", &["set", "/r", ""], "<r></r>"),
        ("<r><?go   on?></r>", &["set", "/r/node()", "off"], "<r><?go   off?></r>"),
        ("<r><?go?></r>", &["set", "/r/node()", "on"], "<r><?go on?></r>"),
    ]);
}

#[test]
fn new_markup_follows_the_files_habits() {
    check(&[
        ("<r a='1'><e /></r>", &["insert", "/r", "<n b=\"2\"/>"], "<r a='1'><e /><n b='2' /></r>"),
        ("<r><e></e></r>", &["insert", "/r", "<n b='2'/>"], "<r><e></e><n b=\"2\"></n></r>"),
        ("<r>\r\n<v/></r>", &["set", "//v", "a\nb\rc"], "<r>\r\n<v>a\r\nb&#13;c</v></r>"),
        ("<r>\r<v/></r>", &["set", "//v", "a\nb"], "<r>\r<v>a\rb</v></r>"),
        ("<r>&#xA0;<v/></r>", &["set", "//v", "\u{A0}é"], "<r>&#xA0;<v>&#xA0;é</v></r>"),
        ("<r>a > b<v/></r>", &["set", "//v", "> ]]>"], "<r>a > b<v>> ]]&gt;</v></r>"),
    ]);
}

#[test]
fn text_keeps_its_references_and_cdata() {
    check(&[
        ("<r>a &#98; &quot;c</r>", &["set", "/r", "x b \"y"], "<r>x &#98; &quot;y</r>"),
        ("<r>&#97;<b/>&#98;<b/><![CDATA[<]]></r>", &["delete", "//b"], "<r>&#97;&#98;<![CDATA[<]]></r>"),
        ("<r><![CDATA[a < b]]></r>", &["set", "/r", "c < d"], "<r><![CDATA[c < d]]></r>"),
        ("<r><![CDATA[a]]></r>", &["set", "/r", "a && b"], "<r><![CDATA[a && b]]></r>"),
        ("<r><![CDATA[a]]></r>", &["set", "/r", "]]>"], "<r><![CDATA[]]]]><![CDATA[>]]></r>"),
        ("<r><![CDATA[]]></r>", &["set", "/r", "<"], "<r><![CDATA[<]]></r>"),
        ("<r><![CDATA[a\r\nb\nc]]></r>", &["set", "/r", "a\nb\nd"], "<r><![CDATA[a\r\nb\nd]]></r>"),
        ("<r><![CDATA[a]]></r>", &["insert", "/r", "<b/>"], "<r><![CDATA[a]]><b/></r>"),
    ]);
}

#[test]
fn what_comes_to_stand_together_keeps_its_meaning() {
    check(&[
        ("<r>]]<b/>></r>", &["delete", "//b"], "<r>]]&gt;</r>"),
        ("<r>]<b/>]></r>", &["delete", "//b"], "<r>]]&gt;</r>"),
        ("<r>]<b/>]<b/>></r>", &["delete", "//b"], "<r>]]&gt;</r>"),
        ("<r>a\r<b/>\nc</r>", &["delete", "//b"], "<r>a\r\r\nc</r>"),
    ]);
}

#[test]
fn of_equal_siblings_the_one_that_was_edited_changes() {
    let xml = "<r><a k='1'/><a k=\"1\"/><a k = '1'></a></r>";
    check(&[
        (xml, &["delete", "//a[1]"], "<r><a k=\"1\"/><a k = '1'></a></r>"),
        (xml, &["delete", "//a[2]"], "<r><a k='1'/><a k = '1'></a></r>"),
        (xml, &["set", "//a[2]/@k", "2"], "<r><a k='1'/><a k=\"2\"/><a k = '1'></a></r>"),
        (
            "<r><a >1</a><a>2</a><a>3</a ></r>",
            &["set", "//a", ". + 1", "--eval"],
            "<r><a >2</a><a>3</a><a>4</a ></r>",
        ),
    ]);
}

#[test]
fn nodes_outside_the_root_come_and_go_with_their_lines() {
    let xml = "<?xml version='1.0'?>\r\n<!--a-->\r\n<!DOCTYPE r>\r\n<r/>\r\n<!--b-->\r\n";
    check(&[
        (xml, &["delete", "//comment()"], "<?xml version='1.0'?>\r\n<!DOCTYPE r>\r\n<r/>\r\n"),
        ("<r/>\n", &["insert", "/r", "<!--a-->", "--at", "before"], "<!--a-->\n<r/>\n"),
        ("<r/>\n", &["insert", "/r", "<?b?>", "--at", "after"], "<r/>\n<?b?>\n"),
        ("\u{FEFF}<r>a</r>\n", &["replace", "/r", "<s><t/></s>"], "\u{FEFF}<s><t/></s>\n"),
    ]);
}

#[test]
fn wide_encodings_are_kept_with_or_without_a_mark() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        |text| text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ];
    for (encode, mark) in encodings.into_iter().flat_map(|encode| [(encode, ""), (encode, "\u{FEFF}")]) {
        let before = encode(&format!("{mark}<r>𝄞\r\n<v>1</v></r>"));
        let after = encode(&format!("{mark}<r>𝄞\r\n<v>😀\r\n</v></r>"));
        assert_eq!(edit_bytes(0, &before, &["set", "//v", "😀\n"]).0, after);
    }
}

fn declared(label: &str, content: &[u8]) -> Vec<u8> {
    [format!("<?xml version='1.0' encoding='{label}'?><r>").as_bytes(), content, b"</r>"].concat()
}

#[test]
fn older_encodings_keep_their_bytes_and_get_references_for_what_they_lack() {
    let cases: [(&str, &[u8], &str, &[u8]); 15] = [
        ("windows-1252", b"\x93<v/>", "€ Ω", b"\x93<v>\x80 &#937;</v>"),
        ("ISO-8859-1", b"<v/>", "é€", b"<v>\xE9&#8364;</v>"),
        ("ISO-8859-9", b"<v/>", "ş€", b"<v>\xFE&#8364;</v>"),
        ("US-ASCII", b"<v><![CDATA[x]]></v>", "<é>", b"<v><![CDATA[<]]>&#233;<![CDATA[>]]></v>"),
        // 0x8790 and 0x81E0 are both U+2252, and an encoder would choose the second.
        ("Shift_JIS", b"<v>\x87\x901</v>", "≒2¥", b"<v>\x87\x902&#165;</v>"),
        ("GB2312", b"<v/>", "中國", b"<v>\xD6\xD0&#22283;</v>"),
        ("GBK", b"<v/>", "中國", b"<v>\xD6\xD0\x87\xF8</v>"),
        ("GBK", b"<v/>", "ǹ€", b"<v>&#505;&#8364;</v>"),
        ("Big5", b"<v/>", "Жあ中", b"<v>&#1046;&#12354;\xA4\xA4</v>"),
        ("Shift_JIS", b"<v/>", "～－\\~", b"<v>&#65374;&#65293;&#92;&#126;</v>"),
        ("Shift_JIS", b"\\<v/>", "\\", b"\\<v>\\</v>"),
        ("windows-31j", b"<v/>", "～~", b"<v>\x81\x60~</v>"),
        ("ISO-2022-JP", b"<v>\x1B$B$\"$$\x1B(B</v>", "あxい", b"<v>\x1B$B$\"\x1B(Bx\x1B$B$$\x1B(B</v>"),
        ("ISO-2022-JP", b"<v>\x1B$@$\"\x1B(J</v>", "x", b"<v>x\x1B(J</v>"),
        ("ISO-2022-JP", b"<v>a\x1B$B$\"\x1B(B</v>", "aいあ", b"<v>a\x1B$B$$$\"\x1B(B</v>"),
    ];
    for (label, before, value, after) in cases {
        let saved = edit_bytes(0, &declared(label, before), &["set", "//v", value]).0;
        assert_eq!(saved.escape_ascii().to_string(), declared(label, after).escape_ascii().to_string());
    }
    assert_eq!(
        edit_bytes(0, b"<r>\xD1</r>", &["insert", "/r", "д", "--encoding", "koi8-r"]).0,
        b"<r>\xD1\xC4</r>"
    );
}

#[test]
fn a_name_or_comment_that_the_encoding_cannot_hold_is_refused() {
    let xml = declared("ISO-8859-1", b"<v/>");
    for action in [
        &["rename", "//v", "Ω"][..],
        &["set-attribute", "//v", "Ω", "1"],
        &["insert", "//v", "<!--Ω-->"],
        &["insert", "//v", "<?go Ω?>"],
    ] {
        assert_has(&refusal(&xml, action), "`Ω` (U+03A9), which ISO-8859-1 lacks");
    }
}

const ENTITIES: &str = "<!DOCTYPE r [<!ENTITY co 'Mill Works'><!ENTITY sig '<s>one</s><s>two</s>'>]>";

#[test]
fn references_to_entities_stay_where_their_text_does() {
    for (before, action, after) in [
        ("<r>At &co; now</r>", &["set", "/r", "By Mill Works then"][..], "<r>By &co; then</r>"),
        ("<r a='&co; 1'/>", &["set", "//@a", "Mill Works 2"], "<r a='&co; 2'/>"),
        ("<r>&sig;</r>", &["insert", "/r", "<t/>"], "<r>&sig;<t/></r>"),
        ("<r>&sig;&co;</r>", &["rename", "/r", "q"], "<q>&sig;&co;</q>"),
    ] {
        assert_eq!(edited(&format!("{ENTITIES}{before}"), action), format!("{ENTITIES}{after}"));
    }
}

#[test]
fn an_edit_inside_an_entity_is_refused_by_name_and_a_removed_reference_is_noted() {
    let xml = format!("{ENTITIES}<r><n>&co;</n>&sig;</r>");
    for (action, name) in [
        (&["set", "//s[1]", "x"][..], "`&sig;`"),
        (&["rename", "//s", "t"], "`&sig;`"),
        (&["delete", "//s[2]"], "`&sig;`"),
        (&["insert", "//s[1]", "<t/>", "--at", "after"], "`&sig;`"),
        (&["set", "//n", "Mill Shop"], "`&co;`"),
    ] {
        assert_has(&refusal(&xml, action), name);
    }
    for (action, name, after) in [
        (&["delete", "//s"][..], "`&sig;`", "<r><n>&co;</n></r>"),
        (&["set", "//n", "Quern"], "`&co;`", "<r><n>Quern</n>&sig;</r>"),
    ] {
        let (bytes, output) = edit_bytes(0, xml.as_bytes(), action);
        assert_eq!(String::from_utf8(bytes).unwrap(), format!("{ENTITIES}{after}"));
        assert_has(&output.stderr, name);
    }
}

#[test]
fn a_book_keeps_its_chapter_files() {
    let doctype = "<!DOCTYPE b [<!ENTITY c SYSTEM '../parts/c.ent'>]>";
    let chapter = "<?xml version='1.0' encoding='UTF-8'?>\n<c>old</c>\n";
    let book = format!("{doctype}\n<b>\n  &c;\n</b>\n");
    let folder = Folder::with(&[("d/main/b.xml", &book), ("d/parts/c.ent", chapter)]);
    folder.expect(0, &["edit", "d", "insert", "//c", "<p/>", "--at", "before", "--in-place"]);
    folder.expect(0, &["edit", "d", "insert", "//c", "<z/>", "--at", "after", "--in-place"]);
    let saved = String::from_utf8(folder.read("d/main/b.xml")).unwrap();
    assert_eq!(saved, format!("{doctype}\n<b>\n  <p/>\n  &c;\n  <z/>\n</b>\n"));
    assert_eq!(folder.read("d/parts/c.ent"), chapter.as_bytes());
}

#[test]
fn a_reference_is_not_spliced_into_another_value() {
    let doctype = "<!DOCTYPE r [<!ENTITY v '1'><!ENTITY w 'on'><!ENTITY u '&#252;'>]>";
    for (before, value, after) in [
        ("&v;", "2019", "2019"),
        ("&v;", "19", "19"),
        ("&v;", "21", "21"),
        ("&v;", "1.5", "1.5"),
        ("&v;00", "10", "10"),
        ("&w;", "none", "none"),
        ("&w;", "only on Monday", "only &w; Monday"),
        ("&w;", "(on).", "(&w;)."),
        ("lib-&v;.jar", "core-1.zip", "core-&v;.zip"),
        ("f&u;r", "Tür", "T&u;r"),
    ] {
        for (xpath, start, end) in [("/r", "<r>", "</r>"), ("//@a", "<r a='", "'/>")] {
            let xml = format!("{doctype}{start}{before}{end}");
            let (bytes, output) = edit_bytes(0, xml.as_bytes(), &["set", xpath, value]);
            assert_eq!(String::from_utf8(bytes).unwrap(), format!("{doctype}{start}{after}{end}"));
            assert_eq!(output.stderr.contains("removes a reference"), !after.contains('&'), "{xml} {value}");
        }
    }
    let joined = edited(&format!("{doctype}<r>a<b/>&v;<b/>0</r>"), &["delete", "//b"]);
    assert_eq!(joined, format!("{doctype}<r>a&v;0</r>"));
}

#[test]
fn a_fragment_is_told_that_it_cannot_use_entities() {
    let error = refusal(format!("{ENTITIES}<r/>"), &["insert", "/r", "<a>&co;</a>"]);
    assert_has(&error, "the fragment:1:4: a fragment cannot use the entity `&co;`");
}

const DEFAULTS: &str = "<!DOCTYPE r [<!ATTLIST a d CDATA 'x' e CDATA 'y' t NMTOKENS #IMPLIED>]>";

#[test]
fn attribute_defaults_stay_unwritten_until_they_change() {
    for (action, after) in [
        (&["set", "//a", "2"][..], "<r><a>2</a></r>"),
        (&["set", "//@e", "z"], "<r><a e=\"z\">1</a></r>"),
        (&["set-attribute", "//a", "n", "z"], "<r><a n=\"z\">1</a></r>"),
        (&["rename", "//a", "b"], "<r><b d=\"x\" e=\"y\">1</b></r>"),
        (&["replace", "//a", "<a>2</a>"], "<r><a>2</a></r>"),
    ] {
        assert_eq!(edited(&format!("{DEFAULTS}<r><a>1</a></r>"), action), format!("{DEFAULTS}{after}"));
    }
    let xml = format!("{DEFAULTS}<r><a e='z'/></r>");
    assert_has(&refusal(&xml, &["delete", "//@d"]), "without `d`, which its DTD supplies");
    assert_has(&refusal(&xml, &["rename", "//@e", "f"]), "without `e`, which its DTD supplies");
    assert_has(&refusal(&xml, &["set-attribute", "//a", "t", "p  q"]), "would be read as `p q`");
    let moving = "<!DOCTYPE r [<!ATTLIST a xmlns CDATA 'urn:a'>]><r/>";
    assert_has(&refusal(moving, &["insert", "/r", "<a/>"]), "another namespace");
}

#[test]
fn a_new_element_takes_the_defaults_in_the_index_too() {
    let folder = Folder::with(&[("a.xml", &format!("{DEFAULTS}<r></r>"))]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    let output = folder.expect(0, &["edit", "i.db", "insert", "/r", "<a d='z'/>", "--in-place"]);
    assert_has(&output.stderr, "its DTD gives `<a>` the attribute e=\"y\"");
    assert_eq!(folder.values("//a/@*"), "z y");
    folder.expect(0, &["edit", "i.db", "insert", "/r", "!", "--in-place"]);
    assert_eq!(folder.read("a.xml"), format!("{DEFAULTS}<r><a d=\"z\"></a>!</r>").as_bytes());
    folder.expect(0, &["check", "i.db"]);
}

#[test]
fn a_dtd_that_was_not_read_is_not_read_to_save() {
    let folder = Folder::with(&[("a.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r>&eacute;<v>1</v></r>")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    folder.write("r.dtd", "<!ATTLIST r d CDATA 'x'>");
    folder.expect(0, &["edit", "i.db", "set", "//v", "é", "--in-place"]);
    assert_eq!(folder.read("a.xml"), b"<!DOCTYPE r SYSTEM 'r.dtd'><r>&eacute;<v>&eacute;</v></r>");
}

#[test]
fn the_deepest_and_a_very_wide_document_are_saved() {
    let deep = |value| format!("{}{value}{}", "<a >".repeat(5000), "</a>".repeat(5000));
    assert!(edited(&deep(1), &["set", "//a[not(a)]", "2"]) == deep(2));
    let row = |number: usize| format!("<a k='{}'{}/>\n", number % 3, " ".repeat(number % 7));
    let all: String = (1..=6000).map(row).collect();
    let kept: String = (1..=6000).filter(|number| number % 5 > 0).map(row).collect();
    assert!(
        edited(&format!("<r>\n{all}</r>"), &["delete", "//a[position() mod 5 = 0]"])
            == format!("<r>\n{kept}</r>")
    );
}
