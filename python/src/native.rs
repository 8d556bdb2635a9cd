//! An item of XQuery as a value of Python's own.
//!
//! It takes two passes, because the library is read without the GIL and Python's objects are made with it. Both are
//! loops, so no depth of maps and arrays can overflow the stack.

use std::sync::Arc;

use metid::{Item, ItemValue, NodeKind};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};

use crate::errors::raise;
use crate::hit::Hit;
use crate::records::{self, Object};
use crate::session::Session;

/// An item that has taken this many bytes is measured against the memory limit before it takes more.
const UNMEASURED_BYTES: usize = 32 << 20;
/// Python looks for Ctrl-C after making this many objects.
const STEPS_BETWEEN_SIGNALS: usize = 1 << 16;

/// Each step puts one object on a stack.
enum Step {
    None,
    Hit(metid::Hit),
    NewNode {
        kind: NodeKind,
        xml: String,
        text: String,
    },
    String(String),
    Boolean(bool),
    Integer(i128),
    Decimal(String),
    Float(f64),
    Bytes(Vec<u8>),
    /// A date, a time, a duration or a name.
    Other {
        type_name: String,
        text: String,
    },
    /// Takes so many objects off the stack first.
    List(usize),
    /// Takes so many keys off the stack first, each with its value above it.
    Dict(usize),
}

impl Step {
    /// About how much memory it takes.
    fn bytes(&self) -> usize {
        let held = match self {
            Self::String(text) => text.len(),
            Self::Bytes(bytes) => bytes.len(),
            Self::NewNode { xml, text, .. } => xml.len() + text.len(),
            _ => 0,
        };
        size_of::<Self>() + held
    }
}

/// What is still to be turned into steps.
enum Pending {
    Item(Item),
    /// The value of a key, or a member of an array.
    Sequence(Vec<Item>),
}

/// The steps that make one item, from the last to the first.
pub struct Recipe(Vec<Step>);

impl Recipe {
    pub fn of(item: Item) -> metid::Result<Self> {
        let mut steps = Vec::new();
        let mut bytes = 0;
        let mut is_measured = false;
        // Parts are pushed in order and so visited last first, which leaves the steps in reverse.
        let mut pending = vec![Pending::Item(item.clone())];
        while let Some(next) = pending.pop() {
            let step = match next {
                Pending::Item(part) => step_of(&part, &mut pending)?,
                Pending::Sequence(items) => {
                    let length = items.len();
                    pending.extend(items.into_iter().map(Pending::Item));
                    match length {
                        0 => Step::None,
                        1 => continue,
                        _ => Step::List(length),
                    }
                }
            };
            bytes += step.bytes();
            steps.push(step);
            if bytes > UNMEASURED_BYTES && !is_measured && !pending.is_empty() {
                // The query keeps one copy of a part that it uses many times, and Python gets them all. So does
                // JSON, and writing that obeys the memory limit and Ctrl-C.
                item.json()?;
                is_measured = true;
            }
        }
        Ok(Self(steps))
    }

    pub fn make<'py>(self, py: Python<'py>, session: &Arc<Session>) -> Object<'py> {
        let mut stack = Vec::new();
        for (done, step) in self.0.into_iter().rev().enumerate() {
            if (done + 1) % STEPS_BETWEEN_SIGNALS == 0 {
                py.check_signals()?;
            }
            let object = match step {
                Step::None => py.None().into_bound(py),
                Step::Hit(hit) => Hit::new(session, hit).into_bound_py_any(py)?,
                Step::NewNode { kind, xml, text } => records::new_node(py, kind, xml, text)?,
                Step::String(text) => text.into_bound_py_any(py)?,
                Step::Boolean(truth) => truth.into_bound_py_any(py)?,
                Step::Integer(number) => number.into_bound_py_any(py)?,
                Step::Decimal(digits) => py.import("decimal")?.call_method1("Decimal", (digits,))?,
                Step::Float(number) => number.into_bound_py_any(py)?,
                Step::Bytes(bytes) => PyBytes::new(py, &bytes).into_any(),
                Step::Other { type_name, text } => {
                    py.import("metid._times")?.call_method1("native", (type_name, text))?
                }
                Step::List(length) => PyList::new(py, stack.split_off(stack.len() - length))?.into_any(),
                Step::Dict(length) => dict(py, &stack.split_off(stack.len() - 2 * length))?,
            };
            stack.push(object);
        }
        stack.pop().into_bound_py_any(py)
    }
}

/// The last step that makes an item. The parts of a map or an array go on `pending`.
fn step_of(item: &Item, pending: &mut Vec<Pending>) -> metid::Result<Step> {
    Ok(match item.value()? {
        ItemValue::Node(hit) => Step::Hit(hit),
        ItemValue::NewNode(kind) => Step::NewNode { kind, xml: item.printed()?, text: item.text()? },
        ItemValue::String(text) => Step::String(text),
        ItemValue::Boolean(truth) => Step::Boolean(truth),
        ItemValue::Integer(number) => Step::Integer(number),
        ItemValue::Decimal(digits) => Step::Decimal(digits),
        ItemValue::Double(number) => Step::Float(number),
        ItemValue::Binary(bytes) => Step::Bytes(bytes),
        ItemValue::Other(text) => Step::Other { type_name: item.type_name(), text },
        ItemValue::Map(entries) => {
            let length = entries.len();
            for (key, value) in entries {
                pending.extend([Pending::Item(key), Pending::Sequence(value)]);
            }
            Step::Dict(length)
        }
        ItemValue::Array(members) => {
            let length = members.len();
            pending.extend(members.into_iter().map(Pending::Sequence));
            Step::List(length)
        }
        // A function, as its name and its number of arguments.
        _ => Step::String(item.printed()?),
    })
}

fn dict<'py>(py: Python<'py>, keys_and_values: &[Bound<'py, PyAny>]) -> Object<'py> {
    let dict = PyDict::new(py);
    for [key, value] in keys_and_values.as_chunks::<2>().0 {
        // `true()` and `1` are two keys in XQuery, and one in Python.
        if dict.contains(key)? {
            let message = format!(
                "two keys of a map are both {} in Python\n  make the keys differ as strings",
                key.repr()?
            );
            return Err(raise(py, "QueryError", &message));
        }
        dict.set_item(key, value)?;
    }
    Ok(dict.into_any())
}
