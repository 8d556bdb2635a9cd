//! The names of elements and attributes, and tests on them.

use std::fmt;

use super::Summary;
use crate::suggest;
use crate::xml::split_name;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    /// The name as the file spells it, with its prefix.
    pub written: String,
    /// Its namespace, which is empty if it has none.
    pub uri: String,
}

impl Name {
    /// The name without its prefix.
    pub fn local(&self) -> &str {
        split_name(&self.written).1
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NameTest {
    /// `*`
    Any,
    /// `p` or `dc:title`, spelled as in the file, in whatever namespace.
    Written(String),
    /// `dc:*`, by the prefix in the file.
    Prefix(String),
    /// `*:p`
    Local(String),
    /// By namespace, and by local name unless that is `None`.
    Expanded { uri: String, local: Option<String> },
    /// `map:item` or `xs:*`, with a prefix that XQuery binds unasked, and that a file may bind to something else.
    /// A name must have either that prefix or that namespace.
    Predeclared { prefix: &'static str, uri: &'static str, local: Option<String> },
}

impl NameTest {
    /// A name from outside XPath, where no prefix can be bound.
    pub fn as_written(name: &str) -> Self {
        match split_name(name) {
            ("", "*") => Self::Any,
            ("*", local) => Self::Local(local.into()),
            (prefix, "*") => Self::Prefix(prefix.into()),
            _ => Self::Written(name.into()),
        }
    }

    pub fn matches(&self, name: &Name) -> bool {
        self.matches_parts(&name.written, &name.uri)
    }

    pub fn matches_parts(&self, written: &str, own_uri: &str) -> bool {
        let has_local = |wanted: &String| split_name(written).1 == wanted;
        match self {
            Self::Any => true,
            Self::Written(wanted) => written == wanted,
            Self::Prefix(prefix) => split_name(written).0 == prefix,
            Self::Local(local) => has_local(local),
            Self::Expanded { uri, local } => own_uri == uri && local.as_ref().is_none_or(has_local),
            Self::Predeclared { prefix, uri, local } => {
                (own_uri == *uri || split_name(written).0 == *prefix) && local.as_ref().is_none_or(has_local)
            }
        }
    }

    /// A note, with suggestions, if nothing in the index has such a name.
    pub fn absence(&self, summary: &Summary, attribute: bool) -> Option<String> {
        let names = |attribute: bool| {
            summary
                .paths()
                .filter(move |(_, path)| path.attribute == attribute)
                .map(|(id, _)| summary.name(id))
        };
        let wanted = match self {
            Self::Any => return None,
            _ if names(attribute).any(|name| self.matches(name)) => return None,
            Self::Written(wanted)
            | Self::Local(wanted)
            | Self::Expanded { local: Some(wanted), .. }
            | Self::Predeclared { local: Some(wanted), .. } => wanted.as_str(),
            _ => "",
        };
        let namesake = names(attribute)
            .find(|name| name.local() == wanted)
            .filter(|_| matches!(self, Self::Expanded { .. }));
        let hint = match namesake {
            Some(name) if name.uri.is_empty() => Some(format!("`{wanted}` is in no namespace")),
            Some(name) => Some(format!("`{wanted}` is in the namespace {}", name.uri)),
            None if !attribute && matches!(wanted, "text" | "node" | "comment") => {
                Some(format!("did you mean `{wanted}()`?"))
            }
            None if names(!attribute).any(|name| self.matches(name)) => Some(if attribute {
                "an element has that name".into()
            } else {
                format!("did you mean the attribute `@{self}`?")
            }),
            None => suggest::nearest(wanted, names(attribute).map(|name| name.written.as_str())),
        };
        let kind = if attribute { "attribute" } else { "element" };
        Some(format!(
            "no {kind} in the index is named `{self}`{}",
            hint.map_or(String::new(), |hint| format!("; {hint}"))
        ))
    }
}

impl fmt::Display for NameTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("*"),
            Self::Written(name) => f.write_str(name),
            Self::Prefix(prefix) => write!(f, "{prefix}:*"),
            Self::Local(local) => write!(f, "*:{local}"),
            Self::Expanded { uri, local: Some(local) } if uri.is_empty() => f.write_str(local),
            Self::Expanded { uri, local } => write!(f, "{{{uri}}}{}", local.as_deref().unwrap_or("*")),
            Self::Predeclared { prefix, local, .. } => {
                write!(f, "{prefix}:{}", local.as_deref().unwrap_or("*"))
            }
        }
    }
}
