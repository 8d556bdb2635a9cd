//! `format-number()` (Functions and Operators 3.1, section 4.7.5).

use std::fmt::LowerExp;

use super::number_picture::{NumberPicture, SubPicture};
use crate::Result;
use crate::xquery::atomic::Atomic;
use crate::xquery::core::DecimalFormat;

/// It fails with `FODF1310`.
pub(crate) fn format_number(number: &Atomic, picture: &str, format: &DecimalFormat) -> Result<String> {
    let pictures =
        NumberPicture::read(picture, format).map_err(|flaw| flaw.in_picture(picture, "FODF1310"))?;
    if number.is_nan() {
        return Ok(format.nan.clone());
    }

    let mut output = String::new();
    let picture = match &pictures.negative {
        _ if !is_negative(number) => &pictures.positive,
        Some(negative) => negative,
        None => {
            output.push(format.minus_sign);
            &pictures.positive
        }
    };
    output.push_str(picture.prefix);
    match Magnitude::scaled(number, picture.scale) {
        Some(magnitude) => write_finite(magnitude, picture, format, &mut output),
        None => output.push_str(&format.infinity),
    }
    output.push_str(picture.suffix);
    Ok(output)
}

/// Only floating-point numbers have a negative zero.
fn is_negative(number: &Atomic) -> bool {
    match number {
        Atomic::Decimal(decimal) => decimal.mantissa() < 0,
        _ => number.as_double().is_some_and(f64::is_sign_negative),
    }
}

fn write_finite(
    mut magnitude: Magnitude,
    picture: &SubPicture<'_>,
    format: &DecimalFormat,
    output: &mut String,
) {
    let mut power = 0;
    if let Some(exponent) = &picture.exponent
        && !magnitude.digits.is_empty()
    {
        power = magnitude.point - exponent.whole_digits as isize;
        magnitude.point -= power;
    }
    let (whole, fraction) = magnitude.rounded(picture.fraction.digit_signs());

    picture.whole.write_whole(&whole, output);
    if picture.fraction.mandatory > 0 || fraction.iter().any(|&digit| digit != b'0') {
        output.push(format.decimal_separator);
        picture.fraction.write_fraction(&fraction, output);
    }
    if let Some(exponent) = &picture.exponent {
        output.push(format.exponent_separator);
        if power < 0 {
            output.push(format.minus_sign);
        }
        exponent.pattern.write_whole(power.unsigned_abs().to_string().as_bytes(), output);
    }
}

/// A number without its sign, in decimal digits, so that one of any size is rounded exactly.
struct Magnitude {
    /// In ASCII, with no zero at either end.
    digits: Vec<u8>,
    /// How many digits come before the decimal point. It may be negative, or more than there are.
    point: isize,
}

impl Magnitude {
    /// That of `number` times ten to the power of `scale`, unless that is infinite.
    fn scaled(number: &Atomic, scale: u8) -> Option<Self> {
        let factor = 10_u16.pow(scale.into());
        match number {
            Atomic::Integer(integer, _) => Self::of(integer.unsigned_abs(), scale.into()),
            Atomic::Decimal(decimal) => {
                Self::of(decimal.mantissa().unsigned_abs(), isize::from(scale) - decimal.scale() as isize)
            }
            Atomic::Float(float) => Self::of(float.abs() * f32::from(factor), 0),
            _ => Self::of(number.as_double()?.abs() * f64::from(factor), 0),
        }
    }

    /// Rust writes a floating-point number with the fewest digits that tell it from all others, as the
    /// standard asks, and infinity with no exponent.
    fn of(number: impl LowerExp, times_ten_to: isize) -> Option<Self> {
        let scientific = format!("{number:e}");
        let (mantissa, exponent) = scientific.split_once('e')?;
        let digits: Vec<u8> = mantissa.trim_end_matches('0').bytes().filter(u8::is_ascii_digit).collect();
        let point = if digits.is_empty() { 0 } else { exponent.parse::<isize>().ok()? + 1 + times_ten_to };
        Some(Self { digits, point })
    }

    /// The digits before and after the decimal point, with at most `decimals` after it. A half goes to the
    /// even neighbour.
    fn rounded(self, decimals: usize) -> (Vec<u8>, Vec<u8>) {
        // With zeros as far as the decimal point, and one more in front to take a carry.
        let mut digits = vec![b'0'; 1 + self.point.min(0).unsigned_abs()];
        digits.extend(self.digits);
        let point = 1 + self.point.max(0).unsigned_abs();
        digits.resize(digits.len().max(point), b'0');

        let dropped = digits.split_off(digits.len().min(point + decimals));
        let goes_up = match dropped[..] {
            [] => false,
            [b'5'] => digits.last().is_some_and(|last| (last - b'0') % 2 == 1),
            [first, ..] => first >= b'5',
        };
        if goes_up && let Some(raised) = digits.iter().rposition(|&digit| digit != b'9') {
            digits[raised] += 1;
            digits[raised + 1..].fill(b'0');
        }

        let fraction = digits.split_off(point);
        if digits[0] == b'0' {
            digits.remove(0);
        }
        (digits, fraction)
    }
}
