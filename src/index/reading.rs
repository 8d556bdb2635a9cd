//! Documents as a search reads them, for showing them without their tags.

use std::fmt;

use super::searching::Limiter;
use super::{Hit, Index};
use crate::node::{ElementId, Row};
use crate::search::{MarkedPassage, Marker, Search, Snippet};
use crate::store::{Access, TextReader};
use crate::text::Role;
use crate::{Error, Result};

/// The passage that was read last, and its outermost element.
struct Latest {
    top: ElementId,
    passage: MarkedPassage,
}

/// Gives the role of an element, and the text after each of its tags as a search reads it: escaped HTML
/// is the text that it shows, and a word that the markup keeps in an attribute is text.
///
/// It is quickest on elements in document order. They must come from the index that made it.
pub struct Reading {
    access: Access,
    texts: TextReader,
    marker: Option<Marker>,
    latest: Option<Latest>,
}

fn row_of(element: &Hit) -> Result<Row> {
    element.element_row()?.ok_or_else(|| Error::query("only an element can be read"))
}

impl Index {
    /// Reads elements, and marks each word or phrase that `marked` looks for.
    pub fn reading(&self, marked: Option<&Search>) -> Result<Reading> {
        let access = self.access()?;
        let marker_for = |search: &Search| {
            self.read_store(&access, |store, scope| {
                let words = Limiter::new(store, &scope, &search.places()).word_scope(search.field())?;
                Marker::new(store, search, words)
            })
        };
        let marker = marked.map(marker_for).transpose()?;
        let texts = access.with(TextReader::new)?;
        Ok(Reading { access, texts, marker, latest: None })
    }
}

impl Reading {
    /// The part that an element plays in running text.
    pub fn role(&mut self, element: &Hit) -> Result<Role> {
        let path = row_of(element)?.node.path;
        self.access.with(|store| Ok(self.texts.standing(store, path).role))
    }

    /// The text between an element's start tag and the next tag.
    pub fn head(&mut self, element: &Hit) -> Result<Snippet> {
        let row = row_of(element)?;
        Ok(self.passage_around(row)?.head(row.node.id))
    }

    /// The text between its end tag and the next tag. Between the fields of a record there is none.
    pub fn tail(&mut self, element: &Hit) -> Result<Snippet> {
        let row = row_of(element)?;
        Ok(self.passage_around(row)?.tail(row.node.id))
    }

    /// The name and value of each attribute, but for one that holds the element's text.
    pub fn attributes(&mut self, element: &Hit) -> Result<Vec<(String, Snippet)>> {
        let row = row_of(element)?;
        Ok(self.passage_around(row)?.attributes(row.node.id))
    }

    /// The whole text that an element is part of, since a phrase may come from anywhere in that.
    fn passage_around(&mut self, row: Row) -> Result<&MarkedPassage> {
        let top = self.access.with(|store| self.texts.whole_text(store, row))?.unwrap_or(row);
        let latest = match self.latest.take().filter(|latest| latest.top == top.node.id) {
            Some(known) => known,
            None => {
                let passage = self.access.with(|store| self.texts.passage(store, top))?;
                Latest { top: top.node.id, passage: MarkedPassage::new(passage, self.marker.as_mut()) }
            }
        };
        Ok(&self.latest.insert(latest).passage)
    }
}

impl fmt::Debug for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reading").finish_non_exhaustive()
    }
}
