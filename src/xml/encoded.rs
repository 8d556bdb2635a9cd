//! Turns changes to a document's text into changes to its bytes. What is kept is never encoded again, since
//! several encodings have two spellings for some characters.

use std::iter::Peekable;
use std::ops::Range;

use encoding_rs::{ISO_2022_JP, UTF_16BE, UTF_16LE};

use super::charset::{self, Charset, Chosen};
use super::decode::{Decoding, decode_whole};
use super::disputed::is_disputed;
use super::event::{Version, is_space};
use crate::{Error, Result};

/// New text for a range of the text as the parser sees it: decoded, and with every line end as `\n`.
#[derive(Clone, Debug)]
pub(crate) struct Replacement {
    pub range: Range<usize>,
    pub text: String,
}

/// New bytes for a range of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Splice {
    pub range: Range<usize>,
    pub bytes: Vec<u8>,
}

/// The bytes of a document, and their encoding.
pub(crate) struct Encoded<'a> {
    bytes: &'a [u8],
    forced: Option<Charset>,
    charset: Charset,
    /// The length of the byte-order mark.
    mark: usize,
    /// The encoding's name as the file or the user gives it, in lower case.
    label: String,
    version: Version,
}

impl<'a> Encoded<'a> {
    pub(super) fn new(bytes: &'a [u8], forced: Option<Charset>, forced_label: Option<&str>) -> Result<Self> {
        let head = &bytes[..bytes.len().min(super::decode::CHUNK)];
        if !charset::outline(head, 1).starts_with(|first| first == '<' || is_space(first)) {
            return Err(Error::edit("edits cannot be saved into a compressed file")
                .with_hint("unpack it first, or export the document to another folder"));
        }
        Self::plain(bytes, forced, forced_label)
    }

    /// For bytes that are known not to be compressed, and that may start with text.
    pub(super) fn plain(
        bytes: &'a [u8],
        forced: Option<Charset>,
        forced_label: Option<&str>,
    ) -> Result<Self> {
        let head = &bytes[..bytes.len().min(super::decode::CHUNK)];
        let declared = charset::declared(head);
        let Chosen { charset, mark } =
            charset::choose(head, declared.label.as_deref(), forced, &mut Vec::new())?;
        let label = forced_label.or(declared.label.as_deref()).unwrap_or_default().to_ascii_lowercase();
        Ok(Self { bytes, forced, charset, mark, label, version: declared.version })
    }

    /// No bytes yet, in the encoding of this name, if there is one.
    pub fn empty(label: &str) -> Option<Self> {
        let charset = Charset::for_label(label)?;
        let label = label.to_ascii_lowercase();
        Some(Self { bytes: &[], forced: Some(charset), charset, mark: 0, label, version: Version::V1_0 })
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn name(&self) -> &'static str {
        if self.charset == Charset::Ascii { "ASCII" } else { self.charset.name() }
    }

    /// Whether an ASCII character takes several bytes.
    pub fn is_wide(&self) -> bool {
        self.charset.width() > 1
    }

    /// The text as the parser sees it.
    pub fn text(&self) -> Result<String> {
        decode_whole(self.bytes, Decoding { forced: self.forced, ..Decoding::default() })
    }

    /// The text with its own line ends.
    pub fn verbatim_text(&self) -> String {
        self.characters().map(|character| character.value).collect()
    }

    /// Whether `c` can be written as itself, so that we read it back.
    pub fn can_encode(&self, c: char) -> bool {
        match self.charset {
            Charset::Utf8 | Charset::Ascii | Charset::Utf32 { .. } => true,
            _ if c.is_ascii() || self.is_wide() => true,
            Charset::Latin1 => u8::try_from(c).is_ok(),
            Charset::Other(encoding) => {
                let text = c.to_string();
                encoding.decode_without_bom_handling(&encoding.encode(&text).0).0 == text
            }
        }
    }

    /// Whether other readers would too. We read several encodings as larger ones, such as ASCII as UTF-8.
    pub fn is_standard(&self, c: char) -> bool {
        match self.charset {
            _ if self.is_wide() => true,
            Charset::Ascii => c.is_ascii(),
            Charset::Other(encoding) => {
                !is_disputed(c, &self.encode(c.encode_utf8(&mut [0; 4])), encoding, &self.label)
            }
            Charset::Utf8 | Charset::Latin1 | Charset::Utf32 { .. } => true,
        }
    }

    /// The bytes of a text, all of whose characters can be encoded.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        match self.charset {
            Charset::Utf8 | Charset::Ascii => text.into(),
            Charset::Latin1 => text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
            Charset::Utf32 { big_endian } => {
                let spell = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
                text.chars().map(u32::from).flat_map(spell).collect()
            }
            Charset::Other(encoding) if encoding == UTF_16LE => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Charset::Other(encoding) if encoding == UTF_16BE => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Charset::Other(encoding) => encoding.encode(text).0.into_owned(),
        }
    }

    fn characters(&self) -> Box<dyn Iterator<Item = Character> + 'a> {
        let mark = self.mark;
        let bytes = &self.bytes[mark..];
        let ending_at = move |end: usize, value: char| Character { value, end: mark + end };
        match self.charset {
            Charset::Utf8 | Charset::Ascii => {
                let text = str::from_utf8(bytes).unwrap_or_default();
                Box::new(text.char_indices().map(move |(at, c)| ending_at(at + c.len_utf8(), c)))
            }
            Charset::Latin1 => {
                Box::new((1..).zip(bytes).map(move |(end, &byte)| ending_at(end, byte.into())))
            }
            Charset::Utf32 { big_endian } => {
                let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let chars = bytes.as_chunks().0.iter().map_while(move |&unit| char::from_u32(number(unit)));
                Box::new((1..).zip(chars).map(move |(count, c)| ending_at(4 * count, c)))
            }
            Charset::Other(encoding) => {
                // A decoder tells where a character ends only if it is fed one byte at a time.
                let mut decoder = encoding.new_decoder_without_bom_handling();
                Box::new((1..).zip(bytes).flat_map(move |(end, &byte)| {
                    let mut buffer = [0; 16];
                    let (_, _, length) =
                        decoder.decode_to_utf8_without_replacement(&[byte], &mut buffer, false);
                    let mut chars = str::from_utf8(&buffer[..length]).unwrap_or_default().chars();
                    // Big5 has codes that stand for a letter and its accent.
                    [chars.next(), chars.next()].into_iter().flatten().map(move |c| ending_at(end, c))
                }))
            }
        }
    }

    /// The replacements must be in order, with something kept between each two.
    pub fn splices(&self, replacements: &[Replacement]) -> Vec<Splice> {
        let mut place = Place::new(self);
        let mut shifts = Shifts { bytes: self.bytes, scanned: 0, current: TO_ASCII };
        let mut splices = Vec::with_capacity(replacements.len());
        for replacement in replacements {
            place.advance_to(replacement.range.start);
            let start = place.byte;
            let follows_return = place.follows_return;
            place.advance_to(replacement.range.end);
            let mut text = replacement.text.replace('\n', place.line_end);

            // A lone CR and an LF that come to stand together would be read as one line end.
            let precedes_feed = place.precedes_feed();
            if precedes_feed && text.ends_with('\r') {
                text.push('\r');
            }
            if follows_return && (text.starts_with('\n') || (text.is_empty() && precedes_feed)) {
                text.insert(0, '\r');
            }

            let splice = Splice { range: start..place.byte, bytes: self.encode(&text) };
            let is_stateful = self.charset == Charset::Other(ISO_2022_JP);
            splices.push(if is_stateful { shifts.fit(&splice) } else { splice });
        }
        splices
    }
}

struct Character {
    value: char,
    /// The offset in the file just after it.
    end: usize,
}

/// A point that moves forward through the text and the bytes together.
struct Place<'a> {
    rest: Peekable<Box<dyn Iterator<Item = Character> + 'a>>,
    offset: usize,
    byte: usize,
    /// The last one passed; before any, the file's first.
    line_end: &'static str,
    follows_return: bool,
    version: Version,
}

impl<'a> Place<'a> {
    fn new(encoded: &Encoded<'a>) -> Self {
        let chars = encoded.characters().map(|character| character.value);
        let mut from_line_end = chars.skip_while(|c| !matches!(c, '\r' | '\n'));
        let line_end = match (from_line_end.next(), from_line_end.next()) {
            (Some('\r'), Some('\n')) => "\r\n",
            (Some('\r'), _) => "\r",
            _ => "\n",
        };
        let rest = encoded.characters().peekable();
        Self {
            rest,
            offset: 0,
            byte: encoded.mark,
            line_end,
            follows_return: false,
            version: encoded.version,
        }
    }

    fn advance_to(&mut self, offset: usize) {
        let is_1_1 = self.version == Version::V1_1;
        while self.offset < offset {
            let Some(character) = self.rest.next() else { return };
            let is_wide_line_end = is_1_1 && matches!(character.value, NEXT_LINE | '\u{2028}');
            self.offset += if is_wide_line_end { 1 } else { character.value.len_utf8() };
            self.byte = character.end;
            self.follows_return = false;
            if character.value == '\n' {
                self.line_end = "\n";
            } else if character.value != '\r' {
                continue;
            } else if let Some(feed) = self.take_feed() {
                self.byte = feed.end;
                self.line_end = "\r\n";
            } else {
                self.line_end = "\r";
                self.follows_return = true;
            }
        }
    }

    /// Whether the next character would make one line end with a CR before it.
    fn precedes_feed(&mut self) -> bool {
        let next = self.rest.peek().map(|next| next.value);
        next == Some('\n') || (next == Some(NEXT_LINE) && self.version == Version::V1_1)
    }

    fn take_feed(&mut self) -> Option<Character> {
        if self.precedes_feed() { self.rest.next() } else { None }
    }
}

const NEXT_LINE: char = '\u{85}';
const ESCAPE: u8 = 0x1B;

/// An escape sequence of ISO-2022-JP, which chooses the character set of the bytes after it.
type Shift = [u8; 3];

const TO_ASCII: Shift = [ESCAPE, b'(', b'B'];

fn shift_at(bytes: &[u8]) -> Option<Shift> {
    bytes.first_chunk().copied().filter(|shift: &Shift| shift[0] == ESCAPE)
}

/// Follows the shifts of a file from its start.
struct Shifts<'a> {
    bytes: &'a [u8],
    scanned: usize,
    current: Shift,
}

impl Shifts<'_> {
    fn in_force_at(&mut self, offset: usize) -> Shift {
        let last = memchr::memrchr(ESCAPE, &self.bytes[self.scanned..offset]);
        self.current = last.and_then(|at| shift_at(&self.bytes[self.scanned + at..])).unwrap_or(self.current);
        self.scanned = offset;
        self.current
    }

    /// Makes bytes that were encoded on their own start from the shift in force before them, and end in the
    /// one that the file needs after them. Two shifts in a row are an error, so each is written only if needed.
    fn fit(&mut self, splice: &Splice) -> Splice {
        let mut written = self.in_force_at(splice.range.start);
        let next_shift = shift_at(&self.bytes[splice.range.end..]);
        let end = splice.range.end + next_shift.map_or(0, |shift| shift.len());
        let mut bytes = Vec::new();
        let mut needed = TO_ASCII;
        let mut rest = splice.bytes.as_slice();
        while let Some(&byte) = rest.first() {
            if let Some(shift) = shift_at(rest) {
                needed = shift;
                rest = &rest[shift.len()..];
                continue;
            }
            if written != needed {
                bytes.extend(needed);
                written = needed;
            }
            bytes.push(byte);
            rest = &rest[1..];
        }
        let after = self.in_force_at(end);
        if written != after {
            bytes.extend(after);
        }
        Splice { range: splice.range.start..end, bytes }
    }
}
