//! Writes results as XML, HTML, text or JSON, by the standard's rules for serialization.
//!
//! ```text
//! items ─► events ─► html_filters ─► markup ─► output
//!                          └─► layout ─┘
//! ```
//!
//! | File | Holds |
//! | --- | --- |
//! | `parameters` | The parameters, and how each is read from text |
//! | `parameter_element` | Reads them from an `output:serialization-parameters` element |
//! | `output` | The text so far: escapes, character maps, normalization and the encoding |
//! | `events` | Turns a sequence into the events of one document |
//! | `markup` | Writes those events as XML, XHTML or HTML |
//! | `prologue` | The XML declaration and the DOCTYPE |
//! | `layout` | Finds the elements whose content can be indented |
//! | `html`, `html_filters` | What HTML's elements and attributes are, and what is changed in a page before it is written |
//! | `json` | The JSON method, and the lenient JSON of the command line |
//! | `adaptive` | The adaptive method, which writes any value much as a query would |

mod adaptive;
mod events;
mod html;
mod html_filters;
mod json;
mod layout;
mod markup;
mod output;
mod parameter_element;
mod parameters;
mod prologue;
#[cfg(test)]
mod tests;

pub(crate) use parameters::{NAMES as PARAMETER_NAMES, Parameters, ValueKind};

use self::json::Strictness;
use self::output::{Escaping, Output};
use self::parameters::Method;
use super::item::{Function, Item, Sequence};
use super::nodes::{NodeRef, Nodes};
use crate::Result;
use crate::node::Kind;
use crate::xml::{Sink, StartTag};

/// A whole result as one text.
pub(crate) fn serialize(items: &Sequence, parameters: &Parameters, nodes: &mut Nodes<'_>) -> Result<String> {
    let mut output = Output::new(parameters);
    match parameters.method {
        Method::Xml | Method::Xhtml | Method::Html => markup::write(items, parameters, nodes, &mut output)?,
        Method::Text => events::replay(items, parameters, nodes, &mut TextWriter(&mut output))?,
        Method::Json => json::write(items, Strictness::Standard, parameters, nodes, &mut output)?,
        Method::Adaptive => adaptive::write(items, parameters, nodes, &mut output)?,
    }
    output.finish()
}

/// Any item, for a person to read: a node as XML, a map or an array as JSON, and anything else as its string.
pub(crate) fn display(item: &Item, nodes: &mut Nodes<'_>) -> Result<String> {
    match item {
        Item::Atomic(value) => Ok(value.text().to_string()),
        Item::Map(_) | Item::Array(_) => to_json(&item.clone().into(), nodes),
        Item::Function(function) => Ok(function_label(function)),
        Item::Node(node) => {
            let parameters = Parameters::default();
            let mut output = Output::new(&parameters);
            write_any_node(node, &parameters, nodes, &mut output)?;
            output.finish()
        }
    }
}

/// Any value as compact JSON. Several items make an array, and what JSON lacks becomes a string or null.
pub(crate) fn to_json(value: &Sequence, nodes: &mut Nodes<'_>) -> Result<String> {
    let parameters = Parameters::default();
    let mut output = Output::new(&parameters);
    json::write(value, Strictness::Lenient, &parameters, nodes, &mut output)?;
    output.finish()
}

/// Writes a node as XML, and an attribute or a namespace as it would stand in a tag.
fn write_any_node(
    node: &NodeRef,
    parameters: &Parameters,
    nodes: &mut Nodes<'_>,
    output: &mut Output<'_>,
) -> Result<()> {
    if !matches!(node.kind(), Kind::Attribute | Kind::Namespace) {
        return markup::write(&node.clone().into(), parameters, nodes, output);
    }
    let name = nodes.name(node)?;
    let name = name.as_ref().map_or("", |name| name.written());
    if node.kind() == Kind::Namespace {
        output.push(if name.is_empty() { "xmlns" } else { "xmlns:" });
    }
    output.verbatim(name)?;
    output.push("=\"");
    output.content(&nodes.string(node)?, Escaping::Attribute)?;
    output.push("\"");
    Ok(())
}

fn function_label(function: &Function) -> String {
    let name = function.name.as_ref().map_or("(anonymous-function)", |name| name.written());
    format!("{name}#{}", function.arity())
}

/// The text method, which writes text nodes and nothing else.
struct TextWriter<'o, 'p>(&'o mut Output<'p>);

impl Sink for TextWriter<'_, '_> {
    fn start(&mut self, _tag: &StartTag<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.0.content(text, Escaping::None)
    }
}
