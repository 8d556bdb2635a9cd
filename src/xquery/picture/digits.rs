//! Patterns of digits and separators, such as `#,##0`, in any script.

use std::sync::LazyLock;

use regex::Regex;

use super::Flaw;

/// The ten digits of one script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DigitFamily {
    pub zero: char,
}

impl DigitFamily {
    pub const ASCII: Self = Self { zero: '0' };

    /// The family of a decimal digit.
    pub fn of(c: char) -> Option<Self> {
        if c.is_ascii() {
            return c.is_ascii_digit().then_some(Self::ASCII);
        }
        // Unicode gives each family ten code points in a row, from zero, but some families are neighbours.
        let digits_so_far = ('\0'..=c).rev().take_while(|&earlier| is_decimal_digit(earlier)).count() as u32;
        let value = digits_so_far.checked_sub(1)? % 10;
        Some(Self { zero: char::from_u32(u32::from(c) - value)? })
    }

    pub fn is_zero(c: char) -> bool {
        Self::of(c).is_some_and(|family| family.zero == c)
    }

    pub fn contains(self, c: char) -> bool {
        u32::from(c).wrapping_sub(self.zero.into()) < 10
    }

    /// Its counterpart of an ASCII digit.
    fn digit(self, ascii: u8) -> char {
        char::from_u32(u32::from(self.zero) + u32::from(ascii - b'0')).unwrap_or(self.zero)
    }
}

fn is_decimal_digit(c: char) -> bool {
    static DIGIT: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"\p{Nd}").ok());
    c.is_numeric() && DIGIT.as_ref().is_some_and(|digit| digit.is_match(c.encode_utf8(&mut [0; 4])))
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Separator {
    /// How many digits lie between it and the decimal point.
    pub distance: usize,
    pub symbol: char,
}

/// Which side of the decimal point some digits are on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Whole,
    Fraction,
}

/// How to write the digits on one side of the decimal point.
#[derive(Clone, Debug)]
pub(super) struct DigitPattern {
    pub family: DigitFamily,
    /// How many digits are written even if they are zeros.
    pub mandatory: usize,
    /// How many `#` it has.
    pub optional: usize,
    /// The nearest to the decimal point comes first.
    pub separators: Vec<Separator>,
    /// Whether the separators are evenly spaced, and so go on beyond the pattern.
    is_regular: bool,
}

impl DigitPattern {
    /// At least so many digits, with no separator.
    pub fn plain(family: DigitFamily, mandatory: usize) -> Self {
        Self { family, mandatory, optional: 0, separators: Vec::new(), is_regular: false }
    }

    /// Reads a pattern of `format-integer()` or of a date. It is `None` if `token` has no digit.
    pub fn of_token(token: &str, side: Side) -> Result<Option<Self>, Flaw> {
        let Some(family) = token.chars().find_map(DigitFamily::of) else { return Ok(None) };
        let is_digit_sign = |c: char| c == '#' || family.contains(c);
        if token.chars().any(|c| c.is_alphanumeric() && !family.contains(c)) {
            return Err(Flaw("mixes digits with letters, or with the digits of another script"));
        }
        if !token.starts_with(is_digit_sign) || !token.ends_with(is_digit_sign) {
            return Err(Flaw("has a separator that is not between two digits"));
        }
        Self::read(token, side, family, '#').map(Some)
    }

    /// Whatever in `text` is neither a digit nor `optional_sign` is a separator.
    pub fn read(text: &str, side: Side, family: DigitFamily, optional_sign: char) -> Result<Self, Flaw> {
        let mut pattern = Self::plain(family, 0);
        let add = |c| pattern.add_outwards(c, optional_sign);
        match side {
            Side::Whole => text.chars().rev().try_for_each(add)?,
            Side::Fraction => text.chars().try_for_each(add)?,
        }
        pattern.is_regular = side == Side::Whole && pattern.has_even_groups();
        Ok(pattern)
    }

    fn add_outwards(&mut self, c: char, optional_sign: char) -> Result<(), Flaw> {
        let distance = self.digit_signs();
        if c == optional_sign {
            self.optional += 1;
        } else if self.family.contains(c) {
            if self.optional > 0 {
                return Err(Flaw("has an optional digit where only a mandatory one can be"));
            }
            self.mandatory += 1;
        } else if distance == self.separators.last().map_or(0, |previous| previous.distance) {
            return Err(Flaw("has a separator that is not between two digits"));
        } else {
            self.separators.push(Separator { distance, symbol: c });
        }
        Ok(())
    }

    fn has_even_groups(&self) -> bool {
        let Some(first) = self.separators.first() else { return false };
        let is_in_step = |(separator, groups): (&Separator, usize)| {
            separator.symbol == first.symbol && separator.distance == groups * first.distance
        };
        self.separators.iter().zip(1..).all(is_in_step)
            && self.digit_signs() <= (self.separators.len() + 1) * first.distance
    }

    pub fn digit_signs(&self) -> usize {
        self.mandatory + self.optional
    }

    /// Writes ASCII digits that come before the decimal point.
    pub fn write_whole(&self, digits: &[u8], output: &mut String) {
        let padding = self.mandatory.saturating_sub(digits.len());
        let padded = std::iter::repeat_n(&b'0', padding).chain(digits);
        for (&digit, digits_after) in padded.zip((0..padding + digits.len()).rev()) {
            output.push(self.family.digit(digit));
            output.extend(self.separator_at(digits_after));
        }
    }

    /// Writes ASCII digits that come after the decimal point, without the zeros at their end that are optional.
    pub fn write_fraction(&self, digits: &[u8], output: &mut String) {
        let significant = digits.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1);
        for digits_before in 0..significant.max(self.mandatory) {
            output.extend(self.separator_at(digits_before));
            output.push(self.family.digit(digits.get(digits_before).copied().unwrap_or(b'0')));
        }
    }

    fn separator_at(&self, distance: usize) -> Option<char> {
        let first = self.separators.first()?;
        if self.is_regular {
            return (distance > 0 && distance.is_multiple_of(first.distance)).then_some(first.symbol);
        }
        let place = self.separators.binary_search_by_key(&distance, |separator| separator.distance).ok()?;
        Some(self.separators[place].symbol)
    }
}
