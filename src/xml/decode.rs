//! Bytes to text, a piece at a time: decoded, with line ends normalised and characters checked.
//!
//! In a series, each document may have an encoding and a version of its own. So a piece ends at every
//! *seam*, which is a place where the bytes look like an XML declaration, and the parser says whether it is one.

use std::io::Read;
use std::ops::Range;

use encoding_rs::{DecoderResult, Encoding, UTF_8};
use memchr::memmem;

use super::chars::{Forbidden, first_forbidden, forbidden, is_control, is_space, only_as_reference};
use super::charset::{self, Charset, Chosen};
use super::event::Version;
use super::lex::{Locator, Position};
use super::limits::is_fault;
use super::mend::{Flaw, MendKind};
use crate::{Error, Result};

pub(super) const CHUNK: usize = 64 * 1024;

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";
/// More than a seam's first bytes, which must not be cut in two.
const SEAM_ROOM: usize = 16;
/// More than any but a padded XML declaration.
const DECLARATION_ROOM: usize = 1024;

#[derive(Clone, Copy, Default)]
pub(super) struct Decoding {
    /// Outranks the declaration.
    pub forced: Option<Charset>,
    /// Set for an external entity, which is read by the rules of its document.
    pub version: Option<Version>,
    pub stops_at_seams: bool,
    /// Whether U+FFFD takes the place of what would be an error.
    pub mends: bool,
}

/// Some of the bytes not yet decoded.
#[derive(Clone)]
struct Stretch {
    range: Range<usize>,
    /// Whether no character can go on past it.
    is_closed: bool,
}

struct Decoded {
    /// Bytes, with any bad ones.
    used: usize,
    /// Where decoding stopped at bytes that are not valid: how many they are.
    bad: Option<usize>,
}

pub(super) struct Decoder<'a> {
    bytes: &'a mut dyn Read,
    /// Read but not yet decoded.
    raw: &'a mut Vec<u8>,
    decoding: Decoding,
    charset: Charset,
    legacy: Option<encoding_rs::Decoder>,
    lines: LineEnds,
    exhausted: bool,
    finished: bool,
    /// Held back until the text before it is used, so that it is reported at its own place.
    fault: Option<Error>,
    /// The rest of the piece in which a forbidden character was found.
    withheld: String,
    /// Why the input cannot be read further.
    breakdown: Option<Error>,
    /// Whether the encoding was chosen at the first byte of `raw`.
    is_fresh: bool,
    /// Set while a malformed document is passed over, whose further faults do not matter.
    is_skipping: bool,
    /// Whether the first bytes outside ASCII have been compared with the declaration.
    compared: bool,
    controls_noted: bool,
    /// Where the next piece begins. It is kept up only when mending.
    position: Position,
    bytes_read: u64,
    pub notes: Vec<String>,
    /// What has been mended, for the caller to take.
    pub flaws: Vec<Flaw>,
}

impl<'a> Decoder<'a> {
    /// Any trouble with the first bytes is reported by `fill`.
    pub fn new(bytes: &'a mut dyn Read, raw: &'a mut Vec<u8>, decoding: Decoding) -> Self {
        raw.clear();
        raw.reserve(CHUNK + DECLARATION_ROOM);
        let mut decoder = Self {
            bytes,
            raw,
            decoding,
            charset: Charset::Utf8,
            legacy: None,
            lines: LineEnds::default(),
            exhausted: false,
            finished: false,
            fault: None,
            withheld: String::new(),
            breakdown: None,
            is_fresh: true,
            is_skipping: false,
            compared: false,
            controls_noted: false,
            position: Position::START,
            bytes_read: 0,
            notes: Vec::new(),
            flaws: Vec::new(),
        };
        decoder.begin_document();
        decoder
    }

    /// Chooses the encoding and the version anew, at the start or at a seam.
    pub fn begin_document(&mut self) {
        self.read_if_short();
        let declared = charset::declared(self.raw);
        let forced = self.decoding.forced;
        let mut chosen = Chosen::unmarked(Charset::Utf8);
        match charset::choose(self.raw, declared.label.as_deref(), forced, &mut self.notes) {
            Ok(found) if self.decoding.mends && self.is_wide_by_accident(found) => self.notes.clear(),
            Ok(found) => chosen = found,
            Err(error) if self.decoding.mends && declared.label.is_some() => {
                let message = format!("{}; read as UTF-8", error.message());
                self.flaws.push(Flaw { position: self.position, kind: MendKind::MalformedMarkup, message });
            }
            Err(error) => _ = self.fault.get_or_insert(error),
        }
        self.raw.drain(..chosen.mark);
        self.charset = chosen.charset;
        self.legacy = match chosen.charset {
            Charset::Other(encoding) => Some(encoding.new_decoder_without_bom_handling()),
            _ => None,
        };
        self.lines.version = self.decoding.version.unwrap_or(declared.version);
        self.is_fresh = true;
        self.compared = false;
        self.controls_noted = forced.is_some();
    }

    /// One zero among the first two bytes is enough to look like UTF-16. True UTF-16 has few zeros as well if
    /// its root's name is not in Latin letters, but then a `>` of two bytes follows.
    fn is_wide_by_accident(&self, chosen: Chosen) -> bool {
        let zeros = self.raw.iter().take(8).filter(|&&byte| byte == 0).count();
        let has_wide_tag_end =
            || self.raw.chunks_exact(2).skip(1).any(|unit| unit == b">\0" || unit == b"\0>");
        let is_guessed = chosen.mark == 0 && self.decoding.forced.is_none();
        is_guessed && chosen.charset.width() > 1 && zeros == 1 && !has_wide_tag_end()
    }

    pub fn version(&self) -> Version {
        self.lines.version
    }

    /// Whether a document that begins with `declaration` would be decoded as the text now is.
    pub fn suits(&self, declaration: &str) -> bool {
        let head = declaration.as_bytes();
        let declared = charset::declared(head);
        let chosen = charset::choose(head, declared.label.as_deref(), self.decoding.forced, &mut Vec::new());
        let is_alike = chosen.is_ok_and(|chosen| chosen.charset.name() == self.charset.name());
        declared.version == self.version() && (is_alike || self.charset.width() > 1)
    }

    /// The bytes that have been decoded.
    pub fn bytes_used(&self) -> u64 {
        self.bytes_read - self.raw.len() as u64
    }

    /// Whether all the text has been given out.
    pub fn is_finished(&self) -> bool {
        self.finished && self.fault.is_none() && self.withheld.is_empty()
    }

    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    /// Whether the next piece begins at a seam.
    pub fn is_at_seam(&self) -> bool {
        self.has_seams()
            && !self.is_fresh
            && self.fault.is_none()
            && self.withheld.is_empty()
            && begins_declaration(self.raw.strip_prefix(UTF8_MARK).unwrap_or(self.raw))
    }

    fn has_seams(&self) -> bool {
        self.decoding.stops_at_seams && self.charset.width() == 1
    }

    /// While this is set, faults in the text are overlooked.
    pub fn set_skipping(&mut self, is_skipping: bool) {
        self.is_skipping = is_skipping;
        self.fault.take_if(|_| is_skipping);
    }

    /// Appends the next piece. An error belongs at the end of `out`.
    pub fn fill(&mut self, out: &mut String) -> Result<()> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        if !self.withheld.is_empty() {
            let withheld = std::mem::take(&mut self.withheld);
            let start = out.len();
            out.push_str(&withheld);
            self.check(out, start);
            return Ok(());
        }
        if self.finished {
            return Ok(());
        }
        self.read_if_short();
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let stretch = self.next_stretch();
        self.compare(stretch.range.end);
        let used = if self.decoding.mends {
            self.fill_mending(stretch, out)
        } else {
            self.fill_strictly(stretch, out)
        };
        self.raw.drain(..used);
        self.is_fresh &= used == 0;
        self.finished = self.exhausted && self.raw.is_empty();
        if self.finished
            && let Some(error) = self.breakdown.take()
        {
            self.break_down(error);
        }
        Ok(())
    }

    fn break_down(&mut self, error: Error) {
        if self.decoding.mends && is_fault(&error) {
            let message = format!("{}; any more that it holds is lost", error.message());
            self.flaws.push(Flaw { position: self.position, kind: MendKind::CutOff, message });
        } else {
            self.fault = Some(error);
        }
    }

    fn fill_strictly(&mut self, stretch: Stretch, out: &mut String) -> usize {
        let start = out.len();
        let decoded = self.decode(stretch, out);
        if decoded.bad.is_some() && !self.is_skipping {
            self.fault = Some(
                Error::xml(format!("the bytes here are not valid {}", self.charset.name()))
                    .with_hint("name the file's real encoding with --encoding, such as windows-1252"),
            );
        }
        self.check(out, start);
        decoded.used
    }

    /// Withholds the text from the first forbidden character after `start`.
    fn check(&mut self, out: &mut String, start: usize) {
        if let Some(Forbidden { at, character }) =
            first_forbidden(&out[start..]).filter(|_| !self.is_skipping)
        {
            self.withheld = out.split_off(start + at);
            let has_reference = self.version() == Version::V1_1 && is_control(character);
            self.fault =
                Some(if has_reference { only_as_reference(character) } else { forbidden(character) });
        }
    }

    fn fill_mending(&mut self, mut stretch: Stretch, out: &mut String) -> usize {
        let mut locator = Locator::new(out.len(), self.position);
        // A run of like faults is one mend.
        let mut run_end = None;
        let mut text = String::new();
        loop {
            text.clear();
            let decoded = self.decode(stretch.clone(), &mut text);
            self.append_cleaned(&text, out, &mut locator);
            stretch.range.start += decoded.used;
            let Some(bad) = decoded.bad else { break };
            let position = locator.locate(out, out.len());
            let bad = stretch.range.start.saturating_sub(bad)..stretch.range.start;
            if let Some(c) =
                paired_surrogates(&self.raw[bad.start..stretch.range.end]).filter(|_| self.legacy.is_none())
            {
                let message =
                    format!("U+{:04X} was encoded as two surrogates; read as one character", u32::from(c));
                self.flaws.push(Flaw { position, kind: MendKind::SurrogatePair, message });
                self.lines.append(c.encode_utf8(&mut [0; 4]), out);
                stretch.range.start = bad.start + PAIRED_SURROGATES;
                continue;
            }
            if run_end != Some(out.len()) {
                let name = self.charset.name();
                let first = self.raw.get(bad.start).copied().unwrap_or_default();
                let message = format!(
                    "bytes that are not valid {name}, from 0x{first:02X}, became U+FFFD; --encoding can name another encoding"
                );
                self.flaws.push(Flaw { position, kind: MendKind::BadBytes, message });
            }
            self.lines.append("\u{FFFD}", out);
            run_end = Some(out.len());
        }
        self.position = locator.locate(out, out.len());
        stretch.range.start
    }

    /// Appends `text`, with U+FFFD for each forbidden character.
    fn append_cleaned(&mut self, mut text: &str, out: &mut String, locator: &mut Locator) {
        let mut is_first = true;
        while let Some(Forbidden { at, character }) = first_forbidden(text) {
            out.push_str(&text[..at]);
            if at > 0 || is_first {
                self.flaws.push(Flaw::illegal_character(locator.locate(out, out.len()), character));
            }
            out.push(char::REPLACEMENT_CHARACTER);
            text = &text[at + character.len_utf8()..];
            is_first = false;
        }
        out.push_str(text);
    }

    fn read_if_short(&mut self) {
        let needed = if self.decoding.stops_at_seams { DECLARATION_ROOM } else { 4 };
        if self.exhausted || self.raw.len() >= needed {
            return;
        }
        let before = self.raw.len();
        let result = self.bytes.take(CHUNK as u64).read_to_end(self.raw);
        let count = self.raw.len() - before;
        self.bytes_read += count as u64;
        self.exhausted = count < CHUNK;
        match result.map_err(Error::from) {
            Ok(_) => {}
            // What came before the trouble may be whole documents, or worth mending.
            Err(error) if self.decoding.mends || self.decoding.stops_at_seams => self.breakdown = Some(error),
            Err(error) => self.fault = Some(error),
        }
    }

    fn next_stretch(&self) -> Stretch {
        let all = Stretch { range: 0..self.raw.len(), is_closed: self.exhausted };
        if !self.has_seams() {
            return all;
        }
        let declarations =
            memmem::find_iter(self.raw, b"<?xml").filter(|&at| begins_declaration(&self.raw[at..]));
        let mut seams = declarations.map(|at| self.raw[..at].strip_suffix(UTF8_MARK).map_or(at, <[u8]>::len));
        match seams.find(|&at| at > 0) {
            Some(seam) => Stretch { range: 0..seam, is_closed: true },
            None if self.exhausted => all,
            None => Stretch { range: 0..self.raw.len() - SEAM_ROOM, is_closed: false },
        }
    }

    fn decode(&mut self, stretch: Stretch, out: &mut String) -> Decoded {
        let is_last = self.exhausted && stretch.range.end == self.raw.len();
        let raw = &self.raw[stretch.range];
        if let Some(legacy) = &mut self.legacy {
            let room = legacy.max_utf8_buffer_length_without_replacement(raw.len());
            let mut text = String::with_capacity(room.unwrap_or(4 * CHUNK));
            let (result, used) = legacy.decode_to_string_without_replacement(raw, &mut text, is_last);
            self.lines.append(&text, out);
            return match result {
                DecoderResult::Malformed(bad, after) => Decoded { used, bad: Some(usize::from(bad + after)) },
                DecoderResult::InputEmpty | DecoderResult::OutputFull => Decoded { used, bad: None },
            };
        }
        // The bytes that are valid, and the length of what follows them if it is known to be invalid.
        let mut valid = raw.len();
        let mut bad = None;
        match self.charset {
            Charset::Latin1 => self.lines.append(&encoding_rs::mem::decode_latin1(raw), out),
            Charset::Utf32 { big_endian } => {
                let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let text: String =
                    raw.as_chunks().0.iter().map_while(|&u| char::from_u32(number(u))).collect();
                self.lines.append(&text, out);
                valid = 4 * text.chars().count();
                bad = (raw.len() - valid >= 4).then_some(4);
            }
            _ => {
                // This check is several times quicker than the standard library's on text that is not ASCII.
                valid = Encoding::utf8_valid_up_to(raw);
                let text = UTF_8.decode_without_bom_handling_and_without_replacement(&raw[..valid]);
                self.lines.append(&text.unwrap_or_default(), out);
                bad = str::from_utf8(&raw[valid..]).err().and_then(|error| error.error_len());
            }
        }
        if bad.is_none() && valid < raw.len() && stretch.is_closed {
            bad = Some(raw.len() - valid);
        }
        Decoded { used: valid + bad.unwrap_or(0), bad }
    }

    /// Nearly any bytes are valid in an older encoding, so a wrong name for it can only be suspected.
    fn compare(&mut self, length: usize) {
        let raw = &self.raw[..length];
        if matches!(self.charset, Charset::Utf8) || self.charset.width() > 1 || raw.is_ascii() {
            return;
        }
        let name = self.charset.name();
        if !std::mem::replace(&mut self.compared, true) {
            let utf8 = match str::from_utf8(raw) {
                Ok(_) => true,
                Err(error) => error.error_len().is_none() && !raw[..error.valid_up_to()].is_ascii(),
            };
            self.controls_noted |= utf8;
            self.notes.extend(match (self.charset, self.decoding.forced.is_some()) {
                (Charset::Ascii, true) => None,
                (Charset::Ascii, false) => Some("read as UTF-8, because its bytes are not the ASCII that it declares".into()),
                (_, true) => utf8.then(|| format!("read as {name}, as --encoding says, but it looks like UTF-8; if so, pass --encoding utf-8")),
                (_, false) => utf8.then(|| format!("read as the {name} that it declares, but it looks like UTF-8; if so, pass --encoding utf-8")),
            });
        }
        if name.starts_with("ISO-8859")
            && !self.controls_noted
            && raw.iter().fold(false, |any, b| any | (0x80..0xA0).contains(b))
        {
            self.controls_noted = true;
            let windows = match name {
                "ISO-8859-2" | "ISO-8859-16" => 1250,
                "ISO-8859-5" => 1251,
                "ISO-8859-6" => 1256,
                "ISO-8859-7" => 1253,
                "ISO-8859-8" | "ISO-8859-8-I" => 1255,
                "ISO-8859-4" | "ISO-8859-13" => 1257,
                _ => 1252,
            };
            self.notes.push(format!(
                "read as the {name} that it declares, in which some of its bytes are control codes; \
                 if they are quotes or dashes, pass --encoding windows-{windows}"
            ));
        }
    }
}

/// All the text of `bytes`. An error has its place.
pub(super) fn decode_whole(mut bytes: &[u8], decoding: Decoding) -> Result<String> {
    let mut raw = Vec::new();
    let mut text = String::with_capacity(bytes.len());
    let mut decoder = Decoder::new(&mut bytes, &mut raw, decoding);
    while !decoder.is_finished() {
        decoder.fill(&mut text).map_err(|error| Position::START.after(&text).mark(error))?;
    }
    Ok(text)
}

pub(super) fn begins_declaration(bytes: &[u8]) -> bool {
    bytes.strip_prefix(b"<?xml").is_some_and(|rest| rest.first().copied().is_some_and(is_space))
}

/// The length of what `paired_surrogates` reads.
const PAIRED_SURROGATES: usize = 6;

/// The character that `bytes` begin with, if each of its halves in UTF-16 was encoded as UTF-8, as Java does.
fn paired_surrogates(bytes: &[u8]) -> Option<char> {
    let unit = |second: u8, third: u8| 0xD000 | (u16::from(second & 0x3F) << 6) | u16::from(third & 0x3F);
    match *bytes {
        [0xED, a @ 0xA0..=0xAF, b @ 0x80..=0xBF, 0xED, c @ 0xB0..=0xBF, d @ 0x80..=0xBF, ..] => {
            char::decode_utf16([unit(a, b), unit(c, d)]).next()?.ok()
        }
        _ => None,
    }
}

/// Turns each line end into LF, across the joins between pieces.
#[derive(Default)]
struct LineEnds {
    version: Version,
    after_return: bool,
}

impl LineEnds {
    fn append(&mut self, text: &str, out: &mut String) {
        if self.version == Version::V1_1 && text.contains(['\u{85}', '\u{2028}']) {
            // NEL joins a CR before it, as LF does. LS does not.
            return self.append_plain(&text.replace('\u{85}', "\n").replace('\u{2028}', "\r\n"), out);
        }
        self.append_plain(text, out);
    }

    fn append_plain(&mut self, mut text: &str, out: &mut String) {
        while !text.is_empty() {
            if std::mem::take(&mut self.after_return) {
                text = text.strip_prefix('\n').unwrap_or(text);
            }
            let Some(at) = memchr::memchr(b'\r', text.as_bytes()) else { return out.push_str(text) };
            out.push_str(&text[..at]);
            out.push('\n');
            self.after_return = true;
            text = &text[at + 1..];
        }
    }
}
