//! Collations: the orders in which strings are compared.
//!
//! | File | Holds |
//! | --- | --- |
//! | `uca` | Comparing and searching by the Unicode Collation Algorithm |
//! | `parameters` | The options in the URI of such a collation |

#[cfg(feature = "collation")]
mod parameters;
#[cfg(feature = "collation")]
mod uca;

use std::cmp::Ordering;
use std::ops::Range;

use super::quoting::quoted;
use super::uri;
use crate::{Error, Result};

const CODEPOINT: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
const ASCII_CASELESS: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
const UCA: &str = "http://www.w3.org/2013/collation/UCA";

/// Cloning one is cheap.
#[derive(Clone, Debug, Default)]
pub(crate) enum Collation {
    #[default]
    Codepoint,
    /// By code point, with `A` to `Z` read as `a` to `z`.
    AsciiCaseless,
    #[cfg(feature = "collation")]
    Uca(std::sync::Arc<uca::Uca>),
}

/// Where in a text a part is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Start,
    Anywhere,
    End,
}

impl Collation {
    /// The collation that `uri` names, which may be relative to `base`. It fails with `FOCH0002`.
    pub fn named(uri: &str, base: Option<&str>) -> Result<Self> {
        let resolved = base.filter(|_| !uri::is_absolute(uri)).and_then(|base| uri::resolve(uri, base).ok());
        let absolute = resolved.as_deref().unwrap_or(uri);
        match absolute.split_once('?').unwrap_or((absolute, "")) {
            (CODEPOINT, "") => Ok(Self::Codepoint),
            (ASCII_CASELESS, "") => Ok(Self::AsciiCaseless),
            #[cfg(feature = "collation")]
            (UCA, parameters) => uca::Uca::named(absolute, parameters).map(Self::Uca),
            #[cfg(not(feature = "collation"))]
            (UCA, _) => Err(Error::coded("FOCH0002", "this build of metid has no UCA collations")
                .with_hint("build it with the Cargo feature `collation`")),
            _ => Err(Error::coded("FOCH0002", format!("there is no collation {}", quoted(uri)))
                .with_hint(format!("for the order of a language, write {UCA}?lang=de or the like"))),
        }
    }

    pub fn uri(&self) -> &str {
        match self {
            Self::Codepoint => CODEPOINT,
            Self::AsciiCaseless => ASCII_CASELESS,
            #[cfg(feature = "collation")]
            Self::Uca(uca) => &uca.uri,
        }
    }

    #[inline]
    pub fn is_codepoint(&self) -> bool {
        matches!(self, Self::Codepoint)
    }

    #[inline]
    pub fn compare(&self, left: &str, right: &str) -> Ordering {
        match self {
            // UTF-8 sorts as its code points do.
            Self::Codepoint => left.cmp(right),
            Self::AsciiCaseless => lower_case_bytes(left).cmp(lower_case_bytes(right)),
            #[cfg(feature = "collation")]
            Self::Uca(uca) => uca.compare(left, right),
        }
    }

    /// Bytes that compare as the strings do.
    pub fn key(&self, text: &str) -> Vec<u8> {
        match self {
            Self::Codepoint => text.into(),
            Self::AsciiCaseless => lower_case_bytes(text).collect(),
            #[cfg(feature = "collation")]
            Self::Uca(uca) => uca.key(text),
        }
    }

    /// The bytes of the first stretch of `text` at `place` that equals `part`. A long search calls `tick` at each turn.
    pub fn find(
        &self,
        text: &str,
        part: &str,
        place: Place,
        #[cfg_attr(not(feature = "collation"), allow(unused_variables))] tick: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Option<Range<usize>>> {
        Ok(match self {
            Self::Codepoint => find_exactly(text, part, place),
            Self::AsciiCaseless => {
                find_exactly(&text.to_ascii_lowercase(), &part.to_ascii_lowercase(), place)
            }
            #[cfg(feature = "collation")]
            Self::Uca(uca) => uca.find(text, part, place, tick)?,
        })
    }
}

fn lower_case_bytes(text: &str) -> impl Iterator<Item = u8> {
    text.bytes().map(|byte| byte.to_ascii_lowercase())
}

fn find_exactly(text: &str, part: &str, place: Place) -> Option<Range<usize>> {
    let start = match place {
        Place::Start => text.starts_with(part).then_some(0)?,
        Place::Anywhere => memchr::memmem::find(text.as_bytes(), part.as_bytes())?,
        Place::End => text.strip_suffix(part)?.len(),
    };
    Some(start..start + part.len())
}
