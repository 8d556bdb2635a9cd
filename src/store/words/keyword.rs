//! The form's keyword, as something that plain SQL can test.

use super::TextReader;
use super::fts::FtsQuery;
use crate::node::{ElementId, Field, Phrase, Sighting, WordMatcher, WordScope};
use crate::store::Store;
use crate::text::Passage;
use crate::{Error, Result};

/// The elements whose own text has all of a keyword's words and phrases.
pub(in crate::store) struct KeywordTest {
    /// Matches them all, but for `long_holders`.
    pub query: FtsQuery,
    /// Those whose text is so long that FTS5 cannot find a phrase in it.
    pub long_holders: Vec<ElementId>,
}

/// Whether no word of another element stands in the sighted phrase.
fn is_unbroken(passage: &Passage, sighting: &Sighting) -> bool {
    let pieces = &passage.pieces()[sighting.first_piece..=sighting.last_piece];
    pieces
        .iter()
        .all(|word| word.attribute.is_some() || passage.id(word.element) == sighting.element.number())
}

impl Store {
    pub(in crate::store) fn keyword_test(&self, phrases: &[Phrase]) -> Result<KeywordTest> {
        let queries: Option<Vec<FtsQuery>> = phrases.iter().map(|phrase| FtsQuery::phrase(phrase)).collect();
        let too_many = || Error::query("this phrase has too many possible stems; give fewer words");
        let query = FtsQuery::all(queries.ok_or_else(too_many)?).in_text();
        match phrases.iter().find(|phrase| phrase.len() > 1) {
            Some(phrase) if self.has_long_texts()? => Ok(KeywordTest {
                query: query.without(&FtsQuery::long_texts()),
                long_holders: self.holding_all(self.long_texts_with(phrase)?, phrases)?,
            }),
            _ => Ok(KeywordTest { query, long_holders: Vec::new() }),
        }
    }

    /// Reads each of `suspects` again, and keeps those whose own text has all of `phrases`.
    fn holding_all(&self, suspects: Vec<ElementId>, phrases: &[Phrase]) -> Result<Vec<ElementId>> {
        let mut texts = TextReader::new(self)?;
        let mut matcher = WordMatcher::new(WordScope::of(Field::Text));
        let mut holders = Vec::new();
        for id in suspects {
            let passage = texts.passage(self, self.row(id)?)?;
            let has = |phrase: &Phrase| {
                let is_own = |found: &Sighting| {
                    found.element == id && (phrase.len() == 1 || is_unbroken(&passage, found))
                };
                matcher.sightings(&passage, phrase).iter().any(is_own)
            };
            if phrases.iter().all(has) {
                holders.push(id);
            }
        }
        Ok(holders)
    }
}
