//! Telling what a file is from its first bytes and, where they leave doubt, its name.

use super::unpack::Compression;
use crate::xml::charset::{is_ebcdic, outline};
use crate::xml::lex::Cursor;
use crate::xml::parse::Syntax;

/// Enough to see past a licence in a comment.
pub(super) const HEAD: usize = 16 * 1024;

/// Files that promise XML, beside those whose extension ends in `xml`.
const XML: [&str; 8] = ["xhtml", "svg", "xsd", "xsl", "xslt", "tei", "osm", "pom"];
/// Parts of documents, which may well begin with an XML declaration.
const PARTS: [&str; 2] = ["dtd", "ent"];
/// Prose and templates, which often begin with a tag.
const LOOKALIKES: [&str; 20] = [
    "html", "htm", "shtml", "md", "markdown", "mdx", "rst", "vue", "svelte", "astro", "jsx", "tsx", "php",
    "erb", "ejs", "hbs", "jsp", "cshtml", "sgml", "sgm",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Compressed(Compression),
    Zip,
    SplitZip,
    Tar,
    Xml,
    Html,
    /// Not XML, though the user or its name says that it is.
    Impostor,
    Other,
}

pub(super) fn sniff(head: &[u8], name: &str, explicit: bool, syntax: Syntax) -> Format {
    if is_tar(head) {
        return Format::Tar;
    } else if let Some(compression) = Compression::of(head) {
        return Format::Compressed(compression);
    } else if let [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] = head {
        return Format::Zip;
    } else if head.starts_with(b"PK\x07\x08") {
        return Format::SplitZip;
    } else if is_ebcdic(head) {
        return Format::Xml;
    } else if !explicit && head.starts_with(&[0, 5, 0x16, 7]) {
        // What macOS keeps about `a.xml` in `._a.xml`.
        return Format::Other;
    }
    let extension = extension(name);
    let promises_xml = extension.ends_with("xml") || XML.contains(&extension.as_str());
    // What is piped in or named by the user is HTML unless it says otherwise.
    if syntax.html
        && (is_html(head, name) || (explicit && !promises_xml && !is_declared(head) && is_text(head)))
    {
        return Format::Html;
    }
    if explicit || promises_xml {
        // The parser has more exact words for anything that is blank or begins like markup.
        let start = outline(head, 16);
        let is_markup = start.trim_start().chars().next().is_none_or(|first| first == '<');
        let is_mendable = syntax.recover && has_markup_after_text(head);
        return if is_markup || is_mendable { Format::Xml } else { Format::Impostor };
    }
    let is_xml = !PARTS.contains(&extension.as_str())
        && looks_like_xml(&outline(head, HEAD), head.len() < HEAD, LOOKALIKES.contains(&extension.as_str()));
    if is_xml { Format::Xml } else { Format::Other }
}

fn is_declared(head: &[u8]) -> bool {
    Cursor::new(outline(head, 64).trim_start(), 0).is_at_declaration()
}

/// Whether it has too few control characters to be compressed or otherwise binary, where one byte in nine is one.
fn is_text(head: &[u8]) -> bool {
    let text = outline(head, HEAD);
    let controls = text.bytes().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count();
    controls <= 1 + text.len() / 100
}

/// Whether what does not begin as XML may be XML with something before it.
pub(super) fn has_markup_after_text(head: &[u8]) -> bool {
    // A zero as the first byte is no proof of UTF-16 here.
    [head, head.get(1..).unwrap_or_default()]
        .iter()
        .any(|head| is_text(head) && outline(head, HEAD).contains('<'))
}

/// Whether its extension says that it is HTML, or else its first tag does. XHTML that says so is XML.
pub(super) fn is_html(head: &[u8], name: &str) -> bool {
    let extension = extension(name);
    let start = outline(head, 64).trim_start().to_ascii_lowercase();
    let has_html_root = ["<html>", "<html ", "<html\n", "<html\r"].iter().any(|tag| start.starts_with(tag));
    ["html", "htm", "shtml"].contains(&extension.as_str())
        || ((has_html_root || start.starts_with("<!doctype html"))
            && extension != "xhtml"
            && !LOOKALIKES.contains(&extension.as_str()))
}

/// Why a file that is skipped may be meant to hold XML. If `is_raw`, no compression was found around it.
pub(super) fn unread_packing(name: &str, is_raw: bool) -> Option<String> {
    let file = name.rsplit('/').next().filter(|file| !file.starts_with("._"))?.to_ascii_lowercase();
    let inner = extension(name);
    let (_, last) = file.rsplit_once('.')?;
    if ["7z", "rar", "lz4", "lzma", "lz", "lzo", "br", "z"].contains(&inner.as_str()) {
        Some(format!("`.{inner}` files are not unpacked; if it holds XML, unpack it first"))
    } else if ["zip", "tar", "tgz", "tbz2", "txz"].contains(&inner.as_str()) || (is_raw && last != inner) {
        Some(format!(
            "it is not the `.{last}` file that its name says; it may be empty, damaged or a failed download"
        ))
    } else {
        None
    }
}

/// In lower case, and from before that of any compression.
pub(super) fn extension(name: &str) -> String {
    let file = name.rsplit('/').next().unwrap_or(name).to_ascii_lowercase();
    let extensions = file.split_once('.').map_or("", |(_, extensions)| extensions);
    extensions.rsplit('.').find(|last| !["gz", "bz2", "xz", "zst"].contains(last)).unwrap_or("").to_owned()
}

/// Old tar files have no magic number, but every header has a checksum.
pub(super) fn is_tar(head: &[u8]) -> bool {
    head.get(..512).filter(|block| block.contains(&0)).is_some_and(|block| {
        let sum: u32 =
            block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]).map(|&b| u32::from(b)).sum();
        tar::Header::from_byte_slice(block).cksum().is_ok_and(|stated| stated == sum)
    })
}

fn looks_like_xml(text: &str, is_all: bool, is_lookalike: bool) -> bool {
    let mut cursor = Cursor::new(text, 0);
    cursor.space();
    let is_declared = cursor.is_at_declaration();
    loop {
        cursor.space();
        let end = match () {
            () if cursor.eat("<!--") => "-->",
            () if cursor.eat("<?") => "?>",
            () => break,
        };
        if cursor.until(end, 0, "").is_err() {
            break;
        }
    }
    let rest = cursor.rest();
    let starts = |word: &str| rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    if ["<!ELEMENT", "<!ATTLIST", "<!ENTITY", "<!NOTATION", "<![", "%"].into_iter().any(starts) {
        return false;
    } else if is_declared {
        return true;
    } else if starts("<!DOCTYPE html") || starts("<html>") || starts("<html ") || starts("<html\n") {
        let root = rest.split_once("<html").and_then(|(_, tag)| tag.split('>').next());
        return root.is_some_and(|tag| tag.contains("http://www.w3.org/1999/xhtml"));
    } else if is_lookalike {
        return false;
    } else if rest.is_empty() {
        return !is_all && text.trim_start().starts_with('<');
    }
    // A first tag that goes wrong only after its name is more likely broken XML than something else.
    rest.starts_with("<!DOCTYPE")
        || cursor.eat("<")
            && cursor.name().is_ok()
            && (cursor.eat(">") || cursor.eat("/>") || cursor.space() && has_attribute_or_end(cursor))
}

fn has_attribute_or_end(mut cursor: Cursor<'_>) -> bool {
    if cursor.eat(">") || cursor.eat("/>") {
        return true;
    }
    let has_name = cursor.name().is_ok();
    cursor.space();
    has_name && cursor.eat("=")
}
