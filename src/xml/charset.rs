//! Choosing a document's encoding from its first bytes, its declaration and the user's word.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::chars::is_space;
use super::event::Version;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Charset {
    Utf8,
    /// Read as UTF-8, which it is a part of.
    Ascii,
    /// The real ISO-8859-1, which browsers and encoding_rs replace with windows-1252.
    Latin1,
    Utf32 {
        big_endian: bool,
    },
    Other(&'static Encoding),
}

impl Charset {
    pub fn for_label(label: &str) -> Option<Self> {
        let label = label.trim().to_ascii_lowercase();
        let plain = label.replace(['-', '_'], "");
        let encoding = match plain.as_str() {
            "ascii" | "usascii" | "ansix3.41968" | "iso646us" => return Some(Self::Ascii),
            "utf32" | "utf32le" | "ucs4" | "iso10646ucs4" => return Some(Self::Utf32 { big_endian: false }),
            "utf32be" => return Some(Self::Utf32 { big_endian: true }),
            "utf16" => UTF_16LE,
            "cp932" => encoding_rs::SHIFT_JIS,
            "cp936" | "euccn" => encoding_rs::GBK,
            "cp949" => encoding_rs::EUC_KR,
            "cp950" => encoding_rs::BIG5,
            "latin9" => encoding_rs::ISO_8859_15,
            "macroman" => encoding_rs::MACINTOSH,
            "xuserdefined" => return None,
            _ => [&label, &label.replace('_', "-"), &plain]
                .iter()
                .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))?,
        };
        Some(match encoding {
            _ if encoding == UTF_8 => Self::Utf8,
            _ if encoding == WINDOWS_1252 && !label.contains("1252") => Self::Latin1,
            _ => Self::Other(encoding),
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 | Self::Ascii => "UTF-8",
            Self::Latin1 => "ISO-8859-1",
            Self::Utf32 { .. } => "UTF-32",
            Self::Other(encoding) => encoding.name(),
        }
    }

    /// Bytes taken by an ASCII character.
    pub fn width(self) -> usize {
        match self {
            Self::Utf32 { .. } => 4,
            Self::Other(encoding) if encoding == UTF_16LE || encoding == UTF_16BE => 2,
            _ => 1,
        }
    }

    /// Whether a file that is plainly in `self` may call itself `other`.
    fn answers_to(self, other: Self) -> bool {
        self.width() == other.width() && (self.width() > 1 || matches!(other, Self::Utf8 | Self::Ascii))
    }
}

/// An encoding, and the length of the byte-order mark before the text.
#[derive(Clone, Copy)]
pub(super) struct Chosen {
    pub charset: Charset,
    pub mark: usize,
}

impl Chosen {
    pub fn unmarked(charset: Charset) -> Self {
        Self { charset, mark: 0 }
    }
}

/// The encoding that the first bytes prove.
fn evident(head: &[u8]) -> Option<Chosen> {
    let opens = |byte: &u8| *byte == b'<' || is_space(*byte);
    Some(match head {
        [0xEF, 0xBB, 0xBF, ..] => Chosen { charset: Charset::Utf8, mark: 3 },
        [0xFF, 0xFE, 0, 0, ..] => Chosen { charset: Charset::Utf32 { big_endian: false }, mark: 4 },
        [0, 0, 0xFE, 0xFF, ..] => Chosen { charset: Charset::Utf32 { big_endian: true }, mark: 4 },
        [0xFF, 0xFE, ..] => Chosen { charset: Charset::Other(UTF_16LE), mark: 2 },
        [0xFE, 0xFF, ..] => Chosen { charset: Charset::Other(UTF_16BE), mark: 2 },
        [first, 0, 0, 0, ..] if opens(first) => Chosen::unmarked(Charset::Utf32 { big_endian: false }),
        [0, 0, 0, first, ..] if opens(first) => Chosen::unmarked(Charset::Utf32 { big_endian: true }),
        [first, 0, ..] if opens(first) => Chosen::unmarked(Charset::Other(UTF_16LE)),
        [0, first, ..] if opens(first) => Chosen::unmarked(Charset::Other(UTF_16BE)),
        _ => return None,
    })
}

/// `<?xm` in EBCDIC.
pub(super) fn is_ebcdic(head: &[u8]) -> bool {
    head.starts_with(&[0x4C, 0x6F, 0xA7, 0x94])
}

/// The first `limit` code units with `x` for all but ASCII: enough to recognise markup in any encoding.
pub(super) fn outline(head: &[u8], limit: usize) -> String {
    let Chosen { charset, mark } = evident(head).unwrap_or(Chosen::unmarked(Charset::Utf8));
    let big_endian = charset == Charset::Other(UTF_16BE) || charset == Charset::Utf32 { big_endian: true };
    let ascii = |unit: &[u8]| match if big_endian { unit.split_last() } else { unit.split_first() } {
        Some((low, high)) if low.is_ascii() && high.iter().all(|&b| b == 0) => char::from(*low),
        _ => 'x',
    };
    head[mark..].chunks_exact(charset.width()).take(limit).map(ascii).collect()
}

/// What an XML declaration says about decoding. The parser checks its syntax later.
#[derive(Default)]
pub(super) struct Declared {
    pub version: Version,
    pub label: Option<String>,
}

pub(super) fn declared(head: &[u8]) -> Declared {
    let short = outline(head, 96);
    let outline =
        if short.contains('>') || short.matches('<').count() > 1 { short } else { outline(head, usize::MAX) };
    let settings = outline.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split('>').next());
    let Some(settings) = settings.filter(|settings| settings.starts_with([' ', '\t', '\r', '\n'])) else {
        return Declared::default();
    };
    let value_of = |name: &str| {
        let (_, rest) = settings.split_once(name)?;
        let rest = rest.trim_start().strip_prefix('=')?.trim_start();
        let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
        Some(rest[1..].split_once(quote)?.0)
    };
    Declared {
        version: if value_of("version") == Some("1.1") { Version::V1_1 } else { Version::V1_0 },
        label: value_of("encoding").map(str::to_owned),
    }
}

/// The encoding to read with. `label` is the declared one.
pub(super) fn choose(
    head: &[u8],
    label: Option<&str>,
    forced: Option<Charset>,
    notes: &mut Vec<String>,
) -> Result<Chosen> {
    if let Some(Chosen { charset, mark }) = evident(head) {
        let claim = match (forced, label) {
            (Some(forced), _) => (!charset.answers_to(forced)).then(|| forced.name()),
            (None, Some(label)) if !Charset::for_label(label).is_some_and(|c| charset.answers_to(c)) => {
                Some(label)
            }
            _ => None,
        };
        if let Some(claim) = claim {
            notes.push(format!("read as {}, which its first bytes show, not as {claim}", charset.name()));
        }
        return Ok(Chosen { charset, mark });
    }
    if let Some(forced) = forced {
        return Ok(Chosen::unmarked(forced));
    }
    if is_ebcdic(head) {
        return Err(Error::xml("the EBCDIC encodings are not supported")
            .with_hint("convert the file with iconv, then pass --encoding utf-8"));
    }
    let Some(label) = label else { return Ok(Chosen::unmarked(Charset::Utf8)) };
    match Charset::for_label(label) {
        Some(charset) if charset.width() == 1 => Ok(Chosen::unmarked(charset)),
        Some(_) => {
            notes.push(format!("read as UTF-8, because its bytes are not the {label} that it declares"));
            Ok(Chosen::unmarked(Charset::Utf8))
        }
        None => Err(Error::xml(format!("the declared encoding `{label}` is not supported"))
            .with_hint("name the real one with --encoding, or convert the file with iconv")),
    }
}
