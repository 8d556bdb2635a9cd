//! Changes to stored documents. Every target is checked before the first is changed.

mod apply;
mod computed;
mod fragment;
mod indent;
mod validate;

use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub(crate) use apply::apply;
pub(crate) use computed::{computed_strings, refuse_nan};
pub(crate) use validate::prepare;

use crate::{Error, Result};

/// Where an insertion goes, relative to the node selected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum At {
    /// Inside it, before all that it holds.
    First,
    /// Inside it, after all that it holds.
    #[default]
    Last,
    /// Just before it.
    Before,
    /// Just after it.
    After,
}

impl FromStr for At {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let name = serde::de::value::StrDeserializer::<serde::de::value::Error>::new(name);
        Self::deserialize(name).map_err(|error| Error::query(error.to_string().replace("variant", "place")))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Action<'a> {
    Insert(&'a str, At),
    Delete,
    Replace(&'a str),
    Set(&'a str),
    SetAttribute(&'a str, &'a str),
    Rename(&'a str),
}
