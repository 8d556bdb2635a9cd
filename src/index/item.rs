//! One item of the result of an XQuery.

use std::fmt;
use std::sync::Arc;

use super::hit::{Hit, NodeKind};
use super::page::Shared;
use crate::Result;
use crate::xquery::atomic::Atomic;
use crate::xquery::item::{self, Sequence};
use crate::xquery::nodes::{NodeRef, Nodes};
use crate::xquery::serialize;

/// A node, an atomic value, a map, an array or a function. Like a [`Hit`], it keeps the snapshot that its query saw.
#[derive(Clone)]
pub struct Item {
    pub(super) inner: item::Item,
    pub(super) shared: Arc<Shared>,
    /// If it is a node of the index: that node among its neighbours in the result, with which it is read.
    pub(super) hit: Option<Hit>,
}

/// What an [`Item`] is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ItemValue {
    /// A node of the index, which has a file and a line.
    Node(Hit),
    /// A node that the query has built. [`Item::printed`] gives its XML.
    NewNode(NodeKind),
    /// An `xs:string` or a type derived from it, an `xs:anyURI` or an `xs:untypedAtomic`.
    String(String),
    /// An `xs:boolean`.
    Boolean(bool),
    /// An `xs:integer`, or a type derived from it.
    Integer(i128),
    /// An `xs:decimal`, as its exact digits.
    Decimal(String),
    /// An `xs:double` or an `xs:float`.
    Double(f64),
    /// An `xs:base64Binary` or an `xs:hexBinary`.
    Binary(Vec<u8>),
    /// A date, a time, a duration or a name, as its string. [`Item::type_name`] says which.
    Other(String),
    /// Each key with its value, in the order in which they were put in.
    Map(Vec<(Item, Vec<Item>)>),
    /// Each member.
    Array(Vec<Vec<Item>>),
    /// A function, which only its own query can call.
    Function,
}

impl Item {
    fn related(&self, inner: item::Item) -> Self {
        Self { inner, shared: Arc::clone(&self.shared), hit: None }
    }

    fn read<T>(&self, work: impl FnOnce(&mut Nodes<'_>) -> Result<T>) -> Result<T> {
        self.shared.source.with(|source| work(&mut Nodes::new(source)))
    }

    /// The node, if it is one of the index.
    pub fn hit(&self) -> Option<Hit> {
        let item::Item::Node(NodeRef::Stored(node)) = &self.inner else { return None };
        Some(self.hit.clone().unwrap_or_else(|| Hit::alone(Arc::clone(&self.shared), *node)))
    }

    /// What it is. It fails only for a map or an array whose items would not fit in the memory limit.
    pub fn value(&self) -> Result<ItemValue> {
        let items = |values: &Sequence| {
            self.shared.source.room_for(values.len().saturating_mul(size_of::<Self>()))?;
            Ok(values.iter().map(|inner| self.related(inner)).collect())
        };
        Ok(match &self.inner {
            item::Item::Node(node) => {
                self.hit().map_or(ItemValue::NewNode(NodeKind::of(node.kind())), ItemValue::Node)
            }
            item::Item::Atomic(value) => match value {
                Atomic::Untyped(text) | Atomic::String(text, _) | Atomic::AnyUri(text) => {
                    ItemValue::String(text.to_string())
                }
                Atomic::Boolean(truth) => ItemValue::Boolean(*truth),
                Atomic::Integer(number, _) => ItemValue::Integer(*number),
                Atomic::Decimal(_) => ItemValue::Decimal(value.text().to_string()),
                Atomic::Float(_) | Atomic::Double(_) => ItemValue::Double(value.number()),
                Atomic::Binary(bytes, _) => ItemValue::Binary(bytes.to_vec()),
                Atomic::Duration(..) | Atomic::Moment(..) | Atomic::QName(_) => {
                    ItemValue::Other(value.text().to_string())
                }
            },
            item::Item::Map(map) => {
                let entries =
                    map.entries().map(|(key, value)| Ok((self.related(key.clone().into()), items(value)?)));
                ItemValue::Map(entries.collect::<Result<_>>()?)
            }
            item::Item::Array(array) => ItemValue::Array(array.members().map(items).collect::<Result<_>>()?),
            item::Item::Function(_) => ItemValue::Function,
        })
    }

    /// Its type as a query would write it: `xs:date`, `element()`, `map(*)`.
    pub fn type_name(&self) -> String {
        match &self.inner {
            item::Item::Atomic(value) => format!("xs:{}", value.atomic_type().name()),
            item::Item::Node(node) => node.kind_test().into(),
            item::Item::Map(_) => "map(*)".into(),
            item::Item::Array(_) => "array(*)".into(),
            item::Item::Function(_) => "function(*)".into(),
        }
    }

    /// Its string value. A map, an array or a function has none, and gives what [`printed`](Self::printed) does.
    pub fn text(&self) -> Result<String> {
        match (&self.inner, &self.hit) {
            (_, Some(hit)) => hit.text(),
            (item::Item::Node(node), None) => self.read(|nodes| Ok(nodes.string(node)?.to_string())),
            _ => self.printed(),
        }
    }

    /// As the command prints it: a node as XML, a map or an array as JSON, and anything else as its string.
    pub fn printed(&self) -> Result<String> {
        match &self.inner {
            item::Item::Atomic(value) => Ok(value.text().to_string()),
            other => self.read(|nodes| serialize::display(other, nodes)),
        }
    }

    /// As JSON. An element is a string of its XML, and an attribute or a text node a string of its value.
    pub fn json(&self) -> Result<String> {
        self.read(|nodes| serialize::to_json(&self.inner.clone().into(), nodes))
    }
}

impl fmt::Debug for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Item")
            .field("type", &self.type_name())
            .field("printed", &self.printed().ok())
            .finish()
    }
}
