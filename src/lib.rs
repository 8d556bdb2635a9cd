//! SQLite for XML collections. Point an [`Index`] at any well-formed XML, with no schema, and ask about
//! its structure, words and attributes.
//!
//! ```
//! use metid::{Form, Index};
//!
//! let index = Index::temporary()?; // or Index::create("plays.db")
//! index.add("corpus/plays")?;
//!
//! for hit in index.query("//SPEECH[SPEAKER = 'KEEPER']/LINE[1]")?.into_hits()? {
//!     let hit = hit?;
//!     println!("{}:{}: {}", hit.document()?, hit.line()?, hit.text()?);
//! }
//! let short_speeches = index.find(&Form::new().element("SPEECH").children(2))?.total()?;
//! let closest = index.search("lantern storm")?.next().expect("a match");
//! println!("{short_speeches}, {}", closest.snippet()?);
//! # Ok::<(), metid::Error>(())
//! ```
//!
//! Results are lazy iterators that own a snapshot: they, and the [`Hit`]s that they give, see the index
//! as it was when the query was made, whatever is written afterwards.
#![deny(missing_docs)]

mod budget;
mod error;
mod panics;
mod suggest;

mod label;
mod xml;

mod text;

mod node;

mod store;

mod compare;
mod diff;
mod load;
mod note;
mod pattern;
mod scope;
mod stream;
#[cfg(feature = "watch")]
mod watch;

mod search;

mod xquery;

mod form;
mod query;

mod edit;
mod history;
mod save;
mod table;

mod index;

pub use diff::DiffOptions;
pub use edit::At;
pub use error::{Error, ErrorKind, Result};
pub use form::{Count, Form, Retrieve};
pub use history::{Revision, Subscription, When};
#[cfg(feature = "watch")]
pub use index::Watch;
pub use index::{
    Answer, Description, Document, FileEdits, Files, Hit, Hits, Index, Item, ItemValue, Items, Match,
    Matches, News, NodeKind, PathSummary, ReadTable, Reading, Rows, Subscribed, Transaction, Value,
    Vocabulary, diff_files,
};
pub use label::{Label, Labels, Metid, Scheme};
pub use load::{AddOptions, Progress, Report};
pub use query::{Cell, Dialect, IntoXPath, IntoXQuery, Select, Variable, ViewMapping, XPath, XQuery};
pub use save::{Saved, UnifiedDiff};
pub use search::{Branch, Concordance, Search, Snippet, Sort, WordList};
#[cfg(feature = "arrow")]
pub use table::Batches;
pub use table::{
    Datum, Field, FieldType, Survey, Table, TableBuilder, TableOptions, TableRows, WholeFile, WrittenTable,
};
pub use text::Role;
pub use xml::{Mend, MendKind};
/// The DOM that [`Index::add_dom`] takes and [`Hit::dom`] gives.
pub use xmltree;
