//! Reads the picture of `format-number()` (Functions and Operators 3.1, sections 4.7.3 and 4.7.4).

use super::Flaw;
use super::digits::{DigitFamily, DigitPattern, Side};
use crate::xquery::core::DecimalFormat;

pub(super) struct NumberPicture<'p> {
    pub positive: SubPicture<'p>,
    /// What follows the `;`.
    pub negative: Option<SubPicture<'p>>,
}

/// How to write the numbers of one sign.
pub(super) struct SubPicture<'p> {
    pub prefix: &'p str,
    pub suffix: &'p str,
    /// The power of ten to multiply by: 2 for per cent and 3 for per mille.
    pub scale: u8,
    pub whole: DigitPattern,
    /// It has a digit sign for each digit that is kept in rounding.
    pub fraction: DigitPattern,
    pub exponent: Option<Exponent>,
}

pub(super) struct Exponent {
    pub pattern: DigitPattern,
    /// The exponent is chosen to leave so many digits before the decimal point.
    pub whole_digits: usize,
}

impl<'p> NumberPicture<'p> {
    pub fn read(picture: &'p str, format: &DecimalFormat) -> Result<Self, Flaw> {
        let mut parts = picture.split(format.pattern_separator);
        let positive = SubPicture::read(parts.next().unwrap_or(""), format)?;
        let negative = parts.next().map(|part| SubPicture::read(part, format)).transpose()?;
        if parts.next().is_some() {
            return Err(Flaw("has more than two parts"));
        }
        Ok(Self { positive, negative })
    }
}

impl<'p> SubPicture<'p> {
    fn read(text: &'p str, format: &DecimalFormat) -> Result<Self, Flaw> {
        let family = DigitFamily { zero: format.zero_digit };
        let is_in_digits =
            |c: char| family.contains(c) || c == format.digit || c == format.grouping_separator;
        let is_passive = |c: char| !is_in_digits(c) && c != format.decimal_separator;

        // An exponent separator is one only between active characters, so it needs no care here.
        let after_prefix = text.trim_start_matches(is_passive);
        let active = after_prefix.trim_end_matches(is_passive);
        let (mantissa, exponent) = match active.split_once(format.exponent_separator) {
            Some((mantissa, exponent)) => (mantissa, Some(exponent)),
            None => (active, None),
        };
        if mantissa.contains(is_passive) {
            return Err(Flaw("has other text among its digits"));
        }
        let (whole, fraction) = mantissa.split_once(format.decimal_separator).unwrap_or((mantissa, ""));
        if fraction.contains(format.decimal_separator) {
            return Err(Flaw("has more than one decimal separator"));
        }

        let mut picture = Self {
            prefix: &text[..text.len() - after_prefix.len()],
            suffix: &after_prefix[active.len()..],
            scale: scale(text, format)?,
            whole: DigitPattern::read(whole, Side::Whole, family, format.digit)?,
            fraction: DigitPattern::read(fraction, Side::Fraction, family, format.digit)?,
            exponent: None,
        };
        if picture.whole.digit_signs() + picture.fraction.digit_signs() == 0 {
            return Err(Flaw("has no place for a digit"));
        }
        if let Some(exponent) = exponent {
            if picture.scale > 0 {
                return Err(Flaw("has both an exponent and a sign for per cent or per mille"));
            }
            if !exponent.chars().all(|c| family.contains(c)) {
                return Err(Flaw("has something other than digits in its exponent"));
            }
            let pattern = DigitPattern::plain(family, exponent.chars().count());
            picture.exponent = Some(Exponent { pattern, whole_digits: picture.whole.mandatory });
        }
        picture.ensure_a_digit();
        Ok(picture)
    }

    /// Makes a digit mandatory where a picture such as `#.#` could otherwise give none.
    fn ensure_a_digit(&mut self) {
        if self.whole.mandatory > 0 {
            return;
        }
        if self.fraction.digit_signs() == 0 {
            let side = if self.exponent.is_some() { &mut self.fraction } else { &mut self.whole };
            side.mandatory = 1;
        }
        if self.exponent.is_some() && self.whole.optional > 0 {
            self.whole.mandatory = 1;
        }
        if self.whole.mandatory == 0 && self.fraction.mandatory == 0 {
            self.fraction.mandatory = 1;
            self.fraction.optional -= 1;
        }
    }
}

fn scale(text: &str, format: &DecimalFormat) -> Result<u8, Flaw> {
    let mut signs = text.chars().filter(|&c| c == format.percent || c == format.per_mille);
    match (signs.next(), signs.next()) {
        (None, _) => Ok(0),
        (Some(sign), None) => Ok(if sign == format.percent { 2 } else { 3 }),
        (Some(_), Some(_)) => Err(Flaw("has more than one sign for per cent or per mille")),
    }
}
