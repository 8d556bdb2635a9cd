//! HTML, as a browser reads it. A later tag can move what came earlier, so a file's tree is built whole.
//!
//! ```text
//! bytes ─► text ─► html5ever (+ guard) ─► tree ─► events
//! ```

mod events;
mod guard;
mod tree;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252, X_USER_DEFINED};

use super::charset::{self, Charset};
use super::event::Sink;
use super::limits::{MAX_MARKUP, too_large};
use super::mend::MendLog;
use super::parse::{FileBytes, Parsed, Settings};
use super::resolve::read_bounded;
use crate::{Error, ErrorKind, Result};

pub(super) fn parse(file: FileBytes<'_>, settings: &Settings, sink: &mut dyn Sink) -> Result<Parsed> {
    let name = file.name;
    let mut notes = Vec::new();
    let bytes = read_bounded(file.bytes).map_err(|error| error.in_file(name))?;
    let size = bytes.len() as u64;
    let tree = build(bytes, settings.encoding, &mut notes).map_err(|error| error.in_file(name))?;
    let mut log = MendLog::new(name, settings.on_mend.clone());
    events::deliver(&tree, &mut log, sink)
        .map_err(|error| if error.kind() == ErrorKind::Xml { error.in_file(name) } else { error })?;
    let notes = notes.iter().map(|note| format!("{name}: {note}")).chain(log.note()).collect();
    Ok(Parsed { bytes: size, notes, mends: log.total(), is_html: true, ..Parsed::default() })
}

/// The encoding is the first of: a byte-order mark, the user's word, a `<meta>`, an XML declaration, a guess.
fn build(bytes: Vec<u8>, forced: Option<Charset>, notes: &mut Vec<String>) -> Result<tree::Tree> {
    if bytes.len() > MAX_MARKUP {
        return Err(too_large("this HTML file").with_hint("HTML is read whole; split the file"));
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let certain = match (marked, forced) {
        (None, Some(forced)) => Some(for_browsers(forced)?),
        _ => marked,
    };
    let declared = charset::declared(&bytes).label.and_then(|label| for_label(&label));
    let is_utf8 = str::from_utf8(&bytes).is_ok() && !bytes.contains(&ESCAPE);
    let mut is_guess = certain.is_none() && declared.is_none() && !is_utf8;
    let mut encoding = certain.or(declared).unwrap_or_else(|| if is_utf8 { UTF_8 } else { guess(&bytes) });
    let mut is_certain = certain.is_some();
    loop {
        let (text, has_bad_bytes) = encoding.decode_with_bom_removal(&bytes);
        match guard::build(&text, Some(encoding).filter(|_| !is_certain))? {
            guard::Built::Whole { tree, has_meta } => {
                let name = encoding.name();
                if is_guess && !has_meta && encoding != UTF_8 {
                    notes.push(format!(
                        "it names no encoding, and was read as {name}; if that is wrong, pass --encoding"
                    ));
                }
                if has_bad_bytes {
                    notes.push(format!(
                        "bytes that are not valid {name} became U+FFFD; --encoding can name another encoding"
                    ));
                }
                return Ok(tree);
            }
            guard::Built::InOtherEncoding(named) => encoding = named,
        }
        is_certain = true;
        is_guess = false;
    }
}

/// ISO-2022-JP is valid as UTF-8, but for its use of this.
const ESCAPE: u8 = 0x1B;

fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Allow)
}

/// The encoding that a label inside a file stands for. Having been read as ASCII, it cannot be UTF-16.
fn for_label(label: &str) -> Option<&'static Encoding> {
    let encoding = Encoding::for_label_no_replacement(label.as_bytes())?;
    Some(if encoding == X_USER_DEFINED { WINDOWS_1252 } else { encoding.output_encoding() })
}

fn for_browsers(charset: Charset) -> Result<&'static Encoding> {
    match charset {
        Charset::Utf8 => Ok(UTF_8),
        Charset::Ascii | Charset::Latin1 => Ok(WINDOWS_1252),
        Charset::Other(encoding) => Ok(encoding),
        Charset::Utf32 { .. } => {
            Err(Error::xml("HTML cannot be in UTF-32").with_hint("convert the file with iconv"))
        }
    }
}
