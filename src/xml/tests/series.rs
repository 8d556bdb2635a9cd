//! `--series`: several documents in one file.

use super::*;
use crate::xml::decode::CHUNK;

const DECLARATION: &str = "<?xml version='1.0'?>";

struct Read {
    /// `number@line events`, or `number@line! line of the error`.
    documents: Vec<String>,
    outcome: Outcome,
    bytes: u64,
}

fn read_as(recover: bool, mut bytes: &[u8]) -> Read {
    let mut documents = Vec::new();
    let mut total = 0;
    let mut reader = Reader::new(with_syntax(Syntax { series: true, recover, ..Syntax::default() })).unwrap();
    let outcome = reader.read(Input::Stream { name: "t.xml", bytes: &mut bytes }, &mut |entry| {
        let SeriesPlace { number, line } = entry.in_series().unwrap();
        let mut trace = Trace::default();
        documents.push(match entry.parse(&mut trace) {
            Ok(parsed) => {
                total += parsed.bytes;
                format!("{number}@{line} {}{}", trace.events, "*".repeat(parsed.mends as usize))
            }
            Err(error) => format!("{number}@{line}! {}", error.line().unwrap()),
        });
        Ok(())
    });
    Read { documents, outcome: outcome.unwrap(), bytes: total }
}

/// With and without mending, which must agree.
#[track_caller]
fn documents(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let read = read_as(false, bytes.as_ref());
    assert_eq!(read_as(true, bytes.as_ref()).documents, read.documents);
    assert_eq!(read.bytes, bytes.as_ref().len() as u64);
    read.documents
}

#[test]
fn each_document_has_its_own_declaration_and_doctype() {
    let one = |value: &str| {
        format!("{DECLARATION}\n<!DOCTYPE a [<!ENTITY e '{value}'>]>\n<a>&e;</a>\n<!--end-->\n")
    };
    let joined = one("x") + &one("y");
    assert_eq!(documents(&joined), ["1@1 (a x)[!end]", "2@5 (a y)[!end]"]);
    assert_refused(&joined, "--series");
    let undeclared = format!("{}{DECLARATION}<a>&e;</a>", one("x"));
    assert_eq!(read_as(false, undeclared.as_bytes()).documents[1], "2@5! 5");
}

#[test]
fn further_roots_share_the_prolog() {
    assert_eq!(
        documents("<!DOCTYPE a [<!ENTITY e 'x'>]><a/>\n<a>&e;</a><b/>"),
        ["1@1 (a )", "2@2 (a x)", "3@2 (b )"]
    );
    assert_refused("<a/><a/>", "--series");
    assert_refused("<a/><!DOCTYPE a><a/>", "--series");
    assert_refused("<a/>\u{FEFF}<a/>", "--series");
}

#[test]
fn each_document_has_its_own_encoding_and_version() {
    let parts: [&[u8]; 4] = [
        b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xE9</a>\n",
        "\u{FEFF}<?xml version='1.1'?><a>é&#1;\u{85}</a>\n".as_bytes(),
        b"<?xml version='1.0' encoding='Shift_JIS'?><a>\x82\xA0</a>",
        "<?xml version='1.0'?><a>\u{85}</a>".as_bytes(),
    ];
    assert_eq!(documents(parts.concat()), ["1@1 (a é)", "2@2 (a é\u{1}\n)", "3@4 (a あ)", "4@4 (a \u{85})"]);
    let wide: Vec<u8> =
        format!("\u{FEFF}{DECLARATION}<a/>").repeat(2).encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(documents(wide), ["1@1 (a )", "2@1 (a )"]);
}

#[test]
fn a_declaration_inside_a_comment_or_a_section_begins_nothing() {
    let inner = "<?xml version='1.1' encoding='ISO-8859-1'?>é".repeat(40);
    let xml = format!("<a><![CDATA[{inner}]]><!--{inner}--></a>{DECLARATION}<b/>");
    assert_eq!(documents(xml), [format!("1@1 (a {inner}[!{inner}])"), "2@1 (b )".into()]);
}

#[test]
fn the_end_of_the_window_changes_nothing() {
    let rest = b"</a><!--c-->\n\xEF\xBB\xBF<?xml version='1.0'?><b/><c/><?xml version='1.0' encoding='ISO-8859-1'?><d>\xE9</d>";
    for before_end in 0..rest.len() + 20 {
        let padding = "x".repeat(CHUNK - "<a>".len() - before_end);
        let read = documents([b"<a>", padding.as_bytes(), rest].concat());
        assert_eq!(read[1..], ["2@2 (b )", "3@2 (c )", "4@2 (d é)"], "{before_end}");
    }
}

#[test]
fn a_malformed_document_costs_only_itself() {
    let faults: [&[u8]; 6] =
        [b"<a>&\n</a>", b"<a>\x01\n</a>", b"<a>\xFF\n</a>", b"<a>\n<b>", b"<a>\n<b c='", b"\n"];
    for fault in faults {
        let declaration = DECLARATION.as_bytes();
        let joined =
            [declaration, b"<first/>\n", declaration, fault, b"\n", declaration, b"<last/>"].concat();
        let read = read_as(false, &joined);
        assert!(read.documents[1].starts_with("2@2! "), "{:?}", read.documents);
        assert_eq!(read.documents[2..], ["3@4 (last )"]);
        assert!(read.outcome.may_hide(""));
        assert!(read_as(true, &joined).documents.last().unwrap().contains("(last )"));
    }
    let unknown = format!("<a/><?xml version='1.0' encoding='x'?><b/>{DECLARATION}<c/>");
    assert_eq!(read_as(false, unknown.as_bytes()).documents, ["1@1 (a )", "2@1! 1", "3@1 (c )"]);
}

#[test]
fn roots_after_a_fault_are_noted_as_unread_or_else_mended() {
    let log = b"<e>1</e>\n<e>\x01\n<e>3</e> oops\n<e>4</e>";
    let read = read_as(false, log);
    assert_eq!(read.documents, ["1@1 (e 1)", "2@2! 2"]);
    assert!(read.outcome.notes[0].contains("nothing after the fault on line 2"));
    let read = read_as(true, log);
    assert_eq!(read.documents, ["1@1 (e 1)", "2@2 (e \u{FFFD}\n)**", "3@3 (e 3)*", "4@4 (e 4)"]);
    assert!(read.outcome.notes[0].starts_with("t.xml: mended "));
}

#[test]
fn a_document_that_is_not_wanted_is_passed_over() {
    let mut trace = Trace::default();
    let mut reader = Reader::new(with_syntax(Syntax { series: true, ..Syntax::default() })).unwrap();
    let input = Input::Stream { name: "t.xml", bytes: &mut &b"<a>\n</a>\n<b/>"[..] };
    let mut visit = |entry: Entry<'_>| match entry.in_series().unwrap().number {
        1 => Ok(()),
        _ => entry.parse(&mut trace).map(drop),
    };
    reader.read(input, &mut visit).unwrap();
    assert_eq!(trace.events, "(b )");
    assert_eq!(trace.lines, [3]);
}

#[test]
fn the_documents_of_a_file_share_one_allowance_for_entities() {
    let doctype = format!("<!DOCTYPE a [<!ENTITY e '{}'>]>", "x".repeat(100_000));
    let read = read_as(false, (doctype + &"<a>&e;</a>".repeat(1_000)).as_bytes());
    assert!(read.documents.len() < 200 && read.documents.last().unwrap().contains('!'));
}

#[test]
fn many_costly_documents_stop_the_file() {
    let parameters =
        format!("<!DOCTYPE a [<!ENTITY % e '<!--{}-->'>{}", "x".repeat(10_000), "%e;".repeat(1_000));
    let bombs: String = (0..50).map(|n| format!("{parameters}<!--{n}-->]><a/>")).collect();
    let unclosed_doctypes = format!("{DECLARATION}<!DOCTYPE a [<!--").repeat(20_000);
    for xml in [bombs, unclosed_doctypes] {
        let notes = read_as(false, xml.as_bytes()).outcome.notes;
        assert!(notes.last().unwrap().contains("past a limit"), "{:?}", notes.last());
    }
}

#[test]
fn any_damage_ends() {
    let seed =
        format!("{DECLARATION}<a>é<![CDATA[x]]></a>\n<b c='d'/><!--e-->{DECLARATION}<!DOCTYPE f><f>g</f>");
    for bytes in mutations::mutants(seed.as_bytes(), 3_000).filter(|bytes| bytes.starts_with(b"<?")) {
        assert!((1..10).contains(&read_as(false, &bytes).documents.len()));
        assert!((1..10).contains(&read_as(true, &bytes).documents.len()));
    }
}
