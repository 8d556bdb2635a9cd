//! Bytes to events and back: sources, encodings, the DTD, the writer and the xmltree bridge.
//!
//! ```text
//! source ─► bytes ─► decode ─► text ─► lex ─► tokens ─► parse (+ dtd, scope) ─► events ─► xinclude
//!              └─► html ──────────────────────────────────────────────────┘
//! ```
#![allow(dead_code, unused_imports)]

mod chars;
mod charset;
mod decode;
mod disputed;
mod dom;
mod dtd;
mod encoded;
mod event;
#[cfg(feature = "html")]
mod html;
mod lex;
mod limits;
mod mend;
mod parse;
mod reread;
mod resolve;
mod scope;
mod source;
#[cfg(test)]
mod tests;
mod writer;
mod xinclude;

pub(crate) use chars::{
    check_chars, check_verbatim, is_char, is_name_char, is_name_start, is_ncname, is_qname,
};
pub(crate) use dom::{DomBuilder, walk_dom};
pub(crate) use encoded::{Encoded, Replacement, Splice};
pub(crate) use event::{
    Attribute, Binding, Doctype, IdAttribute, Mark, Sink, StartTag, StoredAt, Version, XML_NAMESPACE,
    is_space, split_name,
};
pub(crate) use limits::{Expansion, MAX_ATTRIBUTES, MAX_DEPTH};
pub use mend::{Mend, MendKind};
pub(crate) use mend::{MendCounts, MendObserver};
#[cfg(test)]
pub(crate) use parse::parse_fragment;
pub(crate) use parse::{
    Parsed, SeriesPlace, Syntax, parse_document_text, parse_entity_text, parse_fragment_as,
};
pub(crate) use reread::{Declarations, Rereader, Surroundings, WrittenTag};
pub(crate) use resolve::Drafts;
pub(crate) use source::{
    Entry, FoundFile, Include, Input, Outcome, ReadOptions, Reader, UNFINISHED_PREFIX, as_reached, hash_file,
    walk,
};
pub(crate) use writer::{Writer, escape_attribute, escape_text};
