//! Search by words: which elements connect the words of a query, and how closely.
//!
//! | File | Holds |
//! | --- | --- |
//! | `request` | [`Search`], which users fill in |
//! | `syntax` | Cutting what was typed into words and quoted phrases |
//! | `query` | The typed word query, with the terms that its words stand for |
//! | `filter` | `contains-text()`, on any source of nodes |
//! | `connect` | Lowest common ancestors and their distances, in one pass over the postings |
//! | `rank` | A whole search, from its words to its ranked results |
//! | `evidence` | Why a result matched: the tree that connects its words, and the text around them |
//! | `snippet` | [`Snippet`], that text with the matches marked |

mod connect;
mod evidence;
mod filter;
mod query;
mod rank;
mod request;
mod snippet;
mod syntax;

pub use evidence::Branch;
pub(crate) use evidence::{snippet, tree};
pub(crate) use filter::WordFilter;
use query::WordQuery;
pub(crate) use query::keyword_phrases;
pub(crate) use rank::{Found, Ranked, Ranking};
pub use request::Search;
pub use snippet::Snippet;
