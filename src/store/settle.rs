//! Lazy update: work that changes put off, and the code that catches up with it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;
use rusqlite::params;

use super::Store;
use super::content::Reanalysis;
use crate::Result;
use crate::node::{ElementId, Entry, Groups, IdRange, Node, PathId, Row};
use crate::text::{Language, OwnTerms, Spelling};

#[derive(Default)]
pub(super) struct Pending {
    /// Entries that their groups do not have yet, by path.
    unlisted: Vec<Vec<Entry>>,
    unlisted_paths: Vec<PathId>,
    pub unlisted_count: usize,
    /// Some path's count reached 0.
    pub emptied: bool,
    /// Changes to the tables `word` and `language`. Spellings go by their addresses, which hash quickly.
    pub forms: HashMap<usize, (Arc<Spelling>, i64)>,
    pub languages: [i64; Language::COUNT],
    /// The terms of loaded batches, each with its document's first id, and their size in bytes.
    pub unwritten: Vec<(i64, String, Vec<OwnTerms>)>,
    pub unwritten_bytes: usize,
    /// Elements whose terms are to be written afresh.
    pub stale: BTreeSet<ElementId>,
    /// Holds their old terms, which are to be deleted first.
    pub analyser: Option<Box<Reanalysis>>,
    /// Parents whose children changed, each with an id before which none did.
    pub reordered: BTreeMap<ElementId, ElementId>,
}

impl Pending {
    pub fn list(&mut self, path: PathId, entry: Entry) {
        if self.unlisted.len() <= path.index() {
            self.unlisted.resize_with(path.index() + 1, Vec::new);
        }
        if self.unlisted[path.index()].is_empty() {
            self.unlisted_paths.push(path);
        }
        self.unlisted[path.index()].push(entry);
        self.unlisted_count += 1;
    }
}

impl Store {
    /// Makes every table right. Groups and words aside, XPath needs none of this.
    pub fn settle(&self) -> Result<()> {
        self.irrevocably(|| self.settle_groups().and_then(|()| self.settle_order()))?;
        self.settle_words()
    }

    pub(super) fn settle_groups(&self) -> Result<()> {
        let mut paths = std::mem::take(&mut self.pending.borrow_mut().unlisted_paths);
        paths.sort_unstable();
        for path in paths {
            let mut entries = std::mem::take(&mut self.pending.borrow_mut().unlisted[path.index()]);
            self.add_to_group(path, &mut entries)?;
        }
        self.pending.borrow_mut().unlisted_count = 0;
        Ok(())
    }

    /// Records that the children of `parent` changed at or after id `from`.
    pub(super) fn reorder(&self, parent: ElementId, from: ElementId) {
        let mut pending = self.pending.borrow_mut();
        let earliest = pending.reordered.entry(parent).or_insert(from);
        *earliest = from.min(*earliest);
    }

    /// Renumbers the children of each changed parent once, however many edits shifted them.
    fn settle_order(&self) -> Result<()> {
        let reordered = std::mem::take(&mut self.pending.borrow_mut().reordered);
        if reordered.is_empty() {
            return Ok(());
        }
        let (mut groups, summary) = (Groups::new(self), self.summary());
        for (parent, from) in reordered {
            let Some(Row { node: parent, .. }) = self.first_row(IdRange::one(parent))? else { continue };
            let children = groups.children(parent)?;
            self.execute(
                "UPDATE OR FAIL structure SET cn = ? WHERE id = ?",
                params![children.len(), parent.id],
            )?;
            let mut seen: HashMap<&str, u32> = HashMap::default();
            for (cs, child) in children.into_iter().enumerate() {
                let css = seen.entry(&summary.name(child.path).written).or_default();
                if child.id >= from {
                    self.set_order(child, cs, *css)?;
                }
                *css += 1;
            }
        }
        Ok(())
    }

    fn set_order(&self, element: Node, cs: usize, css: u32) -> Result<()> {
        let sql = "UPDATE OR FAIL structure SET cs = ?1, css = ?2 WHERE id = ?3 AND (cs <> ?1 OR css <> ?2)";
        if self.execute(sql, params![cs, css, element.id])? > 0 && element.span > 0 {
            let sql =
                "UPDATE OR FAIL structure SET ps = ?1, pss = ?2 WHERE id > ?3 AND id <= ?4 AND id - up = ?3";
            self.execute(sql, params![cs, css, element.id, element.last()])?;
        }
        Ok(())
    }

    fn with_analyser<T>(&self, work: impl FnOnce(&mut Reanalysis) -> Result<T>) -> Result<T> {
        let mut again = self.pending.borrow_mut().analyser.take().unwrap_or_default();
        again.forget_rows();
        let result = work(&mut again);
        self.pending.borrow_mut().analyser = Some(again);
        result
    }

    /// Takes the terms of these elements out of the word index, until `settle_words` writes them
    /// again. It must come before any change to the text that they were made from.
    pub(super) fn withdraw(&self, rows: impl IntoIterator<Item = Row>) -> Result<()> {
        self.with_analyser(|again| {
            for row in rows {
                if self.pending.borrow_mut().stale.insert(row.node.id) {
                    let (id, ids) = (row.node.id, own_words(&row));
                    again.run(self, (row, ids), move |other| other == id, &mut |terms| {
                        self.apply_terms(terms, -1)
                    })?;
                }
            }
            Ok(())
        })
    }

    /// The same for an element and all its descendants. Unless they `return_later`, they are about to go.
    pub(super) fn withdraw_subtree(&self, top: Row, return_later: bool) -> Result<()> {
        let ids = top.node.ids();
        let gone: BTreeSet<ElementId> =
            self.pending.borrow().stale.range(ids.first..=ids.last).copied().collect();
        if return_later {
            let sql = "SELECT id FROM structure WHERE id BETWEEN ? AND ?";
            let all: Vec<ElementId> = self.all(sql, [ids.first, ids.last], |row| row.get(0))?;
            self.pending.borrow_mut().stale.extend(all);
        } else {
            let mut pending = self.pending.borrow_mut();
            gone.iter().for_each(|id| _ = pending.stale.remove(id));
        }
        self.with_analyser(|again| {
            let wanted = move |id| !gone.contains(&id);
            again.run(self, (top, ids), wanted, &mut |terms| self.apply_terms(terms, -1)).map(drop)
        })
    }

    /// Makes the word index right. Every reader of it calls this first.
    pub(super) fn settle_words(&self) -> Result<()> {
        if !self.writing.get() {
            return Ok(());
        }
        self.irrevocably(|| self.settle_terms().and_then(|()| self.settle_tally()))
    }

    pub(super) fn settle_terms(&self) -> Result<()> {
        let stale = std::mem::take(&mut self.pending.borrow_mut().stale);
        self.with_analyser(|again| {
            self.apply_terms(&mut again.words.output, -1)?;
            for id in stale {
                let row = self.row(id)?;
                let (wanted, ids) = (move |other| other == id, own_words(&row));
                // An edit sets `mixed` whenever it may have become true; here it is made exact.
                if again.run(self, (row, ids), wanted, &mut |terms| self.apply_terms(terms, 1))? != row.mixed
                {
                    self.execute("UPDATE OR FAIL structure SET mixed = NOT mixed WHERE id = ?", [id])?;
                }
            }
            self.apply_terms(&mut again.words.output, 1)
        })
    }
}

/// The rows that an element's own terms are made from.
fn own_words(row: &Row) -> IdRange {
    if row.mixed { row.node.ids() } else { IdRange::one(row.node.id) }
}
