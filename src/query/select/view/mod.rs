//! Views: abstract concepts, such as `painting/name`, mapped to concrete paths in each collection.
//!
//! | File | Job |
//! | --- | --- |
//! | `definition` | Reads a view from TOML |
//! | `mapping` | Holds what its concepts are in one collection |
//! | `describe` | Lists the stored views, with how much each path matches |
//! | `suggest` | Proposes a view from samples of the collections |

mod definition;
mod describe;
mod mapping;
mod suggest;

use std::collections::BTreeSet;

pub use describe::ViewMapping;
pub(crate) use describe::describe_views;
pub(super) use mapping::Mapping;
pub(crate) use suggest::{SampledField, SampledRecord, suggest_view};

use crate::scope::{collection_names, unknown_collection};
use crate::store::Store;
use crate::suggest::nearest;
use crate::{Error, Result};

pub(crate) struct View {
    pub name: String,
    /// There is at least one.
    pub(super) mappings: Vec<Mapping>,
}

impl View {
    /// Every concept of any mapping, by its full name.
    pub(super) fn concepts(&self) -> BTreeSet<&str> {
        self.mappings.iter().flat_map(Mapping::concepts).map(|concept| concept.name.as_str()).collect()
    }

    /// The full name of the concept `name` below `parent`, or an error if the view has no such concept.
    /// An empty `parent` asks for a top concept.
    pub(super) fn concept_below(&self, parent: &str, name: &str) -> Result<String> {
        let concepts = self.concepts();
        let full_name = if parent.is_empty() { name.to_owned() } else { format!("{parent}/{name}") };
        if concepts.contains(full_name.as_str()) {
            return Ok(full_name);
        }
        let mut siblings = Vec::new();
        for concept in concepts {
            let (above, own_name) = concept.rsplit_once('/').unwrap_or(("", concept));
            if above == parent {
                siblings.push(own_name);
            }
        }
        let hint = match nearest(name, siblings.iter().copied()) {
            Some(nearest) => nearest,
            None if siblings.is_empty() => format!("`{parent}` has no concepts below it"),
            None => format!("there are: {}", siblings.join(", ")),
        };
        Err(Error::not_found(format!("the view `{}` has no concept `{full_name}`", self.name))
            .with_hint(hint))
    }

    /// Fails if it maps a collection that the index does not have. `source` is its definition.
    pub fn check(&self, store: &Store, source: &str) -> Result<()> {
        let known = collection_names(store)?;
        match self.mappings.iter().find(|mapping| !known.contains(&mapping.collection)) {
            Some(mapping) => {
                Err(unknown_collection(&mapping.collection, &known).pointing(source, mapping.at.0))
            }
            None => Ok(()),
        }
    }
}
