//! Search by words: which elements connect the words of a query, and how closely.
//!
//! | File | Holds |
//! | --- | --- |
//! | `request`, `matching` | [`Search`], which users fill in, and how closely words must match |
//! | `syntax` | Cutting what was typed into words and quoted phrases |
//! | `query` | The typed word query, with the terms that its words stand for |
//! | `filter` | `contains-text()`, on any source of nodes |
//! | `connect` | Lowest common ancestors and their distances, in one pass over the postings |
//! | `rank` | A whole search, from its words to its ranked results |
//! | `evidence` | Why a result matched: the tree that connects its words, and the text around them |
//! | `snippet` | [`Snippet`], that text with the matches marked |
//! | `marks` | A whole text, with the matches marked where they stand |
//! | `advice` | What to say of a word or phrase that is nowhere |
//! | `concordance` | [`Concordance`]: each occurrence, with the text on both sides |
//! | `counts`, `masking` | [`WordList`]: how often each word occurs, in the elements that count |

mod advice;
mod concordance;
mod connect;
mod counts;
mod evidence;
mod filter;
mod marks;
mod masking;
mod matching;
mod query;
mod rank;
mod request;
mod snippet;
mod syntax;

pub use concordance::{Concordance, Sort};
pub(crate) use concordance::{Line, Lines};
pub(crate) use counts::WordCounter;
pub use counts::WordList;
pub use evidence::Branch;
pub(crate) use evidence::{snippet, tree};
pub(crate) use filter::{WordFilter, WordRequest};
pub(crate) use marks::{MarkedPassage, Marker};
pub(crate) use matching::Matching;
pub(crate) use query::keyword_phrases;
pub(crate) use rank::{Found, Ranked, Ranking};
pub(crate) use request::Places;
pub use request::Search;
pub use snippet::Snippet;
