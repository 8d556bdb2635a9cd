//! Runs html5ever within the limits. It cannot be told to stop, so it is fed a little at a time.

use std::cell::Cell;

use encoding_rs::Encoding;
use html5ever::TokenizerResult;
use html5ever::tendril::StrTendril;
use html5ever::tokenizer::{BufferQueue, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts};
use html5ever::tree_builder::{TreeBuilder, TreeBuilderOpts, TreeSink};

use super::tree::{Growing, NodeId, Tree};
use crate::Result;
use crate::xml::decode::CHUNK;
use crate::xml::limits::{MAX_ATTRIBUTES, too_many_attributes};

pub(super) enum Built {
    Whole {
        tree: Tree,
        has_meta: bool,
    },
    /// A `<meta>` names this, so the file must be decoded again.
    InOtherEncoding(&'static Encoding),
}

/// Stands between the tokenizer and the tree builder.
struct Guard {
    builder: TreeBuilder<NodeId, Growing>,
    tokens: Cell<u64>,
}

impl TokenSink for Guard {
    type Handle = NodeId;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<NodeId> {
        let tree = &self.builder.sink;
        if matches!(token, Token::ParseError(_)) || tree.check().is_err() {
            return TokenSinkResult::Continue;
        }
        self.tokens.set(self.tokens.get() + 1);
        let result = self.builder.process_token(token, line);
        // A token comes with the line on which it ends, which is where the next begins.
        tree.line.set(line);
        result
    }

    fn end(&self) {
        self.builder.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.builder.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

/// `tentative` is the encoding of `text`, if a `<meta>` may overrule that.
pub(super) fn build(text: &str, mut tentative: Option<&'static Encoding>) -> Result<Built> {
    // Without scripts, what is in `<noscript>` is elements.
    let options = TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() };
    let guard = Guard { builder: TreeBuilder::new(Growing::new(text.len()), options), tokens: Cell::new(0) };
    // The mark is gone already, and html5ever would look for one in each piece.
    let tokenizer = Tokenizer::new(guard, TokenizerOpts { discard_bom: false, ..TokenizerOpts::default() });
    let tree = &tokenizer.sink.builder.sink;
    let queue = BufferQueue::default();
    let mut has_meta = false;
    let mut long_tag = LongTag::default();
    for piece in pieces(text) {
        let tokens_before = tokenizer.sink.tokens.get();
        queue.push_back(StrTendril::from_slice(piece));
        loop {
            match tokenizer.feed(&queue) {
                TokenizerResult::Done => break,
                TokenizerResult::Script(_) => {}
                TokenizerResult::EncodingIndicator(label) => {
                    let Some(named) = super::for_label(&label) else { continue };
                    has_meta = true;
                    if tentative.take().is_some_and(|current| current != named) {
                        return Ok(Built::InOtherEncoding(named));
                    }
                }
            }
        }
        if tokenizer.sink.tokens.get() > tokens_before {
            long_tag = LongTag::default();
        } else if long_tag.count_attributes(piece) > MAX_ATTRIBUTES {
            return Err(too_many_attributes().at(tree.line.get(), 1));
        }
        tree.check()?;
    }
    tokenizer.end();
    tree.check()?;
    Ok(Built::Whole { tree: tokenizer.sink.builder.sink.finish(), has_meta })
}

/// The text, cut before each `<` and into lengths of at most `CHUNK`.
fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let near = text.as_bytes().get(1..text.len().min(CHUNK))?;
        let end = memchr::memchr(b'<', near).unwrap_or(near.len()) + 1;
        let (piece, rest) = (1..=end).rev().find_map(|end| text.split_at_checked(end))?;
        text = rest;
        Some(piece)
    })
}

/// Counts the attributes of a tag that is not over yet. html5ever compares each with all before it, so the
/// limit must be met before the tag's end.
#[derive(Default)]
struct LongTag {
    has_begun: bool,
    /// A comment or the like has words, not attributes.
    is_remark: bool,
    quote: Option<u8>,
    /// The last byte that is not white space.
    last: u8,
    is_in_word: bool,
    attributes: usize,
}

impl LongTag {
    /// Takes in the next piece, and gives the count so far.
    fn count_attributes(&mut self, piece: &str) -> usize {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.is_remark = piece.starts_with("<!") || piece.starts_with("<?");
        }
        if self.is_remark {
            return 0;
        }
        for byte in piece.bytes() {
            if self.quote.is_some() {
                self.quote.take_if(|quote| *quote == byte);
            } else if byte.is_ascii_whitespace() || byte == b'/' {
                self.is_in_word = false;
                continue;
            } else if self.last == b'=' && matches!(byte, b'"' | b'\'') {
                self.quote = Some(byte);
                self.is_in_word = false;
            } else if !std::mem::replace(&mut self.is_in_word, true) && byte != b'=' && self.last != b'=' {
                self.attributes += 1;
            }
            self.last = byte;
        }
        // The first word is the tag's name.
        self.attributes.saturating_sub(1)
    }
}
