//! Keeps the terms right through edits.
//!
//! FTS5 can delete an element's terms only if it is given them again. So before an edit changes any text,
//! the elements whose terms depend on it are withdrawn: their old terms are worked out and deleted, and
//! they count as stale. `settle_terms` later writes the terms of each stale element afresh, once.

use std::collections::BTreeSet;

use super::{TermChange, TextReader};
use crate::Result;
use crate::node::{ElementId, IdRange, Row};
use crate::store::Store;
use crate::text::{TermWriter, Words};
use crate::xml::{Sink, StartTag, StoredAt};

/// A walk hands its terms over at about this size, so that memory stays flat.
const COLLECTED_TERM_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(in crate::store) struct StaleTerms {
    /// The elements whose terms are to be written afresh.
    pub elements: BTreeSet<ElementId>,
    /// It is kept between edits, and holds the withdrawn terms that are still to be deleted from FTS5.
    words: Option<Box<Words<TermWriter>>>,
}

/// Works out the terms of stored elements.
struct Analyser {
    words: Box<Words<TermWriter>>,
    texts: TextReader,
}

/// Whose terms an analysis collects.
enum Subject {
    /// Those of the element alone.
    Element,
    /// Those of the element and its descendants, except the elements with these ids.
    SubtreeWithout(BTreeSet<ElementId>),
}

impl Analyser {
    /// Collects terms from `top`, and applies them as `change` whenever there are many. The rest stay in
    /// `words.output`. Returns whether `top` is mixed.
    fn collect(&mut self, store: &Store, top: Row, subject: Subject, change: TermChange) -> Result<bool> {
        self.words.restart(self.texts.surroundings(store, top)?);
        let ids = match subject {
            Subject::Element => {
                self.words.output.wanted = Some(Box::new(move |id| id == top.node.id.number()));
                self.texts.own_word_rows(store, &top)
            }
            Subject::SubtreeWithout(left_out) => {
                let is_wanted = move |id| !left_out.contains(&ElementId::from_number(id));
                self.words.output.wanted = Some(Box::new(is_wanted));
                top.node.ids()
            }
        };
        let mut sink = WordSink {
            words: &mut self.words,
            drain: &mut TermWriter::beyond(COLLECTED_TERM_BYTES, |terms| store.apply_terms(terms, change)),
            run: String::new(),
            next_id: top.node.id.number(),
            mixed: false,
        };
        store.walk_rows(ids, &mut sink)?;
        Ok(sink.mixed)
    }
}

/// Feeds the events of a walk to `Words`.
struct WordSink<'a> {
    words: &'a mut Words<TermWriter>,
    drain: &'a mut dyn FnMut(&mut TermWriter) -> Result<()>,
    /// The text since the last tag.
    run: String,
    /// The id of the element that starts next.
    next_id: i64,
    /// Whether the element that ended last is mixed.
    mixed: bool,
}

impl Sink for WordSink<'_> {
    fn identify(&mut self, StoredAt { id, .. }: StoredAt) {
        self.next_id = id;
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.words.start(&self.run, self.next_id, tag, &mut self.drain)?;
        self.run.clear();
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.mixed = self.words.end(&self.run, &mut self.drain)?;
        self.run.clear();
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.run.push_str(text);
        Ok(())
    }
}

impl Store {
    /// Lends out the transaction's analyser, which keeps its stems from one edit to the next.
    fn with_analyser(&self, work: impl FnOnce(&mut Analyser) -> Result<()>) -> Result<()> {
        // The rows and paths that an earlier reader has seen may have changed since.
        let texts = TextReader::new(self)?;
        let words = self.pending.borrow_mut().stale.words.take().unwrap_or_default();
        let mut analyser = Analyser { words, texts };
        let result = work(&mut analyser);
        self.pending.borrow_mut().stale.words = Some(analyser.words);
        result
    }

    /// Takes the terms of these elements out of the word index, until `settle_terms` writes them again.
    /// It must come before any change to the text that they were made from.
    pub(in crate::store) fn withdraw_terms(&self, rows: impl IntoIterator<Item = Row>) -> Result<()> {
        self.with_analyser(|analyser| {
            for row in rows {
                let was_current = self.pending.borrow_mut().stale.elements.insert(row.node.id);
                if was_current {
                    analyser.collect(self, row, Subject::Element, TermChange::Remove)?;
                }
            }
            Ok(())
        })
    }

    /// Takes the terms of an element and all its descendants out, until `settle_terms` writes them again.
    pub(in crate::store) fn withdraw_subtree_terms(&self, top: Row) -> Result<()> {
        let withdrawn = self.stale_among(top.node.ids());
        let all = self.nodes_in(top.node.ids())?;
        self.pending.borrow_mut().stale.elements.extend(all.iter().map(|node| node.id));
        self.remove_subtree_terms(top, withdrawn)
    }

    /// Takes out, for good, the terms of an element and its descendants that are about to be deleted.
    pub(in crate::store) fn forget_subtree(&self, top: Row) -> Result<()> {
        let withdrawn = self.stale_among(top.node.ids());
        for id in &withdrawn {
            self.pending.borrow_mut().stale.elements.remove(id);
        }
        self.remove_subtree_terms(top, withdrawn)
    }

    fn stale_among(&self, ids: IdRange) -> BTreeSet<ElementId> {
        self.pending.borrow().stale.elements.range(ids.first..=ids.last).copied().collect()
    }

    fn remove_subtree_terms(&self, top: Row, withdrawn: BTreeSet<ElementId>) -> Result<()> {
        self.with_analyser(|analyser| {
            analyser.collect(self, top, Subject::SubtreeWithout(withdrawn), TermChange::Remove)?;
            Ok(())
        })
    }

    /// Deletes the old terms that are still waiting, and writes those of every stale element.
    pub(in crate::store) fn settle_terms(&self) -> Result<()> {
        let stale = std::mem::take(&mut self.pending.borrow_mut().stale.elements);
        self.with_analyser(|analyser| {
            self.apply_terms(&mut analyser.words.output, TermChange::Remove)?;
            for id in stale {
                let row = self.row(id)?;
                let is_mixed = analyser.collect(self, row, Subject::Element, TermChange::Add)?;
                // An edit sets `mixed` whenever it may have become true. Here it is made exact.
                if is_mixed != row.mixed {
                    self.execute("UPDATE OR FAIL structure SET mixed = NOT mixed WHERE id = ?", [id])?;
                }
            }
            self.apply_terms(&mut analyser.words.output, TermChange::Add)
        })
    }
}
