//! The form's keyword, as something that plain SQL can test.

use super::query::keyword_atoms;
use crate::node::{ElementId, Field, Sighting};
use crate::store::{Finder, Store, all_of, exact_query, in_parts};
use crate::text::Passage;
use crate::{Error, Result};

/// Whether no word of another element stands in it.
fn is_own(passage: &Passage, sighting: &Sighting) -> bool {
    let words = passage.words();
    let from = words.partition_point(|word| word.attribute.is_none() && word.start < sighting.start);
    let mut inside =
        words[from..].iter().take_while(|word| word.attribute.is_none() && word.start < sighting.end);
    inside.all(|word| passage.id(word.element) == sighting.element.number())
}

/// An FTS5 query for the elements whose own text has all of `keyword`, and those that it cannot find.
pub(crate) fn keyword_query(store: &Store, keyword: &str) -> Result<(String, Vec<ElementId>)> {
    let atoms = keyword_atoms(store, keyword)?;
    let queries: Option<Vec<String>> = atoms.iter().map(|atom| exact_query(atom)).collect();
    let queries =
        queries.ok_or_else(|| Error::query("this phrase has too many possible stems; give fewer words"))?;
    let (query, mut finder) = (format!("text : {}", all_of(&queries)), Finder::new(store, Field::Text));
    let Some(phrase) = atoms.iter().find(|atom| atom.len() > 1) else { return Ok((query, Vec::new())) };
    if finder.long_texts(&[])?.is_empty() {
        return Ok((query, Vec::new()));
    }
    let mut others = Vec::new();
    for id in finder.long_texts(phrase)? {
        let passage = finder.passage(store.row(id)?)?;
        let holds = atoms.iter().all(|atom| {
            let sightings = finder.sightings(&passage, atom);
            sightings.iter().any(|found| found.element == id && (atom.len() == 1 || is_own(&passage, found)))
        });
        others.extend(holds.then_some(id));
    }
    Ok((format!("({query}) NOT {}", in_parts()), others))
}
