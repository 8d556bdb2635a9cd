//! How a query is to be read, and what is known about the place where an expression was written.

use std::path::PathBuf;
use std::sync::Arc;

use crate::xml::Binding;
use crate::xquery::atomic::QName;
use crate::xquery::collation::Collation;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Language {
    #[default]
    XQuery,
    /// XPath 3.1 in its XPath 1.0 compatibility mode.
    XPath,
}

/// The caller's choices in how a query is read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub language: Language,
    /// A later entry hides an earlier one. The empty prefix is the default namespace of elements.
    pub namespaces: Vec<Binding>,
    /// Names match by the standard alone, and never as they are written.
    pub strict: bool,
    /// The file that the query came from. Without one, it can import no module.
    pub file: Option<PathBuf>,
    pub base_uri: Option<String>,
}

/// What the functions, casts and constructors at one place in a query depend on.
#[derive(Clone, Debug, Default)]
pub(crate) struct StaticContext {
    pub language: Language,
    /// The prefixes in scope. A later entry hides an earlier one, and one with an empty URI unbinds it. The
    /// empty prefix is the default namespace of elements and types.
    pub namespaces: Vec<Binding>,
    pub base_uri: Option<String>,
    pub collation: Collation,
    /// The one with no name is the default, if it has been declared.
    pub decimal_formats: Arc<[DecimalFormat]>,
    /// `copy-namespaces no-preserve`
    pub drops_unused_namespaces: bool,
    /// `copy-namespaces no-inherit`
    pub withholds_namespaces: bool,
}

impl StaticContext {
    /// The namespace that `prefix` is bound to.
    pub fn uri_of(&self, prefix: &str) -> Option<&str> {
        let binding = self.namespaces.iter().rfind(|binding| binding.prefix == prefix)?;
        Some(binding.uri.as_str()).filter(|uri| !uri.is_empty())
    }
}

/// The symbols with which `format-number()` reads its picture and writes its result.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DecimalFormat {
    pub name: Option<QName>,
    pub decimal_separator: char,
    pub grouping_separator: char,
    pub exponent_separator: char,
    pub infinity: String,
    pub minus_sign: char,
    pub nan: String,
    pub percent: char,
    pub per_mille: char,
    pub zero_digit: char,
    pub digit: char,
    pub pattern_separator: char,
}

impl Default for DecimalFormat {
    fn default() -> Self {
        Self {
            name: None,
            decimal_separator: '.',
            grouping_separator: ',',
            exponent_separator: 'e',
            infinity: "Infinity".into(),
            minus_sign: '-',
            nan: "NaN".into(),
            percent: '%',
            per_mille: '‰',
            zero_digit: '0',
            digit: '#',
            pattern_separator: ';',
        }
    }
}
