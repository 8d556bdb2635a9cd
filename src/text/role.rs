//! What an element is to someone who reads the text around it.

use serde::Serialize;

/// The part that an element plays in running text. docs/markup.md has an example of each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// It has no role. Among text it is inline, and otherwise it is a field of a record.
    #[default]
    Field,
    /// A field that no word runs into or out of, even among text.
    Block,
    /// A block whose children are one text, even if nothing stands between them.
    Paragraph,
    /// A line of verse or of a page. The text runs on into the next.
    Line,
    /// A group of lines.
    Stanza,
    /// A word or a punctuation mark. The text runs on into the next, but the word ends.
    Token,
    /// A stretch of text, which may begin or end in the middle of a word.
    Inline,
    /// A text of its own, such as a footnote. The text around it runs past it.
    Aside,
    /// Each child is another way for the text to go on.
    Alternatives,
    /// The end of a line or a page, within a text.
    Break,
    /// The hyphen at the end of a line, as an element.
    Hyphen,
    /// Code and the like, in which what looks like HTML is meant as it stands.
    Literal,
}

/// What stands, unwritten, at the start and the end of an element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Border {
    None,
    /// The word ends, though a hyphen may still follow.
    Word,
    /// The line ends, so a hyphen before it joins a word.
    Line,
    /// No word is joined across it.
    Block,
}

impl Role {
    /// Whether its children are one text, whatever stands between them.
    pub(crate) fn flows_inside(self) -> bool {
        matches!(self, Self::Paragraph | Self::Line | Self::Token | Self::Inline | Self::Alternatives)
    }

    /// Whether its text runs on into a sibling of which the same is true.
    pub(crate) fn runs_on(self) -> bool {
        matches!(self, Self::Line | Self::Stanza | Self::Token | Self::Inline | Self::Alternatives)
    }

    /// Whether the text around it runs past whatever it holds.
    pub(super) fn is_passed_over(self) -> bool {
        matches!(self, Self::Aside | Self::Break | Self::Hyphen)
    }

    pub(super) fn border(self) -> Border {
        match self {
            Self::Token => Border::Word,
            Self::Line | Self::Stanza => Border::Line,
            Self::Block | Self::Paragraph | Self::Aside | Self::Break | Self::Hyphen => Border::Block,
            Self::Field | Self::Inline | Self::Alternatives | Self::Literal => Border::None,
        }
    }
}
