//! What to tell a searcher whose word or phrase is nowhere.

use std::cmp::Reverse;

use super::query::Clause;
use crate::Result;
use crate::node::{
    ElementId, Field, IdRange, Phrase, QueryWord, Row, SpellingTest, WordMatcher, WordPattern, WordScope,
};
use crate::store::{PhraseFinder, Store, TextReader};
use crate::text::{Passage, Role, tokens};

const MOST_SUGGESTIONS: usize = 3;
/// So many near words are looked up, to suggest the commonest.
const NEAR_WORDS_TRIED: usize = 24;
/// So many places are tried for a phrase that runs across elements.
const PLACES_TRIED: usize = 200;
/// At each place, so many siblings on each side are read, and so many characters of each.
const SIBLINGS_READ: usize = 4;
const CHARACTERS_READ: usize = 10_000;

struct Suggestion {
    form: String,
    slips: usize,
    holders: usize,
}

pub(super) struct Adviser<'a, 'f> {
    pub store: &'a Store,
    pub finder: &'f mut PhraseFinder<'a>,
    /// The documents that were searched.
    pub scope: &'f [IdRange],
}

impl Adviser<'_, '_> {
    /// The notes for a clause that nothing holds.
    pub fn notes_on(&mut self, clause: &Clause) -> Result<Vec<String>> {
        let label = &clause.label;
        let mut notes = vec![format!("no element holds `{label}`")];
        let [phrase] = clause.alternatives.as_slice() else { return Ok(notes) };
        let mut has_every_word = true;
        for (word, token) in phrase.iter().zip(tokens(label)) {
            let is_plain_word = !word.unspaced && matches!(word.pattern, WordPattern::Terms(_));
            if is_plain_word && (phrase.len() == 1 || self.holders_of(word.clone())? == 0) {
                has_every_word = false;
                notes.extend(self.nearest(&label[token.start..token.end])?);
            }
        }
        if has_every_word && phrase.len() > 1 {
            notes.extend(self.across_elements(label, phrase)?);
        }
        Ok(notes)
    }

    fn holders_of(&mut self, word: QueryWord) -> Result<usize> {
        let holders = self.finder.holders(&[vec![word]])?;
        Ok(holders.into_iter().filter(|&id| IdRange::any_holds(self.scope, id)).count())
    }

    /// A note with the nearest words that the search would find.
    fn nearest(&mut self, typed: &str) -> Result<Option<String>> {
        let source = self.store.nodes();
        let languages = source.languages()?;
        let mut suggestions: Vec<Suggestion> = Vec::new();
        for near in source.spellings_near(typed)?.into_iter().take(NEAR_WORDS_TRIED) {
            if suggestions.first().is_some_and(|nearest| nearest.slips < near.slips) {
                break;
            }
            let holders = self.holders_of(QueryWord {
                pattern: WordPattern::Terms(source.terms_for(&near.form, &languages)?),
                test: Some(SpellingTest::Folded(vec![near.form.clone()])),
                unspaced: false,
                gap: false,
            })?;
            if holders > 0 {
                suggestions.push(Suggestion { form: near.form, slips: near.slips, holders });
            }
        }
        suggestions.sort_by_key(|suggestion| Reverse(suggestion.holders));
        let best = suggestions.iter().take(MOST_SUGGESTIONS);
        let words: Vec<String> = best.map(|suggestion| format!("`{}`", suggestion.form)).collect();
        Ok((!words.is_empty()).then(|| format!("for `{typed}`, did you mean {}?", words.join(" or "))))
    }

    /// A note, if the phrase would be found were some neighbouring elements the lines of one text.
    fn across_elements(&mut self, label: &str, phrase: &Phrase) -> Result<Option<String>> {
        let store = self.store;
        let mut texts = TextReader::new(store)?;
        let mut matcher = WordMatcher::new(WordScope::of(Field::Text));
        let suspects = self.finder.crossing_suspects(phrase)?;
        for id in suspects.into_iter().filter(|&id| IdRange::any_holds(self.scope, id)).take(PLACES_TRIED) {
            let row = store.row(id)?;
            let has_role = texts.standing(store, row.node.path).role != Role::Field;
            if row.is_root() || has_role || texts.whole_text(store, row)?.is_some_and(|top| top.node.id < id)
            {
                continue;
            }
            let language = store.nodes().document_language(row.node.document_id())?;
            let mut has_phrase =
                |text: &str| !matcher.sightings(&Passage::of_text(text, language), phrase).is_empty();
            let parts = texts_around(store, row)?;
            if has_phrase(&parts.join(" ")) && !parts.iter().any(|part| has_phrase(part)) {
                let summary = store.summary();
                let name = &summary.name(row.node.path).written;
                let document = store.nodes().document_name(row.node.document_id())?;
                return Ok(Some(format!(
                    "`{label}` runs across neighbouring elements, such as `{name}` at {document}:{}; \
                     if those are one text, say so with --markup",
                    row.line
                )));
            }
        }
        Ok(None)
    }
}

/// The string values of an element and its nearest siblings, in document order.
fn texts_around(store: &Store, row: Row) -> Result<Vec<String>> {
    let source = store.nodes();
    let parent_end: ElementId = store.row(row.parent)?.node.last();
    let mut siblings = std::collections::VecDeque::from([row]);
    for _ in 0..SIBLINGS_READ {
        let first = siblings.front().unwrap_or(&row).node;
        if let Some(previous) = source.last_child(row.parent, first.id.previous())? {
            siblings.push_front(previous);
        }
        let last = siblings.back().unwrap_or(&row).node;
        siblings.extend(store.first_row(IdRange { first: last.last().next(), last: parent_end })?);
    }
    siblings.iter().map(|sibling| source.excerpt(sibling.node, CHARACTERS_READ)).collect()
}
