//! Reads the tables `attribute` and `binding`.

use rusqlite::params;

use crate::Result;
use crate::node::{ElementId, IdRange, NameId, Summary};
use crate::store::Store;
use crate::xml::{Attribute, Binding};

/// The longest attribute value, in characters, that the SQL index `attribute_by_value` lists. A statement
/// can use that index only if it repeats this very number.
pub(in crate::store) const INDEXED_VALUE: usize = 100;

pub(super) fn named_attribute(summary: &Summary, name: NameId, value: String) -> Attribute {
    let name = summary.name_by_id(name);
    Attribute { name: name.written.clone(), uri: name.uri.clone(), value }
}

impl Store {
    /// An element's attributes, in the order of its start tag.
    pub fn attributes(&self, element: ElementId) -> Result<Vec<Attribute>> {
        let summary = self.summary();
        let sql = "SELECT name, value FROM attribute WHERE element = ? ORDER BY asord";
        self.all(sql, [element], |row| Ok(named_attribute(&summary, row.get(0)?, row.get(1)?)))
    }

    /// The namespace declarations in an element's own start tag, in order.
    pub fn bindings(&self, element: ElementId) -> Result<Vec<Binding>> {
        let sql = "SELECT prefix, uri FROM binding WHERE element = ? ORDER BY ordinal";
        self.all(sql, [element], |row| Ok(Binding { prefix: row.get(0)?, uri: row.get(1)? }))
    }

    /// The elements in `ids` that have an attribute of this name and value, in ascending order. It gives
    /// `None` if there are more than `most`, or if the value is too long to be in the index.
    pub(in crate::store) fn attribute_owners(
        &self,
        name: NameId,
        value: &str,
        ids: IdRange,
        most: usize,
    ) -> Result<Option<Vec<ElementId>>> {
        if value.chars().count() > INDEXED_VALUE {
            return Ok(None);
        }
        let sql = "SELECT element FROM attribute
                   WHERE name = ? AND value = ? AND length(value) <= 100 AND element BETWEEN ? AND ? ORDER BY element";
        self.at_most(most, sql, params![name, value, ids.first, ids.last])
    }
}
