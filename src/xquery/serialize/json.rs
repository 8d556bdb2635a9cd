//! The JSON method, and the lenient JSON that the command line prints.

use foldhash::HashSet;

use super::events::Pulse;
use super::output::{Escaping, Output};
use super::{Parameters, display, function_label, serialize};
use crate::node::Kind;
use crate::xquery::atomic::Atomic;
use crate::xquery::item::{Item, Map, Sequence};
use crate::xquery::json::{Container, Punctuation};
use crate::xquery::nodes::{NodeRef, Nodes};
use crate::xquery::quoting::quoted;
use crate::xquery::with_stack;
use crate::{Error, Result};

/// What becomes of a value that JSON has no form for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strictness {
    /// It is an error.
    Standard,
    /// It takes the nearest form.
    Lenient,
}

pub(super) fn write(
    value: &Sequence,
    strictness: Strictness,
    parameters: &Parameters,
    nodes: &mut Nodes<'_>,
    output: &mut Output<'_>,
) -> Result<()> {
    let punctuation = Punctuation::new(parameters.indents);
    let is_lenient = strictness == Strictness::Lenient;
    Writer { output, nodes, parameters, is_lenient, punctuation, pulse: Pulse::default() }.value(value)
}

struct Writer<'w, 'p, 's> {
    output: &'w mut Output<'p>,
    nodes: &'w mut Nodes<'s>,
    parameters: &'w Parameters,
    is_lenient: bool,
    punctuation: Punctuation,
    pulse: Pulse,
}

impl Writer<'_, '_, '_> {
    fn value(&mut self, value: &Sequence) -> Result<()> {
        self.pulse.count_item(self.nodes)?;
        match value.single() {
            Some(item) => self.item(item)?,
            None if value.is_empty() => self.output.push("null"),
            None if self.is_lenient => self.array(value.iter().map(Sequence::from))?,
            None => {
                let message = format!("JSON has no form for a sequence of {}", value.description());
                return Err(
                    Error::coded("SERE0023", message).with_hint("make it an array, with `array { … }`")
                );
            }
        }
        self.output.check_budget()
    }

    fn item(&mut self, item: &Item) -> Result<()> {
        match item {
            Item::Atomic(value) => self.atomic(value),
            Item::Node(node) => self.node(node),
            Item::Array(array) => with_stack(|| self.array(array.members().cloned())),
            Item::Map(map) => with_stack(|| self.object(map)),
            Item::Function(function) if self.is_lenient => self.string(&function_label(function)),
            Item::Function(_) => Err(Error::coded("SERE0021", "JSON has no form for a function")),
        }
    }

    fn array(&mut self, members: impl Iterator<Item = Sequence>) -> Result<()> {
        self.punctuation.open(Container::Array, &mut self.output.text);
        for member in members {
            self.punctuation.begin_member(&mut self.output.text);
            self.value(&member)?;
        }
        self.punctuation.close(Container::Array, &mut self.output.text);
        Ok(())
    }

    fn object(&mut self, map: &Map) -> Result<()> {
        // Keys that are all strings differ as text too.
        let may_repeat = map.entries().any(|(key, _)| key.as_str().is_none());
        let checks_names = may_repeat && !self.is_lenient && !self.parameters.allows_duplicate_names;
        let mut names = HashSet::default();
        self.punctuation.open(Container::Object, &mut self.output.text);
        for (key, value) in map.entries() {
            let name = key.text();
            if checks_names && !names.insert(name.clone()) {
                return Err(Error::coded(
                    "SERE0022",
                    format!("two keys of a map are written {}", quoted(&name)),
                )
                .with_hint("turn `allow-duplicate-names` on"));
            }
            self.punctuation.begin_member(&mut self.output.text);
            self.string(&name)?;
            self.punctuation.end_key(&mut self.output.text);
            self.value(value)?;
        }
        self.punctuation.close(Container::Object, &mut self.output.text);
        Ok(())
    }

    fn atomic(&mut self, value: &Atomic) -> Result<()> {
        let text = value.text();
        if !value.is_numeric() && !matches!(value, Atomic::Boolean(_)) {
            return self.string(&text);
        }
        if value.as_double().is_none_or(f64::is_finite) {
            self.output.push(&text);
        } else if self.is_lenient {
            self.output.push("null");
        } else {
            return Err(Error::coded("SERE0020", format!("JSON has no form for the number {text}")));
        }
        Ok(())
    }

    fn node(&mut self, node: &NodeRef) -> Result<()> {
        let item = Item::Node(node.clone());
        let text = if !self.is_lenient {
            let mut parameters = Parameters::default();
            parameters.method = self.parameters.json_node_method;
            serialize(&item.into(), &parameters, self.nodes)?
        } else if matches!(node.kind(), Kind::Attribute | Kind::Text | Kind::Namespace) {
            self.nodes.string(node)?.to_string()
        } else {
            display(&item, self.nodes)?
        };
        self.string(&text)
    }

    fn string(&mut self, text: &str) -> Result<()> {
        self.output.push("\"");
        self.output.content(text, if self.is_lenient { Escaping::PlainJson } else { Escaping::Json })?;
        self.output.push("\"");
        Ok(())
    }
}
