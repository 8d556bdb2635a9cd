//! Random documents in which every value is a word of its own, so that a lost one shows.

use std::collections::BTreeSet;

use metid::TableOptions;

use super::rows_with;

fn element(random: &mut fastrand::Rng, name: &str, depth: usize, words: &mut usize) -> String {
    let mut xml = format!("<{name}");
    let word = |words: &mut usize| {
        *words += 1;
        format!("«{words}»")
    };
    for attribute in ["a", "b"] {
        if random.u8(..4) == 0 {
            xml += &format!(r#" {attribute}="{}""#, word(words));
        }
    }
    xml += if random.u8(..20) == 0 { r#" xmlns="urn:other">"# } else { ">" };
    let children = if depth == 0 { 0 } else { random.usize(..4) };
    for _ in 0..children {
        if random.u8(..25) == 0 {
            xml += &word(words);
        }
        let name = ["a", "b", "c", "p"][random.usize(..4)];
        xml += &element(random, name, depth - 1, words);
    }
    if children == 0 && random.bool() {
        xml += &word(words);
    }
    format!("{xml}</{name}>")
}

fn words_in(text: &str) -> BTreeSet<&str> {
    text.split('«').skip(1).filter_map(|rest| rest.split('»').next()).collect()
}

#[test]
fn no_value_of_a_random_document_is_lost_or_moved_to_another_row() {
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut words = 0;
        let depth = random.usize(1..6);
        let documents: Vec<String> =
            (0..random.usize(1..4)).map(|_| element(&mut random, "r", depth, &mut words)).collect();
        let documents: Vec<&str> = documents.iter().map(String::as_str).collect();

        let picked = rows_with(&documents, &TableOptions::new()).to_string();
        assert_eq!(words_in(&picked).len(), words, "seed {seed}: {documents:?}\n{picked}");

        let each = rows_with(&documents, &TableOptions::new().records("/r").unwrap());
        for (number, xml) in documents.iter().enumerate() {
            assert_eq!(words_in(&each[number].to_string()), words_in(xml), "seed {seed}");
        }
    }
}
