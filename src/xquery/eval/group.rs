//! `group by`. Groups come in the order of their first tuples.

use hashbrown::HashTable;

use super::flwor::{Replay, Upstream};
use super::{Evaluator, Focus};
use crate::Result;
use crate::budget::Charge;
use crate::xquery::atomic::{Atomic, Rules, Zone};
use crate::xquery::core::{GroupingKey, Slot};
use crate::xquery::item::{Sequence, SequenceBuilder};

struct Group {
    hash: u64,
    keys: Vec<Option<Atomic>>,
    /// One for each variable that is no key.
    members: Vec<SequenceBuilder>,
}

impl Evaluator<'_> {
    pub(super) fn grouped(
        &mut self,
        keys: &[GroupingKey],
        before: &mut Upstream<'_>,
        focus: &Focus,
    ) -> Result<Replay> {
        let mut others = before.slots();
        others.retain(|&slot| keys.iter().all(|key| key.slot != slot));
        let zone = self.zone();
        let mut groups: Vec<Group> = Vec::new();
        let mut places: HashTable<usize> = HashTable::new();
        let mut charge = Charge::default();
        let mut values = Vec::new();
        while before.advance(self, focus)? {
            values.clear();
            for key in keys {
                values.push(self.grouping_value(key).map_err(|error| error.at_offset(key.at.0))?);
            }
            let hash = hash_of(keys, &values, zone);
            let known =
                places.find(hash, |&place| are_same(keys, &groups[place].keys, &values, zone)).copied();
            let place = known.unwrap_or(groups.len());
            if known.is_none() {
                let text_bytes: usize =
                    values.iter().flatten().filter_map(Atomic::as_str).map(str::len).sum();
                let members: Vec<_> = others.iter().map(|_| SequenceBuilder::default()).collect();
                charge.add(
                    size_of::<Group>() + size_of_val(&values[..]) + size_of_val(&members[..]) + text_bytes,
                )?;
                groups.push(Group { hash, keys: values.clone(), members });
                places.insert_unique(hash, place, |&place| groups[place].hash);
            }
            for (&slot, members) in others.iter().zip(&mut groups[place].members) {
                // A list that has grown large answers for itself.
                let before = members.uncharged();
                members.append(self.slot(slot).clone())?;
                charge.add(members.uncharged().saturating_sub(before))?;
            }
        }

        let slots: Vec<Slot> = keys.iter().map(|key| key.slot).chain(others).collect();
        let rows: Vec<usize> = (0..groups.len()).collect();
        let mut values = Vec::new();
        for group in groups {
            values.extend(group.keys.into_iter().map(Sequence::from));
            values.extend(group.members.into_iter().map(SequenceBuilder::finish));
        }
        Ok(Replay { slots, values, rows: rows.into_iter(), _charge: charge })
    }

    fn grouping_value(&mut self, key: &GroupingKey) -> Result<Option<Atomic>> {
        let value = self.slot(key.slot).clone();
        Ok(match self.at_most_one_atomic(value, "a key of `group by`")? {
            Some(Atomic::Untyped(text)) => Some(Atomic::string(text)),
            other => other,
        })
    }
}

fn hash_of(keys: &[GroupingKey], values: &[Option<Atomic>], zone: Zone) -> u64 {
    /// Any odd number with well-mixed bits will do.
    const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;
    keys.iter().zip(values).fold(0, |hash: u64, (key, value)| {
        let rules = Rules { collation: &key.collation, zone };
        let own = value.as_ref().map_or(0, |value| value.hash_for_sameness(rules));
        (hash.rotate_left(u64::BITS / 2) ^ own).wrapping_mul(MIXER)
    })
}

fn are_same(keys: &[GroupingKey], left: &[Option<Atomic>], right: &[Option<Atomic>], zone: Zone) -> bool {
    keys.iter().zip(left.iter().zip(right)).all(|(key, pair)| match pair {
        (Some(left), Some(right)) => left.is_same(right, Rules { collation: &key.collation, zone }),
        (left, right) => left.is_none() && right.is_none(),
    })
}
