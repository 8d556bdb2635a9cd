//! The choices in how a query is read.

use super::XPath;
use super::core::Subscripts;
use crate::xml::Binding;
use crate::xquery::core::{Language, Reading};
use crate::{Error, Result, xml};

/// How a query is read. By default, names match as they are written in the documents.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    /// A later entry hides an earlier one with the same prefix.
    namespaces: Vec<Binding>,
    pub(super) strict: bool,
    pub(super) xql: bool,
    /// Evaluate step by step as written.
    pub(super) literal: bool,
}

impl Dialect {
    /// The default dialect.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes `prefix` match by namespace, whatever prefix the documents use for it.
    #[must_use]
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.namespaces.push(Binding { prefix: prefix.into(), uri: uri.into() });
        self
    }

    /// Matches names by the standard alone: every prefix must be bound, and no prefix means no namespace.
    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Counts subscripts from 0 and negative ones from the end, and adds `index()`.
    #[must_use]
    pub fn xql(self, xql: bool) -> Self {
        Self { xql, ..self }
    }

    /// With `false`, evaluates step by step as written, with no rewrite or look-up. The answers are
    /// the same, only slower; it is for checking that, and is no part of the stable API.
    #[doc(hidden)]
    #[must_use]
    pub fn optimize(self, optimize: bool) -> Self {
        Self { literal: !optimize, ..self }
    }

    /// Parses `source`.
    pub fn compile(&self, source: &str) -> Result<XPath> {
        self.check_prefixes()?;
        XPath::compile(source, self)
    }

    pub(super) fn check_prefixes(&self) -> Result<()> {
        if let Some(Binding { prefix, .. }) =
            self.namespaces.iter().find(|known| !xml::is_ncname(&known.prefix))
        {
            return Err(Error::query(format!("`{prefix}` cannot be a namespace prefix"))
                .with_hint("names with no prefix already match in any default namespace"));
        }
        Ok(())
    }

    /// The same choices, for XQuery's own compiler.
    pub(super) fn reading(&self, language: Language) -> Reading {
        Reading { language, namespaces: self.namespaces.clone(), strict: self.strict, ..Reading::default() }
    }

    /// The namespace that `prefix` is bound to. The empty prefix never is.
    pub(super) fn uri_of(&self, prefix: &str) -> Option<&str> {
        let bound = self.namespaces.iter().rfind(|known| known.prefix == prefix && !prefix.is_empty());
        bound.map(|known| known.uri.as_str())
    }

    pub(super) fn subscripts(&self) -> Subscripts {
        if self.xql { Subscripts::Xql } else { Subscripts::XPath }
    }
}
