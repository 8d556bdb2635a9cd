//! Collations: the orders in which strings are compared.

use std::cmp::Ordering;

use crate::Result;

/// Cloning one is cheap.
#[derive(Clone, Debug, Default)]
pub(crate) enum Collation {
    #[default]
    Codepoint,
}

impl Collation {
    /// The collation that `uri` names, which may be relative to `base`. It fails with `FOCH0002`.
    pub fn named(uri: &str, base: Option<&str>) -> Result<Self> {
        todo!()
    }

    pub fn is_codepoint(&self) -> bool {
        matches!(self, Self::Codepoint)
    }

    pub fn compare(&self, left: &str, right: &str) -> Ordering {
        left.cmp(right)
    }

    /// Bytes that compare as the strings do.
    pub fn key(&self, text: &str) -> Vec<u8> {
        text.into()
    }
}
