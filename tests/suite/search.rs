//! Search against trying every combination, and the analyser against plain scans.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use metid::{AddOptions, ErrorKind, Index, Search};

use crate::harness::{assert_has, data, index_of, plays, texts};
use crate::model::{Node, Placed, elements, pick, upward};

const WORDS: [&str; 10] = ["oak", "ash", "elm", "fir", "yew", "box", "bay", "fig", "gum", "nut"];

/// A tree whose texts are whole words, with spaces around them.
fn wordy_tree(rng: &mut Rng, words: &[&str], depth: usize) -> Node {
    let mut children: Vec<Node> = (0..if depth == 0 { 0 } else { rng.usize(1..4) })
        .map(|_| wordy_tree(rng, words, depth - 1))
        .collect();
    for _ in 0..pick(rng, if depth == 0 { &[0, 1, 1, 2] } else { &[0, 0, 0, 0, 0, 1] }) {
        children.insert(rng.usize(..=children.len()), Node::Text(format!(" {} ", pick(rng, words))));
    }
    Node::element(pick(rng, &["a", "b"]), children)
}

/// For each lowest common ancestor of one occurrence of every word, the least number of edges.
fn every_combination(all: &[Placed<'_>], words: &[&str]) -> BTreeMap<usize, u32> {
    let holds = |at: usize, word: &str| {
        all[at].node.children().iter().any(|child| matches!(child, Node::Text(text) if text.trim() == word))
    };
    let mut combinations = vec![Vec::new()];
    for word in words {
        let holders: Vec<usize> = (0..all.len()).filter(|&at| holds(at, word)).collect();
        combinations = combinations
            .iter()
            .flat_map(|start| holders.iter().map(move |&at| [&start[..], &[at]].concat()))
            .collect();
    }
    let mut best = BTreeMap::new();
    for combination in combinations {
        let chains: Vec<Vec<usize>> = combination.iter().map(|&at| upward(all, at)).collect();
        let top = *chains[0].iter().find(|at| chains.iter().all(|chain| chain.contains(at))).unwrap();
        let edges = chains.iter().flatten().filter(|&&at| at > top).collect::<BTreeSet<_>>().len() as u32;
        best.entry(top).and_modify(|least: &mut u32| *least = edges.min(*least)).or_insert(edges);
    }
    best
}

fn found(index: &Index, search: impl Into<Search>) -> BTreeMap<String, u32> {
    let matches: Vec<_> = index.search(search).unwrap().collect();
    assert!(matches.is_sorted_by_key(|found| (-found.score(), found.distance(), -found.relevance())));
    let by_path: BTreeMap<_, _> =
        matches.iter().map(|found| (found.hit().path().unwrap(), found.distance())).collect();
    assert_eq!(by_path.len(), matches.len(), "each element comes once");
    by_path
}

#[test]
fn ancestors_and_distances_equal_those_of_every_combination() {
    let mut results = 0;
    for seed in 0..120 {
        let (mut rng, words) = (Rng::with_seed(seed), &WORDS[..2 + seed as usize % 4]);
        let root = wordy_tree(&mut rng, &WORDS[..words.len() + 1], 3 + seed as usize % 2);
        let (all, index, query) = (elements(&root), index_of(&[&root.xml()]), words.join(" "));
        let best = every_combination(&all, words);
        let by_path = |best: &BTreeMap<usize, u32>| {
            best.iter().map(|(&at, &edges)| (all[at].path.clone(), edges)).collect::<BTreeMap<_, _>>()
        };
        assert_eq!(found(&index, &*query), by_path(&best), "seed {seed}");
        results += best.len();

        let close = best.iter().filter(|(_, edges)| **edges <= 3).map(|(&at, &edges)| (at, edges)).collect();
        assert_eq!(found(&index, Search::new(&query).max_distance(3)), by_path(&close), "seed {seed}");
        let mut units = BTreeMap::new();
        for (&at, &edges) in &best {
            if let Some(unit) = upward(&all, at).into_iter().find(|&at| all[at].node.name() == Some("a")) {
                units.entry(unit).and_modify(|least: &mut u32| *least = edges.min(*least)).or_insert(edges);
            }
        }
        assert_eq!(found(&index, Search::new(&query).within("a")), by_path(&units), "seed {seed}");

        // With `any`, each element counts with the most words that it connects.
        let mut subsets: Vec<usize> = (1..1 << words.len()).collect();
        subsets.sort_by_key(|subset| subset.count_ones());
        let chosen = |subset: usize| {
            (0..words.len()).filter(|at| subset >> at & 1 == 1).map(|at| words[at]).collect::<Vec<_>>()
        };
        let partial =
            subsets.into_iter().flat_map(|subset| every_combination(&all, &chosen(subset))).collect();
        assert_eq!(found(&index, Search::new(&query).any(true)), by_path(&partial), "seed {seed}");

        for found in index.search(&*query).unwrap() {
            let tree = found.tree().unwrap();
            assert_eq!(
                (tree.len() as u32 - 1, &tree[0].path),
                (found.distance(), &found.hit().path().unwrap()),
                "seed {seed}"
            );
            assert_eq!(tree.iter().flat_map(|branch| &branch.words).count(), words.len());
            words
                .iter()
                .for_each(|word| assert_has(&found.snippet().unwrap().to_string(), &format!("«{word}»")));
        }
    }
    assert!(results > 200, "{results}");
}

#[test]
fn beyond_eight_words_all_still_count() {
    let leaves = |words: &[&str]| words.iter().map(|word| format!("<w>{word}</w>")).collect::<String>();
    let index =
        index_of(&[&format!("<r><all>{}</all><most>{}</most></r>", leaves(&WORDS), leaves(&WORDS[1..]))]);
    assert_eq!(found(&index, &*WORDS.join(" ")).into_keys().collect::<Vec<_>>(), ["/r[1]", "/r[1]/all[1]"]);
    assert_eq!(found(&index, &*WORDS[..8].join(" "))["/r[1]/all[1]"], 8);
    assert_has(&index.search(&*WORDS.join(" ")).unwrap().notes().join(""), "8 rarest");
}

fn matched(index: &Index, words: &str) -> Vec<String> {
    let mut texts: Vec<String> =
        index.search(words).unwrap().map(|found| found.hit().text().unwrap()).collect();
    texts.sort();
    texts
}

#[test]
fn query_syntax() {
    let index = index_of(&[
        "<r><p>happiness</p><p>happy days</p><p>to be or not</p><p>old mills</p><p>mill of old</p><p k='AND NEAR(x)'/></r>",
    ]);
    assert_eq!(matched(&index, "happin*"), ["happiness"]);
    assert_eq!(matched(&index, "happy*"), ["happy days"]);
    assert_eq!(matched(&index, "happi*"), ["happiness"]);
    assert_eq!(matched(&index, "\"old mill\""), ["old mills"]);
    assert_eq!(matched(&index, "\"of ol*\""), ["mill of old"]);
    assert_eq!(matched(&index, "the mill -\"of old\""), ["old mills"]);
    assert_eq!(matched(&index, "days OR mills"), ["happy days", "mill of old", "old mills"]);
    assert_eq!(matched(&index, "\"to be or not\""), ["to be or not"]);
    assert_eq!(matched(&index, "not be"), ["to be or not"]);
    assert_eq!(matched(&index, "NEAR(x) ^ {}: *"), [""]);
    for (query, cause) in
        [("\"old", "not closed"), ("", "no words"), ("* ?", "no words"), ("-old -mill", "only excludes")]
    {
        let error = index.search(query).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Query);
        assert_has(error.message(), cause);
    }
}

#[test]
fn tags_inside_sentences_hide_nothing_and_fields_stay_apart() {
    let index = index_of(&[
        "<r>\n<p>a <b>lan</b><i>tern</i> glows</p>\n<p><hi><b>H</b></hi>eron</p>\n<p>har-\n  <lb break='no'/>bour<!--c-->side</p>\n\
         <p>deep roots<sup>12</sup></p>\n<l><w>salt</w> <w>marsh</w></l>\n<row><c>ice</c><c>land</c></row>\n<p>北<b>京</b></p>\n</r>",
    ]);
    let count = |words: &str| index.search(words).unwrap().len();
    for words in [
        "lantern",
        "\"a lantern glows\"",
        "lante*",
        "heron",
        "harbourside",
        "roots",
        "\"deep roots\"",
        "\"salt marsh\"",
        "北京",
    ] {
        assert_eq!(count(words), 1, "{words}");
    }
    for words in ["iceland", "\"ice land\"", "\"a glows\"", "\"glows heron\"", "saltmarsh"] {
        assert_eq!(count(words), 0, "{words}");
    }
    assert_eq!(
        index.search("lantern").unwrap().next().unwrap().snippet().unwrap().to_string(),
        "a «lantern» glows"
    );
}

#[test]
fn each_language_has_its_stemmer() {
    let index = index_of(&[
        "<r><p xml:lang='fr-CA'><s>chantées</s></p><p xml:lang='de'>Häusern</p><p xml:lang='ru'>садами</p>\
        <p xml:lang='el'>θάλασσες</p><p xml:lang='pl'>runs</p><p>running</p></r>",
    ]);
    let _ = index.add_reader("es.xml", &b"<r>cantando</r>"[..], &AddOptions::new().language("es")).unwrap();
    for (words, expected) in [
        ("chanter", "chantées"),
        ("chantees", "chantées"),
        ("haus", "Häusern"),
        ("сад", "садами"),
        ("θαλασσα", "θάλασσες"),
        ("run", "running"),
        ("cantar", "cantando"),
    ] {
        assert_eq!(matched(&index, words), [expected], "{words}");
    }
}

#[test]
fn no_word_of_any_script_trips_a_stemmer() {
    let mut rng = Rng::with_seed(3);
    let scripts = [
        "aeiouyjlnrstgßäéıİœ'",
        "αεηιουωάέςσντμθκλγᾳΐ",
        "аеиоуыяйвнлстьщё",
        "اأإآبتةفكلمنهوىيَّـ",
        "அஇகஙசடணதநபமயரலவளறன்ாிீுெைோ",
    ];
    let word = |rng: &mut Rng, script: &str| {
        (0..rng.usize(1..9))
            .filter_map(|_| rng.choice(script.chars().collect::<Vec<_>>()))
            .collect::<String>()
    };
    let text: String = scripts
        .iter()
        .flat_map(|script| (0..1500).map(|_| word(&mut rng, script) + " ").collect::<Vec<_>>())
        .collect();
    let languages = "ar da nl en fi fr de el hu it no pt ro ru es sv ta tr".split(' ');
    let index = index_of(&[&format!(
        "<r>{}</r>",
        languages.map(|tag| format!("<p xml:lang='{tag}'>{text} otter</p>")).collect::<String>()
    )]);
    assert_eq!(index.search("otter").unwrap().len(), 18);
    assert_eq!(index.check().unwrap(), [""; 0]);
}

#[test]
fn relevance_breaks_ties() {
    let index = index_of(&[
        "<r><p>an otter among many other creatures of the river</p><p>otter</p><p>otter, otter</p></r>",
    ]);
    let order: Vec<String> =
        index.search("otter").unwrap().map(|found| found.hit().path().unwrap()).collect();
    assert_eq!(order, ["/r[1]/p[3]", "/r[1]/p[2]", "/r[1]/p[1]"]);
    assert!(
        index
            .search(Search::new("otter river heron").any(true))
            .unwrap()
            .map(|found| found.score().round())
            .eq([67.0, 67.0, 33.0, 33.0])
    );
}

#[test]
#[ignore = "needs the shared data"]
fn hamlets_line_is_found() {
    assert_eq!(matched(plays(), "\"to be or not to be\""), ["To be, or not to be: that is the question:"]);
}

#[test]
#[ignore = "needs the shared data"]
fn word_counts_agree_with_a_plain_scan() {
    // A prefix is a plain scan's notion of a word in an inflected language.
    for (file, words, spaced) in [
        ("tei/chekhov-vishnevyi-sad.xml", &["вишн", "сад", "лопахин"][..], true),
        ("tei/sophocles-oedipus-at-colonus.xml", &["οιδιπ", "θησε", "πατρ"], true),
        ("cjk/ja-httpd-core.xml", &["設定", "ディレクティブ", "サーバ"], false),
        ("cjk/ko-httpd-logs.xml", &["로그", "서버", "파일"], false),
    ] {
        let index = Index::temporary().unwrap();
        assert_eq!(index.add(data("real").join(file)).unwrap().added, 1);
        let bare = |text: &str| {
            use unicode_normalization::UnicodeNormalization;
            text.to_lowercase().nfd().filter(|c| !('\u{300}'..='\u{36F}').contains(c)).collect::<String>()
        };
        let nodes: Vec<_> =
            index.query("//text() | //@*").unwrap().into_hits().unwrap().map(Result::unwrap).collect();
        for word in words {
            let holds = |text: String| {
                if spaced {
                    bare(&text).split(|c: char| !c.is_alphanumeric()).any(|own| own.starts_with(word))
                } else {
                    text.contains(word)
                }
            };
            let owners = nodes
                .iter()
                .filter(|node| holds(node.text().unwrap()))
                .map(|node| node.parent().unwrap().unwrap().path().unwrap());
            let expected: BTreeSet<String> = owners.collect();
            assert!(expected.len() > 3, "{word}");
            assert_eq!(
                found(&index, &*format!("{word}{}", if spaced { "*" } else { "" }))
                    .into_keys()
                    .collect::<BTreeSet<_>>(),
                expected,
                "{file}: {word}"
            );
        }
        assert!(!texts(&index, &format!("/*[contains-text(., '{}*')]", words[0])).is_empty());
    }
}

#[test]
fn phrases_are_found_anywhere_in_a_text_of_megabytes() {
    // Each of its words comes again in other company, at every place that could be taken for a phrase.
    let filler = "purple finch grey heron 北 一 京 ".repeat(70_000);
    let xml = format!(
        "<r><t>purple heron 北京 {filler}grey finch {filler}heron grey</t><a v='purple heron {filler}'/>\
         <m>purple <i>heron</i> {filler}</m><u>purple heron</u></r>"
    );
    let index = index_of(&[&xml]);
    let searched = |words: &str| -> String {
        let found = index.search(words).unwrap().map(|found| found.hit().name().unwrap());
        found.collect::<BTreeSet<_>>().into_iter().collect()
    };
    let names = |hits: metid::Hits| -> String { hits.map(|hit| hit.unwrap().name().unwrap()).collect() };
    let filtered = |words: &str| {
        names(
            index.query(format!("/r/*[contains-text(., '{words}')]").as_str()).unwrap().into_hits().unwrap(),
        )
    };
    let by_form = |words: &str| names(index.find(&metid::Form::new().keyword(words)).unwrap());
    for (words, expected) in [
        ("\"purple heron\"", ["amtu", "tmu", "tu"]),
        ("北京", ["t", "t", "t"]),
        ("\"grey finch\" \"heron grey\"", ["t", "t", "t"]),
        ("\"finch grey\"", ["amt", "tm", "tm"]),
        ("\"finch heron\"", ["", "", ""]),
    ] {
        assert_eq!([searched(words), filtered(words), by_form(words)], expected, "{words}");
    }
    let mut edits = index.transaction().unwrap();
    edits.set("//t", "grey heron").unwrap();
    edits.commit().unwrap();
    assert_eq!((searched("\"purple heron\""), index.check().unwrap()), ("amu".into(), Vec::<String>::new()));
}

#[test]
fn the_runs_of_an_office_paragraph_are_one_text() {
    let runs = "<w:r><w:t>old lan</w:t></w:r><w:proofErr/><w:r><w:rPr><w:b/></w:rPr><w:t>tern</w:t></w:r>";
    let index = index_of(&[&format!(
        "<w:body xmlns:w='http://schemas.openxmlformats.org/wordprocessingml/2006/main'>\
         <w:p>{runs}</w:p><w:p/><w:p><w:r><w:t>s</w:t></w:r></w:p><w:x>{runs}</w:x></w:body>"
    )]);
    let expect = |counts: [usize; 3]| {
        assert_eq!(
            ["lantern", "\"old lantern\"", "\"tern s\""].map(|words| index.search(words).unwrap().len()),
            counts
        );
        assert_eq!(index.check().unwrap(), [""; 0]);
    };
    // Runs also run on in whatever else holds them, such as a smart tag.
    expect([2, 2, 0]);
    let mut edits = index.transaction().unwrap();
    edits.insert("//w:p[2]", runs, metid::At::Last).and_then(|_| edits.rename("//w:x", "w:p")).unwrap();
    edits.commit().unwrap();
    expect([3, 3, 0]);
    let mut edits = index.transaction().unwrap();
    edits.rename("//w:p[1]", "w:x").and_then(|_| edits.delete("//w:p[1]/*")).unwrap();
    edits.commit().unwrap();
    expect([2, 2, 0]);
}
