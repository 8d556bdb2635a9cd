//! The typed word query: what a searcher typed, with each word looked up as the terms that it stands for.

use super::syntax::{Chunk, chunks};
use crate::node::{NodeSource, Phrase, QueryWord, WordPattern};
use crate::text::{Language, fold, tokens};
use crate::{Error, Result};

/// Each clause has a bit in a `u64`.
const MOST_CLAUSES: usize = 64;
/// The word index nests its queries only so deep.
const LONGEST_PHRASE: usize = 200;

/// One thing that a result must hold: a word or a phrase, or any of several that were joined by `OR`.
pub(super) struct Clause {
    pub alternatives: Vec<Phrase>,
    /// As it was typed.
    pub label: String,
}

pub(super) struct WordQuery {
    pub clauses: Vec<Clause>,
    /// What a result must not hold.
    pub excluded: Vec<Phrase>,
    /// Notes on the stop words that were left out, and on what may not mean what was intended.
    pub notes: Vec<String>,
}

/// Looks words up in the vocabulary of one source.
struct Vocabulary<'a> {
    source: &'a dyn NodeSource,
    /// The commonest first.
    languages: Vec<Language>,
}

impl<'a> Vocabulary<'a> {
    fn of(source: &'a dyn NodeSource) -> Result<Self> {
        Ok(Self { source, languages: source.languages()? })
    }

    fn phrase(&self, chunk: &Chunk<'_>) -> Result<Phrase> {
        let text = chunk.text;
        let words: Vec<_> =
            tokens(text).filter(|token| !fold(&text[token.start..token.end]).is_empty()).collect();
        if words.len() > LONGEST_PHRASE {
            return Err(Error::query(format!("a phrase can have at most {LONGEST_PHRASE} words")));
        }
        let mut phrase = Phrase::new();
        // Where the word before ended, if it was a character of a script with no spaces.
        let mut unspaced_end = None;
        for (place, token) in words.iter().enumerate() {
            let word = &text[token.start..token.end];
            let is_last = place + 1 == words.len();
            let pattern = if chunk.is_prefix && is_last && !token.unspaced {
                WordPattern::Prefix(fold(word))
            } else {
                WordPattern::Terms(self.source.terms_for(word, &self.languages)?)
            };
            let gap = token.unspaced && unspaced_end.is_some_and(|end| end < token.start);
            phrase.push(QueryWord { pattern, unspaced: token.unspaced, gap });
            unspaced_end = token.unspaced.then_some(token.end);
        }
        Ok(phrase)
    }

    fn phrases(&self, chunks: &[&Chunk<'_>]) -> Result<Vec<Phrase>> {
        chunks.iter().map(|chunk| self.phrase(chunk)).collect()
    }

    /// Whether these alternatives are just one plain word, and that one too common to search for.
    fn is_stop_word(&self, alternatives: &[&Chunk<'_>]) -> bool {
        let [chunk] = alternatives else { return false };
        if chunk.is_quoted || chunk.is_prefix || tokens(chunk.text).count() != 1 {
            return false;
        }
        // Only one language's list applies: German's "die" must not vanish from a search of English text.
        let main_language = self.languages.iter().find(|&&language| language != Language::NONE);
        let word = fold(chunk.text.trim_matches(|c: char| !c.is_alphanumeric()));
        main_language.unwrap_or(&Language::NONE).is_stop_word(&word)
    }
}

/// Puts the chunks that `OR` joins in one list each. An `OR` with nothing on one side is a plain word.
fn group_alternatives<'a>(chunks: Vec<&'a Chunk<'a>>) -> Vec<Vec<&'a Chunk<'a>>> {
    let mut groups: Vec<Vec<&Chunk<'_>>> = Vec::new();
    let mut chunks = chunks.into_iter();
    while let Some(chunk) = chunks.next() {
        if chunk.is_or()
            && let Some(group) = groups.last_mut()
            && let Some(alternative) = chunks.next()
        {
            group.push(alternative);
        } else {
            groups.push(vec![chunk]);
        }
    }
    groups
}

/// A clause for each group of alternatives, but for those that repeat an earlier one.
fn clauses(groups: &[Vec<&Chunk<'_>>], vocabulary: &Vocabulary<'_>) -> Result<Vec<Clause>> {
    let mut clauses: Vec<Clause> = Vec::new();
    for group in groups {
        let label = group.iter().map(|chunk| chunk.text).collect::<Vec<_>>().join(" OR ");
        if clauses.iter().any(|clause| clause.label.to_lowercase() == label.to_lowercase()) {
            continue;
        }
        clauses.push(Clause { alternatives: vocabulary.phrases(group)?, label });
        if clauses.len() > MOST_CLAUSES {
            return Err(Error::query(format!("a query can have at most {MOST_CLAUSES} words or phrases")));
        }
    }
    Ok(clauses)
}

impl WordQuery {
    pub fn parse(source: &dyn NodeSource, typed: &str) -> Result<Self> {
        let chunks = chunks(typed)?;
        let (excluded, wanted): (Vec<_>, Vec<_>) = chunks.iter().partition(|chunk| chunk.is_excluded);
        let mut groups = group_alternatives(wanted);
        if groups.is_empty() {
            let why =
                if excluded.is_empty() { "the query has no words" } else { "the query only excludes words" };
            return Err(Error::query(why).with_hint("give at least one word to look for"));
        }

        let vocabulary = Vocabulary::of(source)?;
        let mut notes = Vec::new();
        // A query of nothing but stop words keeps them all.
        if !groups.iter().all(|group| vocabulary.is_stop_word(group)) {
            let stop_words = groups.extract_if(.., |group| vocabulary.is_stop_word(group));
            let stop_words: Vec<&str> = stop_words.map(|group| group[0].text).collect();
            if !stop_words.is_empty() {
                notes.push(format!("too common to search for, unless quoted: {}", stop_words.join(", ")));
            }
        }
        notes.extend(chunks.iter().filter_map(Chunk::caution));
        Ok(Self { clauses: clauses(&groups, &vocabulary)?, excluded: vocabulary.phrases(&excluded)?, notes })
    }
}

/// The words and phrases of the form's keyword. It has no operators, and its stop words count.
pub(crate) fn keyword_phrases(source: &dyn NodeSource, keyword: &str) -> Result<Vec<Phrase>> {
    let vocabulary = Vocabulary::of(source)?;
    let chunks = chunks(keyword)?;
    if chunks.iter().any(|chunk| chunk.is_prefix || chunk.is_excluded) {
        return Err(Error::query(format!("a keyword is a plain word or phrase, and `{keyword}` is not"))
            .with_hint("`search` and contains-text() take prefixes and exclusions"));
    }
    let count = chunks.len();
    if !(1..=MOST_CLAUSES).contains(&count) {
        let message = format!("a keyword needs from 1 to {MOST_CLAUSES} words, and `{keyword}` has {count}");
        return Err(Error::query(message));
    }
    chunks.iter().map(|chunk| vocabulary.phrase(chunk)).collect()
}
