//! Arrays.

use std::ops::Range;

use super::Sequence;
use super::shared::{self, Element, SharedList};
use crate::{Error, Result};

/// Cloning one, or taking a part of it, copies no members. No change to it changes a clone, and every change
/// fails past the budget.
#[derive(Clone, Debug, Default)]
pub(crate) struct Array {
    list: SharedList<Sequence>,
    /// Where in `list` the members are.
    places: Range<usize>,
}

const _: () = assert!(size_of::<Array>() <= 24);

impl Element for Sequence {
    fn weight(&self) -> usize {
        Sequence::weight(self)
    }
}

impl Array {
    pub fn collect<T: Into<Sequence>>(members: impl IntoIterator<Item = T>) -> Result<Self> {
        let mut array = Self::default();
        for member in members {
            array.push(member.into())?;
        }
        Ok(array)
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// The member at `place`, from 0.
    #[inline]
    pub fn get(&self, place: usize) -> Option<&Sequence> {
        self.list.get(self.places.clone().nth(place)?)
    }

    /// The member at `position`, from 1. It fails with `FOAY0001`.
    pub fn member(&self, position: i128) -> Result<&Sequence> {
        self.get(self.place_of(position)?).ok_or_else(|| self.lacks(position))
    }

    /// The place, from 0, of the member at `position`, from 1. It fails with `FOAY0001`.
    pub fn place_of(&self, position: i128) -> Result<usize> {
        match usize::try_from(position) {
            Ok(position) if (1..=self.len()).contains(&position) => Ok(position - 1),
            _ => Err(self.lacks(position)),
        }
    }

    /// The error for a position that is out of bounds.
    pub fn lacks(&self, position: i128) -> Error {
        let extent = match self.len() {
            0 => "is empty".into(),
            1 => "has only one member".into(),
            count => format!("has members 1 to {count}"),
        };
        Error::coded("FOAY0001", format!("there is no position {position} in an array that {extent}"))
    }

    pub fn members(&self) -> impl DoubleEndedIterator<Item = &Sequence> + Clone {
        self.places.clone().filter_map(|place| self.list.get(place))
    }

    /// The members at those of `wanted`, counted from 0, that it has.
    pub fn part(&self, wanted: Range<usize>) -> Self {
        let end = self.places.start + wanted.end.min(self.len());
        let start = self.places.start.saturating_add(wanted.start).min(end);
        Self { list: self.list.clone(), places: start..end }
    }

    /// Adds a member at the end.
    pub fn push(&mut self, member: Sequence) -> Result<()> {
        self.list.set(self.places.end, member)?;
        self.places.end += 1;
        Ok(())
    }

    /// Replaces the member at `position`, from 1. It fails with `FOAY0001`.
    pub fn put(&mut self, position: i128, member: Sequence) -> Result<()> {
        self.list.set(self.places.start + self.place_of(position)?, member)
    }

    /// Adds the members of `later` at the end. If one array is far longer, only the other is copied.
    pub fn append(&mut self, later: &Self) -> Result<()> {
        if self.is_empty() {
            *self = later.clone();
            return Ok(());
        }
        if !shared::is_far_longer(later.len(), self.len()) {
            return later.members().try_for_each(|member| self.push(member.clone()));
        }
        let earlier = std::mem::replace(self, later.clone());
        earlier.members().rev().try_for_each(|member| self.push_front(member.clone()))
    }

    fn push_front(&mut self, member: Sequence) -> Result<()> {
        if self.places.start == 0 {
            // Room in proportion to the length makes the copying rare.
            let room = self.len() / 2 + 1;
            let padding = std::iter::repeat_n(Sequence::EMPTY, room);
            *self = Self::collect(padding.chain(self.members().cloned()))?;
            self.places.start = room;
        }
        self.list.set(self.places.start - 1, member)?;
        self.places.start -= 1;
        Ok(())
    }

    pub(super) fn weight(&self) -> usize {
        self.list.weight()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::xquery::atomic::Atomic;
    use crate::xquery::item::Item;

    fn numbers(array: &Array) -> Vec<i128> {
        let number = |member: &Sequence| match member.single() {
            Some(Item::Atomic(Atomic::Integer(number, _))) => *number,
            other => panic!("{other:?}"),
        };
        array.members().map(number).collect()
    }

    #[test]
    fn changes_agree_with_a_vector_and_leave_clones_alone() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut array = Array::collect(0..1000_i128).unwrap();
        let mut model: Vec<i128> = (0..1000).collect();
        let mut kept = Vec::new();
        for number in 0..2000_i128 {
            match random.u8(..5) {
                0 => {
                    let place = random.usize(..model.len());
                    array.put(place as i128 + 1, number.into()).unwrap();
                    model[place] = number;
                }
                1 => {
                    let later = std::mem::replace(&mut array, Array::collect([number]).unwrap());
                    array.append(&later).unwrap();
                    model.insert(0, number);
                }
                2 => {
                    array = array.part(1..model.len() - 1);
                    model = model[1..model.len() - 1].to_vec();
                }
                _ => {
                    array.push(number.into()).unwrap();
                    model.push(number);
                }
            }
            if number % 50 == 0 {
                kept.push((array.clone(), model.clone()));
            }
        }
        for (array, model) in kept {
            assert_eq!(numbers(&array), model);
        }
    }

    fn nested(depth: usize) -> Result<Array> {
        (0..depth).try_fold(Array::default(), |inner, _| Array::collect([inner.clone()]))
    }

    #[test]
    fn a_deeply_nested_array_can_be_dropped() {
        drop(nested(200_000).unwrap());
    }

    #[test]
    fn the_budget_counts_what_is_kept_and_no_more() {
        Budget::new(1_000_000).enforce(|| {
            assert!(Array::collect(0..100_000_i128).is_err());
            assert!(nested(100_000).is_err());

            let array = Array::collect(0..5_000_i128).unwrap();
            let changed = |position: i128| {
                let mut copy = array.clone();
                copy.put(position, Sequence::EMPTY).map(|()| copy)
            };
            assert!((1..=5_000).all(|position| changed(position).is_ok()));
            assert!((1..=5_000).map(changed).collect::<Result<Vec<_>>>().is_err());
        });
    }
}
