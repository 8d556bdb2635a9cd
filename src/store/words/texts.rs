//! Reads stored elements again as passages.

use crate::Result;
use crate::node::{IdRange, Lineage, PathId, PathRoles, Row};
use crate::store::Store;
use crate::text::{Language, Passage, PassageReader, Role, Standing, Surroundings};

/// It remembers ancestors and roles, so one should serve a whole query, and must not outlive an edit.
pub(crate) struct TextReader {
    pub lineage: Lineage,
    roles: PathRoles,
}

impl TextReader {
    pub fn new(store: &Store) -> Result<Self> {
        Ok(Self { lineage: Lineage::default(), roles: PathRoles::new(store.markup()?) })
    }

    pub fn standing(&mut self, store: &Store, path: PathId) -> Standing {
        self.roles.standing(&store.summary.borrow(), path)
    }

    /// Whether words and phrases may run from one child of the element into another.
    pub fn flows(&mut self, store: &Store, row: &Row) -> bool {
        row.mixed || self.roles.may_flow(&store.summary.borrow(), row.node.path)
    }

    /// Whether the markup gives any element of the index a role that lets text run on.
    pub(super) fn has_flowing_paths(&mut self, store: &Store) -> bool {
        let summary = store.summary();
        let mut element_paths = summary.paths().filter(|(_, path)| !path.attribute);
        element_paths.any(|(id, _)| {
            let role = self.roles.standing(&summary, id).role;
            role.flows_inside() || role.runs_on()
        })
    }

    /// The rows that an element's own words are made from.
    pub fn own_word_rows(&mut self, store: &Store, row: &Row) -> IdRange {
        if self.flows(store, row) { row.node.ids() } else { IdRange::one(row.node.id) }
    }

    /// The outermost element that flows and is or holds this one. No phrase that touches the element
    /// reaches further.
    pub fn whole_text(&mut self, store: &Store, row: Row) -> Result<Option<Row>> {
        self.lineage.descend(store, row)?;
        let summary = store.summary.borrow();
        Ok(self.lineage.rows().find(|row| row.mixed || self.roles.may_flow(&summary, row.node.path)).copied())
    }

    /// The element whose text should be quoted for a word of this one: at most `levels` higher, and no
    /// more than its sentence or line.
    pub fn sentence(&mut self, store: &Store, row: Row, levels: usize) -> Result<Row> {
        self.lineage.descend(store, row)?;
        let summary = store.summary.borrow();
        let mut top = row;
        for &parent in self.lineage.rows().rev().skip(1).take(levels) {
            let own_role = self.roles.standing(&summary, top.node.path).role;
            let parent_role = self.roles.standing(&summary, parent.node.path).role;
            let is_part_of_line = matches!(own_role, Role::Token | Role::Inline | Role::Alternatives);
            if !(parent.mixed || is_part_of_line || parent_role == Role::Alternatives) {
                break;
            }
            top = parent;
        }
        Ok(top)
    }

    /// What an analysis that starts at this element must know. It moves `lineage` there.
    pub fn surroundings(&mut self, store: &Store, row: Row) -> Result<Surroundings> {
        let default_language = store.document_language(row.node.document_id())?;
        self.lineage.descend(store, row)?;
        let tag = self.lineage.language(store)?;
        let language = tag.map_or(default_language, |tag| Language::of_tag(tag, default_language));
        let summary = store.summary.borrow();
        let standing = self.roles.standing(&summary, summary.path(row.node.path).parent);
        Ok(Surroundings { markup: self.roles.markup.clone(), standing, default_language, language })
    }

    /// An element's own words, analysed again, with those of its descendants if it flows.
    pub fn passage(&mut self, store: &Store, row: Row) -> Result<Passage> {
        let ids = self.own_word_rows(store, &row);
        let mut reader = PassageReader::new(self.surroundings(store, row)?);
        store.walk_rows(ids, &mut reader)?;
        Ok(reader.finish())
    }
}
