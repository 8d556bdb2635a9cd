//! What two sequences have in common, by Myers's algorithm with a bound on its effort.

use std::hash::Hash;

use foldhash::HashSet;

/// After this many insertions and deletions, the search settles for the path that has come furthest and
/// starts afresh there. So the time is at most about this many steps for each item.
const MOST_EDITS: usize = 256;

/// The places of one item in the two sequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Common {
    pub old: usize,
    pub new: usize,
}

/// A common subsequence, in order. It is a longest one unless the items that both sequences have
/// somewhere need more than `MOST_EDITS` insertions and deletions.
pub(crate) fn common_items<T: Eq + Hash>(old: &[T], new: &[T]) -> Vec<Common> {
    let prefix = old.iter().zip(new).take_while(|(one, other)| one == other).count();
    let ends = old[prefix..].iter().rev().zip(new[prefix..].iter().rev());
    let suffix = ends.take_while(|(one, other)| one == other).count();
    let old_middle = &old[prefix..old.len() - suffix];
    let new_middle = &new[prefix..new.len() - suffix];

    // An item that the other side lacks cannot match, and would only use up the effort.
    let old_places = places_of_shared(old_middle, new_middle);
    let new_places = places_of_shared(new_middle, old_middle);
    let is_same = |at: Common| old_middle[old_places[at.old]] == new_middle[new_places[at.new]];
    let end = Common { old: old_places.len(), new: new_places.len() };
    let mut middle = Vec::new();
    let mut start = Common { old: 0, new: 0 };
    while start.old < end.old && start.new < end.new {
        start = search(start, end, is_same, &mut middle);
    }

    let mut common: Vec<Common> = (0..prefix).map(|place| Common { old: place, new: place }).collect();
    for at in middle {
        common.push(Common { old: prefix + old_places[at.old], new: prefix + new_places[at.new] });
    }
    common.extend((1..=suffix).rev().map(|back| Common { old: old.len() - back, new: new.len() - back }));
    common
}

fn places_of_shared<T: Eq + Hash>(items: &[T], others: &[T]) -> Vec<usize> {
    let others: HashSet<&T> = others.iter().collect();
    (0..items.len()).filter(|&place| others.contains(&items[place])).collect()
}

/// The furthest that some number of insertions and deletions can lead.
#[derive(Clone, Copy)]
struct Path {
    end: Common,
    /// How many items in a row match just before `end`.
    matched: usize,
    /// The path that it continues, as a place in the round before.
    previous: usize,
}

/// Appends the matches on the best path from `start` towards `end`, and returns where that path stops.
fn search(start: Common, end: Common, is_same: impl Fn(Common) -> bool, found: &mut Vec<Common>) -> Common {
    let slide = |mut at: Common, previous: usize| {
        let mut matched = 0;
        while at.old < end.old && at.new < end.new && is_same(at) {
            at = Common { old: at.old + 1, new: at.new + 1 };
            matched += 1;
        }
        Path { end: at, matched, previous }
    };
    // Place `d` of round `r` is the path with `d` deletions and `r - d` insertions, if there is one.
    let mut rounds = vec![vec![Some(slide(start, 0))]];
    for edits in 1..=MOST_EDITS {
        let last = &rounds[edits - 1];
        if last.iter().flatten().any(|path| path.end == end) {
            break;
        }
        let extend = |deletions: usize| {
            let deleting = deletions.checked_sub(1).and_then(|previous| {
                let from = last[previous]?.end;
                (from.old < end.old).then_some((Common { old: from.old + 1, ..from }, previous))
            });
            let inserting = last.get(deletions).copied().flatten().and_then(|Path { end: from, .. }| {
                (from.new < end.new).then_some((Common { new: from.new + 1, ..from }, deletions))
            });
            let (at, previous) = deleting.into_iter().chain(inserting).max_by_key(|(at, _)| at.old)?;
            Some(slide(at, previous))
        };
        rounds.push((0..=edits).map(extend).collect());
    }

    let last = rounds.pop().unwrap_or_default();
    let mut path = last.into_iter().flatten().max_by_key(|path| path.end.old + path.end.new);
    let stop = path.map_or(end, |path| path.end);
    let first_new = found.len();
    while let Some(Path { end, matched, previous }) = path {
        found.extend((1..=matched).map(|back| Common { old: end.old - back, new: end.new - back }));
        path = rounds.pop().and_then(|round| round[previous]);
    }
    found[first_new..].reverse();
    stop
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The length of a longest common subsequence, by the textbook table.
    fn longest(old: &[u8], new: &[u8]) -> usize {
        let mut row = vec![0; new.len() + 1];
        for item in old {
            let above = row.clone();
            for (at, other) in new.iter().enumerate() {
                row[at + 1] = if item == other { above[at] + 1 } else { row[at].max(above[at + 1]) };
            }
        }
        row[new.len()]
    }

    fn checked_length(old: &[u8], new: &[u8]) -> usize {
        let common = common_items(old, new);
        assert!(common.iter().all(|at| old[at.old] == new[at.new]));
        assert!(common.windows(2).all(|two| two[0].old < two[1].old && two[0].new < two[1].new));
        common.len()
    }

    #[test]
    fn short_sequences_get_a_longest_common_subsequence() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut sequence = || (0..random.usize(..30)).map(|_| random.u8(..4)).collect::<Vec<_>>();
            let old = sequence();
            let new = sequence();
            assert_eq!(checked_length(&old, &new), longest(&old, &new), "{old:?} {new:?}");
        }
    }

    #[test]
    fn past_the_bound_on_effort_scattered_deletions_are_still_found() {
        let mut random = fastrand::Rng::with_seed(2);
        let old: Vec<u8> = (0..50_000).map(|_| random.u8(..4)).collect();
        let new: Vec<u8> = old.iter().copied().filter(|_| random.u8(..20) > 0).collect();
        assert!(old.len() - new.len() > 4 * MOST_EDITS);
        assert!(checked_length(&old, &new) > new.len() * 99 / 100);
    }
}
