//! Finds the elements whose children can each have a line of their own. That depends on all of an element's
//! content, so it takes a pass over the events before they are written.

use super::Parameters;
use super::html::Dialect;
use crate::Result;
use crate::budget::Charge;
use crate::xml::{Sink, StartTag, is_space, split_name};
use crate::xquery::atomic::QName;

/// What an element's content allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    /// Child elements, and no text but white space, which is replaced.
    Indented,
    /// No white space can be added between its children, though it can be further in.
    Flowing,
    /// No white space can be added anywhere in it.
    Fixed,
    /// No child elements, so there is nothing to indent.
    Simple,
}

pub(super) struct Layout<'p> {
    parameters: &'p Parameters,
    dialect: Dialect,
    /// For the document, and then for each element in the order of the start tags.
    pub contents: Vec<Content>,
    /// The places in `contents` of the open elements.
    open: Vec<usize>,
    charge: Charge,
}

impl<'p> Layout<'p> {
    pub fn new(parameters: &'p Parameters, dialect: Dialect) -> Self {
        Self {
            parameters,
            dialect,
            contents: vec![Content::Simple],
            open: Vec::new(),
            charge: Charge::default(),
        }
    }

    fn current(&mut self) -> &mut Content {
        &mut self.contents[self.open.last().copied().unwrap_or(0)]
    }

    fn is_suppressed(&self, tag: &StartTag<'_>) -> bool {
        let local = split_name(tag.name).1;
        let is_named = |name: &QName| {
            let is_html = self.dialect.owns(tag.uri) && self.dialect.owns(name.uri());
            let ignores_case = is_html || self.dialect.is_html();
            let has_local =
                local == name.local() || (ignores_case && local.eq_ignore_ascii_case(name.local()));
            has_local && (is_html || tag.uri == name.uri())
        };
        self.parameters.unindented_elements.iter().any(is_named)
    }
}

impl Sink for Layout<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let is_inline = self.dialect.is_inline(tag);
        let parent = self.current();
        match parent {
            Content::Simple | Content::Indented if is_inline => *parent = Content::Flowing,
            Content::Simple => *parent = Content::Indented,
            Content::Indented | Content::Flowing | Content::Fixed => {}
        }
        let preserves_space = tag
            .attributes
            .iter()
            .any(|attribute| attribute.name == "xml:space" && attribute.value.trim() == "preserve");
        let is_fixed =
            preserves_space || is_inline || self.dialect.is_formatted(tag) || self.is_suppressed(tag);
        self.open.push(self.contents.len());
        self.contents.push(if is_fixed { Content::Fixed } else { Content::Simple });
        self.charge.add(size_of::<Content>())
    }

    fn end(&mut self) -> Result<()> {
        self.open.pop();
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.open.is_empty() {
            // This is a value or a separator, which says nothing about the elements beside it.
            *self.current() = Content::Flowing;
        } else if !text.chars().all(is_space) {
            *self.current() = Content::Fixed;
        }
        Ok(())
    }
}
