//! The names that constructors compute.

use super::{Evaluator, Focus};
use crate::xml::{Binding, is_ncname, is_qname, is_space, split_name};
use crate::xquery::atomic::{Atomic, AtomicType, QName};
use crate::xquery::core::{Expr, NodeName, StaticContext};
use crate::xquery::namespace::{XML, XMLNS};
use crate::{Error, Result};

/// Whether no name may have this prefix and this namespace.
fn is_reserved(prefix: &str, uri: &str) -> bool {
    prefix == "xmlns" || uri == XMLNS || (prefix == "xml") != (uri == XML)
}

fn reserved(code: &'static str, name: &str) -> Error {
    Error::coded(code, format!("`{name}` misuses a prefix or a namespace that XML reserves"))
}

impl Evaluator<'_> {
    #[inline]
    pub(super) fn element_name(&mut self, name: &NodeName, focus: &Focus) -> Result<QName> {
        let name = self.node_name(name, true, focus)?;
        if !name.uri().is_empty() && is_reserved(name.prefix(), name.uri()) {
            return Err(reserved("XQDY0096", name.written()));
        }
        Ok(name)
    }

    #[inline]
    pub(super) fn attribute_name(&mut self, name: &NodeName, focus: &Focus) -> Result<QName> {
        let mut name = self.node_name(name, false, focus)?;
        if name.prefix().is_empty() && !name.uri().is_empty() {
            name = QName::new(name.uri(), if name.uri() == XML { "xml" } else { "ns0" }, name.local());
        }
        if is_reserved(name.prefix(), name.uri()) || name.is("", "xmlns") {
            return Err(reserved("XQDY0044", name.written())
                .with_hint("`namespace prefix { uri }` declares a namespace"));
        }
        Ok(name)
    }

    #[inline]
    fn node_name(&mut self, name: &NodeName, is_element: bool, focus: &Focus) -> Result<QName> {
        let (expr, statics) = match name {
            NodeName::Fixed(name) => return Ok(name.clone()),
            NodeName::Computed { name, statics } => (name, statics),
        };
        let name = match self.optional_atomic(expr, "the name of a node", focus)? {
            Some(Atomic::QName(name)) => Ok(name),
            Some(Atomic::String(text, _) | Atomic::Untyped(text)) => {
                expand(text.trim_matches(is_space), is_element, statics)
            }
            _ => Err(Error::coded("XPTY0004", "the name of a node must be one string or xs:QName")),
        };
        name.map_err(|error| error.at_offset(expr.at.0))
    }

    /// A name with no colon, or "" for none.
    fn plain_name(&mut self, expr: &Expr, what: &str, focus: &Focus) -> Result<Option<String>> {
        match self.optional_atomic(expr, what, focus)? {
            None => Ok(None),
            Some(Atomic::String(text, _) | Atomic::Untyped(text)) => {
                Ok(Some(text.trim_matches(is_space).into()))
            }
            Some(_) => Err(Error::coded("XPTY0004", format!("{what} must be a string"))),
        }
    }

    pub(super) fn instruction_target(&mut self, expr: &Expr, focus: &Focus) -> Result<String> {
        const WHAT: &str = "the target of a processing instruction";
        let target = self
            .plain_name(expr, WHAT, focus)?
            .ok_or_else(|| Error::coded("XPTY0004", format!("{WHAT} is empty")))?;
        if !is_ncname(&target) {
            return Err(Error::coded("XQDY0041", format!("`{target}` cannot be {WHAT}")));
        }
        if target.eq_ignore_ascii_case("xml") {
            return Err(Error::coded("XQDY0064", format!("`{target}` cannot be {WHAT}")));
        }
        Ok(target)
    }

    pub(super) fn namespace_binding(&mut self, prefix: &Expr, uri: &Expr, focus: &Focus) -> Result<Binding> {
        let prefix = self.plain_name(prefix, "a prefix", focus)?.unwrap_or_default();
        if !prefix.is_empty() && !is_ncname(&prefix) {
            return Err(Error::coded("XQDY0074", format!("`{prefix}` cannot be a prefix")));
        }
        let uri = match self.optional_atomic(uri, "a namespace", focus)? {
            Some(value) => value.cast(AtomicType::AnyUri)?.text().to_string(),
            None => String::new(),
        };
        if uri.is_empty() || is_reserved(&prefix, &uri) {
            return Err(Error::coded(
                "XQDY0101",
                format!("the prefix `{prefix}` cannot be bound to `{uri}`"),
            ));
        }
        Ok(Binding { prefix, uri })
    }
}

/// Reads `name`, `prefix:name` or `Q{uri}name`.
fn expand(text: &str, is_element: bool, statics: &StaticContext) -> Result<QName> {
    if let Some((uri, local)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}'))
        && !uri.contains('{')
        && is_ncname(local)
    {
        let uri: Vec<&str> = uri.split(is_space).filter(|piece| !piece.is_empty()).collect();
        return Ok(QName::new(&uri.join(" "), "", local));
    }
    if !is_qname(text) {
        let shown: String = text.chars().take(60).collect();
        return Err(Error::coded("XQDY0074", format!("`{shown}` cannot be the name of a node")));
    }
    let uri = match split_name(text).0 {
        "" if is_element => statics.uri_of("").unwrap_or(""),
        "" => "",
        "xmlns" => XMLNS,
        prefix => statics.uri_of(prefix).ok_or_else(|| {
            Error::coded("XQDY0074", format!("the prefix of `{text}` is not declared"))
                .with_hint("node-name() gives a name with its namespace")
        })?,
    };
    Ok(QName::as_written(uri, text))
}
