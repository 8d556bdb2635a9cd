//! The library's hints name the command's flags. Here they get Python's keywords and methods instead.

/// Each term of the command, and Python's. Longer spellings come before those that they start with.
const TERMS: &[(&str, &str)] = &[
    ("`metid index` is given --history", "`keep_history()` is called"),
    ("--history", "`keep_history()`"),
    ("--force to go on", "`refuse_doubtful=False` to go on"),
    ("--force writes the whole", "`rewrite_mended=True` writes the whole"),
    ("--encoding utf-8", "encoding=\"utf-8\""),
    ("--encoding", "`encoding`"),
    ("--dtd-dir", "`dtd_dir`"),
    ("--ignore-dtd", "`ignore_dtd=True`"),
    ("--recover", "`recover=True`"),
    ("--list-mends", "`list_mends=True`"),
    ("--series", "`series=True`"),
    ("--xinclude", "`xinclude=True`"),
    ("--html", "`html=True`"),
    ("--split", "`split`"),
    ("--key", "`key`"),
    ("--deletions", "`deletions`"),
    ("--markup", "`markup`"),
    ("--not-in", "`outside`"),
    ("--include", "`include`"),
    ("--prune", "`prune=True`"),
    ("--force", "`force=True`"),
    ("--xql", "`xql=True`"),
    ("--strict", "`strict=True`"),
    ("--relax", "`relax=True`"),
    ("--var", "`variables` holding"),
    ("--ns", "`namespaces` holding"),
    ("--memory-limit", "`with_memory_limit()`"),
    ("--column", "a column of `table()`"),
    ("--group-by", "`group_by()`"),
    ("--collection", "`collection()`"),
    ("--document", "`matching()`"),
    ("--sql", "`sql()`"),
    ("`metid index --collection`", "`add(collection=...)`"),
    ("`metid index DB PATH...`", "`Index(path).add()`"),
    ("`metid edit --in-place`", "`transaction(in_place=True)`"),
    ("--in-place", "`in_place=True`"),
    ("`metid check`", "`check()`"),
    ("`metid compact`", "`compact()`"),
    ("`metid export`", "`export()`"),
    ("`metid list`", "`documents()`"),
    ("`metid remove`", "`remove()`"),
    ("`metid select`", "`select()`"),
    ("`metid xquery`", "`xquery()`"),
];

/// A message with its terms replaced. Only whole words count, so names of files and elements stay as they are.
fn for_python(message: &str) -> String {
    if let Some((before, call)) = message.split_once("`metid list --document ")
        && let Some((glob, after)) = call.rsplit_once('`')
    {
        return format!("{before}`matching({glob}).documents()`{after}");
    }
    let is_in_word = |c: char| c.is_alphanumeric() || "-_/".contains(c);
    let mut result = String::with_capacity(message.len());
    let mut rest = message;
    while let Some(next) = rest.chars().next() {
        let starts_word = result.is_empty() || result.ends_with(' ');
        let is_here =
            |term: &str| rest.strip_prefix(term).is_some_and(|after| !after.starts_with(is_in_word));
        match TERMS.iter().find(|(term, _)| starts_word && is_here(term)) {
            Some((term, replacement)) => {
                result.push_str(replacement);
                rest = &rest[term.len()..];
            }
            None => {
                result.push(next);
                rest = &rest[next.len_utf8()..];
            }
        }
    }
    result
}

pub fn notes(notes: &[String]) -> Vec<String> {
    notes.iter().map(|note| for_python(note)).collect()
}

/// The whole text of an error. The excerpt of a query is the user's own, and is left alone.
pub fn error_text(error: &metid::Error) -> String {
    let text = error.to_string().replacen(error.message(), &for_python(error.message()), 1);
    let Some(hint) = error.hint() else { return text };
    match text.strip_suffix(hint) {
        Some(before) => format!("{before}{}", for_python(hint)),
        None => text,
    }
}
