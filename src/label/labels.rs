//! The iterator that writes one label at a time.

use std::iter::FusedIterator;

use serde::Serialize;

use super::bits::Bits;
use super::etid::Etid;
use super::outline::{Element, Path};
use super::trail::Trail;
use super::uid::Uid;
use super::{Scheme, letid};

/// One element and its label.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Label {
    /// The line of the start tag, from 1; 0 when unknown.
    pub line: u64,
    /// An XPath that selects exactly this element, with names as written: `/PLAY[1]/ACT[3]`.
    pub path: String,
    /// The name as written, with its prefix.
    pub name: String,
    /// The label in the scheme's written form.
    pub label: String,
    /// Whether the label outgrew the scheme's fixed size. It is then widened, never wrapped.
    pub overflow: bool,
}

/// A label as a scheme writes it.
pub(super) struct Written {
    pub label: String,
    /// Whether it outgrew the scheme's fixed size.
    pub overflow: bool,
}

impl Written {
    /// A label of a scheme that has no fixed size.
    fn unbounded(label: String) -> Self {
        Self { label, overflow: false }
    }
}

/// The labels of a document's elements, in document order.
///
/// Paths and some labels grow with depth, so each is written only when it is asked for.
#[derive(Debug)]
pub struct Labels {
    scheme: Scheme,
    elements: std::vec::IntoIter<Element>,
    names: Vec<String>,
    paths: Vec<Path>,
    xpath: Trail,
    etid: Etid,
    uid: Uid,
    bits: Bits,
}

impl Labels {
    pub(super) fn new(scheme: Scheme, elements: Vec<Element>, names: Vec<String>, paths: Vec<Path>) -> Self {
        let fan_out = elements.iter().map(|element| element.metid.cn).max().unwrap_or(0);
        Self {
            scheme,
            elements: elements.into_iter(),
            names,
            paths,
            xpath: Trail::default(),
            etid: Etid::default(),
            uid: Uid::new(fan_out),
            bits: Bits::default(),
        }
    }
}

impl Iterator for Labels {
    type Item = Label;

    fn next(&mut self) -> Option<Label> {
        let element = self.elements.next()?;
        let Element { line, metid, interval, region, pre_order, post_order, .. } = element;
        let Written { label, overflow } = match self.scheme {
            Scheme::Metid => Written::unbounded(metid.to_string()),
            Scheme::Letid => letid::label(metid),
            Scheme::Etid => self.etid.advance(&element),
            Scheme::Uid => self.uid.advance(&element),
            Scheme::Interval => Written::unbounded(format!("{}-{}", interval.start, interval.end)),
            Scheme::Region => Written::unbounded(format!("{}-{}", region.start, region.end)),
            Scheme::PrePost => Written::unbounded(format!("{pre_order},{post_order},{}", metid.cd)),
            Scheme::Bits => Written::unbounded(self.bits.advance(&element, &self.paths[element.path])),
        };
        let name = self.names[element.name].clone();
        let path = self.xpath.step(element.depth(), format_args!("/{name}[{}]", metid.css + 1)).to_owned();
        Some(Label { line, path, name, label, overflow })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.elements.size_hint()
    }
}

impl ExactSizeIterator for Labels {}

impl FusedIterator for Labels {}
