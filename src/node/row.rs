//! What is known of one element, and what stands between two tags.

use super::{ElementId, Kind, Node};
use crate::xml::Sink;
use crate::{Error, Metid, Result};

/// All that a source records of an element, but for its text and its attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub node: Node,
    /// For a root element, this is the id of the document node.
    pub parent: ElementId,
    pub metid: Metid,
    /// The line of its start tag in the source file, from 1.
    pub line: u64,
    /// Whether its child elements stand in running text.
    pub mixed: bool,
}

impl Row {
    pub fn is_root(&self) -> bool {
        self.parent.is_document()
    }
}

/// A piece of what stands between two tags.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Text(String),
    Comment { text: String, line: u64 },
    Instruction { target: String, data: String, line: u64 },
}

impl Item {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Text(_) => Kind::Text,
            Self::Comment { .. } => Kind::Comment,
            Self::Instruction { .. } => Kind::Instruction,
        }
    }

    /// Its string value.
    pub fn value(&self) -> &str {
        match self {
            Self::Text(text) | Self::Comment { text, .. } => text,
            Self::Instruction { data, .. } => data,
        }
    }

    /// Gives the item to `sink` as an event.
    pub fn emit(&self, sink: &mut dyn Sink) -> Result<()> {
        match self {
            Self::Text(text) => sink.text(text),
            Self::Comment { text, line } => sink.comment(text, *line),
            Self::Instruction { target, data, line } => sink.instruction(target, data, *line),
        }
    }
}

/// The error for an element that something refers to, and that its source does not have.
pub(crate) fn missing(id: ElementId) -> Error {
    Error::damaged(format!("element {id} is missing"))
}
