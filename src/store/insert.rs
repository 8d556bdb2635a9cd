//! Writes batches.

use std::sync::LazyLock;

use rusqlite::params;

use super::batch::{AttributeRow, ElementRow};
use super::lend::Borrower;
use super::rows::Remark;
use super::{Batch, Store};
use crate::Result;
use crate::node::{DocumentId, ElementId, Entry, Item, PathId, Side};

/// Rows per statement. Beyond this, nothing is gained.
const AT_ONCE: usize = 64;
/// Group entries wait in memory, so that small documents share blocks, up to this many.
const WAITING_ENTRIES: usize = 1 << 19;

/// The stored path for each of a builder's own, which grows batch by batch.
pub(crate) struct PathMap(pub(super) Vec<PathId>);

impl Default for PathMap {
    fn default() -> Self {
        Self(vec![PathId::DOCUMENT])
    }
}

struct Insert {
    one: String,
    many: String,
    columns: usize,
}

impl Insert {
    fn new(table: &str, columns: usize) -> Self {
        let row = format!("({})", vec!["?"; columns].join(","));
        let sql = |rows: usize| {
            format!("INSERT OR FAIL INTO {table} VALUES {}", vec![row.as_str(); rows].join(","))
        };
        Self { one: sql(1), many: sql(AT_ONCE), columns }
    }
}

static ELEMENTS: LazyLock<Insert> = LazyLock::new(|| Insert::new("structure", 15));
static ATTRIBUTES: LazyLock<Insert> = LazyLock::new(|| Insert::new("attribute", 4));

impl Store {
    fn insert_all<'text, T>(
        &self,
        insert: &Insert,
        rows: &[T],
        mut bind: impl FnMut(&mut Borrower<'_, 'text>, usize, &T) -> rusqlite::Result<()>,
    ) -> Result<()> {
        let (full, rest) = rows.split_at(rows.len() - rows.len() % AT_ONCE);
        for (sql, size, rows) in [(&insert.many, AT_ONCE, full), (&insert.one, 1, rest)] {
            if rows.is_empty() {
                continue;
            }
            let mut statement = Borrower::new(self.statement(sql)?);
            for chunk in rows.chunks(size) {
                for (index, row) in chunk.iter().enumerate() {
                    bind(&mut statement, index * insert.columns + 1, row)?;
                }
                statement.execute()?;
            }
        }
        Ok(())
    }

    /// Writes a document's next batch, with everything derived from it.
    pub fn insert_batch(&self, document: DocumentId, batch: Batch, paths: &mut PathMap) -> Result<()> {
        for new in &batch.paths {
            paths.0.push(self.path_below(paths.0[new.parent as usize], &new.name, new.attribute)?);
        }
        let base = document.ids().first;
        self.insert_rows(&batch, &batch.elements, &batch.remarks, paths, |id| document.id_at(id))?;
        self.queue_terms(base.number(), batch.term_text, batch.terms)?;
        self.add_tally(batch.tally, 1)?;
        if batch.totals.is_some() {
            self.pending.borrow_mut().list(PathId::DOCUMENT, Entry { id: base, extra: u32::MAX });
        }
        if self.pending.borrow().unlisted_count > WAITING_ENTRIES {
            self.settle_groups()?;
        }
        Ok(())
    }

    /// Writes these rows and the batch's attributes and bindings, and queues their group entries.
    pub(super) fn insert_rows(
        &self,
        batch: &Batch,
        elements: &[ElementRow],
        remarks: &[Remark],
        paths: &PathMap,
        id_of: impl Fn(u32) -> ElementId,
    ) -> Result<()> {
        let (summary, mut pending) = (self.summary(), self.pending.borrow_mut());
        self.insert_all(&ELEMENTS, elements, |statement, at, row| {
            let (id, path, m) = (id_of(row.id), paths.0[row.path as usize], &row.metid);
            let span = id_of(row.last).distance_from(id) as u32;
            pending.list(path, Entry { id, extra: span });
            for (offset, number) in
                [id.number(), id.distance_from(id_of(row.parent)), span.into(), path.number().into()]
                    .into_iter()
                    .enumerate()
            {
                statement.bind(at + offset, number)?;
            }
            statement.lend(at + 4, &batch.text[row.text.clone()])?;
            statement.lend(at + 5, &batch.text[row.tail.clone()])?;
            for (offset, number) in [m.cd, m.cn, m.ac, m.ps, m.pss, m.cs, m.css].into_iter().enumerate() {
                statement.bind(at + 6 + offset, number)?;
            }
            statement.bind(at + 13, row.line)?;
            statement.bind(at + 14, row.mixed)
        })?;
        self.insert_all(&ATTRIBUTES, &batch.attributes, |statement, at, row: &AttributeRow| {
            let (id, path) = (id_of(row.element), paths.0[row.path as usize]);
            pending.list(path, Entry { id, extra: row.asord });
            statement.bind(at, id)?;
            statement.bind(at + 1, row.asord)?;
            statement.bind(at + 2, summary.path(path).name)?;
            statement.lend(at + 3, &batch.text[row.value.clone()])
        })?;
        for (element, ordinal, binding) in &batch.bindings {
            let row = params![id_of(*element), ordinal, binding.prefix, binding.uri];
            self.execute("INSERT OR FAIL INTO binding VALUES (?, ?, ?, ?)", row)?;
        }
        remarks.iter().try_for_each(|remark| self.insert_remark(id_of(remark.element.offset()), remark))
    }

    pub(super) fn insert_remark(&self, element: ElementId, remark: &Remark) -> Result<()> {
        let (target, line) = match &remark.item {
            Item::Instruction { target, line, .. } => (Some(target), *line),
            Item::Comment { line, .. } => (None, *line),
            Item::Text(_) => return Ok(()),
        };
        let row = params![
            element,
            remark.side == Side::Tail,
            remark.ordinal,
            remark.byte,
            line,
            target,
            remark.item.value()
        ];
        self.execute("INSERT OR FAIL INTO remark VALUES (?, ?, ?, ?, ?, ?, ?)", row).map(drop)
    }
}
