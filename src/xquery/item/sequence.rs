//! Sequences of items.

use std::ops::Range;
use std::sync::Arc;

use super::Item;
use crate::budget::Charge;
use crate::xquery::atomic::Atomic;
use crate::{Error, Result};

/// Cloning one, or taking a part of it, copies no items.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sequence(Form);

#[derive(Clone, Debug, Default)]
enum Form {
    #[default]
    Empty,
    One(Item),
    /// At least two.
    Many {
        list: Arc<List>,
        places: Range<usize>,
    },
    /// At least two consecutive integers, which take no memory.
    Integers {
        first: i128,
        count: usize,
    },
}

#[derive(Debug)]
struct List {
    items: Vec<Item>,
    charge: Charge,
}

impl Sequence {
    pub const EMPTY: Self = Self(Form::Empty);

    /// `first to last`
    pub fn integers(first: i128, last: i128) -> Result<Self> {
        if last <= first {
            return Ok(if last == first { first.into() } else { Self::EMPTY });
        }
        let count = last.checked_sub(first).and_then(|steps| i64::try_from(steps).ok()?.checked_add(1));
        match count.and_then(|count| usize::try_from(count).ok()) {
            Some(count) => Ok(Self(Form::Integers { first, count })),
            None => Err(Error::coded("XPDY0130", "the range has more integers than a sequence can hold")),
        }
    }

    /// It fails if the items do not fit in the budget.
    pub fn collect<T: Into<Item>>(items: impl IntoIterator<Item = T>) -> Result<Self> {
        let mut builder = SequenceBuilder::default();
        for item in items {
            builder.push(item)?;
        }
        Ok(builder.finish())
    }

    #[inline]
    pub fn len(&self) -> usize {
        match &self.0 {
            Form::Empty => 0,
            Form::One(_) => 1,
            Form::Many { places, .. } => places.len(),
            Form::Integers { count, .. } => *count,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Form::Empty)
    }

    /// The item, if there is exactly one.
    #[inline]
    pub fn single(&self) -> Option<&Item> {
        if let Form::One(item) = &self.0 { Some(item) } else { None }
    }

    /// The item if there is exactly one, and otherwise the sequence back.
    #[inline]
    pub fn into_single(self) -> Result<Item, Self> {
        if let Form::One(item) = self.0 { Ok(item) } else { Err(self) }
    }

    /// The items, unless it is a range of integers, which are not kept.
    #[inline]
    pub fn as_slice(&self) -> Option<&[Item]> {
        match &self.0 {
            Form::Empty => Some(&[]),
            Form::One(item) => Some(std::slice::from_ref(item)),
            Form::Many { list, places } => Some(&list.items[places.clone()]),
            Form::Integers { .. } => None,
        }
    }

    /// The item at `place`, from 0.
    #[inline]
    pub fn get(&self, place: usize) -> Option<Item> {
        match &self.0 {
            Form::Integers { first, count } => {
                (place < *count).then(|| Atomic::integer(first + place as i128).into())
            }
            _ => self.as_slice()?.get(place).cloned(),
        }
    }

    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Item> + Clone + '_ {
        (0..self.len()).filter_map(|place| self.get(place))
    }

    /// The items at those of `wanted`, counted from 0, that it has.
    pub fn part(&self, wanted: Range<usize>) -> Self {
        let start = wanted.start.min(self.len());
        let count = wanted.end.min(self.len()).saturating_sub(start);
        match &self.0 {
            Form::Many { list, places } if count > 1 => {
                let start = places.start + start;
                Self(Form::Many { list: Arc::clone(list), places: start..start + count })
            }
            Form::Integers { first, .. } if count > 1 => {
                Self(Form::Integers { first: first + start as i128, count })
            }
            _ => self.get(start).filter(|_| count == 1).into(),
        }
    }

    /// Whether it is sure to be the same value as `other`. It takes no time, and so may miss that it is.
    #[inline]
    pub fn is_identical(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Form::Empty, Form::Empty) => true,
            (Form::One(one), Form::One(other)) => one.is_identical(other),
            (Form::Many { list, places }, Form::Many { list: other, places: other_places }) => {
                Arc::ptr_eq(list, other) && places == other_places
            }
            _ => self.as_range().is_some_and(|range| Some(range) == other.as_range()),
        }
    }

    /// Its first and last integer, if it is a range of them.
    pub fn as_range(&self) -> Option<std::ops::RangeInclusive<i128>> {
        let Form::Integers { first, count } = self.0 else { return None };
        Some(first..=first + (count - 1) as i128)
    }

    /// As [`Item::weight`].
    #[inline]
    pub fn weight(&self) -> usize {
        match &self.0 {
            Form::One(item) => item.weight(),
            Form::Many { list, .. } => size_of::<Self>() + list.charge.untaken() / Arc::strong_count(list),
            Form::Empty | Form::Integers { .. } => size_of::<Self>(),
        }
    }

    /// What it holds, for an error: "nothing", "an xs:string", "3 items".
    pub fn description(&self) -> String {
        match &self.0 {
            Form::Empty => "nothing".into(),
            Form::One(item) => item.description(),
            Form::Many { .. } | Form::Integers { .. } => format!("{} items", self.len()),
        }
    }
}

impl From<Item> for Sequence {
    #[inline]
    fn from(item: Item) -> Self {
        Self(Form::One(item))
    }
}

impl<T: Into<Item>> From<Option<T>> for Sequence {
    #[inline]
    fn from(item: Option<T>) -> Self {
        item.map_or(Self::EMPTY, |item| Self(Form::One(item.into())))
    }
}

/// Builds a sequence, and fails once that is too large for the budget.
#[derive(Default)]
pub(crate) struct SequenceBuilder {
    /// All that has been added, for as long as that is one sequence. Most results never need a list.
    only: Sequence,
    items: Vec<Item>,
    charge: Charge,
}

impl SequenceBuilder {
    #[inline]
    pub fn len(&self) -> usize {
        self.only.len() + self.items.len()
    }

    /// As [`Item::weight`], for all that has been added.
    pub fn uncharged(&self) -> usize {
        self.only.weight() + self.charge.untaken()
    }

    #[inline]
    pub fn push(&mut self, item: impl Into<Item>) -> Result<()> {
        if self.items.is_empty() {
            if self.only.is_empty() {
                self.only = item.into().into();
                return Ok(());
            }
            self.start_list()?;
        }
        self.push_on_list(item.into())
    }

    #[inline]
    pub fn append(&mut self, more: Sequence) -> Result<()> {
        match more.into_single() {
            Ok(item) => self.push(item),
            Err(more) if more.is_empty() => Ok(()),
            Err(more) if self.len() == 0 => {
                self.only = more;
                Ok(())
            }
            Err(more) => {
                self.start_list()?;
                self.append_to_list(&more)
            }
        }
    }

    fn start_list(&mut self) -> Result<()> {
        match std::mem::take(&mut self.only).into_single() {
            Ok(item) => self.push_on_list(item),
            Err(several) => self.append_to_list(&several),
        }
    }

    fn append_to_list(&mut self, more: &Sequence) -> Result<()> {
        crate::budget::room_for(more.len().saturating_mul(size_of::<Item>()))?;
        more.iter().try_for_each(|item| self.push_on_list(item))
    }

    #[inline]
    fn push_on_list(&mut self, item: Item) -> Result<()> {
        self.charge.add(item.weight())?;
        self.items.push(item);
        Ok(())
    }

    #[inline]
    pub fn finish(self) -> Sequence {
        if self.items.is_empty() {
            return self.only;
        }
        let places = 0..self.items.len();
        Sequence(Form::Many { list: Arc::new(List { items: self.items, charge: self.charge }), places })
    }
}
