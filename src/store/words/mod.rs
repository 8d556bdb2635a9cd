//! The word index: the FTS5 table `content`, and the tables `word` and `language` beside it.
//!
//! A term is a word that has been folded and stemmed. `content` lists each element's own terms, `word`
//! the spellings that differ from their terms, and `language` how many words each stemmer handled.
//!
//! | File | Holds |
//! | --- | --- |
//! | `fts` | FTS5's query syntax, which no other file knows |
//! | `read` | Single look-ups in the three tables |
//! | `finder` | Finding the elements that hold a word, a prefix or a phrase |
//! | `keyword` | The form's keyword, as something that plain SQL can test |
//! | `write` | Writing and deleting terms, and counting spellings and languages |
//! | `stale` | Keeping the terms right through edits |

mod finder;
mod fts;
mod keyword;
mod read;
mod stale;
mod write;

pub(crate) use finder::PhraseFinder;
pub(super) use stale::StaleTerms;
pub(super) use write::{TermChange, TermRun, WaitingTally, WaitingTerms};
