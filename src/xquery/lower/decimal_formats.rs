//! Reads `declare decimal-format`.

use foldhash::HashSet;

use super::settings::Settings;
use crate::xquery::core::{DecimalFormat, Position};
use crate::xquery::picture::DigitFamily;
use crate::xquery::quoting::quoted;
use crate::xquery::syntax::tree::{Declaration, DeclarationKind, FormatProperty};
use crate::xquery::syntax::{error_at, hinted};
use crate::{Error, Result, suggest};

const PROPERTIES: [&str; 11] = [
    "decimal-separator",
    "digit",
    "exponent-separator",
    "grouping-separator",
    "infinity",
    "minus-sign",
    "NaN",
    "pattern-separator",
    "per-mille",
    "percent",
    "zero-digit",
];

/// The formats that a prolog declares.
pub(super) fn declared(declarations: &[Declaration<'_>], settings: &Settings) -> Result<Vec<DecimalFormat>> {
    let mut formats = Vec::new();
    let mut names = HashSet::default();
    for declaration in declarations {
        let DeclarationKind::DecimalFormat { name, properties } = &declaration.kind else { continue };
        let name = name.map(|name| settings.expand(name, "")).transpose()?;
        if !names.insert(name.clone()) {
            return Err(error_at(declaration.at, "XQST0111", "this decimal format is declared twice"));
        }
        let mut format = DecimalFormat { name, ..DecimalFormat::default() };
        for (place, property) in properties.iter().enumerate() {
            if properties[..place].iter().any(|earlier| earlier.name == property.name) {
                return Err(error_at(property.at, "XQST0114", format!("`{}` is given twice", property.name)));
            }
            set(&mut format, property)?;
        }
        check_distinct(&format, declaration.at)?;
        formats.push(format);
    }
    Ok(formats)
}

fn set(format: &mut DecimalFormat, property: &FormatProperty<'_>) -> Result<()> {
    match property.name {
        "infinity" => format.infinity = property.value.to_string(),
        "NaN" => format.nan = property.value.to_string(),
        "decimal-separator" => format.decimal_separator = character(property)?,
        "digit" => format.digit = character(property)?,
        "exponent-separator" => format.exponent_separator = character(property)?,
        "grouping-separator" => format.grouping_separator = character(property)?,
        "minus-sign" => format.minus_sign = character(property)?,
        "pattern-separator" => format.pattern_separator = character(property)?,
        "per-mille" => format.per_mille = character(property)?,
        "percent" => format.percent = character(property)?,
        "zero-digit" => {
            format.zero_digit = character(property)?;
            if !DigitFamily::is_zero(format.zero_digit) {
                return Err(invalid(property, "the zero of some set of decimal digits"));
            }
        }
        unknown => {
            let error =
                error_at(property.at, "XPST0003", format!("a decimal format has no {}", quoted(unknown)));
            return Err(hinted(error, suggest::nearest(unknown, PROPERTIES)));
        }
    }
    Ok(())
}

fn character(property: &FormatProperty<'_>) -> Result<char> {
    property.value.parse().map_err(|_| invalid(property, "one character"))
}

fn invalid(property: &FormatProperty<'_>, wanted: &str) -> Error {
    let message = format!("`{}` must be {wanted}, and is {}", property.name, quoted(&property.value));
    error_at(property.at, "XQST0097", message)
}

/// Refuses a format in whose pictures one character would have two meanings.
fn check_distinct(format: &DecimalFormat, at: Position) -> Result<()> {
    let mut used: Vec<char> = (format.zero_digit..=char::MAX).take(10).collect();
    for sign in [
        format.decimal_separator,
        format.grouping_separator,
        format.exponent_separator,
        format.percent,
        format.per_mille,
        format.digit,
        format.pattern_separator,
    ] {
        if used.contains(&sign) {
            return Err(error_at(
                at,
                "XQST0098",
                format!("`{sign}` has two meanings in this decimal format"),
            )
            .with_hint("a property that is not given keeps its default, as `grouping-separator` keeps `,`"));
        }
        used.push(sign);
    }
    Ok(())
}
