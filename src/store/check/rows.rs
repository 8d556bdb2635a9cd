//! Checks the documents' rows, and notes what they imply for the other tables.

use super::Audit;
use crate::node::{DocumentId, ElementId, Entry, Node, PathId, Row};
use crate::store::batch::{ElementRow, NewPath};
use crate::store::{Batch, Builder, PathMap, StoredDocument};
use crate::{Error, Result};

/// How many rows of each table the documents account for.
#[derive(Default)]
pub(super) struct RowCounts {
    structure: usize,
    attribute: usize,
    binding: usize,
    remark: usize,
}

/// One derived column of one row.
struct Column {
    name: &'static str,
    stored: u32,
    right: u32,
}

/// The derived columns of a `stored` row, beside those of the row that was built again.
fn derived_columns(stored: &Row, right: &ElementRow, right_path: PathId) -> [Column; 11] {
    let column = |name, stored, right| Column { name, stored, right };
    [
        column("cn", stored.metid.cn, right.metid.cn),
        column("ac", stored.metid.ac, right.metid.ac),
        column("ps", stored.metid.ps, right.metid.ps),
        column("pss", stored.metid.pss, right.metid.pss),
        column("cd", stored.metid.cd, right.metid.cd),
        column("cs", stored.metid.cs, right.metid.cs),
        column("css", stored.metid.css, right.metid.css),
        column(
            "up",
            stored.node.id.distance_from(stored.parent) as u32,
            right.id.offset() - right.parent.offset(),
        ),
        column("span", stored.node.span, right.last.offset() - right.id.offset()),
        column("path", stored.node.path.number(), right_path.number()),
        column("mixed", stored.mixed.into(), right.mixed.into()),
    ]
}

impl Audit<'_> {
    pub(super) fn check_document(&mut self, document: &StoredDocument, builder: &mut Builder) -> Result<()> {
        let store = self.store;
        let node = Node::document(document.id);
        let mut paths = PathMap::default();
        let mut compare = |batch: Batch| self.check_batch(document, &batch, &mut paths);
        let mut building = builder.begin(document.language, &mut compare).keeping_ids();
        store.walk(node, &mut building)?;
        let last_batch = building.finish();
        let elements = last_batch.totals.as_ref().map_or(0, |totals| totals.elements);
        compare(last_batch)?;
        if elements != document.elements {
            self.report(format!("{}: it has {elements} elements, not {}", document.name, document.elements));
        }
        self.expect_entry(node.path, Entry { id: node.id, extra: node.span });
        Ok(())
    }

    fn expect_entry(&mut self, path: PathId, entry: Entry) {
        self.groups.entry(path).or_default().add_entry(entry);
    }

    fn check_batch(&mut self, document: &StoredDocument, batch: &Batch, paths: &mut PathMap) -> Result<()> {
        for new in &batch.paths {
            paths.push(self.existing_path(paths.stored(new.parent), new)?);
        }
        let summary = self.store.summary();
        let ids: Vec<ElementId> =
            batch.elements.iter().map(|row| document.id.id_at(row.id.offset())).collect();
        for (right, stored) in batch.elements.iter().zip(self.store.rows(&ids)?) {
            let path = paths.stored(right.path);
            self.expect_entry(
                path,
                Entry { id: stored.node.id, extra: right.last.offset() - right.id.offset() },
            );
            for column in derived_columns(&stored, right, path) {
                if column.stored != column.right {
                    let place =
                        format!("{}:{}: <{}>", document.name, stored.line, summary.name(path).written);
                    self.report(format!(
                        "{place} has {} {}, not {}",
                        column.name, column.stored, column.right
                    ));
                }
            }
        }
        self.expect_rest(document.id, batch, paths);
        Ok(())
    }

    /// The stored path below `parent` that `new` describes.
    fn existing_path(&self, parent: PathId, new: &NewPath) -> Result<PathId> {
        let summary = self.store.summary();
        let is_same = |path: &PathId| {
            summary.path(*path).attribute == new.attribute && *summary.name(*path) == new.name
        };
        let found = summary.path(parent).children.iter().copied().find(is_same);
        found.ok_or_else(|| Error::damaged(format!("the summary lacks a path to `{}`", new.name.written)))
    }

    /// Notes the batch's attributes, numbers of rows and words.
    fn expect_rest(&mut self, document: DocumentId, batch: &Batch, paths: &PathMap) {
        for row in &batch.attributes {
            let entry = Entry { id: document.id_at(row.element.offset()), extra: row.asord };
            self.expect_entry(paths.stored(row.path), entry);
        }
        self.rows.structure += batch.elements.len();
        self.rows.attribute += batch.attributes.len();
        self.rows.binding += batch.bindings.len();
        self.rows.remark += batch.remarks.len();
        self.words.add(document, batch);
    }

    /// Finds rows that belong to no document, and gaps in the numbering of attributes and remarks.
    pub(super) fn check_row_counts(&mut self) -> Result<()> {
        self.check_row_count("structure", self.rows.structure)?;
        self.check_row_count("attribute", self.rows.attribute)?;
        self.check_row_count("binding", self.rows.binding)?;
        self.check_row_count("remark", self.rows.remark)?;
        self.check_numbering("attribute", "element", "asord")?;
        self.check_numbering("remark", "element, side", "ordinal")
    }

    fn check_row_count(&mut self, table: &str, accounted_for: usize) -> Result<()> {
        let sql = format!("SELECT count(*) FROM {table}");
        let stored: usize = self.store.first(&sql, [], |row| row.get(0))?.unwrap_or(0);
        if stored != accounted_for {
            self.report(format!(
                "the rows: `{table}` has {stored}, and the documents account for {accounted_for}"
            ));
        }
        Ok(())
    }

    /// Checks that `column` counts from 0 among the rows that have the same `key`.
    fn check_numbering(&mut self, table: &str, key: &str, column: &str) -> Result<()> {
        let sql = format!(
            "SELECT element FROM {table} GROUP BY {key} HAVING max({column}) <> count(*) - 1 OR min({column}) <> 0"
        );
        if let Some(id) = self.store.first(&sql, [], |row| row.get::<_, ElementId>(0))? {
            self.report(format!("the rows: `{column}` does not count from 0 in `{table}` of element {id}"));
        }
        Ok(())
    }
}
