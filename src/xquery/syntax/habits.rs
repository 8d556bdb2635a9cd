//! Recognises the habits that people bring from SQL and other languages, so that a syntax error can say what to
//! write instead.

use super::scanner::leading_word;

/// The keywords that those who know SQL write in capitals.
const KEYWORDS: &[&str] = &[
    "and",
    "or",
    "div",
    "idiv",
    "mod",
    "to",
    "eq",
    "ne",
    "lt",
    "le",
    "gt",
    "ge",
    "union",
    "intersect",
    "except",
    "for",
    "let",
    "in",
    "where",
    "order",
    "group",
    "by",
    "ascending",
    "descending",
    "return",
    "some",
    "every",
    "satisfies",
    "if",
    "then",
    "else",
    "as",
    "declare",
];

/// A hint for a query that makes sense up to the end of `before`, and has `rest` where `wanted` should be.
pub(super) fn likely_cause(before: &str, rest: &str, wanted: &str) -> Option<&'static str> {
    let word = leading_word(rest);
    let last_word = before.rsplit(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or("");
    if before.split_whitespace().next().is_some_and(|first| first.eq_ignore_ascii_case("select")) {
        return Some("write for $x in … where … return …; statements are for `metid select`");
    }
    if is_miscased(word) {
        return Some("keywords are in lower case");
    }
    foreign_symbol(before, rest, wanted)
        .or_else(|| foreign_word(word))
        .or_else(|| missing_part(rest, wanted))
        .or_else(|| misplaced_keyword(last_word, rest))
}

fn is_miscased(word: &str) -> bool {
    KEYWORDS.iter().any(|&keyword| keyword != word && keyword.eq_ignore_ascii_case(word))
}

fn foreign_symbol(before: &str, rest: &str, wanted: &str) -> Option<&'static str> {
    Some(match rest.chars().next()? {
        '“' | '”' | '‘' | '’' => "strings take straight quotes",
        '=' if wanted.contains("`:=`") => "a variable gets its value with `:=`",
        '=' if before.ends_with('=') => "equality is a single `=`",
        '>' if before.ends_with('<') => "write `!=`",
        '&' if rest.starts_with("&lt;") || rest.starts_with("&gt;") => "write `<` and `>` as they are",
        '&' => "write `and`; or, to join strings, `||`",
        '%' => "the remainder is `mod`",
        '!' if wanted == "an expression" => "write not(…)",
        '#' => "a comment is written (: like this :)",
        '\\' => "a backslash escapes nothing; to put a quote in a string, write it twice",
        ';' => "`;` only ends a declaration; put `,` between expressions",
        '{' if wanted == "an expression" => "group with round brackets; a map is written map { key: value }",
        '{' if wanted == "`then`" => "write if (condition) then a else b",
        _ => return None,
    })
}

fn foreign_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "like" | "LIKE" => "write contains(x, 'part'), or matches(x, 'pattern')",
        "asc" | "ASC" | "desc" | "DESC" => "write `ascending` or `descending`",
        "limit" | "LIMIT" => "to keep the first ten results, write (…)[position() <= 10]",
        "having" | "HAVING" => "write `where` after `group by`",
        "elif" | "elseif" | "elsif" => "write `else if`",
        "orderby" | "sort" => "write `order by`",
        "groupby" => "write `group by`",
        _ => return None,
    })
}

fn missing_part(rest: &str, wanted: &str) -> Option<&'static str> {
    Some(match wanted {
        "`else`" => "every `if` has an `else`; for nothing, write `else ()`",
        "`return`" if rest.starts_with(',') => "to bind or test several values, put them in brackets",
        "`return`" => "`for` and `let` end with `return` and the result",
        "`;`" => "every declaration ends with `;`",
        "`in`" if rest.starts_with([':', '=']) => "write `for $x in …`, or `let $x := …`",
        "`:=`" if leading_word(rest) == "in" => "write `for $x in …`, or `let $x := …`",
        "`$`" if !leading_word(rest).is_empty() => "a variable's name starts with `$`",
        _ => return None,
    })
}

/// A keyword in the wrong place or form is read as the name of an element, so the fault shows only after it.
fn misplaced_keyword(last_word: &str, rest: &str) -> Option<&'static str> {
    if is_miscased(last_word) {
        return Some("keywords are in lower case");
    }
    let is_at_word = !leading_word(rest).is_empty();
    Some(match last_word {
        "for" | "let" | "some" | "every" if is_at_word => "a variable's name starts with `$`",
        "for" | "let" | "some" | "every" if rest.starts_with('$') => {
            "after an operator, this expression needs brackets around it"
        }
        "if" => "write if (condition) then a else b",
        "not" => "write not(…)",
        "return" => "`return` only follows `for` or `let`; elsewhere, leave it out",
        "declare" | "import" if is_at_word => "declarations come before the body of a query",
        _ if matches!(leading_word(rest), "where" | "order" | "group") => {
            "this clause belongs between `for` and `return`; a path is filtered with [condition]"
        }
        _ if leading_word(rest) == "in" => "to test for one of several values, write x = (1, 2, 3)",
        _ => return None,
    })
}
