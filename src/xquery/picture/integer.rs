//! `format-integer()`: an integer in digits, letters, Roman numerals or words.

use super::Flaw;
use super::digits::{DigitFamily, DigitPattern, Side};
use super::english::{self, Case};
use crate::Result;

/// It fails with `FODF1310`.
pub(crate) fn format_integer(number: i128, picture: &str) -> Result<String> {
    let flawed = |flaw: Flaw| flaw.in_picture(picture, "FODF1310");
    let (token, modifier) = picture.rsplit_once(';').unwrap_or((picture, ""));
    if token.is_empty() {
        return Err(flawed(Flaw("does not say how to write the number")).with_hint("try 1, 001, a, I or Ww"));
    }
    let form = Form::of_modifier(modifier).ok_or_else(|| {
        flawed(Flaw("has an unknown modifier after its `;`")).with_hint("`;o` gives an ordinal")
    })?;
    let numbering = Numbering::of_token(token).map_err(flawed)?.unwrap_or_else(|| Numbering::digits(1));

    let mut output = String::from(if number < 0 { "-" } else { "" });
    numbering.write(number.unsigned_abs(), form, &mut output);
    Ok(output)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Cardinal,
    Ordinal,
}

impl Form {
    /// Reads a modifier: perhaps `c` or `o` with a variant in brackets, and then perhaps `a` or `t`.
    /// English has no use for the variant or for the last letter.
    pub fn of_modifier(modifier: &str) -> Option<Self> {
        let modifier = modifier.strip_suffix(['a', 't']).unwrap_or(modifier);
        if modifier.is_empty() {
            return Some(Self::Cardinal);
        }
        let variant = modifier.strip_prefix(['c', 'o'])?;
        if !variant.is_empty() && variant.strip_prefix('(')?.strip_suffix(')')?.is_empty() {
            return None;
        }
        Some(if modifier.starts_with('o') { Self::Ordinal } else { Self::Cardinal })
    }
}

#[derive(Clone, Debug)]
pub(super) enum Numbering {
    Digits(DigitPattern),
    /// a, b, …, z, aa, ab
    Letters(Case),
    Roman(Case),
    Words(Case),
}

impl Numbering {
    /// At least so many ASCII digits.
    pub fn digits(mandatory: usize) -> Self {
        Self::Digits(DigitPattern::plain(DigitFamily::ASCII, mandatory))
    }

    /// `None` if the token is of no numbering that we have.
    pub fn of_token(token: &str) -> Result<Option<Self>, Flaw> {
        Ok(match token {
            "a" => Some(Self::Letters(Case::Lower)),
            "A" => Some(Self::Letters(Case::Upper)),
            "i" => Some(Self::Roman(Case::Lower)),
            "I" => Some(Self::Roman(Case::Upper)),
            "w" => Some(Self::Words(Case::Lower)),
            "W" => Some(Self::Words(Case::Upper)),
            "Ww" => Some(Self::Words(Case::Title)),
            _ => DigitPattern::of_token(token, Side::Whole)?.map(Self::Digits),
        })
    }

    /// A number that the numbering lacks is written in digits.
    pub fn write(&self, number: u128, form: Form, output: &mut String) {
        match self {
            Self::Digits(pattern) => {
                pattern.write_whole(number.to_string().as_bytes(), output);
                if form == Form::Ordinal {
                    output.push_str(english::ordinal_suffix(number));
                }
            }
            Self::Letters(case) if number > 0 => output.push_str(&case.apply(&letters(number))),
            Self::Roman(case) if (1..=LARGEST_ROMAN).contains(&number) => {
                output.push_str(&case.apply(&roman(number)));
            }
            Self::Letters(_) | Self::Roman(_) => Self::digits(1).write(number, form, output),
            Self::Words(case) => output.push_str(&case.apply(&match form {
                Form::Cardinal => english::cardinal(number),
                Form::Ordinal => english::ordinal(number),
            })),
        }
    }
}

fn letters(mut number: u128) -> String {
    const ALPHABET: u128 = 26;
    let mut letters = String::new();
    while number > 0 {
        letters.insert(0, char::from(b'a' + ((number - 1) % ALPHABET) as u8));
        number = (number - 1) / ALPHABET;
    }
    letters
}

/// Five thousand has no letter.
const LARGEST_ROMAN: u128 = 4999;

fn roman(mut number: u128) -> String {
    const NUMERALS: [(u128, &str); 13] = [
        (1000, "m"),
        (900, "cm"),
        (500, "d"),
        (400, "cd"),
        (100, "c"),
        (90, "xc"),
        (50, "l"),
        (40, "xl"),
        (10, "x"),
        (9, "ix"),
        (5, "v"),
        (4, "iv"),
        (1, "i"),
    ];
    let mut numerals = String::new();
    for (value, numeral) in NUMERALS {
        while number >= value {
            numerals.push_str(numeral);
            number -= value;
        }
    }
    numerals
}
