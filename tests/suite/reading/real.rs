//! On real plays and editions, runs of words that a plain scan takes from the XML are found.

use fastrand::Rng;
use metid::{Index, Search};
use roxmltree::{Document, Node, ParsingOptions};

use super::model::path;
use crate::harness::{data, plays};

const RUN: usize = 5;
/// What a reader of the main text passes over.
const ASIDES: [&str; 8] = ["STAGEDIR", "SPEAKER", "note", "stage", "speaker", "fw", "figure", "desc"];

/// The text as it is read, taking the first of any variants.
fn read(node: Node, text: &mut String) {
    let name = node.tag_name().name();
    let has_border =
        ["LINE", "l", "lg", "p", "ab", "w", "pc", "s", "lb", "pb", "gap", "item", "head"].contains(&name);
    if node.attribute("break") == Some("no") {
        text.truncate(text.trim_end().trim_end_matches('-').len());
        text.push('\0');
    } else if has_border {
        text.push(' ');
    }
    match name {
        "" if text.ends_with('\0') => {
            text.push_str(node.text().filter(|_| node.is_text()).unwrap_or("").trim_start())
        }
        "" => text.push_str(node.text().filter(|_| node.is_text()).unwrap_or("")),
        "choice" | "app" | "subst" => {
            node.first_element_child().into_iter().for_each(|first| read(first, text))
        }
        _ if ASIDES.contains(&name) => {}
        _ => node.children().for_each(|child| read(child, text)),
    }
    if has_border && node.has_children() {
        text.push(' ');
    }
}

/// Returns how many runs were tried.
fn check_runs(index: &Index, xml: &str, samples: usize, random: &mut Rng) -> usize {
    let document =
        Document::parse_with_options(xml, ParsingOptions { allow_dtd: true, ..Default::default() }).unwrap();
    let mut passages = Vec::new();
    for element in
        document.descendants().filter(|node| ["SPEECH", "sp", "p"].contains(&node.tag_name().name()))
    {
        let mut text = String::new();
        read(element, &mut text);
        let words =
            text.split(|c: char| c.is_whitespace()).filter(|word| word.contains(char::is_alphanumeric));
        let words: Vec<String> =
            words.map(|word| word.replace('\0', "").replace(['"', '“', '”', '„', '*'], " ")).collect();
        if words.len() >= RUN {
            passages.push((element, words));
        }
    }
    for _ in 0..samples.min(passages.len() * RUN) {
        let (element, words) = &passages[random.usize(..passages.len())];
        let start = random.usize(..=words.len() - RUN);
        let phrase = format!("\"{}\"", words[start..start + RUN].join(" "));
        let mut holders = index.search(Search::new(&phrase).exact(random.bool())).unwrap();
        let own_path = path(*element);
        assert!(
            holders.any(|found| found.hit().path().unwrap().starts_with(&own_path)),
            "{phrase} at {own_path}"
        );
    }
    samples.min(passages.len() * RUN)
}

fn files_in(folder: &str) -> Vec<std::path::PathBuf> {
    let mut files: Vec<_> = data(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "xml"));
    files.sort();
    files
}

#[test]
#[ignore = "needs the shared data"]
fn runs_of_five_words_are_found_in_the_plays() {
    assert_eq!(plays().search("\"a poor player that struts\"").unwrap().len(), 1);
    let mut random = Rng::with_seed(19);
    let mut tried = 0;
    for file in files_in("plays") {
        let play = plays().matching(file.file_name().unwrap().to_str().unwrap()).unwrap();
        tried += check_runs(&play, &std::fs::read_to_string(&file).unwrap(), 20, &mut random);
    }
    assert_eq!(tried, 37 * 20);
}

#[test]
#[ignore = "needs the shared data"]
fn runs_of_five_words_are_found_in_tei_editions() {
    let mut random = Rng::with_seed(19);
    let mut tried = 0;
    for file in files_in("real/tei") {
        let index = Index::temporary().unwrap();
        index.add(&file).unwrap();
        tried += check_runs(&index, &std::fs::read_to_string(&file).unwrap(), 300, &mut random);
    }
    println!("{tried} runs");
    assert!(tried > 1000);
}
