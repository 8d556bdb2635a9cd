//! Recognises the habits that people bring from SQL and other languages to a select statement, so that a syntax
//! error can say what to write instead.

use super::scanner::leading_word;

/// A hint for a statement that makes sense up to the end of `before`, and not at the start of `rest`.
pub(super) fn likely_cause(before: &str, rest: &str) -> Option<&'static str> {
    foreign_word(leading_word(rest)).or_else(|| foreign_symbol(before, rest))
}

fn foreign_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "like" | "LIKE" => "write contains(x, 'part') for letters, or x contains \"word\" for a word",
        "group" | "GROUP" => "`group by` comes before `order by`",
        "having" | "HAVING" => "`having` follows `group by`; without groups, write `where`",
        _ => return None,
    })
}

fn foreign_symbol(before: &str, rest: &str) -> Option<&'static str> {
    Some(match rest.chars().next()? {
        '>' if before.ends_with('<') => "write `!=`",
        '=' if before.ends_with('=') => "equality is a single `=`",
        '&' => "write `and`",
        '“' | '”' | '‘' | '’' => "strings take straight quotes",
        _ => return None,
    })
}
