//! The text that escaped HTML shows, as in feeds and in Stack Exchange's dumps.
//!
//! This is no parser for whole pages. It takes out only what is surely HTML, so that `List<String>` or
//! `a <b and c> d` stays as it is.

use std::borrow::Cow;
use std::sync::OnceLock;

use foldhash::HashMap;

use super::gap::LINE_SEPARATOR;

/// The tags that leave no trace in the text.
const INLINE: &str = "a abbr acronym b bdi big cite code del dfn em font i ins kbd label mark nobr q s samp small \
    span strike strong sub sup time tt u var wbr";
/// The tags that end a line.
const BLOCKS: &str = "address article aside audio blockquote body br button caption center col colgroup dd details \
    div dl dt embed figcaption figure footer form h1 h2 h3 h4 h5 h6 head header hr html iframe img input li link main \
    meta nav noscript object ol option p param picture pre section select source summary table tbody td tfoot th \
    thead title tr ul video";
/// The tags whose content is not shown.
const HIDDEN: &str = "script style";
/// The tags that mark a text as HTML without an end tag.
const SINGLE: &str = "br hr img p";
/// Looking no further for the end of a tag or a reference keeps the time linear.
const LONGEST_TAG: usize = 4096;
const LONGEST_REFERENCE: usize = 34;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    None,
    EndsLine,
    HidesContent,
}

/// A tag of HTML, at the start of some text.
struct Tag<'a> {
    name: &'a str,
    is_end: bool,
    effect: Effect,
    /// In bytes.
    length: usize,
}

/// A reference to a character, at the start of some text.
struct Reference {
    value: Cow<'static, str>,
    length: usize,
}

fn is_listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed.eq_ignore_ascii_case(name))
}

fn effect_of(name: &str) -> Option<Effect> {
    static EFFECTS: OnceLock<HashMap<&str, Effect>> = OnceLock::new();
    let effects = EFFECTS.get_or_init(|| {
        let lists = [(INLINE, Effect::None), (BLOCKS, Effect::EndsLine), (HIDDEN, Effect::HidesContent)];
        lists.iter().flat_map(|&(list, effect)| list.split(' ').map(move |name| (name, effect))).collect()
    });
    effects.get(name).or_else(|| effects.get(name.to_ascii_lowercase().as_str())).copied()
}

/// The place of the `>` that ends a tag whose attributes start `rest`.
fn end_of_tag(rest: &str) -> Option<usize> {
    let mut quote = None;
    let mut previous = b' ';
    for (at, byte) in rest.bytes().take(LONGEST_TAG).enumerate() {
        match (quote, byte) {
            (Some(open), _) if byte == open => quote = None,
            (Some(_), _) => {}
            (None, b'"' | b'\'') if previous == b'=' => quote = Some(byte),
            (None, b'>') => return Some(at),
            (None, b'<') => return None,
            (None, _) => {}
        }
        previous = byte;
    }
    None
}

fn tag_at(text: &str) -> Option<Tag<'_>> {
    let inside = text.strip_prefix('<')?;
    let is_end = inside.starts_with('/');
    let named = if is_end { &inside[1..] } else { inside };
    let (name, rest) = named.split_at(named.bytes().take_while(u8::is_ascii_alphanumeric).count());
    let effect = effect_of(name)?;
    let attributes = &rest[..end_of_tag(rest)?];
    let is_bare = attributes.trim_end_matches('/').trim().is_empty();
    let has_attributes = attributes.starts_with(char::is_whitespace) && attributes.contains('=');
    let length = text.len() - rest.len() + attributes.len() + 1;
    (is_bare || has_attributes).then_some(Tag { name, is_end, effect, length })
}

fn reference_at(text: &str) -> Option<Reference> {
    static NAMED: OnceLock<HashMap<&str, &str>> = OnceLock::new();
    let length = text.strip_prefix('&')?.bytes().take(LONGEST_REFERENCE).position(|byte| byte == b';')? + 2;
    let written = &text[..length];
    let value = match written[..length - 1].strip_prefix("&#") {
        Some(digits) => {
            let number = match digits.strip_prefix(['x', 'X']) {
                Some(digits) => u32::from_str_radix(digits, 16),
                None => digits.parse(),
            };
            let character = char::from_u32(number.ok()?)?;
            Cow::Owned(if character.is_control() { ' ' } else { character }.to_string())
        }
        None => {
            let named = NAMED.get_or_init(|| {
                entities::ENTITIES.iter().map(|entity| (entity.entity, entity.characters)).collect()
            });
            Cow::Borrowed(*named.get(written)?)
        }
    };
    Some(Reference { value, length })
}

/// Whether the text has an end tag of HTML, or one of the few tags that need none.
fn has_tags(text: &str) -> bool {
    let mut tags = memchr::memchr_iter(b'<', text.as_bytes()).filter_map(|at| tag_at(&text[at..]));
    tags.any(|tag| tag.is_end || is_listed(SINGLE, tag.name))
}

/// How many bytes lie before the end tag of `name`, or before the end of the text if there is none.
fn content_length(text: &str, name: &str) -> usize {
    let is_its_end = |tag: Tag<'_>| tag.is_end && tag.name.eq_ignore_ascii_case(name);
    let mut places = memchr::memchr_iter(b'<', text.as_bytes());
    places.find(|&at| tag_at(&text[at..]).is_some_and(is_its_end)).unwrap_or(text.len())
}

/// The text without its HTML tags and comments, and with its references resolved.
pub(crate) fn shown(text: &str) -> Cow<'_, str> {
    let next_markup = |text: &str| memchr::memchr2(b'<', b'&', text.as_bytes());
    if next_markup(text).is_none() {
        return Cow::Borrowed(text);
    }
    let is_html = has_tags(text);
    let mut references = memchr::memchr_iter(b'&', text.as_bytes());
    if !is_html && !references.any(|at| reference_at(&text[at..]).is_some()) {
        return Cow::Borrowed(text);
    }

    let mut result = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = next_markup(rest) {
        result.push_str(&rest[..at]);
        rest = &rest[at..];
        let length = if let Some(reference) = reference_at(rest) {
            result.push_str(&reference.value);
            reference.length
        } else if let Some(tag) = tag_at(rest).filter(|_| is_html) {
            if tag.effect != Effect::None {
                result.push(LINE_SEPARATOR);
            }
            let hides = tag.effect == Effect::HidesContent && !tag.is_end;
            tag.length + if hides { content_length(&rest[tag.length..], tag.name) } else { 0 }
        } else if is_html && rest.starts_with("<!--") {
            rest.find("-->").map_or(rest.len(), |end| end + "-->".len())
        } else {
            result.push_str(&rest[..1]);
            1
        };
        rest = &rest[length..];
    }
    result.push_str(rest);
    Cow::Owned(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each expected text is the `innerText` that a browser gives, with `|` for the end of a line.
    #[test]
    fn html_gives_the_text_that_it_shows() {
        for (written, expected) in [
            ("the <strong>old</strong> mill", "the old mill"),
            ("caf&eacute; &#233;&#xE9; &lt;b&gt;", "café éé <b>"),
            ("a<BR/>b", "a|b"),
            ("<a href='x>y' title=\"it's\">link</a><!-- <i>gone</i> -->", "link"),
            ("<code>List&lt;String&gt;</code> if a < b", "List<String> if a < b"),
        ] {
            assert_eq!(shown(written).replace(LINE_SEPARATOR, "|"), expected);
        }
        assert_eq!(shown("a<script>if (x<b) y</script>z").replace(LINE_SEPARATOR, ""), "az");
    }

    #[test]
    fn what_may_not_be_html_stays() {
        for text in [
            "List<String>",
            "a <b and c> d",
            "use <span> here",
            "salt & pepper; oil",
            "<p",
            "&#xD800;",
            "&é;",
        ] {
            assert_eq!(shown(text), text);
        }
    }
}
