//! Word queries: postings, common ancestors, ranking and snippets.

mod connect;
mod postings;
mod query;
mod rank;
mod snippet;

pub(crate) use postings::{Finder, WordFilter};
pub(crate) use query::{WordQuery, keyword_query};
pub use rank::Search;
pub(crate) use rank::{Found, Ranking};
pub use snippet::{Branch, Snippet};
pub(crate) use snippet::{snippet, tree};
