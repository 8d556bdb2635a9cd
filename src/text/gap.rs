//! What stands between two runs of letters, and whether it leaves them one word.

use super::role::Border;

pub(super) const SOFT_HYPHEN: char = '\u{AD}';
/// What escaped HTML shows as the end of a line.
pub(super) const LINE_SEPARATOR: char = '\u{2028}';

/// The signs with which print and its transcriptions break a word, beside the soft hyphen.
pub(super) fn is_hyphen(c: char) -> bool {
    matches!(c, '-' | '\u{2010}' | '\u{2011}' | '¬' | '⸗' | '⹀' | '֊' | '\u{FE63}' | '\u{FF0D}')
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Join {
    No,
    /// Only a break stands between. Some editions mean a space by that, and some do not.
    Doubtful,
    Certain,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Gap {
    /// It holds something that no word runs across, such as a comma or a dash.
    is_closed: bool,
    /// It starts with a hyphen.
    has_hyphen: bool,
    has_soft_hyphen: bool,
    has_space: bool,
    has_token_border: bool,
    has_line_end: bool,
    /// The markup says that the word goes on.
    is_unbroken: bool,
}

impl Gap {
    pub const NONE: Self = Self {
        is_closed: false,
        has_hyphen: false,
        has_soft_hyphen: false,
        has_space: false,
        has_token_border: false,
        has_line_end: false,
        is_unbroken: false,
    };
    pub const CLOSED: Self = Self { is_closed: true, ..Self::NONE };
    pub const SPACE: Self = Self { has_space: true, ..Self::NONE };
    pub const BREAK: Self = Self { has_line_end: true, ..Self::NONE };
    pub const UNBROKEN: Self = Self { is_unbroken: true, ..Self::NONE };
    const LINE_END: Self = Self { has_space: true, ..Self::BREAK };

    pub fn of_border(border: Border) -> Self {
        match border {
            Border::None => Self::NONE,
            Border::Word => Self { has_token_border: true, ..Self::NONE },
            Border::Line => Self::LINE_END,
            Border::Block => Self::CLOSED,
        }
    }

    /// The gap that `between` makes. A soft hyphen counts as part of the word `before` it, but belongs here.
    pub fn of_text(before: &str, between: &str) -> Self {
        let mut gap = Self { has_soft_hyphen: before.ends_with(SOFT_HYPHEN), ..Self::NONE };
        for c in between.chars() {
            gap = gap.then(match c {
                '\n' | LINE_SEPARATOR => Self::LINE_END,
                ' ' | '\t' | '\r' => Self::SPACE,
                SOFT_HYPHEN => Self { has_soft_hyphen: true, ..Self::NONE },
                _ if is_hyphen(c) => Self { has_hyphen: true, ..Self::NONE },
                _ => return Self::CLOSED,
            });
        }
        gap
    }

    /// This gap, followed by another.
    pub fn then(self, next: Self) -> Self {
        let is_dash = next.has_hyphen && (self.has_hyphen || self.has_space || self.has_line_end);
        if self.is_closed || next.is_closed || is_dash {
            return Self::CLOSED;
        }
        Self {
            is_closed: false,
            has_hyphen: self.has_hyphen || next.has_hyphen,
            has_soft_hyphen: self.has_soft_hyphen || next.has_soft_hyphen,
            has_space: self.has_space || next.has_space,
            has_token_border: self.has_token_border || next.has_token_border,
            has_line_end: self.has_line_end || next.has_line_end,
            is_unbroken: self.is_unbroken || next.is_unbroken,
        }
    }

    /// Whether it has a hyphen, and no markup that says what that means.
    pub fn is_only_hyphenated(self) -> bool {
        self.has_hyphen && !self.is_unbroken
    }

    pub fn join(self) -> Join {
        let is_hyphenated = (self.has_hyphen || self.has_soft_hyphen) && self.has_line_end;
        if self.is_closed {
            Join::No
        } else if self.is_unbroken || is_hyphenated {
            Join::Certain
        } else if self.has_hyphen || self.has_space || self.has_token_border {
            Join::No
        } else if self.has_line_end {
            Join::Doubtful
        } else {
            Join::Certain
        }
    }
}
