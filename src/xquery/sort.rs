//! Sorting by a comparison that may fail or contradict itself.
//!
//! The sorts of the standard library may panic if the order is not total, and that of XQuery is not:
//! two different decimals can both equal one float.

use std::cmp::Ordering;

use crate::Result;
use crate::budget::room_for;

/// The places `0..count` in the order that `compare` gives them. Equal ones keep their order.
/// The first comparison that fails ends the sort.
pub(crate) fn sorted_places(
    count: usize,
    mut compare: impl FnMut(usize, usize) -> Result<Ordering>,
) -> Result<Vec<usize>> {
    room_for(count.saturating_mul(2 * size_of::<usize>()))?;
    let mut places: Vec<usize> = (0..count).collect();
    merge_sort(&mut places, &mut Vec::new(), &mut compare)?;
    Ok(places)
}

/// Sorting each half to the end before the other keeps the keys that it compares in the processor's cache.
fn merge_sort(
    places: &mut [usize],
    scratch: &mut Vec<usize>,
    compare: &mut impl FnMut(usize, usize) -> Result<Ordering>,
) -> Result<()> {
    if places.len() < 2 {
        return Ok(());
    }
    let middle = places.len() / 2;
    merge_sort(&mut places[..middle], scratch, compare)?;
    merge_sort(&mut places[middle..], scratch, compare)?;

    // Halves that are in order already need no merging. For short ones, asking costs more than it saves.
    const WORTH_ASKING: usize = 8;
    if places.len() >= WORTH_ASKING && compare(places[middle - 1], places[middle])?.is_le() {
        return Ok(());
    }

    scratch.clear();
    scratch.extend_from_slice(&places[..middle]);
    let mut left = 0;
    let mut right = middle;
    let mut merged = 0;
    while left < middle {
        if right < places.len() && compare(scratch[left], places[right])?.is_gt() {
            places[merged] = places[right];
            right += 1;
        } else {
            places[merged] = scratch[left];
            left += 1;
        }
        merged += 1;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_stable_sort_of_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..100 {
            let keys: Vec<u8> = (0..count).map(|_| random.u8(..10)).collect();
            let mut expected: Vec<usize> = (0..count).collect();
            expected.sort_by_key(|&place| keys[place]);
            assert_eq!(sorted_places(count, |a, b| Ok(keys[a].cmp(&keys[b]))).unwrap(), expected);
        }
    }

    #[test]
    fn an_order_that_contradicts_itself_loses_no_place() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut places = sorted_places(500, |_, _| Ok(random.u8(..3).cmp(&1))).unwrap();
        places.sort_unstable();
        assert!(places.into_iter().eq(0..500));
    }
}
