//! Comparing and searching by the Unicode Collation Algorithm, through `icu_collator`.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use icu_collator::CollatorBorrowed;
use icu_collator::options::{AlternateHandling, Strength};
use icu_collator::preferences::CollationNumericOrdering;
use unicode_normalization::char::canonical_combining_class;

use super::parameters::Settings;
use super::{Place, find_exactly};
use crate::{Error, Result};

#[derive(Debug)]
pub(crate) struct Uca {
    pub(super) uri: String,
    collator: CollatorBorrowed<'static>,
    /// The same, but blind to all except base letters.
    by_letters: CollatorBorrowed<'static>,
}

thread_local! {
    /// A function is given its collation by name at each call, and it is nearly always the same.
    static LATEST: RefCell<Option<Arc<Uca>>> = const { RefCell::new(None) };
}

impl Uca {
    /// `parameters` is what follows the `?` of `uri`.
    pub(super) fn named(uri: &str, parameters: &str) -> Result<Arc<Self>> {
        if let Some(latest) = LATEST.with_borrow(Clone::clone).filter(|latest| latest.uri == uri) {
            return Ok(latest);
        }
        let settings = Settings::parse(parameters)?;
        let uca = Arc::new(Self {
            uri: uri.to_owned(),
            collator: settings.collator()?,
            by_letters: settings.by_letters().collator()?,
        });
        LATEST.set(Some(Arc::clone(&uca)));
        Ok(uca)
    }

    pub(super) fn compare(&self, left: &str, right: &str) -> Ordering {
        self.collator.compare(left, right)
    }

    pub(super) fn key(&self, text: &str) -> Vec<u8> {
        let mut key = Vec::new();
        let Ok(()) = self.collator.write_sort_key_to(text, &mut key);
        key
    }

    /// The first match, without any ignorable characters at its ends.
    ///
    /// The collator can only compare, and a match need not be as long as `part` (`ß` can equal `ss`). So this moves
    /// a window along the text. Neither end moves back, so it compares a few times for each character.
    pub(super) fn find(
        &self,
        text: &str,
        part: &str,
        place: Place,
        tick: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Option<Range<usize>>> {
        self.check_can_search()?;
        if self.is_ignorable(part) {
            return Ok(find_exactly(text, "", place));
        }
        // A lone accent, say, gives the window nothing to go by.
        if self.by_letters.compare(part, "").is_eq() {
            return Ok(find_exactly(text, part, place));
        }
        // U+FFFF sorts after every letter, so all that starts with the letters of `part` sorts before this.
        let beyond = format!("{part}\u{FFFF}");
        let mut end = 0;
        for unit in self.units(text, 0) {
            tick()?;
            let start = unit.start;
            if self.is_ignorable(&text[unit]) {
                continue;
            }
            let rest = &text[start..];
            if place == Place::End {
                if self.compare(rest, part).is_eq() {
                    return Ok(Some(start..text.len()));
                }
            } else if self.by_letters.compare(rest, part).is_ge()
                && self.by_letters.compare(rest, &beyond).is_lt()
            {
                end = end.max(start);
                let mut further = self.units(text, end);
                while self.by_letters.compare(&text[start..end], part).is_lt()
                    && let Some(unit) = further.next()
                {
                    tick()?;
                    end = unit.end;
                }
                if self.compare(&text[start..end], part).is_eq() {
                    return Ok(Some(start..end));
                }
            }
            if place == Place::Start {
                break;
            }
        }
        Ok(None)
    }

    /// At these strengths, characters count that are not letters or their accents, so the window would miss matches.
    fn check_can_search(&self) -> Result<()> {
        let options = self.collator.resolved_options();
        let is_shifted = options.alternate_handling == AlternateHandling::Shifted;
        if options.strength == Strength::Identical || (options.strength == Strength::Quaternary && is_shifted)
        {
            return Err(Error::coded(
                "FOCH0004",
                "a collation of this strength cannot look for a part of a string",
            )
            .with_hint("use strength=tertiary or less"));
        }
        Ok(())
    }

    fn is_ignorable(&self, text: &str) -> bool {
        self.compare(text, "").is_eq()
    }

    /// The stretches of `text`, from byte `start` on, that a match cannot divide: a character with its accents
    /// and, where numbers sort by value, a number.
    fn units(&self, text: &str, start: usize) -> impl Iterator<Item = Range<usize>> {
        let is_numeric = self.collator.resolved_options().numeric == CollationNumericOrdering::True;
        let mut characters = text[start..].char_indices().peekable();
        std::iter::from_fn(move || {
            let (offset, first) = characters.next()?;
            let is_number = is_numeric && first.is_numeric();
            let belongs =
                |next: char| canonical_combining_class(next) != 0 || (is_number && next.is_numeric());
            while characters.next_if(|&(_, next)| belongs(next)).is_some() {}
            let end = characters.peek().map_or(text.len(), |&(next_offset, _)| start + next_offset);
            Some(start + offset..end)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Collation, UCA};
    use super::*;

    fn collation(parameters: &str) -> Result<Collation> {
        Collation::named(&format!("{UCA}?{parameters}"), None)
    }

    #[test]
    fn orders_are_those_of_the_language_and_the_parameters() {
        for (parameters, left, right, expected) in [
            ("lang=de", "ä", "z", Ordering::Less),
            ("lang=sv", "ä", "z", Ordering::Greater),
            ("lang=de;strength=primary", "Straße", "strasse", Ordering::Equal),
            ("numeric=yes", "a9", "a10", Ordering::Less),
            ("caseFirst=upper", "a", "A", Ordering::Greater),
            ("backwards=yes", "côte", "coté", Ordering::Less),
            ("alternate=blanked;strength=4", "a-b", "ab", Ordering::Equal),
            ("colour=red", "a", "B", Ordering::Less),
        ] {
            let collation = collation(parameters).unwrap();
            assert_eq!(collation.compare(left, right), expected, "{parameters}");
            assert_eq!(collation.key(left).cmp(&collation.key(right)), expected, "{parameters}");
        }
        assert_eq!(collation("colour=red;fallback=no").unwrap_err().code(), Some("FOCH0002"));
    }

    #[test]
    fn a_match_may_differ_in_length_from_what_is_sought() {
        for (parameters, text, part, place, expected) in [
            ("strength=primary", "die Straße hier", "STRASSE", Place::Anywhere, Some("Straße")),
            ("strength=primary", "cafe\u{301}s", "fe", Place::Anywhere, Some("fe\u{301}")),
            ("", "aAaab", "aab", Place::Anywhere, Some("aab")),
            ("", "banana", "ana", Place::Start, None),
            ("alternate=blanked", "-a*b-c", "--ab-", Place::Start, Some("a*b")),
            ("alternate=blanked", "ab*c-", "bc", Place::End, Some("b*c-")),
            ("numeric=yes", "no 100, 210, 010", "10", Place::Anywhere, Some("010")),
        ] {
            let found = collation(parameters).unwrap().find(text, part, place, &mut || Ok(())).unwrap();
            assert_eq!(found.map(|found| &text[found]), expected, "{part} in {text}");
        }
    }
}
