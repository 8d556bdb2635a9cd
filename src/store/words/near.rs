//! Finds the words of the index that are a slip or two from another.

use std::collections::BTreeSet;

use rusqlite::params;

use super::PhraseFinder;
use super::fts::FtsQuery;
use crate::Result;
use crate::node::{ElementId, Field, QueryWord, SpellingTest, WordPattern, WordScope};
use crate::store::Store;
use crate::text::Neighbourhood;

/// A term's holders are read this many at a time, until one spells it so.
const HOLDERS_AT_ONCE: usize = 32;

impl Store {
    /// The folded words that lie in `neighbourhood`.
    pub(in crate::store) fn forms_in(&self, neighbourhood: &Neighbourhood) -> Result<BTreeSet<String>> {
        self.settle_words()?;
        self.expose_instances()?;
        let first_from = |sql: &'static str| {
            move |bound: &str| self.tick().and_then(|()| self.first(sql, [bound], |row| row.get(0)))
        };
        let listed =
            neighbourhood.among(first_from("SELECT form FROM word WHERE form >= ? ORDER BY form LIMIT 1"))?;
        let mut forms = BTreeSet::from_iter(listed);
        // The table lists no word that is its own term, and a term need not be a word at all.
        let mut finder = PhraseFinder::new(self, WordScope::of(Field::TextAndAttributes))?;
        for term in
            neighbourhood.among(first_from("SELECT term FROM temp.instance WHERE term >= ? LIMIT 1"))?
        {
            if !forms.contains(&term) && self.is_a_word(&term, &mut finder)? {
                forms.insert(term);
            }
        }
        Ok(forms)
    }

    /// Whether some word is spelled like its `term`.
    fn is_a_word(&self, term: &str, finder: &mut PhraseFinder<'_>) -> Result<bool> {
        let word = QueryWord {
            pattern: WordPattern::Terms(vec![term.to_owned()]),
            test: Some(SpellingTest::Folded(vec![term.to_owned()])),
            unspaced: false,
            gap: false,
        };
        let sql = "SELECT rowid FROM content WHERE content MATCH ? AND rowid > ? ORDER BY rowid LIMIT ?";
        let query = FtsQuery::term(term);
        let mut done = ElementId::from_number(0);
        loop {
            let holders: Vec<ElementId> =
                self.all(sql, params![query.as_str(), done, HOLDERS_AT_ONCE], |row| row.get(0))?;
            let Some(&last) = holders.last() else { return Ok(false) };
            if !finder.confirmed(&holders, std::slice::from_ref(&word))?.is_empty() {
                return Ok(true);
            }
            done = last;
        }
    }
}
