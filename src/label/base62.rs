//! Numbers in base 62, the notation of METID and LETID.

use std::fmt;

const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/// Prints in base 62, and honours width and fill.
pub(super) struct Base62(pub u32);

impl fmt::Display for Base62 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Six digits hold any `u32`.
        let mut digits = [0; 6];
        let mut start = digits.len();
        let mut rest = self.0;
        while rest > 0 || start == digits.len() {
            start -= 1;
            digits[start] = DIGITS[(rest % 62) as usize];
            rest /= 62;
        }
        f.pad(str::from_utf8(&digits[start..]).map_err(|_| fmt::Error)?)
    }
}

/// `None` for an empty string, a character that is no digit, or a number past 32 bits.
pub(super) fn parse(text: &str) -> Option<u32> {
    if text.is_empty() {
        return None;
    }
    text.bytes().try_fold(0u32, |number, byte| {
        let digit = DIGITS.iter().position(|&digit| digit == byte)?;
        number.checked_mul(62)?.checked_add(digit as u32)
    })
}
