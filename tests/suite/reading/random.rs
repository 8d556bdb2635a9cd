//! Phrases, concordances and word counts on random marked-up text, against the model, also after edits.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use metid::{At, Concordance, Index, Search, WordList};
use roxmltree::Node;

use super::model::{Text, counts, holder, path, texts_of};
use super::{TEI, strings};
use crate::harness::index_of;
use crate::model::pick;

const NAMES: [&str; 9] = ["p", "l", "l", "lg", "w", "hi", "note", "x", "x"];
/// The model spells out every combination of them.
const MOST_CHOICES: usize = 4;

struct Author {
    random: Rng,
    choices: usize,
}

impl Author {
    fn text(&mut self) -> String {
        let mut text = String::from(pick(&mut self.random, &["", "", " ", " "]));
        for left in (0..self.random.usize(1..4)).rev() {
            text += pick(&mut self.random, &["oak", "ash", "elm", "oak", "ash", "o", "ak"]);
            let inner = [" ", " ", " ", ", ", "-", "-\n"];
            text += pick(&mut self.random, if left > 0 { &inner } else { &["", "", " ", " ", "-", ","] });
        }
        text
    }

    fn content(&mut self, depth: usize) -> String {
        if depth == 0 {
            return if self.random.u8(..10) == 0 { String::new() } else { self.text() };
        }
        let is_mixed = self.random.bool();
        let layout = pick(&mut self.random, &["", "\n", "\n", " "]);
        let mut content = String::new();
        for _ in 0..self.random.usize(1..5) {
            content += &if is_mixed && self.random.bool() { self.text() } else { layout.to_owned() };
            content += &if self.random.u8(..6) == 0 { "<lb/>".to_owned() } else { self.element(depth - 1) };
        }
        content + &if is_mixed { self.text() } else { layout.to_owned() }
    }

    fn element(&mut self, most_depth: usize) -> String {
        let depth = self.random.usize(..=most_depth);
        if self.choices < MOST_CHOICES && self.random.u8(..7) == 0 {
            self.choices += 1;
            let [one, other] = [self.content(depth), self.content(0)];
            return format!("<choice>\n<sic>{one}</sic> <corr>{other}</corr></choice>");
        }
        let name = pick(&mut self.random, &NAMES);
        format!("<{name}>{}</{name}>", self.content(depth))
    }

    fn edit(&mut self, index: &Index) {
        let mut edits = index.transaction().unwrap();
        for _ in 0..self.random.usize(1..4) {
            let target = format!("(/*//*[name() != 'lb'])[{} mod last() + 1]", self.random.u16(..));
            match self.random.u8(..5) {
                0 => edits.delete(target.as_str()),
                1 => edits.rename(target.as_str(), pick(&mut self.random, &NAMES)),
                2 => edits.set(target.as_str(), &self.text()),
                3 => edits.insert(target.as_str(), &self.text(), At::After),
                _ => edits.insert(
                    target.as_str(),
                    &self.element(1),
                    pick(&mut self.random, &[At::First, At::Before]),
                ),
            }
            .unwrap();
        }
        edits.commit().unwrap();
    }
}

/// A row of a concordance, with the letters alone of its text.
#[derive(Debug, PartialEq)]
struct Row {
    path: String,
    left: String,
    right: String,
}

struct Expected {
    holders: BTreeSet<String>,
    rows: Vec<Row>,
}

fn expected(texts: &[Text], phrase: &[String], admits: &dyn Fn(Node) -> bool) -> Expected {
    let mut holders = BTreeSet::new();
    // For each first piece, the last piece of its longest match.
    let mut longest = BTreeMap::new();
    for text in texts {
        for (start, first) in text.pieces.iter().enumerate() {
            let Some(end) = text.ends(start, phrase, admits) else { continue };
            let last = text.pieces[end - 1];
            let path = path(holder(first.element, last.element));
            holders.insert(path.clone());
            let known = longest.entry(first.number).or_insert((0, String::new()));
            *known = (last.number, path).max(known.clone());
        }
    }
    let around = |number: usize| {
        let place = |text: &Text| text.pieces.iter().position(|piece| piece.number == number);
        let (text, at) = texts.iter().find_map(|text| Some((text, place(text)?))).unwrap();
        [text.spell(0..at), text.spell(at + 1..text.pieces.len())]
    };
    let row =
        |(first, (last, path))| Row { path, left: around(first)[0].clone(), right: around(last)[1].clone() };
    Expected { holders, rows: longest.into_iter().map(row).collect() }
}

/// Mostly a run of pieces and words that some reading has.
fn some_phrase(texts: &[Text], random: &mut Rng) -> Vec<String> {
    let text = &texts[random.usize(..texts.len())];
    let words = text.whole_words();
    let length = random.usize(1..5);
    if words.is_empty() || random.u8(..3) == 0 {
        return (0..length.min(3))
            .map(|_| pick(random, &["oak", "ash", "elm", "oakash"]).to_owned())
            .collect();
    }
    words.iter().skip(random.usize(..words.len())).take(length).map(|word| text.spell(word.clone())).collect()
}

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphabetic()).collect()
}

/// Returns how many occurrences were compared.
fn compare(index: &Index, random: &mut Rng, seed: u64) -> usize {
    let xml = index.query("/*").unwrap().into_hits().unwrap().next().unwrap().unwrap().xml().unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let texts = texts_of(document.root_element());
    assert_eq!(index.check().unwrap(), [""; 0], "seed {seed}: {xml}");

    for length in 1..=2 {
        let rows = strings(index.words(&WordList::new().ngram(length)));
        let counted: BTreeMap<String, u64> =
            rows.iter().map(|row| (row[0].clone(), row[1].parse().unwrap())).collect();
        assert_eq!(counted, counts(&texts, length), "seed {seed}: {xml}");
    }

    let mut occurrences = 0;
    for round in 0..8 {
        let phrase = some_phrase(&texts, random);
        // With a predicate the nodes are listed, and without one the path summary answers.
        let predicate = if round % 2 == 0 { "" } else { "[name()]" };
        let inside = pick(random, &["*", "*", "*", "l", "p"]);
        let outside = pick(random, &["", "", "", "hi", "x"]);
        let mut search = Search::new(format!("\"{}\"", phrase.join(" "))).exact(random.bool());
        if inside != "*" {
            search = search.inside(format!("//{inside}{predicate}"));
        }
        if !outside.is_empty() {
            search = search.outside(format!("//{outside}{predicate}"));
        }
        let admits = |element: Node| {
            let is_in =
                |name: &str| element.ancestors().any(|above| above.is_element() && above.has_tag_name(name));
            (inside == "*" || is_in(inside)) && !is_in(outside)
        };
        let expected = expected(&texts, &phrase, &admits);
        let context = format!("seed {seed}: {search:?}\n{xml}");
        let found = index.search(&search).unwrap().map(|found| found.hit().path().unwrap());
        assert_eq!(BTreeSet::from_iter(found), expected.holders, "{context}");

        let mut rows = Vec::new();
        for row in strings(index.concordance(&Concordance::new(&search).width(100_000))) {
            assert_eq!(letters(&row[4]), phrase.concat(), "{context}");
            rows.push(Row { path: row[2].clone(), left: letters(&row[3]), right: letters(&row[5]) });
        }
        assert_eq!(rows, expected.rows, "{context}");
        occurrences += rows.len();
    }
    occurrences
}

fn compare_seeds(seeds: std::ops::Range<u64>) {
    let mut occurrences = 0;
    for seed in seeds.clone() {
        let mut author = Author { random: Rng::with_seed(seed), choices: 0 };
        // No stemmer has this language.
        let index = index_of(&[&format!("<div xmlns='{TEI}' xml:lang='zxx'>{}</div>", author.content(3))]);
        occurrences += compare(&index, &mut author.random, seed);
        for _ in 0..2 {
            author.edit(&index);
            occurrences += compare(&index, &mut author.random, seed);
        }
    }
    println!("{occurrences} occurrences in seeds {seeds:?}");
    assert!(occurrences > 10 * seeds.count());
}

#[test]
fn phrases_rows_and_counts_are_those_of_every_reading() {
    compare_seeds(0..60);
}

#[test]
#[ignore = "takes half a minute"]
fn they_are_on_many_more_texts() {
    compare_seeds(60..900);
}
