//! Cuts what a searcher typed into chunks: words, quoted phrases, prefixes and exclusions.

use crate::text::{fold, tokens};
use crate::{Error, Result};

/// What stands between spaces, or in quotes. It may hold several words, as `well-known` does.
pub(super) struct Chunk<'a> {
    /// Without its quotes, and without the `-` of an exclusion.
    pub text: &'a str,
    pub is_quoted: bool,
    /// It was written `-word`.
    pub is_excluded: bool,
    /// It was written `word*`, so its last word is a prefix.
    pub is_prefix: bool,
}

impl Chunk<'_> {
    /// Whether it is the operator `OR`.
    pub fn is_or(&self) -> bool {
        self.text == "OR" && !self.is_quoted
    }

    /// A note, if the chunk probably does not mean what the searcher intended.
    pub fn caution(&self) -> Option<String> {
        let text = self.text;
        if text.trim_end_matches('*').contains('*') {
            Some(format!("in `{text}`, only a `*` at the end stands for letters"))
        } else if self.is_quoted {
            None
        } else if text == "NOT" {
            Some("`NOT` is no operator; write -word to leave a word out".into())
        } else if self.is_excluded && text.len() == 1 {
            Some(format!("`-{text}` is no option: it leaves out results with the word `{text}`"))
        } else {
            None
        }
    }
}

fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„')
}

fn has_word(text: &str) -> bool {
    tokens(text).any(|token| !fold(&text[token.start..token.end]).is_empty())
}

/// The chunks of `source` that hold any word.
pub(super) fn chunks(source: &str) -> Result<Vec<Chunk<'_>>> {
    let mut chunks = Vec::new();
    let mut rest = source.trim_start();
    while !rest.is_empty() {
        // Two hyphens are a dash, and exclude nothing.
        let is_excluded = rest.starts_with('-') && !rest.starts_with("--");
        let body = if is_excluded { &rest[1..] } else { rest };
        let in_quotes = body.strip_prefix(is_quote);
        let (text, after) = match in_quotes {
            Some(inside) => inside.split_once(is_quote).ok_or_else(|| {
                Error::query("this quote is not closed").pointing(source, source.len() - body.len())
            })?,
            None => {
                let end = body.find(|c: char| c.is_whitespace() || is_quote(c));
                body.split_at(end.unwrap_or(body.len()))
            }
        };
        let is_quoted = in_quotes.is_some();
        let is_prefix = text.ends_with('*') || (is_quoted && after.starts_with('*'));
        if has_word(text) {
            chunks.push(Chunk { text, is_quoted, is_excluded, is_prefix });
        }
        rest = after.trim_start();
    }
    Ok(chunks)
}
