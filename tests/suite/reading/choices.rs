//! The choices of a search, columns of its results, concordances and word lists.

use metid::{Concordance, Index, Search, Sort, WordList};

use super::{TEI, found, strings};
use crate::harness::{Folder, assert_has, index_of, texts};

const ORGANS: &str = "<r><p>an organ</p><p>Organs</p><p>the organization</p><p k='organ'>ÓRGAN <b>pipes</b></p>\
    <p>organ pipe</p><p>orphan</p></r>";
const NO_COLUMNS: [(&str, &str); 0] = [];

fn play() -> Index {
    index_of(&[&format!(
        "<TEI xmlns='{TEI}'>\n<sp who='a'><speaker>Tide</speaker>\n<l ana='tide'>zinc tide, bright\nand tide</l>\n\
         <l>low<note>tide table</note></l></sp>\n<sp who='b'><l>a TIDE again</l></sp></TEI>"
    )])
}

#[test]
fn exact_and_case_narrow_words_phrases_and_prefixes() {
    let index = index_of(&[ORGANS]);
    let text = |words: &str| Search::new(words).attributes(false);
    assert_eq!(found(&index, text("organ")).len(), 5);
    assert_eq!(found(&index, text("organ").exact(true)), ["an organ", "organ pipe", "ÓRGAN pipes"]);
    assert_eq!(found(&index, text("organ").match_case(true)), ["an organ", "organ pipe"]);
    assert_eq!(found(&index, Search::new("organ").match_case(true)).len(), 3);
    assert_eq!(found(&index, text("O\u{301}RGAN").match_case(true)), ["ÓRGAN pipes"]);
    assert_eq!(found(&index, text("Org*").match_case(true)), ["Organs"]);
    assert_eq!(found(&index, text("\"organ pipes\"")).len(), 2);
    assert_eq!(found(&index, text("\"organ pipes\"").exact(true)), ["ÓRGAN pipes"]);
    assert_eq!(found(&index, text("organ -pipes").exact(true)), ["an organ", "organ pipe"]);
}

#[test]
fn fuzzy_allows_one_slip_or_two_in_a_long_word() {
    let index =
        index_of(&["<r><p>lantern</p><p>lanterns</p><p>tide</p><p>happiness</p><p>1601</p><p>ox</p></r>"]);
    let fuzzy = |words: &str| found(&index, Search::new(words).fuzzy(true));
    assert_eq!(fuzzy("lnatren"), ["lantern", "lanterns"]);
    assert_eq!(found(&index, Search::new("lnatren").fuzzy(true).exact(true)), ["lantern"]);
    assert_eq!(fuzzy("tied"), ["tide"]);
    // The stem of `happiness` is `happi`, which is no word of the text.
    for far in ["lnatrne", "toed", "hoppi", "1602", "ax"] {
        assert_eq!(fuzzy(far), [""; 0], "{far}");
    }
    assert_has(&index.search(Search::new("tied").fuzzy(true)).unwrap().notes()[0], "also stands for tide");
    assert!(index.search(Search::new("tide").fuzzy(true).match_case(true)).is_err());
}

#[test]
fn a_word_that_is_nowhere_gets_the_nearest_that_would_be_found() {
    let index = index_of(&["<r><p>tile</p><p>tide</p><p>tide mill</p><q>time</q></r>"]);
    let notes = |search: Search| index.search(search).unwrap().notes().join("\n");
    assert_has(&notes(Search::new("tixe")), "did you mean `tide` or `tile` or `time`?");
    assert_has(&notes(Search::new("tixe").inside("//q")), "did you mean `time`?");
    assert_has(&notes(Search::new("\"tide mull\"")), "for `mull`, did you mean `mill`?");
    assert_eq!(notes(Search::new("harbour")), "no element holds `harbour`");
}

#[test]
fn contains_text_takes_the_same_choices_on_both_sources() {
    let in_memory = Index::in_memory();
    in_memory.add_xml("a.xml", ORGANS).unwrap();
    for index in [index_of(&[ORGANS]), in_memory] {
        let count = |call: &str| texts(&index, &format!("//p[contains-text({call})]")).len();
        assert_eq!(count("., 'organ', ''"), 5);
        assert_eq!(count("., 'organ', 'exact'"), 3);
        assert_eq!(count("string(.), 'organ', 'match-case'"), 2);
        assert_eq!(count("., 'orgen', 'exact fuzzy'"), 3);
        assert_eq!(count("., 'organ', substring('exact', 1, 5 * count(@k | b) div 2)"), 5);
        let error = index.query("count(//p[contains-text(., 'organ', 'exactly')])").unwrap_err();
        assert_has(error.message(), "`exactly` is no way to match");
    }
}

#[test]
fn a_search_is_limited_to_elements_and_attributes() {
    let index = play();
    let count = |search: Search| index.concordance(&Concordance::new(search)).unwrap().total().unwrap();
    let tide = || Search::new("tide");
    assert_eq!(count(tide()), 6);
    assert_eq!(count(tide().attributes(false)), 5);
    assert_eq!(count(tide().inside("//@ana")), 1);
    assert_eq!(count(tide().inside("//l").outside("//note").outside("//@ana")), 3);
    assert_eq!(
        count(tide().inside("//t:sp[@who = $who]").inside("//note").namespace("t", TEI).bind("who", "b")),
        2
    );
    assert_eq!(count(tide().inside("/")), 6);
    assert_eq!(count(tide().outside("/*")), 0);
    assert_has(&index.search(tide().inside("//spp")).unwrap().notes().concat(), "`//spp` selects nothing");
    for (xpath, cause) in
        [("//l/text()", "elements and attributes"), ("count(//l)", "to search in"), ("//l[", "to search in")]
    {
        assert_has(index.search(tide().inside(xpath)).unwrap_err().message(), cause);
    }
}

#[test]
fn ranked_results_have_columns_and_groups() {
    let index = play();
    let matches = || index.search(Search::new("tide").inside("//l").outside("//note")).unwrap();
    let in_order = Vec::from_iter(matches().map(|found| vec![found.hit().text().unwrap()]));
    assert_eq!(strings(matches().table([("text", ".")])), in_order);
    let by_speech =
        index.search("tide").unwrap().group_by("ancestor::sp/@who", [("lines", "count(self::l)")]);
    assert_eq!(strings(by_speech), [["a", "3", "1"], ["b", "1", "1"]]);
}

#[test]
fn a_concordance_gives_each_occurrence_with_its_line_and_both_sides() {
    let index = play();
    let request = Concordance::new(Search::new("tide")).width(12);
    let lines = |request: &Concordance| {
        Vec::from_iter(
            strings(index.concordance(request))
                .iter()
                .map(|row| format!("{} {}", row[1], row[3..].join("|"))),
        )
    };
    let expected = [
        "2 |Tide|",
        "3 |tide|",
        "3 zinc|tide|, bright and",
        "4 , bright and|tide|low",
        "5 |tide|table",
        "6 a|TIDE|again",
    ];
    assert_eq!(lines(&request), expected);
    assert_eq!(lines(&request.clone().sort(Sort::Left)), [0, 1, 4, 5, 3, 2].map(|at| expected[at]));
    assert_eq!(lines(&request.clone().sort(Sort::Right)), [0, 1, 5, 2, 3, 4].map(|at| expected[at]));
    assert_eq!(strings(index.concordance(&request))[1][2], "/TEI[1]/sp[1]/l[1]/@ana");
    assert_eq!(lines(&Concordance::new("a low").width(4)), ["2 |a|", "5 tide|low|", "6 |a|TIDE"]);

    let with_speakers = strings(index.concordance_table(&request, [("who", "ancestor::sp/@who")]));
    assert_eq!(String::from_iter(with_speakers.iter().map(|row| row[6].as_str())), "aaaaab");
    let groups = index.concordance_groups(&request, "ancestor::sp/@who", NO_COLUMNS);
    assert_eq!(strings(groups), [["a", "5"], ["b", "1"]]);
    assert!(index.concordance(&Concordance::new("tide -low")).is_err());
}

#[test]
fn words_are_counted_once_each_in_any_kind_of_node() {
    let index = play();
    let counted = |list: WordList| {
        Vec::from_iter(strings(index.words(&list)).iter().map(|row| row.join(":"))).join(" ")
    };
    let lines = || WordList::new().inside("//l | //l/text() | //note");
    assert_eq!(counted(lines()), "tide:4 a:1 again:1 and:1 bright:1 low:1 table:1 zinc:1");
    assert_eq!(counted(lines().outside("//note").stop_words(false)), "tide:3 again:1 bright:1 low:1 zinc:1");
    assert_eq!(counted(WordList::new().inside("//@*")), "a:1 b:1 tide:1");
    assert_eq!(counted(WordList::new().inside("//sp[1]").ngram(6)), "zinc tide bright and tide low:1");
    assert_eq!(counted(WordList::new().ngram(10)), "");
    for length in [0, 11] {
        assert_has(index.words(&WordList::new().ngram(length)).unwrap_err().message(), "from 1 to 10");
    }
}

#[test]
fn a_large_record_is_counted_a_child_at_a_time() {
    let index =
        index_of(&[&format!("<r>\n<set>{}</set></r>", "<e><f>oak</f><f>ash oak</f></e>".repeat(3000))]);
    assert_eq!(strings(index.words(&WordList::new())), [["oak", "6000"], ["ash", "3000"]]);
    assert_eq!(strings(index.words(&WordList::new().ngram(2))), [["ash oak", "3000"]]);
}

#[test]
fn the_command_lines_matches_up_and_keeps_text_from_the_terminal() {
    let folder = Folder::with(&[("a.xml", "<r><p>a tide\u{9B}31m</p><p>the high tide</p></r>")]);
    let shown = folder.expect(0, &["concordance", "a.xml", "tide", "--width", "8"]).stdout;
    let columns: Vec<usize> = shown.lines().map(|line| line.find("«tide»").unwrap()).collect();
    assert_eq!(columns, [9, 9]);
    assert!(!shown.contains('\u{9B}'), "{shown}");
    folder.expect(1, &["concordance", "a.xml", "ebb"]);
    let grouped = folder.expect(0, &["search", "a.xml", "tide", "--group-by", "name()", "--format", "csv"]);
    assert_eq!(grouped.stdout.lines().collect::<Vec<_>>(), ["value,count", "p,2"]);
}

/// The words of a TEI fragment, in order of the alphabet.
fn words_in(content: &str, list: &WordList) -> String {
    let index = index_of(&[&format!("<TEI xmlns='{TEI}'>{content}</TEI>")]);
    let mut words: Vec<String> = index.words(list).unwrap().map(|row| row.unwrap()[0].joined("")).collect();
    words.sort();
    words.join(", ")
}

#[test]
fn a_word_ends_where_what_is_left_out_begins() {
    let without = |name: &str| WordList::new().outside(format!("//{name}"));
    assert_eq!(words_in("<p>lan<hi>t</hi>ern<num>12</num> lit</p>", &without("num")), "lantern, lit");
    let revised = "<p>far <del>very</del><add>quite</add> away</p>";
    assert_eq!(words_in(revised, &without("del")), "away, far, quite");
    assert_eq!(words_in(revised, &without("del").ngram(2)), "quite away");
}

#[test]
fn a_word_that_is_broken_over_two_chosen_lines_counts_whole() {
    let stanza = "<lg><l>the har-</l><l>bour 1914-</l><l>1918</l></lg>";
    assert_eq!(words_in(stanza, &WordList::new().inside("//l")), "1914, 1918, harbour, the");
    assert_eq!(words_in(stanza, &WordList::new().inside("//l[1]")), "har, the");
}

#[test]
fn a_phrase_that_cannot_be_found_as_it_was_asked_for_gets_a_note() {
    let index = index_of(&[&format!("<lg xmlns='{TEI}'><l>the old</l><l>mill wall</l></lg>")]);
    let notes = |search: Search| index.search(search).unwrap().notes().join("\n");
    assert_has(&notes(Search::new("\"old mill\"").within("l")), "where no one `l` holds it");
    assert_eq!(notes(Search::new("\"mill wall\"").within("l")), "");
    assert_has(&notes(Search::new("\"mi* wall\"")), "only a `*` at the end");
}
