//! Parses what a searcher types, and looks its words up as terms.

use crate::node::{NodeSource, Phrase, QueryWord, WordPattern};
use crate::text::{Language, fold, tokens};
use crate::{Error, Result};

/// Each has a bit in a mask.
pub(super) const MOST_WORDS: usize = 64;
/// FTS5 nests its queries only so deep.
const LONGEST_PHRASE: usize = 200;

/// Alternatives, of which one must match.
pub(super) struct Clause {
    pub atoms: Vec<Phrase>,
    /// As typed.
    pub label: String,
}

pub(crate) struct WordQuery {
    pub(super) clauses: Vec<Clause>,
    pub(super) excluded: Vec<Phrase>,
    /// On the stop words that were left out, and on what may not mean what was intended.
    pub notes: Vec<String>,
}

/// What stands between spaces, or in quotes.
struct Chunk<'a> {
    text: &'a str,
    quoted: bool,
    excluded: bool,
    prefix: bool,
}

fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„')
}

fn chunks(source: &str) -> Result<Vec<Chunk<'_>>> {
    let (mut chunks, mut rest) = (Vec::new(), source.trim_start());
    while !rest.is_empty() {
        let excluded = rest.starts_with('-') && !rest[1..].starts_with('-');
        let body = &rest[usize::from(excluded)..];
        let (text, quoted, after) = match body.strip_prefix(is_quote) {
            Some(inside) => {
                let unclosed =
                    || Error::query("this quote is not closed").pointing(source, source.len() - body.len());
                let (text, after) = inside.split_once(is_quote).ok_or_else(unclosed)?;
                (text, true, after)
            }
            None => {
                let (text, after) = body
                    .split_at(body.find(|c: char| c.is_whitespace() || is_quote(c)).unwrap_or(body.len()));
                (text, false, after)
            }
        };
        let prefix = text.ends_with('*') || (quoted && after.starts_with('*'));
        if tokens(text).any(|token| !fold(&text[token.start..token.end]).is_empty()) {
            chunks.push(Chunk { text, quoted, excluded, prefix });
        }
        rest = after.trim_start();
    }
    Ok(chunks)
}

fn atom(store: &dyn NodeSource, languages: &[Language], text: &str, prefix: bool) -> Result<Phrase> {
    let (mut pieces, mut previous): (Phrase, _) = (Vec::new(), None);
    let words: Vec<_> =
        tokens(text).filter(|token| !fold(&text[token.start..token.end]).is_empty()).collect();
    if words.len() > LONGEST_PHRASE {
        return Err(Error::query(format!("a phrase can have at most {LONGEST_PHRASE} words")));
    }
    for (index, token) in words.iter().enumerate() {
        let word = &text[token.start..token.end];
        let pattern = if prefix && index + 1 == words.len() && !token.unspaced {
            WordPattern::Prefix(fold(word))
        } else {
            WordPattern::Terms(store.terms_for(word, languages)?)
        };
        let gap = token.unspaced && previous.is_some_and(|end| end < token.start);
        pieces.push(QueryWord { pattern, unspaced: token.unspaced, gap });
        previous = token.unspaced.then_some(token.end);
    }
    Ok(pieces)
}

/// The words and phrases of the form's keyword, stop words too.
pub(super) fn keyword_atoms(store: &dyn NodeSource, keyword: &str) -> Result<Vec<Phrase>> {
    let (languages, chunks) = (store.languages()?, chunks(keyword)?);
    if chunks.iter().any(|chunk| chunk.prefix || chunk.excluded) {
        return Err(Error::query(format!("a keyword is a plain word or phrase, and `{keyword}` is not"))
            .with_hint("`search` and contains-text() take prefixes and exclusions"));
    }
    if chunks.is_empty() || chunks.len() > MOST_WORDS {
        return Err(Error::query(format!(
            "a keyword needs from 1 to {MOST_WORDS} words, and `{keyword}` has {}",
            chunks.len()
        )));
    }
    chunks.iter().map(|chunk| atom(store, &languages, chunk.text, false)).collect()
}

fn caution(chunk: &Chunk<'_>) -> Option<String> {
    Some(match chunk.text {
        _ if chunk.quoted => return None,
        "NOT" => "`NOT` is no operator; write -word to leave a word out".into(),
        letter if chunk.excluded && letter.len() == 1 => {
            format!("`-{letter}` is no option: it leaves out results with the word `{letter}`")
        }
        word if word.trim_end_matches('*').contains('*') => {
            format!("in `{word}`, only a `*` at the end stands for letters")
        }
        _ => return None,
    })
}

impl WordQuery {
    pub fn parse(store: &dyn NodeSource, source: &str) -> Result<Self> {
        let chunks = chunks(source)?;
        let (excluded, wanted): (Vec<_>, Vec<_>) = chunks.iter().partition(|chunk| chunk.excluded);
        let mut groups: Vec<Vec<&Chunk<'_>>> = Vec::new();
        let mut rest = wanted.as_slice();
        while let Some((&chunk, after)) = rest.split_first() {
            rest = after;
            match (groups.last_mut(), rest.split_first()) {
                (Some(group), Some((&next, after))) if chunk.text == "OR" && !chunk.quoted => {
                    group.push(next);
                    rest = after;
                }
                _ => groups.push(vec![chunk]),
            }
        }
        if groups.is_empty() {
            let why =
                if excluded.is_empty() { "the query has no words" } else { "the query only excludes words" };
            return Err(Error::query(why).with_hint("give at least one word to look for"));
        }

        // One language's list only: German's "die" must not vanish from a search of English text.
        let languages = store.languages()?;
        let main =
            languages.iter().copied().find(|&language| language != Language::NONE).unwrap_or(Language::NONE);
        let is_stop = |group: &Vec<&Chunk<'_>>| {
            matches!(group[..], [one] if !one.quoted && !one.prefix && tokens(one.text).count() == 1
                && main.is_stop_word(&fold(one.text.trim_matches(|c: char| !c.is_alphanumeric()))))
        };
        let keep_all = groups.iter().all(is_stop);
        let (ignored, groups): (Vec<_>, Vec<_>) =
            groups.into_iter().partition(|group| !keep_all && is_stop(group));

        let look_up = |chunk: &&Chunk<'_>| atom(store, &languages, chunk.text, chunk.prefix);
        let mut clauses: Vec<Clause> = Vec::new();
        for group in groups {
            let label = group.iter().map(|chunk| chunk.text).collect::<Vec<_>>().join(" OR ");
            if !clauses.iter().any(|clause| clause.label.to_lowercase() == label.to_lowercase()) {
                clauses.push(Clause { atoms: group.iter().map(look_up).collect::<Result<_>>()?, label });
            }
            if clauses.len() > MOST_WORDS {
                return Err(Error::query(format!("a query can have at most {MOST_WORDS} words or phrases")));
            }
        }
        let ignored: Vec<&str> = ignored.iter().map(|group| group[0].text).collect();
        let dropped = (!ignored.is_empty())
            .then(|| format!("too common to search for, unless quoted: {}", ignored.join(", ")));
        let notes = dropped.into_iter().chain(chunks.iter().filter_map(caution)).collect();
        Ok(Self { clauses, excluded: excluded.iter().map(look_up).collect::<Result<_>>()?, notes })
    }
}
