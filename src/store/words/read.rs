//! Single look-ups in the tables `content`, `word` and `language`.

use std::cmp::Reverse;

use rusqlite::params;

use super::fts::FtsQuery;
use crate::node::{ElementId, Field, IdRange, QueryWord, WordPattern};
use crate::store::Store;
use crate::text::{Language, is_plain, stems, tokens, with_usual_letters};
use crate::{Error, Result};

/// A value is looked up by this many of its longest words.
const WORDS_LOOKED_UP: usize = 4;
/// A value of fewer bytes than this is never written in parts, so the position of its first word is known.
const SHORT_VALUE: usize = 10_000;

impl Store {
    /// The languages that the index has words in, the commonest first.
    pub(in crate::store) fn languages(&self) -> Result<Vec<Language>> {
        self.settle_words()?;
        let sql = "SELECT name FROM language ORDER BY count DESC, name";
        let names: Vec<String> = self.all(sql, [], |row| row.get(0))?;
        let parse =
            |name: &String| Language::parse(name).map_err(|_| Error::damaged("a language is unknown"));
        names.iter().map(parse).collect()
    }

    /// The terms that the table `word` lists for a folded spelling.
    pub(in crate::store) fn terms_spelled(&self, form: &str) -> Result<Vec<String>> {
        self.all("SELECT term FROM word WHERE form = ?", [form], |row| row.get(0))
    }

    pub(in crate::store) fn has_term(&self, term: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM content WHERE content MATCH ? LIMIT 1";
        Ok(self.first(sql, [FtsQuery::term(term).as_str()], |_| Ok(()))?.is_some())
    }

    /// A query for every element that has this word. For a prefix, it may match other elements too.
    pub(super) fn query_for(&self, word: &QueryWord) -> Result<FtsQuery> {
        let prefix = match &word.pattern {
            WordPattern::Terms(terms) => return Ok(FtsQuery::any_term(terms)),
            WordPattern::Prefix(prefix) => prefix,
        };
        let usual = with_usual_letters(prefix.clone());
        let query = self.query_for_prefix(&usual)?;
        // An index from the first release has the letters as they were written.
        Ok(if usual == *prefix { query } else { FtsQuery::any(vec![query, self.query_for_prefix(prefix)?]) })
    }

    fn query_for_prefix(&self, prefix: &str) -> Result<FtsQuery> {
        // A word may start with the prefix although its stem does not. No character sorts after U+10FFFF.
        let sql = "SELECT DISTINCT term FROM word WHERE form >= ?1 AND form < ?1 || char(1114111)";
        let mut terms: Vec<String> = self.all(sql, [prefix], |row| row.get(0))?;
        terms.retain(|term| !term.starts_with(prefix));
        Ok(FtsQuery::prefix_or_terms(prefix, &terms))
    }

    /// The elements in `ids` that match `query`, in ascending order. It gives `None` if there are more
    /// than `most`.
    pub(super) fn matching(
        &self,
        query: &FtsQuery,
        field: Field,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        self.settle_words()?;
        // Telling the columns apart means decoding positions, which is needless if one of them is empty.
        let has_attributes = || self.summary.borrow().paths().any(|(_, path)| path.attribute);
        let narrowed = (field == Field::Text && has_attributes()).then(|| query.in_text());
        let query = narrowed.as_ref().unwrap_or(query).as_str();
        let sql = "SELECT rowid FROM content WHERE content MATCH ? AND rowid BETWEEN ? AND ? ORDER BY rowid";
        self.at_most(most, sql, params![query, ids.first, ids.last])
    }

    /// All the elements that match `query`, in ascending order.
    pub(super) fn all_matching(&self, query: &FtsQuery, field: Field) -> Result<Vec<ElementId>> {
        Ok(self.matching(query, field, IdRange::ALL, usize::MAX)?.unwrap_or_default())
    }

    /// Elements in `ids`, among which is every one that has this value and no child elements, since the
    /// own words of such an element are those of its value. It gives `None` if there are more than
    /// `most`, or if the index cannot tell.
    pub(in crate::store) fn value_candidates(
        &self,
        value: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        // The words of escaped HTML are not those of its value.
        if !is_plain(value) {
            return Ok(None);
        }
        let mut words: Vec<_> = tokens(value).enumerate().collect();
        words.sort_by_key(|(_, token)| Reverse(token.end - token.start));
        let languages = self.languages()?;
        let mut queries = Vec::new();
        for (place, token) in words.into_iter().take(WORDS_LOOKED_UP) {
            let term_in = |&language: &Language| stems(&value[token.start..token.end], language).term;
            let mut terms: Vec<String> = languages.iter().map(term_in).collect();
            terms.sort();
            terms.dedup();
            // A word that folds to nothing is not in the index.
            if terms.first().is_none_or(String::is_empty) {
                continue;
            }
            let is_first = place == 0 && value.len() < SHORT_VALUE;
            queries.push(if is_first {
                FtsQuery::any_first_term(&terms)
            } else {
                FtsQuery::any_term(&terms)
            });
        }
        if queries.is_empty() || !self.has_current_terms()? {
            return Ok(None);
        }
        self.matching(&FtsQuery::all(queries), Field::Text, ids, most)
    }

    /// Makes the table `temp.instance`, which has a row for each occurrence of a term.
    pub(in crate::store) fn expose_instances(&self) -> Result<()> {
        let sql =
            "CREATE VIRTUAL TABLE IF NOT EXISTS temp.instance USING fts5vocab (main, content, instance)";
        Ok(self.db.execute_batch(sql)?)
    }

    /// The element of each occurrence of these terms, in ascending order.
    pub(super) fn occurrences(&self, terms: &[String], field: Field) -> Result<Vec<ElementId>> {
        self.settle_words()?;
        self.expose_instances()?;
        let sql = match field {
            Field::Text => "SELECT doc FROM temp.instance WHERE term = ? AND col = 'text'",
            Field::TextAndAttributes => "SELECT doc FROM temp.instance WHERE term = ?",
        };
        let mut elements = Vec::new();
        for term in terms {
            elements.append(&mut self.all(sql, [term], |row| row.get(0))?);
        }
        elements.sort();
        Ok(elements)
    }
}
