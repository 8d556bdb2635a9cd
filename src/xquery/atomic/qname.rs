//! Names with a namespace.

use std::fmt;
use std::sync::Arc;

/// Two are equal if their namespaces and local names are. An empty prefix or namespace is none.
#[derive(Clone, Debug)]
pub(crate) struct QName(Arc<NameParts>);

#[derive(Debug)]
struct NameParts {
    /// With its prefix.
    written: Box<str>,
    local_start: usize,
    uri: Box<str>,
}

impl QName {
    pub fn new(uri: &str, prefix: &str, local: &str) -> Self {
        if prefix.is_empty() {
            Self::as_written(uri, local)
        } else {
            Self::as_written(uri, &format!("{prefix}:{local}"))
        }
    }

    /// From a name that may have a prefix.
    pub fn as_written(uri: &str, written: &str) -> Self {
        let local_start = written.find(':').map_or(0, |colon| colon + 1);
        Self(Arc::new(NameParts { written: written.into(), local_start, uri: uri.into() }))
    }

    pub fn uri(&self) -> &str {
        &self.0.uri
    }

    pub fn prefix(&self) -> &str {
        &self.0.written[..self.0.local_start.saturating_sub(1)]
    }

    pub fn local(&self) -> &str {
        &self.0.written[self.0.local_start..]
    }

    /// With its prefix.
    pub fn written(&self) -> &str {
        &self.0.written
    }

    pub fn is(&self, uri: &str, local: &str) -> bool {
        self.local() == local && self.uri() == uri
    }
}

impl PartialEq for QName {
    fn eq(&self, other: &Self) -> bool {
        self.is(other.uri(), other.local())
    }
}

impl Eq for QName {}

impl std::hash::Hash for QName {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.local().hash(state);
    }
}

/// As it was written, with its prefix.
impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.written())
    }
}
