//! The flags of a regular expression.

use crate::{Error, Result};

#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    /// `s`
    pub dot_matches_all: bool,
    /// `m`: `^` and `$` match at each line.
    pub is_multi_line: bool,
    /// `i`
    pub ignores_case: bool,
    /// `x`
    pub ignores_space: bool,
    /// `q`: every character stands for itself.
    pub is_literal: bool,
}

impl Flags {
    pub fn parse(letters: &str) -> Result<Self> {
        let mut flags = Self::default();
        for letter in letters.chars() {
            match letter {
                's' => flags.dot_matches_all = true,
                'm' => flags.is_multi_line = true,
                'i' => flags.ignores_case = true,
                'x' => flags.ignores_space = true,
                'q' => flags.is_literal = true,
                _ => {
                    let error =
                        Error::coded("FORX0001", format!("unknown regular expression flag `{letter}`"));
                    return Err(error.with_hint("the flags are i, m, s, x and q"));
                }
            }
        }
        flags.ignores_space &= !flags.is_literal;
        Ok(flags)
    }
}
