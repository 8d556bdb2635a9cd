//! Reads one marker of a date's picture, such as `[MNn,3-3]`.

use super::Flaw;
use super::integer::Form;

/// No part of a date is padded to more characters than this.
const WIDEST: usize = 1000;

/// The part of a date or time that a marker stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Component {
    Year,
    Month,
    Day,
    DayOfYear,
    DayOfWeek,
    WeekOfYear,
    WeekOfMonth,
    Era,
    Hour,
    HourOfHalfDay,
    HalfDay,
    Minute,
    Second,
    Fraction,
    Zone,
    /// A zone with `GMT` in front.
    ZoneFromGmt,
    Calendar,
}

impl Component {
    fn of_letter(letter: char) -> Option<Self> {
        Some(match letter {
            'Y' => Self::Year,
            'M' => Self::Month,
            'D' => Self::Day,
            'd' => Self::DayOfYear,
            'F' => Self::DayOfWeek,
            'W' => Self::WeekOfYear,
            'w' => Self::WeekOfMonth,
            'E' => Self::Era,
            'H' => Self::Hour,
            'h' => Self::HourOfHalfDay,
            'P' => Self::HalfDay,
            'm' => Self::Minute,
            's' => Self::Second,
            'f' => Self::Fraction,
            'Z' => Self::Zone,
            'z' => Self::ZoneFromGmt,
            'C' => Self::Calendar,
            _ => return None,
        })
    }

    pub fn is_of_date(self) -> bool {
        use Component::*;
        matches!(self, Year | Month | Day | DayOfYear | DayOfWeek | WeekOfYear | WeekOfMonth | Era)
    }

    pub fn is_of_time(self) -> bool {
        use Component::*;
        matches!(self, Hour | HourOfHalfDay | HalfDay | Minute | Second | Fraction)
    }
}

pub(super) struct Marker<'m> {
    pub component: Component,
    /// How to write it: `01`, `I`, `Nn`. If it is empty, the component's default applies.
    pub token: &'m str,
    pub form: Form,
    /// Whether the token is followed by `t`, which makes UTC `Z`.
    pub is_traditional: bool,
    pub width: Option<Width>,
}

/// In characters. `None` is no limit.
#[derive(Clone, Copy)]
pub(super) struct Width {
    least: Option<usize>,
    most: Option<usize>,
}

impl<'m> Marker<'m> {
    /// `text` is what is between the brackets, without any white space.
    pub fn read(text: &'m str) -> Result<Self, Flaw> {
        let mut characters = text.chars();
        let component = characters.next().and_then(Component::of_letter);
        let component = component.ok_or(Flaw("has a marker that starts with none of YMDdFWwEHhPmsfZzC"))?;
        let (presentation, width) = match characters.as_str().rsplit_once(',') {
            Some((presentation, width)) => (presentation, Some(Width::read(width)?)),
            None => (characters.as_str(), None),
        };

        // An `a` by itself is the numbering a, b, c rather than a modifier.
        let modifier_start = presentation.find(['a', 't', 'c', 'o']).map(|start| match start {
            0 if presentation.starts_with('a') => 1,
            _ => start,
        });
        let (token, modifier) = presentation.split_at(modifier_start.unwrap_or(presentation.len()));
        Ok(match Form::of_modifier(modifier) {
            Some(form) => Self { component, token, form, is_traditional: modifier.ends_with('t'), width },
            None => {
                Self { component, token: presentation, form: Form::Cardinal, is_traditional: false, width }
            }
        })
    }

    pub fn least_width(&self) -> usize {
        self.width.and_then(|width| width.least).unwrap_or(1)
    }

    pub fn most_width(&self) -> Option<usize> {
        self.width?.most
    }
}

impl Width {
    fn read(text: &str) -> Result<Self, Flaw> {
        let (least, most) = text.split_once('-').unwrap_or((text, "*"));
        let width = Self { least: Self::read_limit(least)?, most: Self::read_limit(most)? };
        match width {
            Self { least: Some(least), most: Some(most) } if most < least => {
                Err(Flaw("has a greatest width that is less than its least"))
            }
            Self { least: Some(least), .. } if least > WIDEST => Err(Flaw("has a least width of over 1000")),
            _ => Ok(width),
        }
    }

    fn read_limit(text: &str) -> Result<Option<usize>, Flaw> {
        if text == "*" {
            return Ok(None);
        }
        if !text.bytes().all(|byte| byte.is_ascii_digit()) || text.bytes().all(|byte| byte == b'0') {
            return Err(Flaw("has a width that is neither a positive number nor `*`"));
        }
        Ok(Some(text.parse().unwrap_or(usize::MAX)))
    }
}
