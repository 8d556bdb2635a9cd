//! SQLite for XML collections.
#![deny(missing_docs)]

mod error;
mod label;
mod xml;

pub use error::{Error, ErrorKind, Result};
pub use label::{Label, Labels, Metid, Scheme};
