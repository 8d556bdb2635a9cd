//! The atomic types, and which derives from which.

use std::fmt;
use std::ops::RangeInclusive;

/// Declares each type together with its name.
macro_rules! atomic_types {
    ($($variant:ident = $name:literal,)*) => {
        /// The built-in atomic types, and the two unions `xs:numeric` and `xs:error`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum AtomicType {
            $($variant,)*
        }

        impl AtomicType {
            /// The type with this local name in the namespace of XML Schema.
            pub fn named(local: &str) -> Option<Self> {
                match local {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// Its local name.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

atomic_types! {
    AnyAtomic = "anyAtomicType",
    Numeric = "numeric",
    Error = "error",
    Notation = "NOTATION",
    Untyped = "untypedAtomic",
    String = "string",
    NormalizedString = "normalizedString",
    Token = "token",
    Language = "language",
    NmToken = "NMTOKEN",
    Name = "Name",
    NcName = "NCName",
    Id = "ID",
    IdRef = "IDREF",
    Entity = "ENTITY",
    AnyUri = "anyURI",
    Boolean = "boolean",
    Decimal = "decimal",
    Float = "float",
    Double = "double",
    Integer = "integer",
    NonPositiveInteger = "nonPositiveInteger",
    NegativeInteger = "negativeInteger",
    Long = "long",
    Int = "int",
    Short = "short",
    Byte = "byte",
    NonNegativeInteger = "nonNegativeInteger",
    UnsignedLong = "unsignedLong",
    UnsignedInt = "unsignedInt",
    UnsignedShort = "unsignedShort",
    UnsignedByte = "unsignedByte",
    PositiveInteger = "positiveInteger",
    Duration = "duration",
    YearMonthDuration = "yearMonthDuration",
    DayTimeDuration = "dayTimeDuration",
    DateTime = "dateTime",
    DateTimeStamp = "dateTimeStamp",
    Date = "date",
    Time = "time",
    GYearMonth = "gYearMonth",
    GYear = "gYear",
    GMonthDay = "gMonthDay",
    GDay = "gDay",
    GMonth = "gMonth",
    HexBinary = "hexBinary",
    Base64Binary = "base64Binary",
    QName = "QName",
}

impl AtomicType {
    /// Whether every value of this type is one of `other`.
    #[inline]
    pub fn derives_from(self, other: Self) -> bool {
        // `xs:error` has no values, so it is part of every type.
        if self == other || other == Self::AnyAtomic || self == Self::Error {
            return true;
        }
        if other == Self::Numeric {
            return matches!(self.primitive(), Self::Decimal | Self::Float | Self::Double);
        }
        self.restricts().is_some_and(|base| base.derives_from(other))
    }

    /// The most general type that it restricts, short of `xs:anyAtomicType`. That of an integer is `xs:decimal`.
    #[inline]
    pub fn primitive(self) -> Self {
        self.restricts().map_or(self, Self::primitive)
    }

    /// The type that it is directly derived from, unless that is `xs:anyAtomicType`.
    fn restricts(self) -> Option<Self> {
        Some(match self {
            Self::NormalizedString => Self::String,
            Self::Token => Self::NormalizedString,
            Self::Language | Self::NmToken | Self::Name => Self::Token,
            Self::NcName => Self::Name,
            Self::Id | Self::IdRef | Self::Entity => Self::NcName,
            Self::Integer => Self::Decimal,
            Self::NonPositiveInteger | Self::Long | Self::NonNegativeInteger => Self::Integer,
            Self::NegativeInteger => Self::NonPositiveInteger,
            Self::Int => Self::Long,
            Self::Short => Self::Int,
            Self::Byte => Self::Short,
            Self::UnsignedLong | Self::PositiveInteger => Self::NonNegativeInteger,
            Self::UnsignedInt => Self::UnsignedLong,
            Self::UnsignedShort => Self::UnsignedInt,
            Self::UnsignedByte => Self::UnsignedShort,
            Self::YearMonthDuration | Self::DayTimeDuration => Self::Duration,
            Self::DateTimeStamp => Self::DateTime,
            _ => return None,
        })
    }

    /// The values of `xs:integer` or a type derived from it.
    pub(super) fn integers(self) -> Option<RangeInclusive<i128>> {
        Some(match self {
            Self::Integer => i128::MIN..=i128::MAX,
            Self::NonPositiveInteger => i128::MIN..=0,
            Self::NegativeInteger => i128::MIN..=-1,
            Self::NonNegativeInteger => 0..=i128::MAX,
            Self::PositiveInteger => 1..=i128::MAX,
            Self::Long => i64::MIN.into()..=i64::MAX.into(),
            Self::Int => i32::MIN.into()..=i32::MAX.into(),
            Self::Short => i16::MIN.into()..=i16::MAX.into(),
            Self::Byte => i8::MIN.into()..=i8::MAX.into(),
            Self::UnsignedLong => 0..=u64::MAX.into(),
            Self::UnsignedInt => 0..=u32::MAX.into(),
            Self::UnsignedShort => 0..=u16::MAX.into(),
            Self::UnsignedByte => 0..=u8::MAX.into(),
            _ => return None,
        })
    }

    /// Which fields of a [`Moment`](super::Moment) it has, if its values are dates, times or parts of dates.
    pub fn fields(self) -> Option<Fields> {
        Some(Fields {
            year: matches!(self.primitive(), Self::DateTime | Self::Date | Self::GYearMonth | Self::GYear),
            month: matches!(
                self.primitive(),
                Self::DateTime | Self::Date | Self::GYearMonth | Self::GMonthDay | Self::GMonth
            ),
            day: matches!(self.primitive(), Self::DateTime | Self::Date | Self::GMonthDay | Self::GDay),
            time: matches!(self.primitive(), Self::DateTime | Self::Time),
        })
        .filter(|has| has.year || has.month || has.day || has.time)
    }
}

/// Which parts a type of date or time has. Any of them may have a zone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fields {
    pub year: bool,
    pub month: bool,
    pub day: bool,
    pub time: bool,
}

/// With the prefix `xs`.
impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", self.name())
    }
}
