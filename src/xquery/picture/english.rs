//! Numbers in words, and the names of months and days.

pub(super) const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

pub(super) const DAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

const UNDER_TWENTY: [&str; 20] = [
    "zero",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
    "thirteen",
    "fourteen",
    "fifteen",
    "sixteen",
    "seventeen",
    "eighteen",
    "nineteen",
];

/// From twenty.
const TENS: [&str; 8] = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];

/// From a thousand, and enough for any `u128`.
const POWERS_OF_A_THOUSAND: [&str; 12] = [
    "thousand",
    "million",
    "billion",
    "trillion",
    "quadrillion",
    "quintillion",
    "sextillion",
    "septillion",
    "octillion",
    "nonillion",
    "decillion",
    "undecillion",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    Lower,
    Upper,
    Title,
}

impl Case {
    /// The case that a marker of a date asks for a name in, if it asks for one.
    pub fn of_name_token(token: &str) -> Option<Self> {
        match token {
            "n" => Some(Self::Lower),
            "N" => Some(Self::Upper),
            "Nn" => Some(Self::Title),
            _ => None,
        }
    }

    /// `words` are in lower case.
    pub fn apply(self, words: &str) -> String {
        match self {
            Self::Lower => words.into(),
            Self::Upper => words.to_ascii_uppercase(),
            Self::Title => words.split_inclusive([' ', '-']).map(capitalized).collect(),
        }
    }
}

fn capitalized(word: &str) -> String {
    match word.split_at_checked(1) {
        Some((first, rest)) if word != "and " => first.to_ascii_uppercase() + rest,
        _ => word.into(),
    }
}

/// Such as "one hundred and twenty-three".
pub(super) fn cardinal(number: u128) -> String {
    let (unit, name) = match number {
        0..20 => return UNDER_TWENTY[number as usize].into(),
        20..100 => {
            let tens = TENS[number as usize / 10 - 2];
            return match number % 10 {
                0 => tens.into(),
                ones => format!("{tens}-{}", cardinal(ones)),
            };
        }
        100..1000 => (100, "hundred"),
        _ => {
            let power = number.ilog(1000);
            (1000_u128.pow(power), POWERS_OF_A_THOUSAND[power as usize - 1])
        }
    };
    let units = cardinal(number / unit);
    match number % unit {
        0 => format!("{units} {name}"),
        rest @ 1..100 => format!("{units} {name} and {}", cardinal(rest)),
        rest => format!("{units} {name} {}", cardinal(rest)),
    }
}

/// Such as "one hundred and twenty-third".
pub(super) fn ordinal(number: u128) -> String {
    const IRREGULAR_ENDINGS: [(&str, &str); 8] = [
        ("one", "first"),
        ("two", "second"),
        ("three", "third"),
        ("five", "fifth"),
        ("eight", "eighth"),
        ("nine", "ninth"),
        ("twelve", "twelfth"),
        ("ty", "tieth"),
    ];
    let words = cardinal(number);
    for (cardinal_ending, ordinal_ending) in IRREGULAR_ENDINGS {
        if let Some(start) = words.strip_suffix(cardinal_ending) {
            return format!("{start}{ordinal_ending}");
        }
    }
    words + "th"
}

/// What follows the digits of an ordinal number.
pub(super) fn ordinal_suffix(number: u128) -> &'static str {
    match number % 10 {
        _ if (11..=13).contains(&(number % 100)) => "th",
        1 => "st",
        2 => "nd",
        3 => "rd",
        _ => "th",
    }
}
