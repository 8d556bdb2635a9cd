//! Finds where a map keeps a key. It is a tree that branches on the key's hash, and changing a clone copies only
//! the nodes on the way to the change.

use std::sync::Arc;

/// Each level of the tree takes this many bits of a hash.
const LEVEL_BITS: u32 = 4;
const WIDTH: usize = 1 << LEVEL_BITS;
/// A bucket with more slots is split, unless the hashes have no bits left to split it by.
const FULL_BUCKET: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct KeyHash(pub u32);

#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    root: Arc<Node>,
}

#[derive(Clone, Debug)]
enum Node {
    Bucket(Vec<Slot>),
    Branch(Box<[Arc<Node>; WIDTH]>),
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    hash: KeyHash,
    place: u32,
}

impl Default for Node {
    fn default() -> Self {
        Self::Bucket(Vec::new())
    }
}

impl KeyHash {
    /// Which child it belongs to, below branches that have used so many of its bits.
    fn child(self, used_bits: u32) -> usize {
        (self.0 >> used_bits) as usize % WIDTH
    }
}

impl Places {
    /// About how many bytes one key takes here.
    pub const BYTES_PER_KEY: usize = 3 * size_of::<Slot>();

    /// The places of the keys that have this hash.
    #[inline]
    pub fn with_hash(&self, hash: KeyHash) -> impl Iterator<Item = u32> {
        let mut node = &*self.root;
        let mut used_bits = 0;
        loop {
            match node {
                Node::Bucket(slots) => {
                    return slots.iter().filter(move |slot| slot.hash == hash).map(|slot| slot.place);
                }
                Node::Branch(children) => node = &children[hash.child(used_bits)],
            }
            used_bits += LEVEL_BITS;
        }
    }

    pub fn insert(&mut self, hash: KeyHash, place: u32) {
        Arc::make_mut(&mut self.root).change(hash, 0, |slots| slots.push(Slot { hash, place }));
    }

    pub fn remove(&mut self, hash: KeyHash, place: u32) {
        Arc::make_mut(&mut self.root).change(hash, 0, |slots| slots.retain(|slot| slot.place != place));
    }
}

impl Node {
    /// Applies `change` to the bucket for `hash`.
    fn change(&mut self, hash: KeyHash, used_bits: u32, change: impl FnOnce(&mut Vec<Slot>)) {
        match self {
            Self::Branch(children) => {
                let child = Arc::make_mut(&mut children[hash.child(used_bits)]);
                child.change(hash, used_bits + LEVEL_BITS, change);
            }
            Self::Bucket(slots) => {
                change(slots);
                if slots.len() > FULL_BUCKET && used_bits < u32::BITS {
                    let mut buckets: [Vec<Slot>; WIDTH] = Default::default();
                    for slot in slots {
                        buckets[slot.hash.child(used_bits)].push(*slot);
                    }
                    *self = Self::Branch(Box::new(buckets.map(|slots| Arc::new(Self::Bucket(slots)))));
                }
            }
        }
    }
}
