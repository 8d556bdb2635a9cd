//! Node constructors. Those inside another write straight into its tree, so that nothing is built and then copied.

use super::flwor::Tuples;
use super::{Cursor, Evaluator, Focus};
use crate::node::Kind as NodeKind;
use crate::xml::{Binding, Sink, StartTag, is_space};
use crate::xquery::core::{Constructor, ElementConstructor, Expr, Kind, NodeName, StaticContext};
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::{BuiltNode, NodeRef, TreeBuilder};
use crate::xquery::{namespace, with_stack};
use crate::{Error, Result};

/// One enclosed expression of a constructor, as it is being added.
struct Content<'a> {
    builder: &'a mut TreeBuilder,
    statics: &'a StaticContext,
    /// Two atomic values in a row get a space between them.
    ends_in_value: bool,
}

impl Evaluator<'_> {
    pub(super) fn construct(&mut self, constructor: &Constructor, focus: &Focus) -> Result<Sequence> {
        let mut builder = match constructor {
            Constructor::Document { statics, .. } => TreeBuilder::document(statics.base_uri.as_deref()),
            Constructor::Element(element) => TreeBuilder::new(element.statics.base_uri.as_deref()),
            _ => TreeBuilder::new(None),
        };
        match constructor {
            Constructor::Document { content, statics } => {
                self.add_content(
                    content,
                    &mut Content { builder: &mut builder, statics, ends_in_value: false },
                    focus,
                )?;
            }
            Constructor::Element(element) => self.add_element(element, false, &mut builder, focus)?,
            Constructor::Attribute { name, parts } => self.add_attribute(name, parts, &mut builder, focus)?,
            Constructor::Text(content) => {
                let values = self.atomized(content, focus)?;
                if values.is_empty() {
                    return Ok(values);
                }
                let mut text = String::new();
                self.append_spaced(values, &mut text)?;
                builder.add_text(&text)?;
            }
            Constructor::Comment(content) => {
                let text = self.template(std::slice::from_ref(content), focus)?;
                if text.contains("--") || text.ends_with('-') {
                    return Err(Error::coded("XQDY0072", "a comment cannot hold `--` or end in `-`"));
                }
                builder.comment(&text, 0)?;
            }
            Constructor::Instruction { target, content } => {
                let target = self.instruction_target(target, focus)?;
                let data = self.template(std::slice::from_ref(content), focus)?;
                if data.contains("?>") {
                    return Err(Error::coded("XQDY0026", "a processing instruction cannot hold `?>`"));
                }
                builder.instruction(&target, data.trim_start_matches(is_space), 0)?;
            }
            Constructor::Namespace { prefix, uri } => {
                let Binding { prefix, uri } = self.namespace_binding(prefix, uri, focus)?;
                builder.namespace(&prefix, &uri)?;
            }
        }
        Ok(builder.finish().into())
    }

    fn add_element(
        &mut self,
        element: &ElementConstructor,
        is_apart: bool,
        builder: &mut TreeBuilder,
        focus: &Focus,
    ) -> Result<()> {
        builder.start_element(self.element_name(&element.name, focus)?)?;
        if is_apart {
            builder.withhold_namespaces();
        }
        element.namespaces.iter().for_each(|binding| builder.offer_binding(binding));
        for part in &element.parts {
            self.add_content(
                part,
                &mut Content { builder, statics: &element.statics, ends_in_value: false },
                focus,
            )?;
        }
        builder.close_element()
    }

    fn add_attribute(
        &mut self,
        name: &NodeName,
        parts: &[Expr],
        builder: &mut TreeBuilder,
        focus: &Focus,
    ) -> Result<()> {
        let name = self.attribute_name(name, focus)?;
        let mut value = self.template(parts, focus)?;
        if name.is(namespace::XML, "id") {
            value = value.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        }
        builder.attribute(name, &value)
    }

    fn add_content(&mut self, expr: &Expr, content: &mut Content<'_>, focus: &Focus) -> Result<()> {
        self.inside(expr, |evaluator| evaluator.add_content_of(expr, content, focus))
    }

    fn add_content_of(&mut self, expr: &Expr, content: &mut Content<'_>, focus: &Focus) -> Result<()> {
        match &expr.kind {
            Kind::Sequence(parts) => {
                return parts.iter().try_for_each(|part| self.add_content(part, content, focus));
            }
            Kind::If { .. } | Kind::Switch { .. } | Kind::Typeswitch { .. } => {
                let branch = self.branch(expr, focus)?;
                return self.add_content(branch, content, focus);
            }
            Kind::Flwor(flwor) => {
                let mut tuples = Tuples::new(&flwor.clauses);
                while tuples.advance(self, &flwor.clauses, focus)? {
                    self.add_content(&flwor.result, content, focus)?;
                }
                return Ok(());
            }
            Kind::Construct(constructor) => match &**constructor {
                // Under `no-preserve`, the copy of an element differs from the element.
                Constructor::Element(element)
                    if element.is_nested || !content.statics.drops_unused_namespaces =>
                {
                    content.ends_in_value = false;
                    return self.add_element(
                        element,
                        content.statics.withholds_namespaces,
                        content.builder,
                        focus,
                    );
                }
                Constructor::Attribute { name, parts } => {
                    content.ends_in_value = false;
                    return self.add_attribute(name, parts, content.builder, focus);
                }
                _ => {}
            },
            _ => {}
        }
        let mut cursor = Cursor::NotStarted;
        while let Some(chunk) = self.next_chunk(expr, &mut cursor, focus)? {
            self.add_items(&chunk, content)?;
        }
        Ok(())
    }

    fn add_items(&mut self, items: &Sequence, content: &mut Content<'_>) -> Result<()> {
        for item in items.iter() {
            self.tick()?;
            match &item {
                Item::Atomic(value) => {
                    if std::mem::replace(&mut content.ends_in_value, true) {
                        content.builder.add_text(" ")?;
                    }
                    content.builder.add_text(&value.text())?;
                }
                Item::Node(node) => {
                    content.ends_in_value = false;
                    self.add_copy(node, content)?;
                }
                Item::Array(array) => {
                    with_stack(|| array.members().try_for_each(|member| self.add_items(member, content)))?;
                }
                Item::Map(_) | Item::Function(_) => {
                    return Err(Error::coded(
                        "XQTY0105",
                        format!("{} cannot be the content of a node", item.description()),
                    ));
                }
            }
        }
        Ok(())
    }

    fn add_copy(&mut self, node: &NodeRef, content: &mut Content<'_>) -> Result<()> {
        match node.kind() {
            NodeKind::Attribute => match self.nodes.name(node)? {
                Some(name) => content.builder.attribute(name, &self.nodes.string(node)?),
                None => Ok(()),
            },
            NodeKind::Namespace => {
                let prefix = self.nodes.name(node)?;
                content
                    .builder
                    .namespace(prefix.as_ref().map_or("", |name| name.local()), &self.nodes.string(node)?)
            }
            NodeKind::Text | NodeKind::Comment | NodeKind::Instruction => {
                self.nodes.replay(node, content.builder)
            }
            NodeKind::Element | NodeKind::Document => {
                let built = if let NodeRef::Built(built) = node { Some(built) } else { None };
                let inheritances = &mut built.into_iter().flat_map(BuiltNode::inheritances);
                let mut copy = Copy {
                    builder: content.builder,
                    statics: content.statics,
                    inheritances,
                    depth: 0,
                    elements: 0,
                };
                self.nodes.replay(node, &mut copy)?;
                let elements = copy.elements;
                self.tick_for(elements)
            }
        }
    }
}

/// Adds events to a tree by the rules of `copy-namespaces`.
struct Copy<'a> {
    builder: &'a mut TreeBuilder,
    statics: &'a StaticContext,
    /// What events cannot say about the elements of a tree that a query has built.
    inheritances: &'a mut dyn Iterator<Item = bool>,
    depth: usize,
    elements: usize,
}

impl Sink for Copy<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        // The builder declares again whatever the names need.
        let bindings = if self.statics.drops_unused_namespaces { &[] } else { tag.bindings };
        self.builder.start(&StartTag { bindings, ..*tag })?;
        let was_apart = self.inheritances.next() == Some(false) && self.depth > 0;
        let is_set_apart =
            self.statics.withholds_namespaces && (self.depth == 0 || self.statics.drops_unused_namespaces);
        if was_apart || is_set_apart {
            self.builder.withhold_namespaces();
        }
        self.depth += 1;
        self.elements += 1;
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.depth -= 1;
        self.builder.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.builder.text(text)
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.builder.comment(text, line)
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.builder.instruction(target, data, line)
    }
}
