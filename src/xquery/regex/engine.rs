//! The two crates that do the matching, behind one type.

use std::ops::Range;

use crate::xquery::with_stack;
use crate::{Error, Result};

/// How often one search may go back to try another way. Each place where it tries to start counts too.
const MOST_BACKTRACKS: usize = 20_000_000;

pub(super) enum Engine {
    /// A search takes time in proportion to the text.
    Automaton(regex::Regex),
    /// It has back-references and look-around, and a search may take exponential time.
    Backtracker(Box<fancy_regex::Regex>),
}

/// The bytes that each group has matched, by its number.
#[derive(Default)]
pub(super) struct Captured {
    pub groups: Vec<Option<Range<usize>>>,
    /// Kept so that it is allocated only once for all the matches in a text.
    locations: Option<regex::CaptureLocations>,
}

impl Engine {
    /// `None` if the pattern is too large.
    pub fn automaton(translation: &str) -> Option<Self> {
        with_stack(|| regex::Regex::new(translation)).ok().map(Self::Automaton)
    }

    /// `None` if the pattern is too large.
    pub fn backtracker(translation: &str) -> Option<Self> {
        let built = with_stack(|| {
            fancy_regex::RegexBuilder::new(translation).backtrack_limit(MOST_BACKTRACKS).build()
        });
        built.ok().map(Box::new).map(Self::Backtracker)
    }

    pub fn is_match(&self, text: &str) -> Result<bool> {
        match self {
            Self::Automaton(regex) => Ok(regex.is_match(text)),
            Self::Backtracker(regex) => regex.is_match(text).map_err(too_costly),
        }
    }

    /// The first match that starts at byte `start` or later.
    pub fn find(&self, text: &str, start: usize) -> Result<Option<Range<usize>>> {
        Ok(match self {
            Self::Automaton(regex) => regex.find_at(text, start).map(|found| found.range()),
            Self::Backtracker(regex) => {
                regex.find_from_pos(text, start).map_err(too_costly)?.map(|found| found.range())
            }
        })
    }

    /// The same, and notes its groups in `captured`.
    pub fn capture(&self, text: &str, start: usize, captured: &mut Captured) -> Result<Option<Range<usize>>> {
        captured.groups.clear();
        match self {
            Self::Automaton(regex) => {
                let locations = captured.locations.get_or_insert_with(|| regex.capture_locations());
                if regex.captures_read_at(locations, text, start).is_some() {
                    let groups = (0..locations.len()).map(|number| locations.get(number));
                    captured.groups.extend(groups.map(|group| group.map(|(start, end)| start..end)));
                }
            }
            Self::Backtracker(regex) => {
                if let Some(groups) = regex.captures_from_pos(text, start).map_err(too_costly)? {
                    captured.groups.extend(groups.iter().map(|group| group.map(|found| found.range())));
                }
            }
        }
        Ok(captured.groups.first().cloned().flatten())
    }
}

fn too_costly(_: fancy_regex::Error) -> Error {
    Error::coded("XPDY0130", "a regular expression has too many ways to try on this text").with_hint(
        r"with a back-reference or a large count such as `\w{500}`, avoid nested repeats and very long texts",
    )
}
