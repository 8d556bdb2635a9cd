//! The hash table behind every join and every equality of two long lists.

use std::borrow::Borrow;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::{Key, KeyLists, Keys, Span};

/// One of the different keys in the list, and where it occurs.
struct DistinctKey {
    /// A place in `HashIndex::keys` at which the key stands.
    example: usize,
    /// Its labels in `HashIndex::labels`.
    labels: Span,
}

/// Finds where a key occurs in a list. `K` is [`Keys`], or a reference to them.
///
/// Each occurrence has a *label*, such as its place in the list or the row that it belongs to.
pub(crate) struct HashIndex<K> {
    keys: K,
    hasher: RandomState,
    /// Places in `distinct_keys`, by the hash of that key.
    table: HashTable<usize>,
    distinct_keys: Vec<DistinctKey>,
    /// Each distinct key's labels together, in ascending order.
    labels: Vec<usize>,
}

impl<'a> HashIndex<&'a Keys> {
    /// Labels each key with its place in the list.
    pub fn of_places(keys: &'a Keys) -> Self {
        Self::build(keys, |place| place)
    }
}

impl HashIndex<Keys> {
    /// Labels each key with its row. The rows must lie end to end, as [`KeyLists::push`] leaves them.
    pub fn of_rows(lists: KeyLists) -> Self {
        let mut rows = Vec::with_capacity(lists.keys.len());
        for (row, span) in lists.spans.iter().enumerate() {
            rows.resize(span.end, row);
        }
        Self::build(lists.keys, |place| rows[place])
    }
}

impl<K: Borrow<Keys>> HashIndex<K> {
    /// The labels that `label_of` gives to places must not descend.
    fn build(keys: K, label_of: impl Fn(usize) -> usize) -> Self {
        let list: &Keys = keys.borrow();
        let hasher = RandomState::default();
        let mut table: HashTable<usize> = HashTable::with_capacity(list.len());
        let mut distinct_keys: Vec<DistinctKey> = Vec::new();

        // First find the distinct keys, and count the occurrences of each in its `labels.end`.
        let mut distinct_at_place = Vec::with_capacity(list.len());
        for place in 0..list.len() {
            let Some(key) = list.get(place) else {
                distinct_at_place.push(None);
                continue;
            };
            let key_of = |distinct: usize| list.get(distinct_keys[distinct].example);
            let entry = table.entry(
                hasher.hash_one(Some(key)),
                |&distinct| key_of(distinct) == Some(key),
                |&distinct| hasher.hash_one(key_of(distinct)),
            );
            let distinct = match entry {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(vacant) => {
                    vacant.insert(distinct_keys.len());
                    distinct_keys.push(DistinctKey { example: place, labels: Span::EMPTY });
                    distinct_keys.len() - 1
                }
            };
            distinct_keys[distinct].labels.end += 1;
            distinct_at_place.push(Some(distinct));
        }

        // Then give each distinct key its room in one list, and fill that in.
        let mut total = 0;
        for distinct in &mut distinct_keys {
            let count = distinct.labels.end;
            distinct.labels = Span::new(total, total);
            total += count;
        }
        let mut labels = vec![0; total];
        for (place, distinct) in distinct_at_place.into_iter().enumerate() {
            if let Some(distinct) = distinct {
                let filled = &mut distinct_keys[distinct].labels;
                labels[filled.end] = label_of(place);
                filled.end += 1;
            }
        }
        Self { keys, hasher, table, distinct_keys, labels }
    }

    /// The labels of `key`'s occurrences that lie `within` a span, in ascending order.
    pub fn find(&self, key: Key<'_>, within: Span) -> &[usize] {
        let is_same =
            |&distinct: &usize| self.keys.borrow().get(self.distinct_keys[distinct].example) == Some(key);
        let Some(&distinct) = self.table.find(self.hasher.hash_one(Some(key)), is_same) else {
            return &[];
        };
        let labels = &self.labels[self.distinct_keys[distinct].labels.range()];
        let start = labels.partition_point(|&label| label < within.start);
        let end = labels.partition_point(|&label| label < within.end);
        &labels[start..end]
    }

    /// Makes `found` the labels of any of `keys` that lie `within` a span, ascending and each once.
    pub fn find_any<'k>(&self, keys: impl Iterator<Item = Key<'k>>, within: Span, found: &mut Vec<usize>) {
        found.clear();
        keys.for_each(|key| found.extend_from_slice(self.find(key, within)));
        found.sort();
        found.dedup();
    }
}
