//! Writes batches to the tables.

use std::sync::LazyLock;

use rusqlite::params;

use super::{Batch, ElementRow, LocalId, LocalPath, NewPath};
use crate::Result;
use crate::node::{DocumentId, ElementId, Entry, Item, Node, PathId};
use crate::store::lend::Borrower;
use crate::store::rows::Remark;
use crate::store::words::{TermChange, TermRun};
use crate::store::{Dump, IdRoom, Store};
use crate::text::Language;

/// How many rows one statement inserts. Beyond this, nothing is gained.
const AT_ONCE: usize = 64;
/// Group entries wait in memory up to this many.
const WAITING_ENTRIES: usize = 1 << 19;

/// The stored path for each local path of one document. It grows batch by batch.
pub(crate) struct PathMap(Vec<PathId>);

impl Default for PathMap {
    fn default() -> Self {
        Self(vec![PathId::DOCUMENT])
    }
}

impl PathMap {
    #[inline]
    pub(in crate::store) fn stored(&self, path: LocalPath) -> PathId {
        self.0[path.index()]
    }

    /// Records the stored path for the next local one.
    pub(in crate::store) fn push(&mut self, stored: PathId) {
        self.0.push(stored);
    }
}

/// The statements that insert rows into one table.
struct Insert {
    one_row: String,
    many_rows: String,
    columns: usize,
}

impl Insert {
    fn new(table: &str, columns: usize) -> Self {
        let row = format!("({})", vec!["?"; columns].join(","));
        let sql = |rows: usize| {
            format!("INSERT OR FAIL INTO {table} VALUES {}", vec![row.as_str(); rows].join(","))
        };
        Self { one_row: sql(1), many_rows: sql(AT_ONCE), columns }
    }
}

static ELEMENTS: LazyLock<Insert> = LazyLock::new(|| Insert::new("structure", 15));
static ATTRIBUTES: LazyLock<Insert> = LazyLock::new(|| Insert::new("attribute", 4));
static RECORDS: LazyLock<Insert> = LazyLock::new(|| {
    let table = "document (id, name, collection, elements, bytes, edited, language, doctype_at, ids, member,
                 xml_1_1, mends, ordinal, dump, key)";
    Insert::new(table, 15)
});

impl Store {
    /// Writes a document's next batch, with everything that derives from it.
    pub fn insert_batch(&self, document: DocumentId, batch: Batch, paths: &mut PathMap) -> Result<()> {
        self.add_paths(&batch.paths, paths)?;
        self.insert_rows(&batch, &batch.elements, &batch.remarks, paths, |id| document.id_at(id.offset()))?;
        self.queue_terms(TermRun { base: document.node_id(), text: batch.term_text, terms: batch.terms })?;
        self.add_tally(batch.tally, TermChange::Add)?;
        if batch.totals.is_some() {
            self.add_document_node(document);
        }
        self.limit_waiting_entries()
    }

    /// Writes a dump's next batch, and a row of `document` for each record that ends in it.
    pub fn insert_records(
        &self,
        dump: &Dump,
        room: IdRoom,
        language: Language,
        mut batch: Batch,
        paths: &mut PathMap,
    ) -> Result<()> {
        let id_of = |id: LocalId| room.id(id.record()).id_at(id.offset());
        self.add_paths(&batch.paths, paths)?;
        self.insert_rows(&batch, &batch.elements, &batch.remarks, paths, id_of)?;

        let prefix = dump.name_prefix();
        self.insert_all(&RECORDS, &batch.records, |statement, first, record| {
            let id = room.id(record.ordinal);
            self.add_document_node(id);
            statement.bind(first, id)?;
            statement.bind(first + 1, format!("{prefix}{}", record.ordinal))?;
            statement.bind(first + 2, &dump.collection)?;
            statement.bind(first + 3, record.elements)?;
            statement.bind(first + 4, record.facts.bytes)?;
            statement.bind(first + 5, false)?;
            statement.lend(first + 6, language.name())?;
            statement.bind(first + 7, 0)?;
            statement.lend(first + 8, "")?;
            statement.lend(first + 9, "")?;
            statement.bind(first + 10, record.facts.version)?;
            statement.bind(first + 11, record.facts.mends)?;
            statement.bind(first + 12, record.ordinal)?;
            statement.bind(first + 13, dump.id)?;
            statement.bind(first + 14, &record.facts.key)
        })?;

        for terms in &mut batch.terms {
            terms.id = id_of(LocalId(terms.id)).number();
        }
        self.queue_terms(TermRun {
            base: ElementId::from_number(0),
            text: batch.term_text,
            terms: batch.terms,
        })?;
        self.add_tally(batch.tally, TermChange::Add)?;
        self.limit_waiting_entries()
    }

    fn add_document_node(&self, document: DocumentId) {
        let node = Node::document(document);
        self.pending.borrow_mut().entries.add(node.path, Entry { id: node.id, extra: node.span });
    }

    fn limit_waiting_entries(&self) -> Result<()> {
        if self.pending.borrow().entries.count() > WAITING_ENTRIES {
            self.settle_groups()?;
        }
        Ok(())
    }

    /// Finds or adds the stored path for each of `new_paths`, and records it in `paths`.
    pub(in crate::store) fn add_paths(&self, new_paths: &[NewPath], paths: &mut PathMap) -> Result<()> {
        for new in new_paths {
            paths.push(self.path_below(paths.stored(new.parent), &new.name, new.attribute)?);
        }
        Ok(())
    }

    /// Writes `elements`, `remarks`, and the batch's attributes and bindings, under the ids that `id_of`
    /// gives. Their group entries are left waiting, and their terms are left to the caller.
    pub(in crate::store) fn insert_rows(
        &self,
        batch: &Batch,
        elements: &[ElementRow],
        remarks: &[Remark<LocalId>],
        paths: &PathMap,
        id_of: impl Fn(LocalId) -> ElementId,
    ) -> Result<()> {
        let summary = self.summary();
        let entries = &mut self.pending.borrow_mut().entries;
        self.insert_all(&ELEMENTS, elements, |statement, first, row| {
            let id = id_of(row.id);
            let path = paths.stored(row.path);
            let span = id_of(row.last).distance_from(id) as u32;
            entries.add(path, Entry { id, extra: span });
            statement.bind(first, id)?;
            statement.bind(first + 1, id.distance_from(id_of(row.parent)))?;
            statement.bind(first + 2, span)?;
            statement.bind(first + 3, path)?;
            statement.lend(first + 4, &batch.text[row.text.clone()])?;
            statement.lend(first + 5, &batch.text[row.tail.clone()])?;
            statement.bind(first + 6, row.metid.cd)?;
            statement.bind(first + 7, row.metid.cn)?;
            statement.bind(first + 8, row.metid.ac)?;
            statement.bind(first + 9, row.metid.ps)?;
            statement.bind(first + 10, row.metid.pss)?;
            statement.bind(first + 11, row.metid.cs)?;
            statement.bind(first + 12, row.metid.css)?;
            statement.bind(first + 13, row.line)?;
            statement.bind(first + 14, row.mixed)
        })?;
        self.insert_all(&ATTRIBUTES, &batch.attributes, |statement, first, row| {
            let id = id_of(row.element);
            let path = paths.stored(row.path);
            entries.add(path, Entry { id, extra: row.asord });
            statement.bind(first, id)?;
            statement.bind(first + 1, row.asord)?;
            statement.bind(first + 2, summary.path(path).name)?;
            statement.lend(first + 3, &batch.text[row.value.clone()])
        })?;
        for row in &batch.bindings {
            let values = params![id_of(row.element), row.ordinal, row.binding.prefix, row.binding.uri];
            self.execute("INSERT OR FAIL INTO binding VALUES (?, ?, ?, ?)", values)?;
        }
        remarks.iter().try_for_each(|remark| self.insert_remark(id_of(remark.element), remark))
    }

    /// Inserts `rows`, many to a statement. `bind` is given the number of each row's first parameter.
    fn insert_all<'text, T>(
        &self,
        insert: &Insert,
        rows: &[T],
        mut bind: impl FnMut(&mut Borrower<'_, 'text>, usize, &T) -> rusqlite::Result<()>,
    ) -> Result<()> {
        let (in_bulk, left_over) = rows.split_at(rows.len() - rows.len() % AT_ONCE);
        for (sql, at_once, rows) in [(&insert.many_rows, AT_ONCE, in_bulk), (&insert.one_row, 1, left_over)] {
            if rows.is_empty() {
                continue;
            }
            let mut statement = Borrower::new(self.statement(sql)?);
            for chunk in rows.chunks(at_once) {
                for (place, row) in chunk.iter().enumerate() {
                    bind(&mut statement, place * insert.columns + 1, row)?;
                }
                statement.execute()?;
            }
        }
        Ok(())
    }

    /// Writes a remark as one of `element`, whichever id the remark itself knows it by.
    pub(in crate::store) fn insert_remark<Id>(&self, element: ElementId, remark: &Remark<Id>) -> Result<()> {
        let (target, line) = match &remark.item {
            Item::Instruction { target, line, .. } => (Some(target), line),
            Item::Comment { line, .. } => (None, line),
            Item::Text(_) => return Ok(()),
        };
        let values =
            params![element, remark.side, remark.ordinal, remark.byte, line, target, remark.item.value()];
        self.execute("INSERT OR FAIL INTO remark VALUES (?, ?, ?, ?, ?, ?, ?)", values)?;
        Ok(())
    }
}
