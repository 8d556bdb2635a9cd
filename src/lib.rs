//! SQLite for XML collections.
#![deny(missing_docs)]

mod error;
mod xml;

pub use error::{Error, ErrorKind, Result};
