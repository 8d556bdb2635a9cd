//! Resolves names: those of things that a query makes or declares, and those in its node tests.

use super::settings::Settings;
use crate::node::NameTest;
use crate::xquery::atomic::QName;
use crate::xquery::core::{Language, Position};
use crate::xquery::namespace;
use crate::xquery::syntax::tree::{self, Name, Qualifier};
use crate::xquery::syntax::{braced_uri, error_at};
use crate::{Error, Result};

impl Settings {
    /// A name by the standard's rules. One with no prefix is in the namespace `default`.
    pub fn expand(&self, name: Name<'_>, default: &str) -> Result<QName> {
        match name.qualifier {
            Qualifier::None => Ok(QName::as_written(default, name.local)),
            Qualifier::Prefix(prefix) => Ok(QName::new(self.uri_of(prefix, name.at)?, prefix, name.local)),
            Qualifier::Uri(written) => {
                let uri = braced_uri(written, name.at, self.statics.language)?;
                if uri == namespace::XMLNS {
                    return Err(error_at(
                        name.at,
                        "XQST0070",
                        format!("no name can be in the namespace {uri}"),
                    ));
                }
                Ok(QName::as_written(&uri, name.local))
            }
        }
    }

    /// The name of an element or a type.
    pub fn element_name(&self, name: Name<'_>) -> Result<QName> {
        self.expand(name, self.element_namespace())
    }

    pub fn function_name(&self, name: Name<'_>) -> Result<QName> {
        self.expand(name, &self.function_namespace)
    }

    pub fn element_namespace(&self) -> &str {
        self.statics.uri_of("").unwrap_or("")
    }

    pub fn uri_of(&self, prefix: &str, at: Position) -> Result<&str> {
        self.statics.uri_of(prefix).ok_or_else(|| self.unbound(prefix, at))
    }

    fn unbound(&self, prefix: &str, at: Position) -> Error {
        let hint = match self.statics.language {
            Language::XQuery => format!("start the query with: declare namespace {prefix} = \"URI\";"),
            Language::XPath => format!("pass --ns {prefix}=URI"),
        };
        error_at(at, "XPST0081", format!("the prefix `{prefix}` is not bound")).with_hint(hint)
    }

    /// A test by the standard's rules. A name with no prefix is in the namespace `default`.
    pub fn standard_name_test(&self, test: tree::NameTest<'_>, default: &str) -> Result<NameTest> {
        Ok(match test {
            tree::NameTest::Any => NameTest::Any,
            tree::NameTest::Local(local) => NameTest::Local(local.into()),
            tree::NameTest::Name(name) => {
                NameTest::Expanded { uri: self.expand(name, default)?.uri().into(), local: local_part(name) }
            }
        })
    }

    pub fn element_test(&self, test: tree::NameTest<'_>) -> Result<NameTest> {
        match self.test_as_written(test) {
            Some(test) => Ok(test),
            None => self.standard_name_test(test, self.element_namespace()),
        }
    }

    pub fn attribute_test(&self, test: tree::NameTest<'_>) -> Result<NameTest> {
        match test {
            tree::NameTest::Name(name) if name.qualifier != Qualifier::None => self.element_test(test),
            _ => self.standard_name_test(test, ""),
        }
    }

    /// Unless reading strictly, a name whose namespace nobody has declared matches as the file spells it.
    fn test_as_written(&self, test: tree::NameTest<'_>) -> Option<NameTest> {
        let tree::NameTest::Name(name) = test else { return None };
        let prefix = match name.qualifier {
            Qualifier::None => "",
            Qualifier::Prefix(prefix) => prefix,
            Qualifier::Uri(_) => return None,
        };
        // No file can bind `xml` to anything else.
        if self.is_strict || prefix == "xml" {
            return None;
        }
        let namespaces = &self.statics.namespaces;
        let place = namespaces.iter().rposition(|binding| binding.prefix == prefix);
        if let Some(known) = place.and_then(|place| self.predeclared.get(place)) {
            return Some(NameTest::Predeclared {
                prefix: known.prefix,
                uri: known.uri,
                local: local_part(name),
            });
        }
        let is_declared = place.is_some_and(|place| prefix.is_empty() || !namespaces[place].uri.is_empty());
        (!is_declared).then(|| NameTest::as_written(&name.to_string()))
    }
}

/// `None` if any will do.
fn local_part(name: Name<'_>) -> Option<String> {
    (name.local != "*").then(|| name.local.to_owned())
}
