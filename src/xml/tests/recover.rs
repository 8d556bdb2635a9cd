//! `--recover`: what each fault becomes, and what holds for any damage.

use std::sync::{Arc, Mutex};

use super::conformance::reference_events;
use super::mutations::{INTERNAL, PLAIN, mutants};
use super::*;
use crate::xml::limits::is_fault;

fn recovering() -> ReadOptions {
    with_syntax(Syntax { recover: true, ..Syntax::default() })
}

struct Recovered {
    events: String,
    mends: Vec<Mend>,
}

fn recover(bytes: &[u8]) -> Result<Recovered> {
    let mends = Arc::new(Mutex::new(Vec::new()));
    let observed = Arc::clone(&mends);
    let on_mend = Some(MendObserver::new(move |mend| observed.lock().unwrap().push(mend.clone())));
    let mut trace = Trace::default();
    let parsed = parse_bytes(bytes, ReadOptions { on_mend, ..recovering() }, &mut trace)?;
    let mends = mends.lock().unwrap().clone();
    assert_eq!(parsed.mends, mends.len() as u64);
    Ok(Recovered { events: trace.events, mends })
}

/// `damaged` is refused with a hint, and is mended to what another parser reads in `meant`.
#[track_caller]
fn assert_mended(damaged: impl AsRef<[u8]>, meant: &str, kinds: &[MendKind]) {
    let refusal = trace(&damaged).err().expect("a refusal").to_string();
    assert!(refusal.contains("--recover") || refusal.contains("--series"), "{refusal}");
    let recovered = recover(damaged.as_ref()).unwrap();
    assert_eq!(recovered.events, reference_events(meant).expect("well-formed"));
    assert_eq!(recovered.mends.iter().map(|mend| mend.kind).collect::<Vec<_>>(), kinds);
}

#[test]
fn unmarked_utf16_whose_root_has_no_latin_letters_needs_no_mending() {
    let text = "<目錄表>水</目錄表>";
    for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
        let recovered = recover(&Vec::from_iter(text.encode_utf16().flat_map(bytes_of))).unwrap();
        assert_eq!(recovered.events, reference_events(text).unwrap());
        assert!(recovered.mends.is_empty());
    }
}

#[test]
fn characters() {
    use MendKind::*;
    assert_mended("<r a='x&#x0E;'>&#0;y</r>", "<r a='x\u{FFFD}'>\u{FFFD}y</r>", &[IllegalCharacter; 2]);
    assert_mended("<r>a\u{1}\u{2}b</r>\0\0", "<r>a\u{FFFD}\u{FFFD}b</r>", &[IllegalCharacter; 2]);
    assert_mended("<r a='&#55357;&#56832;'>&#xD83D;&#xDE00;</r>", "<r a='😀'>😀</r>", &[SurrogatePair; 2]);
    assert_mended("<r>&#xD83D;&#65;&#99999999999;</r>", "<r>\u{FFFD}A\u{FFFD}</r>", &[IllegalCharacter; 2]);
    assert_mended(b"<r>\xED\xA0\xBD\xED\xB8\x80</r>", "<r>😀</r>", &[SurrogatePair]);
    assert_mended(b"<r>caf\xE9 au lait</r>", "<r>caf\u{FFFD} au lait</r>", &[BadBytes]);
    assert_mended(
        b"<?xml version='1.0' encoding='Shift_JIS'?><r>\x82\xA0\x82 a</r>",
        "<r>あ\u{FFFD} a</r>",
        &[BadBytes],
    );
    assert_mended("<?xml version='1.0' encoding='UTF-x'?><r>é</r>", "<r>é</r>", &[MalformedMarkup]);
}

#[test]
fn ampersands_and_brackets() {
    use MendKind::*;
    assert_mended(
        "<r a='?x=1&y=2'>salt & pepper</r>",
        "<r a='?x=1&amp;y=2'>salt &amp; pepper</r>",
        &[BareAmpersand; 2],
    );
    assert_mended("<r>1 < 2, a <b and c</r>", "<r>1 &lt; 2, a &lt;b and c</r>", &[BareBracket; 2]);
    assert_mended(
        "<r>to <me@example.org>, x<y</r>",
        "<r>to &lt;me@example.org>, x&lt;y</r>",
        &[BareBracket; 2],
    );
    assert_mended("<r a='<p>x</p>' b='1'/>", "<r a='&lt;p>x&lt;/p>' b='1'/>", &[BareBracket; 2]);
    assert_mended("<r>a]]>b</r>", "<r>a]]&gt;b</r>", &[BareBracket]);
}

#[test]
fn entities_and_names() {
    use MendKind::*;
    assert_mended(
        "<r a='&eacute;&own;'>&eacute;&own;</r>",
        "<r a='é&amp;own;'>é&amp;own;</r>",
        &[UnknownEntity; 4],
    );
    assert_mended("<!DOCTYPE r [<!ENTITY e 'x&e;'>]><r>&e;</r>", "<r>x&amp;e;</r>", &[UnknownEntity]);
    assert_mended("<!DOCTYPE r [<!ENTITY e '<b>x'>]><r>&e;y</r>", "<r><b>x</b>y</r>", &[UnclosedElement]);
    assert_mended(
        "<p:r xlink:href='f'><p:c/></p:r>",
        "<p:r xmlns:p='urn:metid:undeclared:p' xmlns:xlink='http://www.w3.org/1999/xlink' xlink:href='f'><p:c/></p:r>",
        &[UnknownPrefix; 2],
    );
    assert_mended("<r a='1' a='2' x:y:z='3'/>", "<r a='1' a_2='2' x_y_z='3'/>", &[BadName; 2]);
    assert_mended("<r xmlns:p=''/>", "<r _xmlns_p=''/>", &[BadName]);
}

#[test]
fn malformed_markup() {
    let one = [MendKind::MalformedMarkup];
    assert_mended("<r a=1 b='2'c=\"3\" d/>", "<r a='1' b='2' c='3' d=''/>", &one);
    assert_mended("<r a=\"say \"hi\" now\" b='1'/>", "<r a='say \"hi\" now' b='1'/>", &one);
    assert_mended("<r><e a='1/><e a='2'/></r>", "<r><e a='1'/><e a='2'/></r>", &one);
    assert_mended("<r><e a='1' some text</e></r>", "<r><e a='1'> some text</e></r>", &one);
    assert_mended("<r><e>x</e<e/></r>", "<r><e>x</e><e/></r>", &one);
    assert_mended("<r><!-- a -- b ---></r>", "<r><!-- a - - b - --></r>", &one);
    assert_mended("<r><!-- a <e/><!--b--></r>", "<r>&lt;!-- a <e/><!--b--></r>", &one);
    assert_mended("<r><e><![CDATA[a<b</e><e/></r>", "<r><e>a&lt;b</e><e/></r>", &one);
    assert_mended("<r><?p <e/></r>", "<r>&lt;?p <e/></r>", &one);
    assert_mended("<?xml version=1.0?><r/>", "<r/>", &one);
    assert_mended("<!--c--><?xml version='1.0'?><r/>", "<!--c--><r/>", &one);
    assert_mended("<!DOCTYPE r SYSTEM \"r.dtd>\n<r a=\"1\"/>", "<r a='1'/>", &one);
    assert_mended("<!DOCTYPE r [<!ELEMENT r oops>]><r/>", "<r/>", &one);
}

#[test]
fn nesting() {
    use MendKind::*;
    assert_mended("<r><a><b>x</a>y</r>", "<r><a><b>x</b></a>y</r>", &[UnclosedElement]);
    assert_mended(
        "<r><row>1<row>2</row><row>3</row></r>",
        "<r><row>1</row><row>2</row><row>3</row></r>",
        &[UnclosedElement],
    );
    assert_mended("<r>x</b>y</r>", "<r>xy</r>", &[StrayEndTag]);
    assert_mended("<r><title>x</titel><b/></r>", "<r><title>x</title><b/></r>", &[BadName]);
    assert_mended("<r><d><d/><d a='cut", "<r><d><d/><d a='cut'/></d></r>", &[MalformedMarkup, CutOff]);
}

#[test]
fn outside_the_root() {
    use MendKind::*;
    assert_mended("warning\n<r>x</r>", "<r>warning\nx</r>", &[OutsideRoot]);
    assert_mended("<r>x</r> end", "<r>x end</r>", &[OutsideRoot]);
    assert_mended("<a/><b/>", "<recovered><a/><b/></recovered>", &[OutsideRoot]);
    assert!(recover(b"<!--nothing-->").err().unwrap().message().contains("no root"));
}

#[test]
fn mends_have_their_places_and_the_note_is_short() {
    let xml = format!("<r>\n<e a='é\u{1}'/> &\n{}</r>", "<e>&#1;</e>\n".repeat(20_000));
    let mends = recover(xml.as_bytes()).unwrap().mends;
    let places: Vec<_> = mends.iter().map(|mend| [mend.line, mend.column]).collect();
    let expected: Vec<_> = [[2, 8], [2, 13]].into_iter().chain((3..20_003).map(|line| [line, 4])).collect();
    assert_eq!(places, expected);

    let notes = parse_bytes(xml.as_bytes(), recovering(), &mut Trace::default()).unwrap().notes;
    let lines: Vec<_> = notes[0].lines().map(str::trim).collect();
    assert_eq!(lines[0], "t.xml: mended 20001 illegal characters, 1 bare ampersand");
    assert!(lines[1].starts_with("t.xml:2:8: "));
    assert_eq!(lines[11..], ["and 19992 more; --list-mends lists them all"]);
}

#[test]
fn the_end_of_the_window_changes_nothing() {
    let damaged = "<e a='<' b=\"x>&#xD83D;&#xDE00;<!--a--b--><![CDATA[]]]>]]>é</e<p:e/>\u{1}<?p d?></x><e>";
    let expected = recover(format!("<r>{damaged}</r>").as_bytes()).unwrap();
    for before_end in 0..damaged.len() {
        let padding = "x".repeat(crate::xml::decode::CHUNK - "<r>".len() - before_end);
        let recovered = recover(format!("<r>{padding}{damaged}</r>").as_bytes()).unwrap();
        assert_eq!(recovered.events.replacen(&padding, "", 1), expected.events, "{before_end}");
        assert_eq!(recovered.mends.len(), expected.mends.len(), "{before_end}");
    }
}

#[test]
fn a_compressed_file_that_is_cut_short_keeps_its_start() {
    for rows in [300, 30_000] {
        let xml = format!("<r>{}</r>", (0..rows).map(|n| format!("<e>{n}</e>")).collect::<String>());
        let packed = gzip(xml.as_bytes());
        let folder = folder_of(&[("a.xml.gz", &packed[..packed.len() / 2])]);
        let mut trace = Trace::default();
        let parsed = parse_file(&folder.path().join("a.xml.gz"), recovering(), &mut trace).unwrap();
        assert!(trace.events.contains(&format!("(e {})", rows / 4)));
        assert!(parsed.notes[0].contains("cannot unpack"), "{:?}", parsed.notes);
    }
}

/// Input that strict reading accepts is not changed. Anything else that has an element is mended, with a word,
/// into events that can be written out and read again.
fn check_any(parse: impl Fn(ReadOptions, &mut dyn Sink) -> Result<Parsed>, shown: &str) {
    let mut strict = Trace::default();
    let is_well_formed = parse(ReadOptions::default(), &mut strict).is_ok();
    let mut mended = Trace::default();
    let parsed = match parse(recovering(), &mut mended) {
        Ok(parsed) => parsed,
        Err(error) => {
            let is_hopeless =
                ["no root", "not XML", "EBCDIC"].iter().any(|words| error.message().contains(words));
            assert!(!is_well_formed && (is_hopeless || !is_fault(&error)), "{error} for {shown}");
            return;
        }
    };
    assert_eq!(parsed.mends == 0, is_well_formed, "{shown}");
    if is_well_formed {
        assert_eq!(mended.events, strict.events, "{shown}");
        assert_eq!(mended.lines, strict.lines, "{shown}");
        return assert_eq!(mended.doctype, strict.doctype, "{shown}");
    }
    let mut writer = Writer::document(Vec::new());
    parse(recovering(), &mut writer).unwrap();
    let written = String::from_utf8(writer.finish().unwrap()).unwrap();
    let written = mended.doctype.map_or(written.clone(), |doctype| written.replacen(&doctype.text, "", 1));
    let read_again = trace(&written).unwrap_or_else(|error| panic!("{error} in {written} for {shown}"));
    assert_eq!(read_again.events, mended.events, "{shown}");
}

#[test]
fn any_damage_is_mended_soundly() {
    for seed in [PLAIN, INTERNAL, &PLAIN.replace("1.0", "1.1")] {
        for bytes in mutants(seed.as_bytes(), 1_000) {
            check_any(|options, sink| parse_bytes(&bytes, options, sink), &String::from_utf8_lossy(&bytes));
        }
    }
}

/// Replaces, inserts and deletes one character at `at`.
fn damaged_at(xml: &[u8], at: usize, bytes: &[u8]) -> Vec<Vec<u8>> {
    let spliced = |new: &[u8], end: usize| [&xml[..at], new, &xml[end..]].concat();
    let changed = bytes.iter().flat_map(|&byte| [spliced(&[byte], at + 1), spliced(&[byte], at)]);
    changed.chain([spliced(&[], at + 1)]).collect()
}

const DAMAGE: &[u8] = b"<>&/\"'=!?- x:\0\xFF";

#[test]
fn one_damaged_character_costs_at_most_its_own_record() {
    let head =
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!DOCTYPE rows SYSTEM \"rows.dtd\">\n<rows at='x'>\n";
    let records = [
        "<row id=\"1\" body=\"a &amp; b\"/>",
        "<row id='2'><title>two</title><!--c--><n/></row>",
        "<row id=\"3\"><title><![CDATA[three]]></title></row>",
        "<row id=\"4\" body=\"\"/>",
        "<row><title>five &#65;</title></row>",
    ];
    let xml = format!("{head}{}\n</rows>\n", records.join("\n"));
    for at in 0..xml.len() {
        for damaged in damaged_at(xml.as_bytes(), at, DAMAGE) {
            let shown = String::from_utf8_lossy(&damaged);
            let events = recover(&damaged).unwrap_or_else(|error| panic!("{error} for {shown}")).events;
            for record in records {
                let start = xml.find(record).unwrap();
                // What is inserted just before a record may join its `<`.
                if !(start..start + record.len()).contains(&at) {
                    let found = events.find(&reference_events(record).unwrap());
                    let before =
                        &events[..found.unwrap_or_else(|| panic!("{record} is not in {events} for {shown}"))];
                    let mut open = Vec::new();
                    for (at, bracket) in before.match_indices(['(', ')']) {
                        if bracket == "(" { open.push(&before[at..]) } else { _ = open.pop() }
                    }
                    let is_in_record = open.iter().skip(1).any(|element| element.starts_with("(row "));
                    assert!(!is_in_record, "{record} is inside another in {events} for {shown}");
                }
            }
        }
    }
}

#[test]
fn many_unclosed_constructs_do_not_take_quadratic_time() {
    let error = recover(format!("<r>{}", "<?p ".repeat(100_000)).as_bytes()).err().expect("a refusal");
    assert!(error.message().contains("limit"), "{error}");
}

#[test]
#[ignore = "needs METID_TEST_DATA"]
fn every_conformance_case_is_unchanged_or_mended_soundly() {
    let suite = test_data("xmlconf");
    let cases = std::fs::read_to_string(suite.join("cases.tsv")).unwrap();
    for file in cases.lines().skip(1).map(|case| case.split('\t').nth(3).unwrap()) {
        let parse = |options, sink: &mut dyn Sink| {
            parse_file(&suite.join(file), ReadOptions { dtd_dir: Some(suite.clone()), ..options }, sink)
        };
        check_any(parse, file);
    }
}

#[test]
#[ignore = "needs METID_TEST_DATA"]
fn real_files_are_unchanged_and_their_mutants_are_mended_soundly() {
    let mut mutated = 0;
    for file in walk(&test_data("real"), &Include::new(&["*xml".into()]).unwrap()) {
        let path = file.unwrap().path;
        let shown = path.display().to_string();
        check_any(|options, sink| parse_file(&path, options, sink), &shown);
        let bytes = std::fs::read(&path).unwrap();
        let seed = &bytes[..bytes.len().min(20_000)];
        for (number, mutant) in mutants(seed, 20).skip(seed.len() + 1).enumerate() {
            check_any(
                |options, sink| parse_bytes(&mutant, options, sink),
                &format!("mutant {number} of {shown}"),
            );
            mutated += 1;
        }
    }
    assert!(mutated >= 1_000);
}

#[test]
#[ignore = "needs METID_TEST_DATA"]
fn one_damaged_character_costs_at_most_one_pubmed_record() {
    let file = walk(&test_data("pubmed"), &Include::new(&["*.gz".into()]).unwrap()).next().unwrap().unwrap();
    let all = std::io::read_to_string(flate2::read::GzDecoder::new(std::fs::File::open(file.path).unwrap()))
        .unwrap();
    let starts = all.match_indices("<PubmedArticle>").map(|(start, _)| start);
    let records: Vec<_> = starts
        .take(5)
        .map(|start| all[start..].split_inclusive("</PubmedArticle>").next().unwrap())
        .collect();
    let expected: Vec<_> = records.iter().map(|record| reference_events(record).unwrap()).collect();
    let xml = format!("<PubmedArticleSet>\n{}\n</PubmedArticleSet>", records.join("\n"));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let at = random.usize(..xml.len());
        for damaged in damaged_at(xml.as_bytes(), at, &[*random.choice(DAMAGE).unwrap()]) {
            let events = recover(&damaged).unwrap().events;
            let lost = expected.iter().filter(|record| !events.contains(*record)).count();
            assert!(lost <= 1, "{lost} records were lost to damage at byte {at}");
        }
    }
}
