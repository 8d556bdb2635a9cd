//! Finds the words that are a few slips away from one, in a sorted list that is too long to read.
//!
//! A slip is a letter added, dropped or changed, or two neighbours swapped.

use crate::Result;

/// Words of fewer letters than this are allowed no slip, and one slip.
const LETTERS_FOR_ONE_SLIP: usize = 3;
const LETTERS_FOR_TWO_SLIPS: usize = 6;

pub(crate) struct Neighbourhood {
    word: Vec<char>,
    most_slips: usize,
}

impl Neighbourhood {
    /// The words near a folded one. It is `None` for a number, and for a word so short that any other is near.
    pub fn of(folded: &str) -> Option<Self> {
        let word: Vec<char> = folded.chars().collect();
        let most_slips = if word.len() < LETTERS_FOR_TWO_SLIPS { 1 } else { 2 };
        let is_number = word.iter().all(char::is_ascii_digit);
        (word.len() >= LETTERS_FOR_ONE_SLIP && !is_number).then_some(Self { word, most_slips })
    }

    /// How many slips away a folded word is, if it is near.
    pub fn slips_to(&self, other: &str) -> Option<usize> {
        let slips = strsim::osa_distance(&String::from_iter(&self.word), other);
        (slips <= self.most_slips).then_some(slips)
    }

    /// The place of the first letter of `other` that rules out every word that starts like it up to there.
    fn first_hopeless_letter(&self, other: &[char]) -> Option<usize> {
        // Each row has the slips between a start of `other` and each start of the word.
        let mut before_last: Vec<usize> = Vec::new();
        let mut last: Vec<usize> = (0..=self.word.len()).collect();
        for (place, &letter) in other.iter().enumerate() {
            let mut row = vec![place + 1];
            for (at, &wanted) in self.word.iter().enumerate() {
                let changed = last[at] + usize::from(letter != wanted);
                let mut slips = changed.min(last[at + 1] + 1).min(row[at] + 1);
                if place > 0 && at > 0 && letter == self.word[at - 1] && other[place - 1] == wanted {
                    slips = slips.min(before_last[at - 1] + 1);
                }
                row.push(slips);
            }
            if row.iter().all(|&slips| slips > self.most_slips) {
                return Some(place);
            }
            before_last = std::mem::replace(&mut last, row);
        }
        None
    }

    /// A bound above `other`, up to which no word is near.
    fn bound_after(&self, other: &str) -> String {
        let letters: Vec<char> = other.chars().collect();
        let Some(place) = self.first_hopeless_letter(&letters) else { return format!("{other}\u{1}") };
        // All slips are used up, so only a letter of the word itself can do better at this place.
        let better = self.word.iter().copied().filter(|&letter| letter > letters[place]).min();
        letters[..place].iter().copied().chain([better.unwrap_or(char::MAX)]).collect()
    }

    /// The near words of a list. `first_from` gives its first word that does not sort before a bound.
    pub fn among(&self, mut first_from: impl FnMut(&str) -> Result<Option<String>>) -> Result<Vec<String>> {
        let mut near = Vec::new();
        let mut bound = String::new();
        // The filter ends the loop even if a damaged list is out of order.
        while let Some(word) = first_from(&bound)?.filter(|word| *word >= bound) {
            bound = self.bound_after(&word).max(format!("{word}\u{1}"));
            if self.slips_to(&word).is_some() {
                near.push(word);
            }
        }
        Ok(near)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn skipping_finds_what_measuring_every_word_finds() {
        let mut random = fastrand::Rng::with_seed(19);
        let letters = ['a', 'b', 'c', 'd', 'e', 'ж', 'z'];
        let mut word = |shortest| -> String {
            (0..random.usize(shortest..9)).map(|_| letters[random.usize(..letters.len())]).collect()
        };
        let list: BTreeSet<String> = (0..4000).map(|_| word(1)).collect();
        let mut found = 0;
        let mut look_ups = 0;
        for _ in 0..20 {
            let neighbourhood = Neighbourhood::of(&word(3)).unwrap();
            let near = neighbourhood.among(|bound| {
                look_ups += 1;
                Ok(list.range(bound.to_owned()..).next().cloned())
            });
            let expected: Vec<String> =
                list.iter().filter(|word| neighbourhood.slips_to(word).is_some()).cloned().collect();
            found += expected.len();
            assert_eq!(near.unwrap(), expected);
        }
        assert!(found > 100 && look_ups < 20 * list.len() / 3, "{found} {look_ups}");
    }
}
