//! Checks annotations such as `%private`. Those in other people's namespaces are ignored.

use super::settings::Settings;
use crate::Result;
use crate::xquery::namespace;
use crate::xquery::syntax::error_at;
use crate::xquery::syntax::tree::Name;

/// The namespace of an annotation or an option that has no prefix.
pub(super) const XQUERY: &str = "http://www.w3.org/2012/xquery";

/// Whether the standards keep a namespace for their own functions and annotations.
pub(super) fn is_reserved(uri: &str) -> bool {
    use namespace::{ARRAY, FN, MAP, MATH, XML, XS, XSI};
    [XML, XS, XSI, FN, MATH, MAP, ARRAY, XQUERY].contains(&uri)
}

/// What annotations stand before.
#[derive(Clone, Copy)]
pub(super) enum Annotated {
    Function,
    Variable,
    InlineFunction,
    FunctionType,
}

/// Which modules can use a function or a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Visibility {
    Public,
    Private,
}

impl Settings {
    /// Checks annotations, and returns the visibility that they give.
    pub fn annotations(&self, annotations: &[Name<'_>], annotated: Annotated) -> Result<Visibility> {
        let mut given = None;
        for &written in annotations {
            let name = self.expand(written, XQUERY)?;
            let visibility = match (name.uri(), name.local()) {
                (XQUERY, "public") => Visibility::Public,
                (XQUERY, "private") => Visibility::Private,
                (uri, _) if is_reserved(uri) => {
                    return Err(error_at(written.at, "XQST0045", format!("unknown annotation `%{written}`"))
                        .with_hint("give an annotation of your own a prefix of your own"));
                }
                _ => continue,
            };
            let code = match annotated {
                Annotated::Function | Annotated::Variable if given.is_none() => {
                    given = Some(visibility);
                    continue;
                }
                Annotated::Function => "XQST0106",
                Annotated::Variable => "XQST0116",
                Annotated::InlineFunction => "XQST0125",
                Annotated::FunctionType => continue,
            };
            let message = "`%public` or `%private` can stand only before a declaration, and only once";
            return Err(error_at(written.at, code, message));
        }
        Ok(given.unwrap_or(Visibility::Public))
    }
}
