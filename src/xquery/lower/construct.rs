//! Lowers node constructors.

use std::sync::Arc;

use foldhash::HashSet;

use super::Lowerer;
use super::settings::check_binding;
use crate::Result;
use crate::xml::Binding;
use crate::xquery::core::{Constructor, ElementConstructor, Expr, Kind, NodeName, Position};
use crate::xquery::namespace;
use crate::xquery::syntax::tree::{self, Content, DirectAttribute, DirectElement, Qualifier};
use crate::xquery::syntax::{collapse_space, error_at};

impl Lowerer {
    pub fn constructor(&mut self, written: &tree::Constructor<'_>) -> Result<Kind> {
        use tree::Constructor as Written;
        let constructor = match written {
            Written::Direct(element) => Constructor::Element(self.direct_element(element)?),
            Written::Document(content) => {
                Constructor::Document { content: self.expr(content)?, statics: self.settings.statics.clone() }
            }
            Written::Element(name, content) => {
                let name = match name {
                    tree::NodeName::Fixed(name) => NodeName::Fixed(self.settings.element_name(*name)?),
                    tree::NodeName::Computed(name) => self.computed_name(name)?,
                };
                let content = self.expr(content)?;
                Constructor::Element(self.element(name, vec![content]))
            }
            Written::Attribute(name, value) => {
                let name = match name {
                    tree::NodeName::Fixed(name) => NodeName::Fixed(self.settings.expand(*name, "")?),
                    tree::NodeName::Computed(name) => self.computed_name(name)?,
                };
                Constructor::Attribute { name, parts: vec![self.expr(value)?] }
            }
            Written::Text(content) => Constructor::Text(self.expr(content)?),
            Written::Comment(content) => Constructor::Comment(self.expr(content)?),
            Written::Instruction { target, content } => {
                Constructor::Instruction { target: self.expr(target)?, content: self.expr(content)? }
            }
            Written::Namespace { prefix, uri } => {
                Constructor::Namespace { prefix: self.expr(prefix)?, uri: self.expr(uri)? }
            }
        };
        Ok(Kind::Construct(Box::new(constructor)))
    }

    fn computed_name(&mut self, name: &tree::Expr<'_>) -> Result<NodeName> {
        Ok(NodeName::Computed { name: self.expr(name)?, statics: self.settings.statics.clone() })
    }

    fn element(&self, name: NodeName, parts: Vec<Expr>) -> ElementConstructor {
        let statics = self.settings.statics.clone();
        let namespaces = statics.namespaces[self.settings.prolog_bindings..].to_vec();
        ElementConstructor { name, namespaces, parts, is_nested: false, statics }
    }

    fn direct_element(&mut self, written: &DirectElement<'_>) -> Result<ElementConstructor> {
        // An `xmlns` attribute holds for the whole tag, even for the attributes before it.
        let outer_statics = self.settings.statics.clone();
        self.declare_namespaces(&written.attributes)?;

        let name = NodeName::Fixed(self.settings.element_name(written.name)?);
        let mut parts = self.direct_attributes(&written.attributes)?;
        parts.extend(self.content(&written.content, written.name.at)?);
        let element = self.element(name, parts);
        self.settings.statics = outer_statics;
        Ok(element)
    }

    /// Binds the prefixes that a tag declares, in place of any that the tags around it do.
    fn declare_namespaces(&mut self, attributes: &[DirectAttribute<'_>]) -> Result<()> {
        let mut prefixes = HashSet::default();
        let mut declared = Vec::new();
        for attribute in attributes {
            let Some(prefix) = declared_prefix(attribute) else { continue };
            let at = attribute.name.at;
            let uri = declared_uri(attribute)?;
            if !prefixes.insert(prefix) {
                return Err(error_at(at, "XQST0071", format!("this tag has `{}` twice", attribute.name)));
            }
            if prefix == "xml" && uri == namespace::XML {
                continue;
            }
            check_binding(prefix, &uri, at)?;
            if !prefix.is_empty() && uri.is_empty() {
                return Err(error_at(at, "XQST0085", format!("the namespace of `{prefix}` cannot be empty")));
            }
            declared.push(Binding { prefix: prefix.into(), uri });
        }
        if !declared.is_empty() {
            let namespaces = &mut Arc::make_mut(&mut self.settings.statics).namespaces;
            let of_outer_tags = namespaces.split_off(self.settings.prolog_bindings);
            namespaces.extend(of_outer_tags.into_iter().filter(|outer| !prefixes.contains(&*outer.prefix)));
            namespaces.extend(declared);
        }
        Ok(())
    }

    fn direct_attributes(&mut self, attributes: &[DirectAttribute<'_>]) -> Result<Vec<Expr>> {
        let mut names = HashSet::default();
        let mut constructors = Vec::new();
        for attribute in attributes.iter().filter(|attribute| declared_prefix(attribute).is_none()) {
            let at = attribute.name.at;
            let name = self.settings.expand(attribute.name, "")?;
            if !names.insert(name.clone()) {
                return Err(error_at(at, "XQST0040", format!("this tag has `{}` twice", attribute.name)));
            }
            self.descend(at)?;
            let parts = self.content(&attribute.value, at)?;
            self.depth -= 1;
            let constructor = Constructor::Attribute { name: NodeName::Fixed(name), parts };
            constructors.push(Kind::Construct(Box::new(constructor)).at(at));
        }
        Ok(constructors)
    }

    fn content(&mut self, content: &[Content<'_>], at: Position) -> Result<Vec<Expr>> {
        let mut parts = Vec::new();
        for part in content {
            parts.push(match part {
                Content::BoundarySpace(_) if !self.settings.preserves_boundary_space => continue,
                Content::Text(text) | Content::BoundarySpace(text) => {
                    Kind::Constant(text.as_str().into()).at(at)
                }
                Content::Enclosed(expr) => self.expr(expr)?,
                Content::Nested(constructor) => mark_nested(self.expr(constructor)?),
            });
        }
        Ok(parts)
    }
}

/// The prefix that an `xmlns` attribute binds, which is empty for the default namespace.
fn declared_prefix<'a>(attribute: &DirectAttribute<'a>) -> Option<&'a str> {
    match attribute.name.qualifier {
        Qualifier::None if attribute.name.local == "xmlns" => Some(""),
        Qualifier::Prefix("xmlns") => Some(attribute.name.local),
        _ => None,
    }
}

fn declared_uri(attribute: &DirectAttribute<'_>) -> Result<String> {
    match attribute.value.as_slice() {
        [] => Ok(String::new()),
        [Content::Text(uri)] => Ok(collapse_space(uri)),
        _ => {
            let message = format!("the value of `{}` cannot be computed", attribute.name);
            let hint = "put namespace { prefix } { uri } in the element's content";
            Err(error_at(attribute.name.at, "XQST0022", message).with_hint(hint))
        }
    }
}

fn mark_nested(mut expr: Expr) -> Expr {
    if let Kind::Construct(constructor) = &mut expr.kind
        && let Constructor::Element(element) = &mut **constructor
    {
        element.is_nested = true;
    }
    expr
}
