//! JSON to the standard's XML form of it, for `json-to-xml()`.

use std::borrow::Cow;

use foldhash::HashSet;

use super::reader::{Event, Reader};
use super::{Container, Duplicates, Escapes, duplicate_key};
use crate::Result;
use crate::xquery::atomic::QName;
use crate::xquery::eval::Evaluator;
use crate::xquery::namespace;
use crate::xquery::nodes::{NodeRef, TreeBuilder};

/// A document.
pub(crate) fn to_xml(
    text: &str,
    duplicates: Duplicates,
    escapes: &Escapes,
    base_uri: Option<&str>,
    evaluator: &mut Evaluator<'_>,
) -> Result<NodeRef> {
    let mut reader = Reader::new(text);
    let mut builder = Builder {
        tree: TreeBuilder::document(base_uri),
        names: Names::new(),
        marks_escapes: matches!(escapes, Escapes::Kept),
        key: None,
    };
    // The keys so far of each open container.
    let mut keys: Vec<HashSet<Cow<'_, str>>> = Vec::new();
    while let Some(event) = reader.next_event()? {
        evaluator.tick()?;
        match event {
            Event::Open(container) => {
                builder
                    .start(|names| if container == Container::Array { &names.array } else { &names.map })?;
                keys.push(HashSet::default());
            }
            Event::Close => {
                builder.tree.end_element();
                keys.pop();
            }
            Event::Key(written) => {
                let key = escapes.apply(written, evaluator)?;
                let is_repeated = duplicates != Duplicates::AddAll
                    && keys.last_mut().is_some_and(|earlier| !earlier.insert(key.clone()));
                match duplicates {
                    Duplicates::Reject if is_repeated => return Err(duplicate_key(&key)),
                    Duplicates::UseFirst if is_repeated => reader.skip_value()?,
                    _ => builder.key = Some(key),
                }
            }
            Event::String(written) => {
                builder.leaf(|names| &names.string, &escapes.apply(written, evaluator)?)?
            }
            Event::Number(written) => builder.leaf(|names| &names.number, written)?,
            Event::Boolean(truth) => {
                builder.leaf(|names| &names.boolean, if truth { "true" } else { "false" })?
            }
            Event::Null => builder.leaf(|names| &names.null, "")?,
        }
    }
    Ok(builder.tree.finish())
}

/// Made once, so that all the nodes share them.
struct Names {
    map: QName,
    array: QName,
    string: QName,
    number: QName,
    boolean: QName,
    null: QName,
    key: QName,
    escaped_key: QName,
    escaped: QName,
}

impl Names {
    fn new() -> Self {
        let element = |local| QName::new(namespace::FN, "", local);
        let attribute = |local| QName::new("", "", local);
        Self {
            map: element("map"),
            array: element("array"),
            string: element("string"),
            number: element("number"),
            boolean: element("boolean"),
            null: element("null"),
            key: attribute("key"),
            escaped_key: attribute("escaped-key"),
            escaped: attribute("escaped"),
        }
    }
}

struct Builder<'t> {
    tree: TreeBuilder,
    names: Names,
    marks_escapes: bool,
    /// That of the value which comes next.
    key: Option<Cow<'t, str>>,
}

impl Builder<'_> {
    fn start(&mut self, name: impl Fn(&Names) -> &QName) -> Result<()> {
        self.tree.start_element(name(&self.names).clone())?;
        if let Some(key) = self.key.take() {
            self.tree.attribute(self.names.key.clone(), &key)?;
            if self.marks_escapes && key.contains('\\') {
                self.tree.attribute(self.names.escaped_key.clone(), "true")?;
            }
        }
        Ok(())
    }

    fn leaf(&mut self, name: impl Fn(&Names) -> &QName, text: &str) -> Result<()> {
        self.start(name)?;
        if self.marks_escapes && text.contains('\\') {
            self.tree.attribute(self.names.escaped.clone(), "true")?;
        }
        if !text.is_empty() {
            self.tree.add_text(text)?;
        }
        self.tree.end_element();
        Ok(())
    }
}
