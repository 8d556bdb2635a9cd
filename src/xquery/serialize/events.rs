//! Turns a sequence into the events of one document, which the standard calls sequence normalization.

use super::Parameters;
use crate::node::Kind;
use crate::xml::Sink;
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::Nodes;
use crate::xquery::with_stack;
use crate::{Error, Result};

/// Asks the source now and then whether the work should stop.
#[derive(Default)]
pub(super) struct Pulse {
    items: usize,
}

impl Pulse {
    #[inline]
    pub fn count_item(&mut self, nodes: &Nodes<'_>) -> Result<()> {
        const ITEMS_BETWEEN_TICKS: usize = 4096;
        self.items += 1;
        if self.items.is_multiple_of(ITEMS_BETWEEN_TICKS) { nodes.source.tick() } else { Ok(()) }
    }
}

/// Gives `sink` the events of each item, and text for what separates them. It fails with `SENR0001`.
pub(super) fn replay(
    items: &Sequence,
    parameters: &Parameters,
    nodes: &mut Nodes<'_>,
    sink: &mut dyn Sink,
) -> Result<()> {
    let separator = parameters.item_separator.as_deref();
    Replay { nodes, sink, separator, previous: Previous::Nothing, pulse: Pulse::default() }.sequence(items)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    Nothing,
    Atomic,
    Node,
}

struct Replay<'r, 's> {
    nodes: &'r mut Nodes<'s>,
    sink: &'r mut dyn Sink,
    separator: Option<&'r str>,
    previous: Previous,
    pulse: Pulse,
}

impl Replay<'_, '_> {
    fn sequence(&mut self, items: &Sequence) -> Result<()> {
        for item in items.iter() {
            self.pulse.count_item(self.nodes)?;
            match &item {
                Item::Array(array) => {
                    with_stack(|| array.members().try_for_each(|member| self.sequence(member)))?;
                }
                Item::Atomic(value) => {
                    self.separate(Previous::Atomic)?;
                    self.text(&value.text())?;
                }
                Item::Node(node) if !matches!(node.kind(), Kind::Attribute | Kind::Namespace) => {
                    self.separate(Previous::Node)?;
                    self.nodes.replay(node, self.sink)?;
                }
                Item::Node(_) => return Err(refusal(&item, "put it in an element, or take its `string()`")),
                Item::Map(_) => return Err(refusal(&item, "use the method `json` or `adaptive`")),
                Item::Function(_) => return Err(refusal(&item, "call it, or use the method `adaptive`")),
            }
        }
        Ok(())
    }

    fn separate(&mut self, next: Previous) -> Result<()> {
        match (std::mem::replace(&mut self.previous, next), self.separator) {
            (Previous::Nothing, _) => Ok(()),
            (_, Some(separator)) => self.text(separator),
            (Previous::Atomic, None) if next == Previous::Atomic => self.text(" "),
            (_, None) => Ok(()),
        }
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() { Ok(()) } else { self.sink.text(text) }
    }
}

fn refusal(item: &Item, hint: &str) -> Error {
    let message = format!("{} cannot be serialized as part of a document", item.description());
    Error::coded("SENR0001", message).with_hint(hint)
}
