//! The word index: the FTS5 table `content`, and the tables `word` and `language` beside it.
//!
//! A term is a word that has been folded and stemmed. `content` lists each element's own terms, `word`
//! the spellings that differ from their terms, and `language` how many words each stemmer handled.
//!
//! | File | Holds |
//! | --- | --- |
//! | `fts` | FTS5's query syntax, which no other file knows |
//! | `read` | Single look-ups in the three tables |
//! | `analysis` | The rules that the words were made by |
//! | `texts` | Reading stored elements again, as passages |
//! | `near` | The words that are a slip or two from another |
//! | `finder` | Finding the elements that hold a word, a prefix or a phrase |
//! | `keyword` | The form's keyword, as something that plain SQL can test |
//! | `write` | Writing and deleting terms, and counting spellings and languages |
//! | `stale` | Keeping the terms right through edits |

mod analysis;
mod finder;
mod fts;
mod keyword;
mod near;
mod read;
mod stale;
mod texts;
mod write;

pub(super) use analysis::AnalysisRules;
pub(crate) use finder::PhraseFinder;
pub(super) use stale::StaleTerms;
pub(crate) use texts::TextReader;
pub(super) use write::{TermChange, TermRun, WaitingTally, WaitingTerms};
