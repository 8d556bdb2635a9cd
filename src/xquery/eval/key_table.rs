//! Finds which of many keys are equal to a value, or less or greater, without comparing it with each.
//!
//! What a comparison means depends on the types of both sides. So a table keeps the keys as they are, and arranges
//! them when a value first needs it: hashed or sorted, as texts, numbers or dates. Where it cannot be sure to give
//! what comparing them one by one would, errors included, it declines.

use std::cmp::Ordering;
use std::ops::Range;

use foldhash::HashMap;

use crate::Result;
use crate::budget::Charge;
use crate::node::Comparison;
use crate::xquery::atomic::{Atomic, AtomicType, Rules, Text, Zone};
use crate::xquery::collation::Collation;
use crate::xquery::item::{Item, Sequence};
use crate::xquery::sort::sorted_places;

/// Integers up to this size are exact as doubles.
const EXACT_INTEGERS: u128 = 1 << 53;

pub(super) struct KeyTable {
    /// Whether the comparison is `=` or the like, in which an untyped value takes the other's type.
    is_general: bool,
    is_compatible: bool,
    keys: Vec<Key>,
    /// The sorts of value among the keys, each once.
    sorts: Vec<Sort>,
    has_several_in_a_row: bool,
    arrangements: Vec<Arrangement>,
    charge: Charge,
}

struct Key {
    value: Atomic,
    row: usize,
}

/// As much of a value's type as decides how it is compared.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Untyped,
    Text,
    Double,
    /// An integer that a double holds exactly.
    SmallInteger,
    /// Any other integer or decimal.
    Exact,
    Moment(AtomicType),
    Other,
}

/// The type to which both sides are brought.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Domain {
    HashedText,
    /// `xs:string`, `xs:double`, `xs:decimal`, or that of a date.
    Sorted(AtomicType),
}

struct Arrangement {
    domain: Domain,
    /// `None` if some key cannot be brought to the domain.
    index: Option<Index>,
}

struct Index {
    /// The rows of the keys. Those of equal keys stand together, in ascending order.
    rows: Vec<usize>,
    finder: Finder,
}

/// Finds places in `Index::rows`.
enum Finder {
    Hashed(HashMap<Text, Range<usize>>),
    Numbers(Vec<f64>),
    Values(Vec<Atomic>),
}

impl Sort {
    fn of(value: &Atomic) -> Self {
        match value {
            Atomic::Untyped(_) => Self::Untyped,
            Atomic::String(..) => Self::Text,
            Atomic::Double(_) => Self::Double,
            Atomic::Integer(number, _) if number.unsigned_abs() <= EXACT_INTEGERS => Self::SmallInteger,
            Atomic::Integer(..) | Atomic::Decimal(_) => Self::Exact,
            Atomic::Moment(_, kind @ (AtomicType::Date | AtomicType::DateTime | AtomicType::Time)) => {
                Self::Moment(*kind)
            }
            _ => Self::Other,
        }
    }
}

impl KeyTable {
    pub fn new(is_general: bool, is_compatible: bool) -> Self {
        Self {
            is_general,
            is_compatible,
            keys: Vec::new(),
            sorts: Vec::new(),
            has_several_in_a_row: false,
            arrangements: Vec::new(),
            charge: Charge::default(),
        }
    }

    /// Adds the atomic values of one row. Rows must ascend.
    pub fn add(&mut self, row: usize, values: &Sequence) -> Result<()> {
        self.has_several_in_a_row |= values.len() > 1;
        for item in values.iter() {
            self.charge.add(size_of::<Key>() + item.weight())?;
            let Item::Atomic(value) = item else { continue };
            if !self.sorts.contains(&Sort::of(&value)) {
                self.sorts.push(Sort::of(&value));
            }
            self.keys.push(Key { value, row });
        }
        Ok(())
    }

    /// The rows, in ascending order, that have a key for which `key how probe` holds with any of `probes`.
    pub fn rows(&mut self, how: Comparison, probes: &Sequence, zone: Zone) -> Result<Option<Vec<usize>>> {
        let mut rows = Vec::new();
        let is_answered = self.each_match(how, probes, zone, |found| rows.extend_from_slice(found))?;
        if !rows.is_sorted() {
            rows.sort_unstable();
        }
        rows.dedup();
        Ok(is_answered.then_some(rows))
    }

    /// How many such rows there are.
    pub fn count(&mut self, how: Comparison, probes: &Sequence, zone: Zone) -> Result<Option<usize>> {
        if self.has_several_in_a_row || probes.len() > 1 {
            return Ok(self.rows(how, probes, zone)?.map(|rows| rows.len()));
        }
        let mut count = 0;
        Ok(self.each_match(how, probes, zone, |found| count += found.len())?.then_some(count))
    }

    pub fn has_match(&mut self, how: Comparison, probes: &Sequence, zone: Zone) -> Result<Option<bool>> {
        let mut has_any = false;
        Ok(self.each_match(how, probes, zone, |found| has_any |= !found.is_empty())?.then_some(has_any))
    }

    /// Gives `visit` the rows that match each probe. Returns false if it declines.
    fn each_match(
        &mut self,
        how: Comparison,
        probes: &Sequence,
        zone: Zone,
        mut visit: impl FnMut(&[usize]),
    ) -> Result<bool> {
        let has_too_many = !self.is_general && (self.has_several_in_a_row || probes.len() > 1);
        // In compatibility mode a truth value is compared with whether there is any key at all.
        let may_be_boolean = self.is_compatible && self.sorts.contains(&Sort::Other);
        if how == Comparison::NotEqual || has_too_many || may_be_boolean || probes.as_range().is_some() {
            return Ok(false);
        }
        for probe in probes.iter() {
            let Item::Atomic(probe) = probe else { return Ok(false) };
            if self.keys.is_empty() && Sort::of(&probe) != Sort::Other {
                continue;
            }
            let Some(domain) = self.domain(how, Sort::of(&probe)) else { return Ok(false) };
            let Some(found) =
                self.index(domain, zone)?.and_then(|index| index.find(how, &probe, domain, zone))
            else {
                return Ok(false);
            };
            visit(found);
        }
        Ok(true)
    }

    /// The domain, if every key is compared with such a probe in the same one.
    fn domain(&self, how: Comparison, probe: Sort) -> Option<Domain> {
        let mut kinds = self.sorts.iter().map(|&key| self.common_type(key, probe));
        let kind = kinds.next()??;
        if !kinds.all(|other| other == Some(kind)) {
            return None;
        }
        // That mode compares texts by order, and decimals in any way, as doubles.
        let differs_in_xpath_1 =
            kind == AtomicType::Decimal || (kind == AtomicType::String && !how.is_equality());
        match kind {
            _ if differs_in_xpath_1 && self.is_compatible && self.is_general => None,
            AtomicType::String if how.is_equality() => Some(Domain::HashedText),
            _ => Some(Domain::Sorted(kind)),
        }
    }

    fn common_type(&self, key: Sort, probe: Sort) -> Option<AtomicType> {
        use Sort::{Double, Exact, Moment, SmallInteger, Text, Untyped};
        let has_exact = self.sorts.contains(&Exact);
        Some(match (key, probe) {
            (Untyped | Text, Untyped | Text) => AtomicType::String,
            (Untyped, _) | (_, Untyped) if !self.is_general => return None,
            (SmallInteger, SmallInteger) if !has_exact => AtomicType::Double,
            (SmallInteger | Exact, SmallInteger | Exact) => AtomicType::Decimal,
            (Untyped | Double | SmallInteger | Exact, Untyped | Double | SmallInteger | Exact) => {
                AtomicType::Double
            }
            (Moment(kind), Untyped) | (Untyped, Moment(kind)) => kind,
            (Moment(kind), Moment(other)) if kind == other => kind,
            _ => return None,
        })
    }

    fn index(&mut self, domain: Domain, zone: Zone) -> Result<Option<&Index>> {
        let known = self.arrangements.iter().position(|arrangement| arrangement.domain == domain);
        if known.is_none() {
            self.charge.add(self.keys.len() * size_of::<Key>())?;
            let index = match domain {
                Domain::HashedText => Some(self.hashed()),
                Domain::Sorted(kind) => self.sorted(kind, zone),
            };
            self.arrangements.push(Arrangement { domain, index });
        }
        Ok(self.arrangements[known.unwrap_or(self.arrangements.len() - 1)].index.as_ref())
    }

    fn hashed(&self) -> Index {
        // First each range counts its keys, and then it is moved to its place and filled.
        let mut ranges: HashMap<Text, Range<usize>> = HashMap::default();
        for key in &self.keys {
            ranges.entry(key.value.text()).or_default().end += 1;
        }
        let mut start = 0;
        for range in ranges.values_mut() {
            start += std::mem::replace(range, start..start).end;
        }
        let mut rows = vec![0; self.keys.len()];
        for key in &self.keys {
            if let Some(range) = key.value.as_str().and_then(|text| ranges.get_mut(text)) {
                rows[range.end] = key.row;
                range.end += 1;
            }
        }
        Index { rows, finder: Finder::Hashed(ranges) }
    }

    fn sorted(&self, kind: AtomicType, zone: Zone) -> Option<Index> {
        let mut keys = Vec::with_capacity(self.keys.len());
        for Key { value, row } in &self.keys {
            keys.push(Key { value: in_domain(value, kind)?, row: *row });
        }
        // NaN is neither equal to anything, nor less, nor greater.
        keys.retain(|key| !key.value.is_nan());
        if kind == AtomicType::Double {
            // Adding 0 turns -0 into 0.
            let number = |key: &Key| key.value.number() + 0.0;
            keys.sort_by(|left, right| number(left).total_cmp(&number(right)));
            let finder = Finder::Numbers(keys.iter().map(number).collect());
            return Some(Index { rows: keys.iter().map(|key| key.row).collect(), finder });
        }
        let places =
            sorted_places(keys.len(), |left, right| Ok(order(&keys[left].value, &keys[right].value, zone)))
                .ok()?;
        let finder = Finder::Values(places.iter().map(|&place| keys[place].value.clone()).collect());
        Some(Index { rows: places.iter().map(|&place| keys[place].row).collect(), finder })
    }
}

/// `None` if the cast fails.
fn in_domain(value: &Atomic, kind: AtomicType) -> Option<Atomic> {
    // Integers and decimals are compared exactly as they are.
    if kind == AtomicType::Decimal { Some(value.clone()) } else { value.cast(kind).ok() }
}

/// Of two values of one domain.
fn order(left: &Atomic, right: &Atomic, zone: Zone) -> Ordering {
    let rules = Rules { collation: &Collation::default(), zone };
    left.order(right, rules).ok().flatten().unwrap_or(Ordering::Equal)
}

impl Index {
    /// The rows of the keys for which `key how probe` holds. `None` if the probe is not of the domain.
    fn find(&self, how: Comparison, probe: &Atomic, domain: Domain, zone: Zone) -> Option<&[usize]> {
        let equal = match (&self.finder, domain) {
            (Finder::Hashed(ranges), _) => ranges.get(probe.as_str()?).cloned().unwrap_or_default(),
            (Finder::Numbers(numbers), _) => {
                let probe = in_domain(probe, AtomicType::Double)?.as_double()?;
                if probe.is_nan() {
                    return Some(&[]);
                }
                numbers.partition_point(|&key| key < probe)..numbers.partition_point(|&key| key <= probe)
            }
            (Finder::Values(values), Domain::Sorted(kind)) => {
                let probe = in_domain(probe, kind)?;
                let less = values.partition_point(|key| order(key, &probe, zone).is_lt());
                less..values.partition_point(|key| order(key, &probe, zone).is_le())
            }
            (Finder::Values(_), Domain::HashedText) => return None,
        };
        match how {
            Comparison::Equal => self.rows.get(equal),
            Comparison::Less => self.rows.get(..equal.start),
            Comparison::AtMost => self.rows.get(..equal.end),
            Comparison::Greater => self.rows.get(equal.end..),
            Comparison::AtLeast => self.rows.get(equal.start..),
            Comparison::NotEqual => None,
        }
    }
}
