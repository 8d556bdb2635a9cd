//! Declares the namespaces of a new element: those that it is given, and those that its names need. A name
//! whose prefix is taken gets another.

use super::TreeBuilder;
use crate::xml::{Binding, XML_NAMESPACE};
use crate::xquery::atomic::QName;
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct Namespaces {
    /// What the open elements have declared, outermost first.
    declared: Vec<Declared>,
    /// The open elements that do not inherit, each of which hides all that was declared above it.
    barriers: Vec<usize>,
    /// What the start tag that is being made will have.
    in_tag: Vec<Wanted>,
}

struct Declared {
    element: usize,
    binding: Binding,
}

struct Wanted {
    binding: Binding,
    /// Whether it comes from a namespace node, and so cannot give way.
    is_required: bool,
}

impl Namespaces {
    pub fn leave(&mut self, element: usize) {
        while self.declared.pop_if(|declared| declared.element == element).is_some() {}
        self.barriers.pop_if(|barrier| *barrier == element);
    }

    /// What the ancestors bind `prefix` to, which is empty if nothing.
    fn declared_above(&self, prefix: &str) -> &str {
        let innermost = self.declared.iter().rfind(|declared| declared.binding.prefix == prefix);
        innermost.map_or("", |declared| &declared.binding.uri)
    }

    /// The same, but for those that are hidden.
    fn inherited(&self, prefix: &str) -> &str {
        let barrier = self.barriers.last().copied().unwrap_or(0);
        let mut visible = self.declared.iter().rev().take_while(|declared| declared.element >= barrier);
        visible
            .find(|declared| declared.binding.prefix == prefix)
            .map_or("", |declared| &declared.binding.uri)
    }

    fn wanted(&self, prefix: &str) -> Option<&Wanted> {
        self.in_tag.iter().find(|wanted| wanted.binding.prefix == prefix)
    }

    fn want(&mut self, prefix: &str, uri: &str, is_required: bool) {
        self.in_tag.retain(|wanted| wanted.binding.prefix != prefix);
        self.in_tag.push(Wanted { binding: Binding { prefix: prefix.into(), uri: uri.into() }, is_required });
    }

    /// Binds the prefix of `name`. If that cannot be done, it gives the name with a prefix that it has bound.
    fn bind(&mut self, name: &QName, is_attribute: bool) -> Option<QName> {
        if name.uri() == XML_NAMESPACE {
            return (name.prefix() != "xml").then(|| QName::new(XML_NAMESPACE, "xml", name.local()));
        }
        if !(is_attribute && name.prefix().is_empty()) {
            match self.wanted(name.prefix()) {
                Some(wanted) if wanted.binding.uri == name.uri() => return None,
                Some(wanted) if is_attribute || wanted.is_required => {}
                _ => {
                    self.want(name.prefix(), name.uri(), true);
                    return None;
                }
            }
        }
        let mut bindings = self.in_tag.iter().map(|wanted| &wanted.binding);
        let prefix = match bindings.find(|binding| binding.uri == name.uri() && !binding.prefix.is_empty()) {
            Some(binding) => binding.prefix.clone(),
            None => {
                let is_free =
                    |prefix: &String| self.wanted(prefix).is_none() && self.inherited(prefix).is_empty();
                (0..).map(|number: u64| format!("ns{number}")).find(is_free).unwrap_or_default()
            }
        };
        self.want(&prefix, name.uri(), true);
        Some(QName::new(name.uri(), &prefix, name.local()))
    }
}

impl TreeBuilder {
    /// Gives the element that has just started a namespace, unless its own name needs the prefix for another.
    pub fn offer_binding(&mut self, binding: &Binding) {
        if binding.prefix != "xml" {
            self.namespaces.want(&binding.prefix, &binding.uri, false);
        }
    }

    pub(super) fn require_binding(&mut self, prefix: &str, uri: &str) -> Result<()> {
        if prefix == "xml" {
            return Ok(());
        }
        let element = self.open.last().and_then(|&element| self.tree.records[element].name.as_ref());
        if prefix.is_empty() && element.is_some_and(|name| name.uri().is_empty()) {
            let message = format!("an element in no namespace cannot have the default namespace `{uri}`");
            return Err(Error::coded("XQDY0102", message));
        }
        if let Some(Wanted { binding, is_required }) = self.namespaces.wanted(prefix)
            && binding.uri != uri
            && (*is_required || self.namespaces.declared_above(prefix) != binding.uri)
        {
            let message = format!("the prefix `{prefix}` would stand for both `{}` and `{uri}`", binding.uri);
            return Err(Error::coded("XQDY0102", message));
        }
        self.namespaces.want(prefix, uri, true);
        Ok(())
    }

    /// Ends the start tag of the element at this place, whose attributes are the records after it.
    pub(super) fn declare_namespaces(&mut self, element: usize) -> Result<()> {
        let namespaces = &mut self.namespaces;
        if !self.tree.records[element].inherits {
            namespaces.barriers.push(element);
        }
        let has_any_namespace = !namespaces.declared.is_empty() || !namespaces.in_tag.is_empty();
        for (place, record) in self.tree.records[element..].iter_mut().enumerate() {
            let is_attribute = place > 0;
            if let Some(name) = &mut record.name
                && (!name.uri().is_empty() || (has_any_namespace && !is_attribute))
                && let Some(renamed) = namespaces.bind(name, is_attribute)
            {
                *name = renamed;
            }
        }
        for Wanted { binding, .. } in std::mem::take(&mut self.namespaces.in_tag) {
            // When the tree is written out, even a hidden default namespace has to be undeclared.
            let is_in_force = self.namespaces.inherited(&binding.prefix) == binding.uri
                && self.namespaces.declared_above(&binding.prefix) == binding.uri;
            if !is_in_force {
                self.push_declaration(&binding.prefix, &binding.uri)?;
                self.namespaces.declared.push(Declared { element, binding });
            }
        }
        Ok(())
    }
}
