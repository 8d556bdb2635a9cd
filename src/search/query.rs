//! The typed word query: what a searcher typed, with each word looked up as the terms that it stands for.

use super::Matching;
use super::syntax::{Chunk, chunks};
use crate::node::{NodeSource, Phrase, QueryWord, SpellingTest, WordPattern};
use crate::text::{Language, as_written, fold, fold_case_and_accents, form_with_digraphs, stems, tokens};
use crate::{Error, Result};

/// Each clause has a bit in a `u64`.
const MOST_CLAUSES: usize = 64;
/// The word index nests its queries only so deep.
const LONGEST_PHRASE: usize = 200;

/// A note names so many of the words that a fuzzy one also stands for.
const NEAR_WORDS_NAMED: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StopWords {
    Dropped,
    Kept,
}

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
    matching: Matching,
    /// What the fuzzy words so far stand for.
    notes: Vec<String>,
}

impl<'a> Vocabulary<'a> {
    fn of(source: &'a dyn NodeSource, matching: Matching) -> Result<Self> {
        if matching.fuzzy && matching.match_case {
            return Err(Error::query("words cannot both match fuzzily and keep their case")
                .with_hint("a fuzzy match can be exact, which turns off stemming alone"));
        }
        Ok(Self { source, languages: source.languages()?, matching, notes: Vec::new() })
    }

    fn prefix(&self, typed: &str) -> QueryWord {
        let prefix = fold_case_and_accents(typed);
        let test = match self.matching.match_case {
            true => SpellingTest::WrittenStart(as_written(typed)),
            false => SpellingTest::of_prefix(&prefix),
        };
        QueryWord { pattern: WordPattern::Prefix(prefix), test: Some(test), unspaced: false, gap: false }
    }

    /// The words of the documents that a fuzzy match adds to this one.
    fn near_words(&mut self, typed: &str) -> Result<Vec<String>> {
        if !self.matching.fuzzy {
            return Ok(Vec::new());
        }
        let near: Vec<String> =
            self.source.spellings_near(typed)?.into_iter().map(|near| near.form).collect();
        if !near.is_empty() {
            let named = near[..near.len().min(NEAR_WORDS_NAMED)].join(", ");
            let others = near.len().saturating_sub(NEAR_WORDS_NAMED);
            let more = if others > 0 { format!(" and {others} more") } else { String::new() };
            self.notes.push(format!("`{typed}` also stands for {named}{more}"));
        }
        Ok(near)
    }

    fn word(&mut self, typed: &str) -> Result<QueryWord> {
        let mut terms = self.source.terms_for(typed, &self.languages)?;
        let mut forms = self.near_words(typed)?;
        for form in &forms {
            terms.append(&mut self.source.terms_for(form, &self.languages)?);
        }
        terms.sort();
        terms.dedup();
        let test = if self.matching.match_case {
            Some(SpellingTest::Written(as_written(typed)))
        } else if self.matching.exact {
            forms.push(stems(typed, Language::NONE).form);
            forms.extend(form_with_digraphs(typed));
            Some(SpellingTest::Folded(forms))
        } else {
            None
        };
        Ok(QueryWord { pattern: WordPattern::Terms(terms), test, unspaced: false, gap: false })
    }

    fn phrase(&mut self, chunk: &Chunk<'_>) -> Result<Phrase> {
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
            let is_prefix = chunk.is_prefix && is_last && !token.unspaced;
            let looked_up = if is_prefix { self.prefix(word) } else { self.word(word)? };
            let gap = token.unspaced && unspaced_end.is_some_and(|end| end < token.start);
            phrase.push(QueryWord { unspaced: token.unspaced, gap, ..looked_up });
            unspaced_end = token.unspaced.then_some(token.end);
        }
        Ok(phrase)
    }

    fn phrases(&mut self, chunks: &[&Chunk<'_>]) -> Result<Vec<Phrase>> {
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
fn clauses(groups: &[Vec<&Chunk<'_>>], vocabulary: &mut Vocabulary<'_>) -> Result<Vec<Clause>> {
    let mut clauses: Vec<Clause> = Vec::new();
    for group in groups {
        let label = group.iter().map(|chunk| chunk.text).collect::<Vec<_>>().join(" OR ");
        let is_the_same = |clause: &Clause| match vocabulary.matching.match_case {
            true => clause.label == label,
            false => clause.label.to_lowercase() == label.to_lowercase(),
        };
        if clauses.iter().any(is_the_same) {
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
    pub fn parse(
        source: &dyn NodeSource,
        typed: &str,
        matching: Matching,
        stop_words: StopWords,
    ) -> Result<Self> {
        let chunks = chunks(typed)?;
        let (excluded, wanted): (Vec<_>, Vec<_>) = chunks.iter().partition(|chunk| chunk.is_excluded);
        let mut groups = group_alternatives(wanted);
        if groups.is_empty() {
            let why =
                if excluded.is_empty() { "the query has no words" } else { "the query only excludes words" };
            return Err(Error::query(why).with_hint("give at least one word to look for"));
        }

        let mut vocabulary = Vocabulary::of(source, matching)?;
        let mut notes = Vec::new();
        // A query of nothing but stop words keeps them all.
        if stop_words == StopWords::Dropped && !groups.iter().all(|group| vocabulary.is_stop_word(group)) {
            let stop_words = groups.extract_if(.., |group| vocabulary.is_stop_word(group));
            let stop_words: Vec<&str> = stop_words.map(|group| group[0].text).collect();
            if !stop_words.is_empty() {
                notes.push(format!("too common to search for, unless quoted: {}", stop_words.join(", ")));
            }
        }
        notes.extend(chunks.iter().filter_map(Chunk::caution));
        let clauses = clauses(&groups, &mut vocabulary)?;
        let excluded = vocabulary.phrases(&excluded)?;
        notes.append(&mut vocabulary.notes);
        Ok(Self { clauses, excluded, notes })
    }
}

/// The words and phrases of the form's keyword. It has no operators, and its stop words count.
pub(crate) fn keyword_phrases(source: &dyn NodeSource, keyword: &str) -> Result<Vec<Phrase>> {
    let mut vocabulary = Vocabulary::of(source, Matching::default())?;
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
