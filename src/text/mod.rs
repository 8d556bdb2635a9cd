//! Text to terms: words, folding, stemming, and words that run through tags.

mod fold;
mod language;
mod passage;
mod stemmer;
mod terms;
mod tokens;
mod words;

pub(crate) use fold::fold;
pub(crate) use language::Language;
pub(crate) use passage::{Occurrence, Passage};
pub(crate) use terms::{CUT, GAP, OwnTerms, Spelling, SpellingCount, Tally, TermWriter, stems};
pub(crate) use tokens::tokens;
pub(crate) use words::{Words, is_paragraph, is_running_text};

/// Names what the terms depend on. Deleting from `content` needs the very terms that went in, so a
/// file that records another value has its words rebuilt before anything in it changes.
pub(crate) fn analyser_version() -> String {
    format!(
        "1 unicode {}.{}.{}",
        char::UNICODE_VERSION.0,
        unicode_normalization::UNICODE_VERSION.0,
        caseless::UNICODE_VERSION.0
    )
}
