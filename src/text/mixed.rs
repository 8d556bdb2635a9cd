//! Which elements are mixed: their children stand in running text, as the column `mixed` records.

use crate::xml::{is_space, split_name};

/// Whether this text, beside child elements, makes them part of a sentence rather than the fields of
/// a record: it has something to read, or is a space on one line.
#[inline]
pub(crate) fn is_running_text(text: &str) -> bool {
    let mut has_line_end = false;
    for &byte in text.as_bytes() {
        if !is_space(char::from(byte)) {
            return true;
        }
        has_line_end |= byte == b'\n';
    }
    !text.is_empty() && !has_line_end
}

/// Whether this is a paragraph of an office document, whose children are inline with no text between them.
#[inline]
pub(crate) fn is_paragraph(name: &str, uri: &str) -> bool {
    let vocabulary = || {
        let rest = uri
            .strip_prefix("http://schemas.openxmlformats.org/")
            .or(uri.strip_prefix("http://purl.oclc.org/ooxml/"));
        rest.filter(|rest| rest.ends_with("/main")).and_then(|rest| rest.split('/').next())
    };
    !uri.is_empty()
        && match split_name(name).1 {
            "p" | "h" if uri == "urn:oasis:names:tc:opendocument:xmlns:text:1.0" => true,
            "p" => matches!(vocabulary(), Some("wordprocessingml" | "drawingml")),
            "si" | "is" => vocabulary() == Some("spreadsheetml"),
            _ => false,
        }
}
