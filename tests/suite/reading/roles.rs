//! The built-in roles, a user's own, hyphens, escaped HTML and spellings.

use metid::{AddOptions, Concordance, Index, Search, WordList};

use super::{TEI, found, strings};
use crate::harness::{Folder, assert_has, index_of, texts};

/// Each of `present` is found once, and none of `absent` is.
fn check(xml: &str, present: &[&str], absent: &[&str]) {
    let index = index_of(&[xml]);
    let in_memory = Index::in_memory();
    in_memory.add_xml("a.xml", xml).unwrap();
    for (phrases, count) in [(present, 1), (absent, 0)] {
        for phrase in phrases {
            let quoted = format!("\"{phrase}\"");
            assert_eq!(
                found(&index, Search::new(&quoted).attributes(false)).len(),
                count,
                "{phrase} in {xml}"
            );
            let filter = format!("/*[contains-text(., '{quoted}')]");
            assert_eq!(
                [texts(&index, &filter).len(), texts(&in_memory, &filter).len()],
                [count; 2],
                "{phrase}"
            );
        }
    }
    assert_eq!(index.check().unwrap(), [""; 0]);
}

#[test]
fn each_built_in_vocabulary_has_its_lines_and_asides() {
    let word = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
    let open_document = "urn:oasis:names:tc:opendocument:xmlns:text:1.0";
    for xml in [
        &format!("<sp xmlns='{TEI}'><lg><l>the old</l></lg><stage>stone</stage><l>mill</l></sp>"),
        "<article><verse-group><verse-line>the old<fn><p>stone</p></fn></verse-line>\n\
         <verse-line>mill</verse-line></verse-group></article>",
        "<chapter><para>the old<footnote><para>stone</para></footnote> mill</para></chapter>",
        "<html><div><span>the </span><ruby>old<rt>stone</rt></ruby><br/><span>mill</span></div></html>",
        &format!(
            "<p xmlns='{word}'><r><t>the old</t><tab/></r><del><r><t>stone</t></r></del><r><t>mill</t></r></p>"
        ),
        &format!("<p xmlns='{open_document}'>the old<note><p>stone</p></note><s/>mill</p>"),
        "<SPEECH>\n<LINE>the old</LINE>\n<STAGEDIR>stone</STAGEDIR>\n<LINE>mill</LINE>\n</SPEECH>",
    ] {
        check(xml, &["the old mill", "stone"], &["old stone", "stone mill", "oldmill stone"]);
    }
}

#[test]
fn alto_keeps_its_words_in_attributes() {
    let xml = "<alto><TextBlock>\n<TextLine><String CONTENT='the'/><SP/><String CONTENT='old'/><SP/>\n\
        <String CONTENT='har'/>\n<HYP CONTENT='-'/></TextLine>\n<TextLine><String CONTENT='bour,'/></TextLine>\n\
        </TextBlock><TextBlock><TextLine><String CONTENT='wall'/></TextLine></TextBlock></alto>";
    check(xml, &["the old harbour", "old"], &["harbour wall", "theold"]);
    let index = index_of(&[xml]);
    let rows = strings(index.concordance(&Concordance::new(Search::new("old").exact(true))));
    assert_eq!(
        rows,
        [[&rows[0][0], "2", "/alto[1]/TextBlock[1]/TextLine[1]/String[2]", "the", "old", "har bour,"]]
    );
    let mut edits = index.transaction().unwrap();
    edits.set("//@CONTENT[. = 'bour,']", "vest").unwrap();
    edits.commit().unwrap();
    assert_eq!([found(&index, "harvest").len(), found(&index, "harbour").len()], [1, 0]);
    assert_eq!(index.check().unwrap(), [""; 0]);
}

#[test]
fn the_names_of_roles_mean_nothing_in_another_vocabulary() {
    check("<box>\n<l>ten-</l>\n<w>two</w>\n</box>", &["ten", "two"], &["ten two", "tentwo"]);
}

#[test]
fn a_word_is_whole_across_any_hyphen_at_the_end_of_a_line() {
    for hyphen in ["-", "\u{2010}", "\u{AD}", "¬", "⸗", "<pc>-</pc>"] {
        for end in ["<lb/>", " <lb/>\n", "<pb/><fw>12</fw>", "</l>\n<l>"] {
            let xml = format!("<lg xmlns='{TEI}'><l>old har{hyphen}{end}bour<lb/>wall</l></lg>");
            check(&xml, &["old harbour wall", "harbour"], &[]);
        }
    }
    check("<p>old har-\n  bour wall</p>", &["old harbour wall", "har bour"], &[]);
    check("<p>sea-wall, sea -\nfront, sea--\nside</p>", &[], &["seawall", "seafront", "seaside"]);
}

#[test]
fn chinese_and_japanese_run_over_lines_and_past_ruby() {
    let xml =
        format!("<lg xmlns='{TEI}'><l>去北</l>\n<l>京<lb/>\n城<ruby>漢<rt>かん</rt></ruby>字、文</l></lg>");
    check(&xml, &["北京城漢字", "北 京", "かん"], &["漢かん", "字文"]);
}

#[test]
fn escaped_html_is_searched_as_it_shows_but_code_is_not() {
    let post = "&lt;p&gt;the &lt;a href='x'&gt;ol&lt;/a&gt;d caf&amp;eacute;&lt;/p&gt;&lt;p&gt;List&amp;lt;Item&amp;gt;";
    check(&format!("<r>{post}</r>"), &["the old café list item"], &["href", "eacute", "cafélist"]);
    check(&format!("<book><programlisting>{post}</programlisting></book>"), &["href"], &["old"]);

    let index = index_of(&[&format!("<r><row Body=\"{post}\"/>{}</r>", format!("<t>{post}</t>").repeat(40))]);
    let snippet =
        index.search(Search::new("café").inside("//@Body")).unwrap().next().unwrap().snippet().unwrap();
    assert_eq!(snippet.to_string(), "Body=\" the old «café» List<Item>\"");
    // A value is still compared as it is written.
    assert_eq!(index.by_text(&texts(&index, "//t[1]")[0]).unwrap().total().unwrap(), 40);
}

#[test]
fn other_spellings_of_a_word_find_it() {
    for (language, written, typed) in [
        ("de", "Böhme", "Boehme"),
        ("de", "Boehme", "Böhme"),
        ("en", "Müller", "mueller"),
        ("de", "Muͤller", "Müller"),
        ("tr", "ŞEHİRLERİN", "şehir"),
        ("tr", "KAPILARI", "kapı"),
        ("ro", "românești", "românesc"),
        ("ro", "ţară", "țară"),
        ("fr", "chan\u{AD}tées", "chanter"),
        ("en", "foꝛds", "ford"),
        ("ar", "مدرسة", "مدرسه"),
        ("fa", "كتابي", "کتابی"),
    ] {
        check(&format!("<p xml:lang='{language}'>1 {written}</p>"), &[typed, &format!("1 {typed}")], &[]);
    }
    check("<p xml:lang='de'>Pot, Bohme</p>", &[], &["Poet", "Boehme"]);
    assert_eq!(found(&index_of(&["<p>Böhme</p>"]), "boeh*").len(), 1);
}

const POEM: &str = "<poem>\n<v>the old har-</v>\n<v>bour<gloss>port</gloss> wall</v>\n</poem>";
const MARKUP: &str = "line = ['v']\naside = ['gloss']\n";

#[test]
fn an_index_keeps_its_markup_for_all_its_documents_and_edits() {
    let folder = Folder::with(&[("a.xml", POEM), ("b.xml", POEM), ("m.toml", MARKUP), ("none.toml", "")]);
    let count = |status| folder.expect(status, &["search", "i.db", "\"old harbour wall\"", "--count"]).stdout;
    folder.expect(0, &["index", "i.db", "a.xml"]);
    assert_eq!(count(1), "0\n");
    assert_has(&folder.expect(0, &["index", "i.db", "a.xml", "--markup", "m.toml"]).stderr, "made anew");
    assert_eq!(count(0), "1\n");
    assert!(!folder.expect(0, &["index", "i.db", "b.xml"]).stderr.contains("made anew"));
    folder.expect(0, &["edit", "i.db", "set", "//gloss", "haven"]);
    folder.expect(0, &["compact", "i.db"]);
    assert_eq!(count(0), "2\n");
    folder.expect(0, &["check", "i.db"]);
    folder.expect(0, &["index", "i.db", "a.xml", "--markup", "none.toml"]);
    assert_eq!(count(1), "0\n");
    folder.expect(0, &["search", "a.xml", "harbour", "--markup", "m.toml"]);
}

#[test]
fn a_fault_in_the_markup_is_shown_in_its_place_and_changes_nothing() {
    let index = Index::temporary().unwrap();
    index.add_reader("a.xml", POEM.as_bytes(), &AddOptions::new().markup(MARKUP)).unwrap();
    for (markup, line, cause) in [
        ("\nlines = ['v']", 2, "unknown field `lines`"),
        ("line = ['v']\naside = ['v']", 2, "`v` has two roles"),
        ("line = ['tei:l']", 1, "not a local name"),
        ("line = 'v'", 1, "invalid type"),
        ("text-attributes = { v = 'text' }", 1, "under `token`"),
    ] {
        let error =
            index.add_reader("b.xml", POEM.as_bytes(), &AddOptions::new().markup(markup)).unwrap_err();
        assert_has(error.message(), cause);
        assert_eq!(error.line(), Some(line), "{markup}");
    }
    assert_eq!(found(&index, "harbour").len(), 1);
}

#[test]
fn a_phrase_that_only_fields_keep_apart_gets_a_note() {
    let index = index_of(&["<poem>\n<v>by the old</v>\n<v>mill wall</v>\n<v>a stone</v></poem>"]);
    let notes = |phrase: &str| index.search(format!("\"{phrase}\"").as_str()).unwrap().notes().join("\n");
    assert_has(&notes("the old mill"), "runs across neighbouring elements, such as `v`");
    assert_has(&notes("old mill wall a"), "--markup");
    assert_eq!(notes("old stone"), "no element holds `old stone`");
}

/// The file was written by the first release, and `metid get` shows its one document.
#[test]
fn an_index_of_the_first_release_answers_at_once_and_gets_the_new_words_when_written() {
    let folder = Folder::with(&[]);
    let bytes = include_bytes!("../../fixtures/first-analyser.db");
    folder.write("i.db", bytes);
    let index = Index::open(folder.path("i.db")).unwrap();
    let counts = |queries: &[&str]| Vec::from_iter(queries.iter().map(|&query| found(&index, query).len()));
    let known = [
        "\"old mill\"",
        "\"mill stood\"",
        "böhme",
        "مدرسة",
        "\"کتابی کهن\"",
        "کتابی*",
        "ŞEHİRLERİN",
        "lantern",
    ];
    let new = ["harbour", "boehme"];
    assert_eq!(counts(&known), [1; 8]);
    assert_eq!(counts(&new), [0; 2]);
    assert_eq!(found(&index, Search::new("مدرسة").exact(true)).len(), 1);
    assert!(strings(index.words(&WordList::new())).contains(&vec!["harbour".into(), "1".into()]));
    assert_has(&folder.expect(0, &["check", "i.db"]).stderr, "were not checked");
    assert_eq!(folder.read("i.db"), bytes);

    assert_has(&index.add_xml("b.xml", "<r/>").unwrap().notes.concat(), "made anew");
    assert_eq!(counts(&known), [1; 8]);
    assert_eq!(counts(&new), [1; 2]);
    assert_eq!(counts(&["eacute"]), [0]);
    assert_eq!(index.check().unwrap(), [""; 0]);
}
