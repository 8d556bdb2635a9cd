//! Text to terms: words, folding, stemming, and words that run through tags.
//!
//! | File | Answers |
//! | --- | --- |
//! | `tokens`, `html` | Which characters of a text are its words? |
//! | `role`, `markup`, `mixed` | What is an element to a reader? |
//! | `words`, `frame` | Which words does each element of a tree have? |
//! | `gap`, `edges`, `stretch` | Which pieces are one word? |
//! | `fold`, `language`, `stemmer`, `spelling` | Which term does a word get? |
//! | `terms` | What goes into the word index? |
//! | `passage`, `recorder`, `reading` | Which word is read after which? |
//! | `slips` | Which words are nearly the same? |

mod edges;
mod fold;
mod frame;
mod gap;
mod html;
mod language;
mod markup;
mod mixed;
mod passage;
mod reading;
mod recorder;
mod role;
mod slips;
mod spelling;
mod stemmer;
mod stretch;
mod terms;
mod tokens;
mod words;

pub(crate) use fold::{fold, fold_case_and_accents, with_usual_letters};
pub(crate) use language::Language;
pub(crate) use markup::{Markup, Standing};
pub(crate) use mixed::{is_paragraph, is_running_text};
pub(crate) use passage::{Next, Occurrence, Passage, PassageReader, TagTexts};
pub(crate) use reading::{WholeWords, is_seam, on_one_line, with_spaces};
pub use role::Role;
pub(crate) use slips::Neighbourhood;
pub(crate) use spelling::{LONGEST_TERM, as_written, first_analyser_stems, form_with_digraphs, stems};
pub(crate) use terms::{CUT, GAP, JOINED, OwnTerms, Spelling, SpellingCount, Tally, TermWriter};
pub(crate) use tokens::tokens;
pub(crate) use words::{Surroundings, Words, is_plain};

/// Counts the changes to the rules that decide an element's terms, the built-in roles included.
pub(crate) const ANALYSER_RULES: u32 = 2;

/// Names what the terms depend on. Deleting from `content` needs the very terms that went in, so a
/// file that records another value has its words rebuilt before anything in it changes.
pub(crate) fn analyser_version() -> String {
    format!(
        "{ANALYSER_RULES} unicode {}.{}.{}",
        char::UNICODE_VERSION.0,
        unicode_normalization::UNICODE_VERSION.0,
        caseless::UNICODE_VERSION.0
    )
}
