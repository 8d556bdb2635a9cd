//! Random FLWOR expressions: on both sources, with and without rewrites, and against Saxon.

use std::process::Command;

use metid::{Dialect, Index};
use serde_json::json;

use super::generator::Generator;
use super::printed;
use crate::harness::{Source, data, feed};

/// The root element of a file. With no DOCTYPE, every program reads the same tree.
fn root_of(file: &std::path::Path) -> String {
    let index = Index::in_memory();
    index.add(file).unwrap();
    index.query("/*").unwrap().into_hits().unwrap().next().unwrap().unwrap().xml().unwrap()
}

fn queries_for(index: &Index, seeds: std::ops::Range<u64>) -> Vec<String> {
    seeds.map(|seed| Generator::new(index, seed).query()).collect()
}

fn answer(index: &Index, query: &str, optimize: bool) -> String {
    let compiled = Dialect::new().optimize(optimize).compile_xquery(query);
    compiled.and_then(|compiled| printed(index, compiled)).unwrap_or_else(|error| panic!("{query}\n{error}"))
}

#[test]
fn rewrites_and_sources_make_no_difference() {
    let mut with_results = 0;
    for file in ["plays/ferry.xml", "library/essay.xml", "library/bibliography.xml", "records/service.xml"] {
        let xml = root_of(&std::path::Path::new("corpus").join(file));
        let store = Source::Store.index_of(&[&xml]);
        let tree = Source::Tree.index_of(&[&xml]);
        for query in queries_for(&store, 0..100) {
            let plain = answer(&tree, &query, false);
            assert_eq!(answer(&store, &query, true), plain, "{file}: {query}");
            assert_eq!(answer(&tree, &query, true), plain, "{file}: {query}");
            with_results += usize::from(!plain.is_empty());
        }
    }
    assert!(with_results > 200, "only {with_results} queries give anything");
}

#[test]
#[ignore = "needs the shared data, and a Python with saxonche in METID_TEST_SAXON"]
fn answers_are_those_of_saxon() {
    let python =
        std::env::var("METID_TEST_SAXON").expect("METID_TEST_SAXON names a Python that has saxonche");
    let count: u64 = std::env::var("METID_TEST_QUERIES").map_or(60, |count| count.parse().unwrap());
    let mut differences = Vec::new();
    let mut with_results = 0;
    let files = [
        "tei/gogol-revizor.xml",
        "tei/sophocles-oedipus-at-colonus.xml",
        "jats/journal.pone.0012262.xml",
        "jats/pubmed-29768149.xml",
        "legal/113publ67-uslm.xml",
        "docbook/ch02.xml",
        "treebank/26-jude.xml",
        "ooxml/default.docx.styles.xml",
    ];
    for (file, first_seed) in files.into_iter().zip((0..).step_by(count as usize)) {
        let xml = root_of(&data("real").join(file));
        let index = Source::Store.index_of(&[&xml]);
        let queries = queries_for(&index, first_seed..first_seed + count);
        let request = json!({ "xml": xml, "queries": queries }).to_string();
        let output = feed(Command::new(&python).arg("tests/saxon.py"), request.as_bytes());
        let answers: Vec<String> =
            serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{}", output.stderr));
        assert_eq!(answers.len(), queries.len());
        for (query, expected) in queries.iter().zip(answers) {
            let found = answer(&index, query, true);
            with_results += u64::from(!found.is_empty());
            if found != expected {
                differences.push(format!("{file}: {query}\n  metid: {found:.300}\n  Saxon: {expected:.300}"));
            }
        }
    }
    assert!(differences.is_empty(), "{} differ:\n{}", differences.len(), differences.join("\n"));
    assert!(with_results > count * files.len() as u64 / 2, "only {with_results} queries give anything");
}
