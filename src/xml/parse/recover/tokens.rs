//! The tokens that the scanner refuses. Where it is unclear what was meant, `<` is kept as text, which loses nothing.

use memchr::{memchr, memmem};

use super::loose_tag::LooseTag;
use super::nesting::is_slip;
use super::references::malformed_reference;
use super::{Mender, Step, WAIT};
use crate::xml::chars::{is_control, is_name_start, name_length};
use crate::xml::decode::CHUNK;
use crate::xml::event::is_space;
use crate::xml::lex::{At, Cursor, Lexed};
use crate::xml::limits::{EXPANSION_RATIO, Expansion, FREE_SEARCHING, MAX_MARKUP};
use crate::xml::mend::{MendKind, quoted};
use crate::xml::parse::content::{Content, Piece, Unit};
use crate::{Error, Result};

const CDATA_START: &str = "<![CDATA[";
/// More than both references of a surrogate pair.
const PAIR_ROOM: usize = 64;

/// `text` if a comment can hold it. Otherwise a space follows each hyphen that cannot stand as it does.
pub(in crate::xml) fn valid_comment(text: &str) -> String {
    let mut valid = text.replace("--", "- -").replace("--", "- -");
    if valid.ends_with('-') {
        valid.push(' ');
    }
    valid
}

/// How much of `text` to leave out for the malformed DOCTYPE that it begins with. Its quotes and brackets
/// cannot be trusted, so it ends at the first tag that does not follow a quote on its line.
pub(in crate::xml::parse) fn broken_doctype_length(text: &str) -> usize {
    let mut is_in_value = false;
    let mut has_subset = false;
    let mut last_end = None;
    let delimiters = text.match_indices(['<', '>', '[', '"', '\'', '\n']).skip(1);
    for (at, found) in delimiters.take_while(|&(at, _)| at < CHUNK) {
        match found {
            "\n" => is_in_value = false,
            "[" => has_subset = true,
            ">" if text[..at].trim_end_matches(is_space).ends_with(']') => return at + 1,
            ">" => {
                last_end = Some(at + 1);
                is_in_value &= has_subset;
            }
            "<" if !is_in_value && text[at + 1..].starts_with(is_name_start) => {
                return last_end.unwrap_or(at);
            }
            "<" if begins_doctype(&text[at..]) || Cursor::new(text, at).is_at_declaration() => return at,
            "<" => {}
            _ => is_in_value = true,
        }
    }
    text.find('>').map_or("<!DOCTYPE".len(), |end| end + 1)
}

/// In any letter case.
fn begins_doctype(text: &str) -> bool {
    text.get(.."<!DOCTYPE".len()).is_some_and(|start| start.eq_ignore_ascii_case("<!DOCTYPE"))
}

/// The tag at the cursor with enough after it to judge it by, or `None` if more must be read first.
fn view_of_tag<'t>(piece: &Piece<'t>) -> Option<&'t str> {
    let rest = piece.cursor.rest();
    match memchr(b'<', &rest.as_bytes()[1..]).map(|next| next + CHUNK).filter(|&end| end < rest.len()) {
        Some(end) => (0..=end).rev().find_map(|end| rest.get(..end)),
        None => (piece.is_all || piece.ends_at_seam).then_some(rest),
    }
}

/// Whether the end of the comment or instruction at the cursor may be in text that is yet to be read. One
/// that reaches the limit and has no markup in it waits too, and so is refused.
fn may_end_later(piece: &Piece<'_>) -> bool {
    let rest = piece.cursor.bytes();
    !piece.is_all && (rest.len() < MAX_MARKUP || memchr(b'<', &rest[1..]).is_none())
}

impl Mender {
    /// At a token of which the scanner read `scanned` bytes. If it `ran_out`, the token may only be unfinished.
    pub(super) fn mend_token<'t>(
        &mut self,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
        scanned: usize,
        ran_out: bool,
    ) -> Lexed<Step<'t>> {
        let rest = piece.cursor.rest();
        let may_go_on = !piece.is_all && !piece.ends_at_seam;
        if rest.starts_with("<!--") {
            return self.comment(content, piece);
        } else if rest.starts_with("<?") {
            return if ran_out && may_end_later(piece) {
                Ok(WAIT)
            } else {
                self.instruction(content, piece, scanned)
            };
        } else if may_go_on && (ran_out || rest.len() < PAIR_ROOM) {
            return Ok(WAIT);
        } else if rest.starts_with('&') {
            let start = piece.cursor.at;
            let mended = malformed_reference(rest);
            self.record_here(content, piece, mended.kind, mended.message);
            self.note_text(content, piece.cursor.text, start..start + mended.length);
            content.text(&mended.text).at(start)?;
            piece.cursor.at += mended.length;
            return Ok(Step::Continue);
        }
        let Some(view) = view_of_tag(piece) else { return Ok(WAIT) };
        if view.starts_with("</") {
            self.malformed_end_tag(view, content, piece)
        } else if begins_doctype(view) {
            self.leave_out(broken_doctype_length(view), "the malformed DOCTYPE", content, piece)
        } else if let Some(tag) = LooseTag::read(view) {
            self.malformed_start_tag(&tag, content, piece)
        } else {
            self.bare_less_than(content, piece)
        }
    }

    pub(super) fn bare_less_than<'t>(
        &mut self,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        let start: String = piece.cursor.rest().chars().take(12).collect();
        let message = format!("the bare `<` of {} was kept as text", quoted(&start));
        self.record_here(content, piece, MendKind::BareBracket, message);
        self.keep_as_text(content, piece, 1)
    }

    fn leave_out<'t>(
        &mut self,
        length: usize,
        what: &str,
        content: &Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        let message = format!("{what} {} was left out", quoted(&piece.cursor.rest()[..length]));
        self.record_here(content, piece, MendKind::MalformedMarkup, message);
        piece.cursor.at += length;
        Ok(Step::Continue)
    }

    /// Keeps the opening of a comment or the like as text, after a search of `searched` bytes for its end.
    fn never_closed<'t>(
        &mut self,
        what: &str,
        searched: usize,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        self.count_search(searched, content).at(piece.cursor.at)?;
        let message = format!("this {what} is malformed or never closed, and was kept as text");
        self.record_here(content, piece, MendKind::MalformedMarkup, message);
        self.keep_as_text(content, piece, 1)
    }

    pub fn is_past_limit(&self, expansion: &Expansion) -> bool {
        self.searched > FREE_SEARCHING.max(expansion.read().saturating_mul(EXPANSION_RATIO))
    }

    /// Each search that fails may have read the rest of the file, so many would take quadratic time.
    fn count_search(&mut self, bytes: usize, content: &Content<'_>) -> Result<()> {
        self.searched += bytes as u64;
        if self.is_past_limit(content.expansion) {
            let message = format!("mending it would take past the limit of {EXPANSION_RATIO} readings");
            return Err(Error::xml(message)
                .with_hint("it has many comments, instructions or CDATA sections that are never closed"));
        }
        Ok(())
    }

    fn comment<'t>(&mut self, content: &mut Content<'_>, piece: &mut Piece<'t>) -> Lexed<Step<'t>> {
        let start = piece.cursor.at;
        let body = &piece.cursor.rest()["<!--".len()..];
        // If another begins before this one ends, the end is the other's.
        let hyphens = body.match_indices('-').map(|(at, _)| at).filter(|&at| body[at..].starts_with("--"));
        let mut delimiters =
            hyphens.filter(|&at| body[at..].starts_with("-->") || body[..at].ends_with("<!"));
        let end = match delimiters.next() {
            Some(end) if body[end..].starts_with("-->") => end,
            // The next character may show that these hyphens end it.
            Some(next) if next + "--".len() < body.len() || piece.is_all => {
                return self.never_closed("comment", next, content, piece);
            }
            _ if may_end_later(piece) => return Ok(WAIT),
            _ => return self.never_closed("comment", body.len(), content, piece),
        };
        let text = valid_comment(&body[..end]);
        if text.contains(is_control) {
            return self.bare_less_than(content, piece);
        }
        self.record_here(content, piece, MendKind::MalformedMarkup, "`--` in a comment became `- -`".into());
        let line = content.lines.at(piece.cursor.text, start);
        content.deliver(|sink| sink.comment(&text, line)).at(start)?;
        piece.cursor.at += "<!--".len() + end + "-->".len();
        Ok(Step::Continue)
    }

    fn instruction<'t>(
        &mut self,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
        scanned: usize,
    ) -> Lexed<Step<'t>> {
        let rest = piece.cursor.rest();
        let is_declaration = rest[2..][..name_length(&rest[2..])].eq_ignore_ascii_case("xml");
        if is_declaration {
            let Some(view) = view_of_tag(piece) else { return Ok(WAIT) };
            if let Some(end) = view[1..].find(['<', '>']).filter(|&end| view[1 + end..].starts_with('>')) {
                return self.leave_out(end + 2, "the misplaced XML declaration", content, piece);
            }
        }
        self.never_closed("processing instruction", scanned, content, piece)
    }

    fn malformed_end_tag<'t>(
        &mut self,
        view: &str,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        let after = &view["</".len()..];
        let inside = &after[..after.find(['<', '>']).unwrap_or(after.len())];
        let is_closed = after[inside.len()..].starts_with('>');
        let open = content.tags.innermost().map_or(String::new(), |open| open.name.to_owned());
        let written = inside.trim_matches(is_space);
        let is_like_open = !open.is_empty()
            && written.len().abs_diff(open.len()) <= char::MAX.len_utf8()
            && (written.is_empty() || is_slip(&open, written));
        let whole_length = "</".len() + inside.len() + usize::from(is_closed);
        let mut name = open.as_str();
        let mut length = whole_length;
        if is_closed && is_like_open {
            // All of it stands for the end tag that is due.
        } else if !open.is_empty()
            && inside.starts_with(&open)
            && (!is_closed || name_length(inside) == open.len())
        {
            // Whatever follows the name may be text.
            length = "</".len() + open.len();
        } else if is_closed && !written.is_empty() && name_length(written) == written.len() {
            name = written;
        } else if piece.is_all && inside.len() == after.len() && open.starts_with(inside) {
            return self.leave_out(whole_length, "the unfinished end tag", content, piece);
        } else {
            return self.bare_less_than(content, piece);
        }
        let message = format!(
            "the malformed end tag {} was read as {}",
            quoted(&view[..length]),
            quoted(&format!("</{name}>"))
        );
        self.record_here(content, piece, MendKind::MalformedMarkup, message);
        self.end_tag(name, content, piece).at(piece.cursor.at)?;
        piece.cursor.at += length;
        Ok(Step::Continue)
    }

    /// At `<![CDATA[`. A section that is never closed ends where its element does.
    pub(super) fn cdata_start<'t>(
        &mut self,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        let start = piece.cursor.at;
        let cursor = Cursor::new(piece.cursor.text, start + CDATA_START.len());
        let is_closed = memmem::find(cursor.bytes(), b"]]>").is_some();
        // A section may be longer than the window can grow. It is then read on in pieces, as in strict reading.
        if !is_closed && !piece.is_all && piece.cursor.rest().len() < MAX_MARKUP {
            return Ok(WAIT);
        }
        self.note_text(content, cursor.text, start..cursor.at);
        if is_closed || !piece.is_all {
            content.cdata = Some(content.lines.at(cursor.text, start));
            piece.cursor.at = cursor.at;
            return Ok(Step::Continue);
        }
        self.count_search(cursor.rest().len(), content).at(start)?;
        let end_tag = content.tags.innermost().map_or("<".to_owned(), |open| format!("</{}", open.name));
        let mut length = cursor.rest().find(&end_tag).unwrap_or(cursor.rest().len());
        if content.unit == Unit::OneOfSeries {
            length = cursor.rest()[..length].find("<?xml ").unwrap_or(length);
        }
        let message = "this CDATA section is never closed, and was ended with its element".into();
        self.record_here(content, piece, MendKind::MalformedMarkup, message);
        piece.cursor = cursor;
        self.keep_as_text(content, piece, length)
    }

    pub(super) fn cdata_text<'t>(
        &mut self,
        content: &mut Content<'_>,
        piece: &mut Piece<'t>,
    ) -> Lexed<Step<'t>> {
        match content.cdata_text(piece) {
            Ok(true) => Ok(Step::Continue),
            Ok(false) => Ok(WAIT),
            Err(fault) if content.may_mend(&fault.error) => {
                content.cdata = None;
                self.record_here(content, piece, MendKind::CutOff, fault.error.message().to_owned());
                self.keep_as_text(content, piece, piece.cursor.rest().len())
            }
            Err(fault) => Err(fault),
        }
    }
}
