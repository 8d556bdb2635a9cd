//! What stands for a value in a hash table.

use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

use foldhash::quality::RandomState;

use super::exact::whole_part;
use super::{Atomic, AtomicType, Decimal, QName, Rules, Text, Zone};

/// Stands for the key of a map. Each number has one form, whatever its type: the first that holds it exactly.
/// Cloning one is cheap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Text(Text),
    Integer(i128),
    /// The bits of a double. All NaNs have the same.
    Double(u64),
    Decimal(Decimal),
    Boolean(bool),
    Duration {
        months: i64,
        seconds: Decimal,
    },
    Moment {
        instant: i128,
        has_zone: bool,
        kind: AtomicType,
    },
    Binary(Arc<[u8]>, AtomicType),
    QName(QName),
}

impl Atomic {
    /// Equal exactly when `op:same-key` holds, as for the keys of a map.
    #[inline]
    pub fn map_key(&self) -> Key {
        match self {
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => Key::Text(Arc::clone(text)),
            Self::Integer(number, _) => Key::Integer(*number),
            Self::Decimal(number) => decimal_key(*number),
            Self::Float(number) => double_key((*number).into()),
            Self::Double(number) => double_key(*number),
            Self::Boolean(truth) => Key::Boolean(*truth),
            Self::Duration(duration, _) => {
                Key::Duration { months: duration.months, seconds: duration.seconds }
            }
            Self::Moment(moment, kind) => Key::Moment {
                instant: moment.instant(Zone::UTC),
                has_zone: moment.zone.is_some(),
                kind: kind.primitive(),
            },
            Self::Binary(bytes, kind) => Key::Binary(Arc::clone(bytes), *kind),
            Self::QName(name) => Key::QName(name.clone()),
        }
    }

    /// Values for which `is_same` holds have the same hash. Others may too. The one exception is a float of
    /// 2^24 or more beside an integer or decimal that only equals it after rounding.
    pub fn hash_for_sameness(&self, rules: Rules<'_>) -> u64 {
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
        match self {
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => {
                if rules.collation.is_codepoint() {
                    HASHER.hash_one(text)
                } else {
                    HASHER.hash_one(rules.collation.key(text))
                }
            }
            Self::Integer(..) | Self::Decimal(_) | Self::Float(_) | Self::Double(_) => {
                HASHER.hash_one(double_key(coarsened(self.number())))
            }
            Self::Moment(moment, _) => HASHER.hash_one(moment.instant(rules.zone)),
            Self::Boolean(_) | Self::Duration(..) | Self::Binary(..) | Self::QName(_) => {
                HASHER.hash_one(self.map_key())
            }
        }
    }
}

/// The decimal 0.1 equals both the float and the double nearest to it, so all three must hash as the float.
/// Large numbers keep their precision, or else long runs of identifiers and timestamps would share one hash.
fn coarsened(number: f64) -> f64 {
    const LAST_CONSECUTIVE_INTEGER: f32 = (1 << f32::MANTISSA_DIGITS) as f32;
    let float = number as f32;
    if float.abs() < LAST_CONSECUTIVE_INTEGER { float.into() } else { number }
}

fn double_key(number: f64) -> Key {
    match whole_part(number) {
        Some(whole) if number.fract() == 0.0 => Key::Integer(whole),
        _ if number.is_nan() => Key::Double(f64::NAN.to_bits()),
        _ => Key::Double(number.to_bits()),
    }
}

fn decimal_key(number: Decimal) -> Key {
    let number = number.normalize();
    if number.scale() == 0 {
        return Key::Integer(number.mantissa());
    }
    // Ten is five times two. A double can divide by the twos, so the fives must cancel.
    let fives = 5_i128.pow(number.scale());
    let numerator = number.mantissa() / fives;
    if number.mantissa() % fives == 0 && numerator.unsigned_abs() < 1 << f64::MANTISSA_DIGITS {
        return double_key(numerator as f64 / f64::from(1_u32 << number.scale()));
    }
    Key::Decimal(number)
}
