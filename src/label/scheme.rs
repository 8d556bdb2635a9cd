//! The schemes and their names.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A way to label elements. It is printed and parsed as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// The seven numbers of a [`Metid`](crate::Metid): `/0/0/0/0/2/2/1`.
    Metid,
    /// Depth, SORD and SSORD of the parent and of the element, in eight characters: `01000221`.
    Letid,
    /// An id for each name from the root down, then SORD and SSORD: `/00/01/03:2:1`.
    Etid,
    /// The number in level order, as if every element had as many children as the widest: `7`.
    Uid,
    /// The steps at which a depth-first walk enters and leaves the element: `11-14`.
    Interval,
    /// The positions of the start and end tags among the words: `4.2-5.1`.
    Region,
    /// Pre-order number, post-order number and depth: `5,3,2`.
    PrePost,
    /// The path's code in the summary, then the ordinal at each step that repeats: `1.1.2[2]`.
    Bits,
}

impl Scheme {
    /// Every scheme.
    pub const ALL: &[Self] = &[
        Self::Metid,
        Self::Letid,
        Self::Etid,
        Self::Uid,
        Self::Interval,
        Self::Region,
        Self::PrePost,
        Self::Bits,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Metid => "metid",
            Self::Letid => "letid",
            Self::Etid => "etid",
            Self::Uid => "uid",
            Self::Interval => "interval",
            Self::Region => "region",
            Self::PrePost => "prepost",
            Self::Bits => "bits",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|scheme| scheme.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|scheme| scheme.name()).collect();
            Error::query(format!("there is no labelling scheme `{name}`"))
                .with_hint(format!("use one of {}", names.join(", ")))
        })
    }
}
