//! The adaptive method, which writes any value much as a query would.

use super::events::Pulse;
use super::output::{Escaping, Output};
use super::{Parameters, function_label, write_any_node};
use crate::Result;
use crate::xquery::atomic::{Atomic, AtomicType, QName};
use crate::xquery::item::{Function, Item, Sequence};
use crate::xquery::nodes::Nodes;
use crate::xquery::{namespace, with_stack};

pub(super) fn write(
    items: &Sequence,
    parameters: &Parameters,
    nodes: &mut Nodes<'_>,
    output: &mut Output<'_>,
) -> Result<()> {
    let separator = parameters.item_separator.as_deref().unwrap_or("\n");
    Writer { output, nodes, parameters, pulse: Pulse::default() }.items(items, separator)
}

struct Writer<'w, 'p, 's> {
    output: &'w mut Output<'p>,
    nodes: &'w mut Nodes<'s>,
    parameters: &'w Parameters,
    pulse: Pulse,
}

impl Writer<'_, '_, '_> {
    fn items(&mut self, items: &Sequence, separator: &str) -> Result<()> {
        for (place, item) in items.iter().enumerate() {
            if place > 0 {
                self.output.verbatim(separator)?;
            }
            self.pulse.count_item(self.nodes)?;
            with_stack(|| self.item(&item))?;
            self.output.check_budget()?;
        }
        Ok(())
    }

    /// A member of an array, or a value in a map.
    fn member(&mut self, value: &Sequence) -> Result<()> {
        if value.len() == 1 {
            return self.items(value, ",");
        }
        self.output.push("(");
        self.items(value, ",")?;
        self.output.push(")");
        Ok(())
    }

    fn item(&mut self, item: &Item) -> Result<()> {
        match item {
            Item::Atomic(value) => self.atomic(value)?,
            Item::Node(node) => write_any_node(node, self.parameters, self.nodes, self.output)?,
            Item::Function(function) => self.output.verbatim(&function_name(function))?,
            Item::Array(array) => {
                self.output.push("[");
                for (place, member) in array.members().enumerate() {
                    self.output.push(if place > 0 { "," } else { "" });
                    self.member(member)?;
                }
                self.output.push("]");
            }
            Item::Map(map) => {
                self.output.push("map{");
                for (place, (key, value)) in map.entries().enumerate() {
                    self.output.push(if place > 0 { "," } else { "" });
                    self.atomic(key)?;
                    self.output.push(":");
                    self.member(value)?;
                }
                self.output.push("}");
            }
        }
        Ok(())
    }

    fn atomic(&mut self, value: &Atomic) -> Result<()> {
        let constructed = |kind: AtomicType| format!("xs:{}(\"{}\")", kind.name(), value.text());
        let text = match value {
            Atomic::Untyped(text) | Atomic::String(text, _) | Atomic::AnyUri(text) => {
                return self.string(text);
            }
            Atomic::Boolean(truth) => format!("{truth}()"),
            Atomic::Double(number) if number.is_finite() => with_exponent(*number),
            Atomic::Integer(..) | Atomic::Decimal(_) | Atomic::Double(_) => value.text().to_string(),
            Atomic::QName(name) => expanded(name),
            Atomic::Duration(..) => constructed(AtomicType::Duration),
            Atomic::Moment(_, AtomicType::DateTimeStamp) => constructed(AtomicType::DateTime),
            Atomic::Float(_) | Atomic::Moment(..) | Atomic::Binary(..) => constructed(value.atomic_type()),
        };
        self.output.verbatim(&text)
    }

    fn string(&mut self, text: &str) -> Result<()> {
        self.output.push("\"");
        self.output.content(&text.replace('"', "\"\""), Escaping::None)?;
        self.output.push("\"");
        Ok(())
    }
}

/// Such as `1.0e3`.
fn with_exponent(number: f64) -> String {
    let text = format!("{number:e}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}

fn expanded(name: &QName) -> String {
    format!("Q{{{}}}{}", name.uri(), name.local())
}

fn function_name(function: &Function) -> String {
    let Some(name) = &function.name else { return function_label(function) };
    let prefix = match name.uri() {
        namespace::FN => "fn",
        namespace::MATH => "math",
        namespace::MAP => "map",
        namespace::ARRAY => "array",
        namespace::XS => "xs",
        _ => return format!("{}#{}", expanded(name), function.arity()),
    };
    format!("{prefix}:{}#{}", name.local(), function.arity())
}
