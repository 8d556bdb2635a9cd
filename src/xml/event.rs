//! The events of a depth-first walk: what a reader, a DOM or the store hands to any consumer.

use std::ops::Range;

use crate::Result;

/// The namespace that the prefix `xml` always stands for.
pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// An attribute after normalisation. Namespace declarations are not attributes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Attribute {
    /// As written, with its prefix.
    pub name: String,
    /// Empty for no namespace.
    pub uri: String,
    pub value: String,
}

/// One `xmlns` or `xmlns:prefix`. The default namespace has an empty prefix. An empty URI undeclares.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Binding {
    pub prefix: String,
    pub uri: String,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct StartTag<'a> {
    /// As written, with its prefix.
    pub name: &'a str,
    /// Empty for no namespace.
    pub uri: &'a str,
    /// In the order written, then those that the DTD supplies.
    pub attributes: &'a [Attribute],
    /// The declarations on this tag alone.
    pub bindings: &'a [Binding],
    /// The line of the `<`, from 1; inside an entity, the line of its reference. 0 when unknown.
    pub line: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Doctype {
    /// The whole declaration as written, from `<!DOCTYPE` to `>`.
    pub text: String,
    pub ids: Vec<IdAttribute>,
}

/// An attribute that a DTD declares to be of type `ID`. Both names are as written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct IdAttribute {
    pub element: String,
    pub attribute: String,
}

/// The rules by which a document is read and written. Any version but 1.1 counts as 1.0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Version {
    #[default]
    V1_0,
    V1_1,
}

/// Where the next events come from. Ranges are bytes of the decoded text, in which every line end is `\n`.
#[derive(Clone, Debug)]
pub(crate) enum Mark {
    /// A tag, comment or processing instruction that is written in the document itself.
    Markup(Range<usize>),
    /// A reference to an entity. All events until `ReferenceEnd` come from it, and have no marks.
    Reference(Range<usize>),
    ReferenceEnd,
}

/// Where an index has an element, in numbers that mean nothing to the parser or the analyser.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StoredAt {
    pub id: i64,
    /// Its path in the summary.
    pub path: u32,
}

/// A consumer of events. An error stops the walk and is passed on.
pub(crate) trait Sink {
    /// A walk over stored rows gives this for each element, just before its `start`.
    fn identify(&mut self, _stored: StoredAt) {}

    /// Only a `Rereader` gives these.
    fn mark(&mut self, _mark: Mark) {}

    /// Comes before all other events of a whole document, unless that is XML 1.0.
    fn version(&mut self, _version: Version) {}

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()>;

    fn end(&mut self) -> Result<()>;

    /// Character data, never empty and never outside the root. One text node may come in pieces.
    fn text(&mut self, text: &str) -> Result<()>;

    fn comment(&mut self, _text: &str, _line: u64) -> Result<()> {
        Ok(())
    }

    fn instruction(&mut self, _target: &str, _data: &str, _line: u64) -> Result<()> {
        Ok(())
    }

    fn doctype(&mut self, _doctype: &Doctype) -> Result<()> {
        Ok(())
    }
}

/// Does nothing with the events.
pub(super) struct Discard;

impl Sink for Discard {
    fn start(&mut self, _tag: &StartTag<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, _text: &str) -> Result<()> {
        Ok(())
    }
}

/// White space as XML and XPath define it.
#[inline]
pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// The prefix (empty if none) and the local part of a name as written.
pub(crate) fn split_name(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}
