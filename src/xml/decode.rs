//! Bytes to text, a piece at a time: decoded, with line ends normalised and characters checked.

use std::io::Read;

use encoding_rs::DecoderResult;

use super::chars::{first_forbidden, forbidden};
use super::charset::{self, Charset};
use crate::{Error, Result};

pub(super) const CHUNK: usize = 64 * 1024;

pub(super) struct Decoder<'a> {
    bytes: &'a mut dyn Read,
    /// Read but not yet decoded.
    raw: &'a mut Vec<u8>,
    charset: Charset,
    legacy: Option<encoding_rs::Decoder>,
    lines: LineEnds,
    exhausted: bool,
    finished: bool,
    /// Held back until the text before it is used, so that it is reported at its own place.
    fault: Option<Error>,
    /// Whether the first bytes outside ASCII have been compared with the declaration.
    compared: bool,
    is_forced: bool,
    controls_noted: bool,
    pub bytes_read: u64,
    pub notes: Vec<String>,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a mut dyn Read, raw: &'a mut Vec<u8>, forced: Option<Charset>) -> Result<Self> {
        raw.clear();
        raw.reserve(CHUNK + 4);
        let mut decoder = Self {
            bytes,
            raw,
            charset: Charset::Utf8,
            legacy: None,
            lines: LineEnds::default(),
            exhausted: false,
            finished: false,
            fault: None,
            compared: false,
            is_forced: forced.is_some(),
            controls_noted: forced.is_some(),
            bytes_read: 0,
            notes: Vec::new(),
        };
        decoder.read()?;
        let (charset, mark) =
            charset::choose(decoder.raw, forced, &mut decoder.notes).map_err(|error| error.at(1, 1))?;
        decoder.raw.drain(..mark);
        decoder.charset = charset;
        if let Charset::Other(encoding) = charset {
            decoder.legacy = Some(encoding.new_decoder_without_bom_handling());
        }
        Ok(decoder)
    }

    /// Whether all the text has been given out.
    pub fn is_finished(&self) -> bool {
        self.finished && self.fault.is_none()
    }

    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    /// Appends the next piece. An error belongs at the end of `out`.
    pub fn fill(&mut self, out: &mut String) -> Result<()> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        if self.finished {
            return Ok(());
        }
        if self.raw.len() < 4 {
            self.read()?;
        }
        self.compare();
        let start = out.len();
        let (used, valid) = self.decode(out);
        self.raw.drain(..used);
        self.finished = self.exhausted && self.raw.is_empty();
        if let Some((at, c)) = first_forbidden(&out[start..]) {
            out.truncate(start + at);
            self.fault = Some(forbidden(c));
        } else if !valid {
            self.fault = Some(
                Error::xml(format!("the bytes here are not valid {}", self.charset.name()))
                    .with_hint("name the file's real encoding with --encoding, such as windows-1252"),
            );
        }
        Ok(())
    }

    fn read(&mut self) -> Result<()> {
        if !self.exhausted {
            let count = self.bytes.take(CHUNK as u64).read_to_end(self.raw)?;
            self.bytes_read += count as u64;
            self.exhausted = count < CHUNK;
        }
        Ok(())
    }

    /// Returns how many bytes were used, and whether decoding can go on after them.
    fn decode(&mut self, out: &mut String) -> (usize, bool) {
        let raw = self.raw.as_slice();
        if let Some(legacy) = &mut self.legacy {
            let room = legacy.max_utf8_buffer_length_without_replacement(raw.len());
            let mut text = String::with_capacity(room.unwrap_or(4 * CHUNK));
            let (result, used) = legacy.decode_to_string_without_replacement(raw, &mut text, self.exhausted);
            self.lines.append(&text, out);
            return (used, !matches!(result, DecoderResult::Malformed(..)));
        }
        match self.charset {
            Charset::Latin1 => {
                self.lines.append(&encoding_rs::mem::decode_latin1(raw), out);
                (raw.len(), true)
            }
            Charset::Utf32 { big_endian } => {
                let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let text: String =
                    raw.as_chunks().0.iter().map_while(|&u| char::from_u32(number(u))).collect();
                self.lines.append(&text, out);
                let used = 4 * text.chars().count();
                (used, used == raw.len() || (raw.len() - used < 4 && !self.exhausted))
            }
            _ => {
                let (text, valid) = match str::from_utf8(raw) {
                    Ok(text) => (text, true),
                    Err(error) => (
                        str::from_utf8(&raw[..error.valid_up_to()]).unwrap_or_default(),
                        error.error_len().is_none() && !self.exhausted,
                    ),
                };
                self.lines.append(text, out);
                (text.len(), valid)
            }
        }
    }

    /// Nearly any bytes are valid in an older encoding, so a wrong name for it can only be suspected.
    fn compare(&mut self) {
        if matches!(self.charset, Charset::Utf8) || self.charset.width() > 1 || self.raw.is_ascii() {
            return;
        }
        let name = self.charset.name();
        if !std::mem::replace(&mut self.compared, true) {
            let utf8 = match str::from_utf8(self.raw) {
                Ok(_) => true,
                Err(error) => error.error_len().is_none() && !self.raw[..error.valid_up_to()].is_ascii(),
            };
            self.controls_noted |= utf8;
            self.notes.extend(match (self.charset, self.is_forced) {
                (Charset::Ascii, true) => None,
                (Charset::Ascii, false) => Some("read as UTF-8, because its bytes are not the ASCII that it declares".into()),
                (_, true) => utf8.then(|| format!("read as {name}, as --encoding says, but it looks like UTF-8; if so, pass --encoding utf-8")),
                (_, false) => utf8.then(|| format!("read as the {name} that it declares, but it looks like UTF-8; if so, pass --encoding utf-8")),
            });
        }
        if name.starts_with("ISO-8859")
            && !self.controls_noted
            && self.raw.iter().fold(false, |any, b| any | (0x80..0xA0).contains(b))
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

/// Turns CR LF and a lone CR into LF, across the joins between pieces.
#[derive(Default)]
struct LineEnds {
    after_return: bool,
}

impl LineEnds {
    fn append(&mut self, mut text: &str, out: &mut String) {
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
