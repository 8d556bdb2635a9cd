//! A suggested view works as it is printed.

use metid::{AddOptions, Index, Select};

use super::shown;
use crate::harness::{assert_has, corpus, texts};

#[test]
fn the_suggested_view_finds_the_paintings_of_both_vocabularies() {
    let index = corpus();
    let view = index.suggest_view(&[]).unwrap().unwrap();
    assert!(index.views().unwrap().is_empty());
    assert_has(&view, "both have \"Tomé Andorinha\"");
    let select = Select::new("select p/title as title from p in suggested/painting").view(&view);
    let mut found = shown(index.select(select).unwrap(), &["title"]);
    found.sort();
    let mut paintings = texts(&index, "//piece/title | //painting/@name");
    paintings.sort();
    assert_eq!(found, paintings, "{view}");
}

#[test]
fn records_of_one_name_are_matched_by_fields_far_below_them() {
    let index = Index::temporary().unwrap();
    let flat = "<article><title>Tides</title><volume>3</volume></article>";
    let deep = "<Article><Journal><Title>Sea</Title><Issue><Volume>9</Volume></Issue></Journal>\
        <Front><Titles><ArticleTitle>Fog</ArticleTitle></Titles></Front></Article>";
    for (collection, xml) in [("flat", flat), ("deep", deep)] {
        index.add_reader(collection, xml.as_bytes(), &AddOptions::new().collection(collection)).unwrap();
    }
    let view = index.suggest_view(&[]).unwrap().unwrap();
    let statement = "select a/ArticleTitle as title from a in suggested/Article";
    let mut found = shown(index.select(Select::new(statement).view(&view)).unwrap(), &["title"]);
    found.sort();
    assert_eq!(found, ["Fog", "Tides"], "{view}");
}

#[test]
fn odd_names_and_values_still_give_a_view() {
    let index = Index::temporary().unwrap();
    let add = |collection: &str, xml: &str| {
        index.add_reader(collection, xml.as_bytes(), &AddOptions::new().collection(collection)).unwrap()
    };
    add(
        "a \"b\"",
        "<x:collection xmlns:x='u' x:é.1='say \"\\ &#127;hi'><é.1>1999</é.1><z>1</z></x:collection>",
    );
    assert_has(&index.suggest_view(&[]).unwrap_err().to_string(), "collections, not 1");
    add("c", "<collection q='say \"\\ &#127;hi'><in><é.1>2001</é.1></in></collection>");
    index.add_view(&index.suggest_view(&[]).unwrap().unwrap()).unwrap();
    assert_eq!(Vec::from_iter(index.views().unwrap().iter().map(|mapping| mapping.matches)), [1; 6]);
}
