//! Word queries: postings, common ancestors, ranking and snippets.

mod connect;
mod filter;
mod keyword;
mod query;
mod rank;
mod snippet;

pub(crate) use filter::WordFilter;
pub(crate) use keyword::keyword_query;
pub(crate) use query::WordQuery;
pub use rank::Search;
pub(crate) use rank::{Found, Ranking};
pub use snippet::{Branch, Snippet};
pub(crate) use snippet::{snippet, tree};
