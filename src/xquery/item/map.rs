//! Maps.

use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

use foldhash::quality::RandomState;

use super::Sequence;
use super::shared::{self, Element, KeyHash, Places, SharedList};
use crate::xquery::atomic::Atomic;
use crate::{Error, Result};

/// Up to so many entries, looking at each is quicker than hashing the key.
const FEW: u32 = 8;

/// Cloning one is cheap. No change to it changes a clone, and every change fails past the budget.
/// Its entries keep the order in which their keys were first put in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Map {
    /// `None` is a gap: an entry that was removed, or room to add one at the front.
    list: SharedList<Option<Entry>>,
    /// Where in `list` each key is, unless that is short.
    places: Option<Places>,
    /// How many gaps at the front of `list` are room for entries.
    room: u32,
    len: u32,
}

const _: () = assert!(size_of::<Map>() <= 24);

#[derive(Clone, Debug)]
struct Entry {
    key: Atomic,
    value: Sequence,
}

impl Element for Option<Entry> {
    fn weight(&self) -> usize {
        let Some(Entry { key, value }) = self else { return size_of::<Self>() };
        let key_bytes = match key {
            Atomic::Untyped(text) | Atomic::String(text, _) | Atomic::AnyUri(text) => {
                text.len() / Arc::strong_count(text)
            }
            Atomic::Binary(bytes, _) => bytes.len() / Arc::strong_count(bytes),
            _ => 0,
        };
        size_of::<Atomic>() + key_bytes + Places::BYTES_PER_KEY + value.weight()
    }
}

impl Map {
    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn get(&self, key: &Atomic) -> Option<&Sequence> {
        self.find(key).map(|(_, entry)| &entry.value)
    }

    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (&Atomic, &Sequence)> + Clone {
        self.placed_entries().map(|(_, entry)| (&entry.key, &entry.value))
    }

    /// Adds an entry at the end, or replaces one where it is.
    pub fn put(&mut self, key: Atomic, value: Sequence) -> Result<()> {
        match self.find(&key) {
            Some((place, _)) => self.list.set(place as usize, Some(Entry { key, value })),
            None => self.add(self.end(), Entry { key, value }),
        }
    }

    pub fn remove(&mut self, key: &Atomic) -> Result<()> {
        let Some((place, _)) = self.find(key) else { return Ok(()) };
        self.list.set(place as usize, None)?;
        self.len -= 1;
        if let Some(places) = &mut self.places {
            places.remove(hash_of(key), place);
        }
        let gaps = self.end() - self.room - self.len;
        if gaps > self.len.max(FEW) {
            *self = self.without_gaps(0)?;
        }
        Ok(())
    }

    /// Adds the entries of `later` at the end. If one map is far longer, only the other is copied.
    /// For a key that both have, `takes_later` is given the key and the earlier and later values, and says
    /// which entry to keep.
    pub fn append(
        &mut self,
        later: &Self,
        mut takes_later: impl FnMut(&Atomic, &Sequence, &Sequence) -> Result<bool>,
    ) -> Result<()> {
        if self.is_empty() {
            *self = later.clone();
        } else if shared::is_far_longer(later.len(), self.len()) {
            let earlier = std::mem::replace(self, later.clone());
            for (_, entry) in earlier.placed_entries().rev() {
                let kept = match later.find(&entry.key) {
                    Some((_, rival)) if takes_later(&entry.key, &entry.value, &rival.value)? => rival,
                    _ => entry,
                };
                self.remove(&entry.key)?;
                self.add_at_front(kept.clone())?;
            }
        } else {
            for (_, entry) in later.placed_entries() {
                match self.find(&entry.key) {
                    None => self.add(self.end(), entry.clone())?,
                    Some((place, rival)) if takes_later(&entry.key, &rival.value, &entry.value)? => {
                        self.list.set(place as usize, Some(entry.clone()))?;
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    pub(super) fn weight(&self) -> usize {
        self.list.weight()
    }

    /// The length of `list`, which `add` keeps within this type.
    fn end(&self) -> u32 {
        self.list.len() as u32
    }

    #[inline]
    fn placed_entry(&self, place: u32) -> Option<(u32, &Entry)> {
        Some((place, self.list.get(place as usize)?.as_ref()?))
    }

    fn placed_entries(&self) -> impl DoubleEndedIterator<Item = (u32, &Entry)> + Clone {
        (self.room..self.end()).filter_map(|place| self.placed_entry(place))
    }

    /// The entry for a key, and its place.
    fn find(&self, key: &Atomic) -> Option<(u32, &Entry)> {
        let has_key = |(_, entry): &(u32, &Entry)| is_same_key(&entry.key, key);
        match &self.places {
            Some(places) => {
                places.with_hash(hash_of(key)).filter_map(|at| self.placed_entry(at)).find(has_key)
            }
            None => self.placed_entries().find(has_key),
        }
    }

    /// Puts an entry with a new key in a gap or at the end.
    fn add(&mut self, place: u32, entry: Entry) -> Result<()> {
        // Half of the range, so that room at the front fits as well.
        if place >= u32::MAX / 2 {
            return Err(Error::coded("XPDY0130", "the map has more entries than a map can hold"));
        }
        if self.places.is_none() && self.end() >= FEW {
            let mut places = Places::default();
            for (place, entry) in self.placed_entries() {
                places.insert(hash_of(&entry.key), place);
            }
            self.places = Some(places);
        }
        if let Some(places) = &mut self.places {
            places.insert(hash_of(&entry.key), place);
        }
        self.list.set(place as usize, Some(entry))?;
        self.len += 1;
        Ok(())
    }

    fn add_at_front(&mut self, entry: Entry) -> Result<()> {
        if self.room == 0 {
            // Room in proportion to the length makes the copying rare.
            *self = self.without_gaps(self.len / 2 + 1)?;
        }
        self.room -= 1;
        self.add(self.room, entry)
    }

    /// A copy whose only gaps are `room` at the front.
    fn without_gaps(&self, room: u32) -> Result<Self> {
        let mut copy = Self { room, ..Self::default() };
        for place in 0..room {
            copy.list.set(place as usize, None)?;
        }
        for (_, entry) in self.placed_entries() {
            copy.add(room + copy.len, entry.clone())?;
        }
        Ok(copy)
    }
}

/// `op:same-key`, without making a `Key` for the commonest types.
#[inline]
fn is_same_key(left: &Atomic, right: &Atomic) -> bool {
    if let (Atomic::Integer(left, _), Atomic::Integer(right, _)) = (left, right) {
        return left == right;
    }
    match (left.as_str(), right.as_str()) {
        (None, None) => left.map_key() == right.map_key(),
        (left, right) => left == right,
    }
}

fn hash_of(key: &Atomic) -> KeyHash {
    static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
    let hash = match key.as_str() {
        Some(text) => HASHER.hash_one(text),
        None => HASHER.hash_one(key.map_key()),
    };
    KeyHash(hash as u32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::xquery::item::Item;

    type Model = Vec<(String, i128)>;

    fn number(value: &Sequence) -> i128 {
        match value.single() {
            Some(Item::Atomic(Atomic::Integer(number, _))) => *number,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn changes_agree_with_a_vector_and_leave_clones_alone() {
        for keys in [5, 40, 1500] {
            let mut random = fastrand::Rng::with_seed(keys);
            let mut map = Map::default();
            let mut model = Model::new();
            let mut kept = Vec::new();
            for value in 0..4000_i128 {
                let text = random.u64(..keys).to_string();
                let key = Atomic::string(text.as_str());
                let place = model.iter().position(|(other, _)| *other == text);
                assert_eq!(map.get(&key).map(number), place.map(|place| model[place].1));
                match random.u8(..4) {
                    0 => {
                        map.remove(&key).unwrap();
                        model.retain(|(other, _)| *other != text);
                    }
                    1 => {
                        let later = std::mem::take(&mut map);
                        map.put(key, value.into()).unwrap();
                        map.append(&later, |_, _, _| Ok(true)).unwrap();
                        let first = place.map_or((text, value), |place| model.remove(place));
                        model.insert(0, first);
                    }
                    _ => {
                        map.put(key, value.into()).unwrap();
                        match place {
                            Some(place) => model[place].1 = value,
                            None => model.push((text, value)),
                        }
                    }
                }
                if value % 100 == 0 {
                    kept.push((map.clone(), model.clone()));
                }
            }
            for (map, model) in kept {
                let entries = map.entries().map(|(key, value)| (key.as_str().unwrap().into(), number(value)));
                assert_eq!(entries.collect::<Model>(), model);
                assert_eq!(map.len(), model.len());
            }
        }
    }

    #[test]
    fn entries_count_against_the_budget() {
        let filled = |count: usize| {
            let mut map = Map::default();
            (0..count).try_for_each(|key| map.put(Atomic::string(key.to_string()), Sequence::EMPTY))
        };
        Budget::new(1_000_000).enforce(|| {
            assert!(filled(50_000).is_err());
            assert!(filled(5_000).is_ok());
        });
    }
}
