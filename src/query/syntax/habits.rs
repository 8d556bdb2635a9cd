//! Recognises the habits that people bring from XPath 2, SQL and other languages, so that a syntax
//! error can say what to write instead.

use super::scanner::{Grammar, leading_word};

/// A hint for a query that makes sense up to the end of `before`, and not at the start of `rest`.
pub(super) fn likely_cause(before: &str, rest: &str, grammar: Grammar) -> Option<&'static str> {
    foreign_word(leading_word(rest)).or_else(|| foreign_symbol(before, rest, grammar))
}

fn foreign_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "eq" | "ne" | "lt" | "le" | "gt" | "ge" => "that is XPath 2; write =, !=, <, <=, > or >=",
        "to" => "ranges are XPath 2; write position() >= 2 and position() <= 5",
        "except" | "intersect" | "union" => "that is XPath 2; use `|`, or a predicate with not()",
        "instance" | "cast" | "castable" | "treat" | "idiv" | "is" => {
            "that is XPath 2, and this is XPath 1.0"
        }
        "like" | "LIKE" => "write contains(x, 'part') for letters, or x contains \"word\" in a statement",
        "group" | "GROUP" => {
            "`metid query` has --group-by; in `metid select`, `group by` comes before `order by`"
        }
        "having" | "HAVING" => "`having` follows `group by`; without groups, write `where`",
        "AND" | "OR" => "operators are in lower case",
        _ => return None,
    })
}

fn foreign_symbol(before: &str, rest: &str, grammar: Grammar) -> Option<&'static str> {
    let opens_clause = ["for", "some", "every", "let"].iter().any(|word| before.ends_with(word));
    Some(match rest.chars().next()? {
        '>' if before.ends_with('<') => "write `!=`",
        '$' if opens_clause => "`for`, `some` and `every` are XPath 2; use a predicate, or --column",
        ',' if grammar == Grammar::XPath => "sequences are XPath 2; join paths with `|`, or use --column",
        '(' if before.ends_with('/') => "a bracketed step is XPath 2; write a/b | a/c",
        '|' if before.ends_with('|') => "`||` is XPath 3; use concat(), or `or`",
        '=' if before.ends_with('=') => "equality is a single `=`",
        '&' => "write `and`",
        '“' | '”' | '‘' | '’' => "strings take straight quotes",
        'e' | 'E' if is_exponent(before, &rest[1..]) => "exponents are XPath 2; write the number out",
        _ => return None,
    })
}

/// Whether an `e` between these two texts is that of a number such as `1e3`.
fn is_exponent(before: &str, after: &str) -> bool {
    before.ends_with(|c: char| c.is_ascii_digit())
        && after.starts_with(|c: char| c.is_ascii_digit() || c == '-')
}
