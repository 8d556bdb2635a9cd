//! Collations: the orders in which strings are compared.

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
        match resolved.as_deref().unwrap_or(uri) {
            CODEPOINT => Ok(Self::Codepoint),
            ASCII_CASELESS => Ok(Self::AsciiCaseless),
            _ => Err(Error::coded("FOCH0002", format!("there is no collation {}", quoted(uri)))
                .with_hint(format!("for the order of a language, write {UCA}?lang=de or the like"))),
        }
    }

    pub fn uri(&self) -> &str {
        match self {
            Self::Codepoint => CODEPOINT,
            Self::AsciiCaseless => ASCII_CASELESS,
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
        }
    }

    /// Bytes that compare as the strings do.
    pub fn key(&self, text: &str) -> Vec<u8> {
        match self {
            Self::Codepoint => text.into(),
            Self::AsciiCaseless => lower_case_bytes(text).collect(),
        }
    }

    /// The bytes of the first stretch of `text` at `place` that equals `part`. A long search calls `tick` at each turn.
    pub fn find(
        &self,
        text: &str,
        part: &str,
        place: Place,
        tick: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Option<Range<usize>>> {
        Ok(match self {
            Self::Codepoint => find_exactly(text, part, place),
            Self::AsciiCaseless => {
                find_exactly(&text.to_ascii_lowercase(), &part.to_ascii_lowercase(), place)
            }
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
