//! Stands for a large set in a few bytes, whatever the order in which its members come.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::node::{ElementId, Entry};

/// Sets the ids of neighbouring elements far apart, so that a position added to one is not taken for another.
const ID_SPREAD: i64 = 0x9E37_79B9;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Checksum {
    /// How many members the set has.
    pub count: u64,
    sum: u64,
}

/// One occurrence of a term in the word index.
pub(super) struct TermInstance<'a> {
    pub term: &'a str,
    pub element: ElementId,
    pub in_attributes: bool,
    /// How many terms come before it in its column.
    pub position: i64,
}

impl Checksum {
    fn add(&mut self, bytes: &[u8], seed: u64, times: i64) {
        self.count = self.count.wrapping_add_signed(times);
        self.sum = self.sum.wrapping_add(xxh3_64_with_seed(bytes, seed).wrapping_mul(times as u64));
    }

    pub fn add_entry(&mut self, entry: Entry) {
        self.add(&entry.extra.to_le_bytes(), entry.id.number() as u64, 1);
    }

    pub fn add_term(&mut self, instance: &TermInstance<'_>) {
        let place = instance.position << 1 | i64::from(instance.in_attributes);
        let seed = instance.element.number().wrapping_mul(ID_SPREAD).wrapping_add(place);
        self.add(instance.term.as_bytes(), seed as u64, 1);
    }

    /// Adds a spelling of a term, `count` times.
    pub fn add_spelling(&mut self, form: &str, term: &str, count: i64) {
        self.add(form.as_bytes(), xxh3_64_with_seed(term.as_bytes(), 0), count);
    }
}
