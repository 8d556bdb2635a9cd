//! What one run of a query keeps from one chunk of results to the next.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Arc;

use foldhash::HashMap;

use super::Origin;
use super::doubts::NumberReader;
use super::trace::Trace;
use crate::Result;
use crate::node::IdRange;
use crate::note::Note;
use crate::query::Settings;
use crate::search::{WordFilter, WordRequest};

pub(in crate::query) struct QueryState {
    pub settings: Settings,
    /// By the text of the word query.
    pub(super) word_filters: Cache<WordRequest, Arc<WordFilter>>,
    /// The names that `document()` was given and that no document has.
    pub missing_documents: BTreeSet<String>,
    notes: BTreeSet<Note>,
    pub numbers: NumberReader,
    /// The documents that `collection()` gives.
    pub scope: Arc<[IdRange]>,
    pub trace: Trace,
    pub work: Work,
}

impl QueryState {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            word_filters: Cache::default(),
            missing_documents: BTreeSet::new(),
            notes: BTreeSet::new(),
            numbers: NumberReader::default(),
            scope: Arc::new([IdRange::ALL]),
            trace: Trace::new(settings.explain),
            work: Work::default(),
        }
    }

    pub fn starting_from(origin: &Origin, settings: Settings) -> Self {
        match origin {
            Origin::Documents(scope) => Self { scope: Arc::clone(scope), ..Self::new(settings) },
            Origin::Node(_) => Self::new(settings),
        }
    }

    pub fn add_notes(&mut self, notes: impl IntoIterator<Item = Note>) {
        self.notes.extend(notes);
    }

    /// What the user should know about the run so far.
    pub fn notes(&self) -> Vec<Note> {
        let all = self.notes.iter().cloned().chain(self.numbers.notes());
        Note::without_repeats(all.chain(Note::not_indexed(&self.missing_documents)).collect())
    }
}

/// Counts the nodes and values that evaluation has handled.
///
/// Unlike time, it is the same on every machine, so tests can tell a linear query from a quadratic one.
/// Any loop that can run longer than its input and its output must add its turns.
#[derive(Clone, Copy, Default)]
pub(in crate::query) struct Work(u64);

impl Work {
    #[inline]
    pub fn add(&mut self, items: usize) {
        self.0 = self.0.saturating_add(items as u64);
    }

    pub fn total(self) -> u64 {
        self.0
    }
}

/// Things that are costly to make and are usually asked for again.
pub(in crate::query) struct Cache<K, V>(HashMap<K, V>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    /// A query that needs more takes them from its data, and is unlikely to need one twice.
    const MOST_ENTRIES: usize = 64;

    pub fn get_or_make(&mut self, key: K, make: impl FnOnce(&K) -> Result<V>) -> Result<V> {
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let value = make(&key)?;
        if self.0.len() >= Self::MOST_ENTRIES {
            self.0.clear();
        }
        self.0.insert(key, value.clone());
        Ok(value)
    }
}
