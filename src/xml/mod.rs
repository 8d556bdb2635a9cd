//! Bytes to events and back: sources, encodings, the DTD, the writer and the xmltree bridge.

mod event;

pub(crate) use event::{Attribute, Binding, Doctype, Sink, StartTag, XML_NAMESPACE};
