//! METID: seven numbers that describe an element and its place.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::base62::{self, Base62};
use crate::{Error, Result};

/// An element's structure, taken from the document alone. It is not unique: distant elements can share one.
///
/// It is printed, parsed and serialised as `/cn/ac/ps/pss/cd/cs/css`, each field in base 62 (`0-9A-Za-z`).
///
/// ```
/// let metid: metid::Metid = "/0/0/12/w/4/6/5".parse()?;
/// assert_eq!((metid.ps, metid.pss, metid.cd), (64, 58, 4));
/// # Ok::<(), metid::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Metid {
    /// The number of child elements.
    pub cn: u32,
    /// The number of attributes. Namespace declarations are not attributes.
    pub ac: u32,
    /// The parent's `cs`; 0 for a root.
    pub ps: u32,
    /// The parent's `css`; 0 for a root.
    pub pss: u32,
    /// The depth; a root is 0.
    pub cd: u32,
    /// SORD: the position among sibling elements, from 0.
    pub cs: u32,
    /// SSORD: the position among siblings of the same name, from 0.
    pub css: u32,
}

impl fmt::Display for Metid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        [self.cn, self.ac, self.ps, self.pss, self.cd, self.cs, self.css]
            .into_iter()
            .try_for_each(|field| write!(f, "/{}", Base62(field)))
    }
}

impl FromStr for Metid {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let fields: Option<Vec<u32>> =
            text.strip_prefix('/').and_then(|fields| fields.split('/').map(base62::parse).collect());
        match fields.as_deref() {
            Some(&[cn, ac, ps, pss, cd, cs, css]) => Ok(Self { cn, ac, ps, pss, cd, cs, css }),
            _ => Err(Error::query(format!("`{text}` is not a METID"))
                .with_hint("write /cn/ac/ps/pss/cd/cs/css, each a 32-bit number in base 62 (0-9A-Za-z)")),
        }
    }
}

impl Serialize for Metid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Metid {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}
