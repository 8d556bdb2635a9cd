//! Reads the parameters from an `output:serialization-parameters` element.

use std::collections::HashSet;

use super::{Parameters, ValueKind};
use crate::node::Kind;
use crate::xml::{is_space, split_name};
use crate::xquery::atomic::{QName, Text};
use crate::xquery::namespace;
use crate::xquery::nodes::{NodeRef, Nodes};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

struct Element {
    node: NodeRef,
    name: QName,
}

impl Parameters {
    /// `None` unless the node is such an element. It fails with `SEPM0017`, `SEPM0018` or `SEPM0019`.
    pub fn from_element(node: &NodeRef, nodes: &mut Nodes<'_>) -> Result<Option<Self>> {
        let is_ours = |name: &QName| name.is(namespace::OUTPUT, "serialization-parameters");
        let Some(name) = nodes.name(node)?.filter(|name| node.kind() == Kind::Element && is_ours(name))
        else {
            return Ok(None);
        };
        let root = Element { node: node.clone(), name };
        root.attributes([], nodes)?;
        let mut parameters = Self::default();
        let mut seen = HashSet::new();
        for child in root.children(nodes)? {
            if !seen.insert(child.name.clone()) {
                let message = format!("the parameter {} is given twice", quoted(child.name.written()));
                return Err(Error::coded("SEPM0019", message));
            }
            // Any other namespace is for the parameters of some other product.
            if matches!(child.name.uri(), "" | namespace::OUTPUT) {
                parameters.read(&child, nodes).map_err(|error| match error.code() {
                    Some("SEPM0016") => error.recoded("SEPM0017"),
                    _ => error,
                })?;
            }
        }
        Ok(Some(parameters))
    }

    fn read(&mut self, parameter: &Element, nodes: &mut Nodes<'_>) -> Result<()> {
        let kind = Self::kind_of(parameter.name.local()).filter(|_| !parameter.name.uri().is_empty());
        match kind {
            None => Err(parameter.invalid("is no serialization parameter")),
            Some(ValueKind::CharacterMap) => self.read_character_map(parameter, nodes),
            Some(_) if !parameter.children(nodes)?.is_empty() => Err(parameter.invalid("must be empty")),
            Some(_) => {
                let [value] = parameter.attributes(["value"], nodes)?;
                let bindings = nodes.namespaces(&parameter.node)?;
                let resolve = |written: &str| {
                    let prefix = split_name(written).0;
                    match bindings.iter().find(|binding| binding.prefix == prefix) {
                        Some(binding) => Ok(QName::as_written(&binding.uri, written)),
                        None if prefix.is_empty() => Ok(QName::as_written("", written)),
                        None => Err(parameter.invalid("uses a prefix that is not declared")),
                    }
                };
                self.set(parameter.name.local(), &value, &resolve)
            }
        }
    }

    fn read_character_map(&mut self, parameter: &Element, nodes: &mut Nodes<'_>) -> Result<()> {
        parameter.attributes([], nodes)?;
        for entry in parameter.children(nodes)? {
            if entry.name.is(namespace::OUTPUT, "character-map") {
                let [character, replacement] = entry.attributes(["character", "map-string"], nodes)?;
                self.map_character(&character, &replacement)?;
            } else if matches!(entry.name.uri(), "" | namespace::OUTPUT) {
                return Err(entry.invalid("cannot be in a character map"));
            }
        }
        Ok(())
    }
}

impl Element {
    fn invalid(&self, fault: &str) -> Error {
        Error::coded("SEPM0017", format!("the element {} {fault}", quoted(self.name.written())))
    }

    /// Its child elements. It fails if it has any text but white space.
    fn children(&self, nodes: &mut Nodes<'_>) -> Result<Vec<Self>> {
        let mut children = Vec::new();
        for node in nodes.children(&self.node)? {
            if node.kind() == Kind::Text && !nodes.string(&node)?.chars().all(is_space) {
                return Err(self.invalid("cannot hold text"));
            }
            if node.kind() == Kind::Element
                && let Some(name) = nodes.name(&node)?
            {
                children.push(Self { node, name });
            }
        }
        Ok(children)
    }

    /// The values of the attributes that it must have. Any other must be in a foreign namespace.
    fn attributes<const N: usize>(&self, wanted: [&str; N], nodes: &mut Nodes<'_>) -> Result<[Text; N]> {
        let mut values: [Option<Text>; N] = std::array::from_fn(|_| None);
        for attribute in nodes.attributes(&self.node)? {
            let Some(name) = nodes.name(&attribute)? else { continue };
            match wanted.iter().position(|local| name.is("", local)) {
                Some(place) => values[place] = Some(nodes.string(&attribute)?),
                None if matches!(name.uri(), "" | namespace::OUTPUT) => {
                    return Err(
                        self.invalid(&format!("cannot have the attribute {}", quoted(name.written())))
                    );
                }
                None => {}
            }
        }
        match values.iter().position(Option::is_none) {
            Some(place) => Err(self.invalid(&format!("needs the attribute `{}`", wanted[place]))),
            None => Ok(values.map(Option::unwrap_or_default)),
        }
    }
}
