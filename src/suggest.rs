//! "Did you mean" for names that match nothing.

/// A name may differ from the wanted one by one edit for this many characters, and still look like it.
const CHARACTERS_PER_EDIT: usize = 3;
/// Beyond this, even long names no longer look alike.
const MOST_EDITS: usize = 4;
const MOST_SUGGESTIONS: usize = 3;

/// A known name that looks like the wanted one. The nearest sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate<'a> {
    edits: usize,
    name: &'a str,
}

fn without_prefix(name: &str) -> &str {
    name.rsplit_once(':').map_or(name, |(_, local)| local)
}

/// How many edits lie between two names in lower case. There are none if only their prefixes differ.
fn edits_between(one: &str, other: &str) -> usize {
    if without_prefix(one) == without_prefix(other) { 0 } else { strsim::osa_distance(one, other) }
}

/// A question that offers those of `known` that look most like `wanted`, if any look like it.
pub(crate) fn nearest<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let lower_case = wanted.to_lowercase();
    let allowed_edits = (lower_case.chars().count() / CHARACTERS_PER_EDIT).clamp(1, MOST_EDITS);
    let mut candidates: Vec<Candidate<'_>> = known
        .into_iter()
        .filter(|&name| name != wanted)
        .map(|name| Candidate { edits: edits_between(&name.to_lowercase(), &lower_case), name })
        .filter(|candidate| candidate.edits <= allowed_edits)
        .collect();
    candidates.sort_unstable();
    candidates.dedup();

    let fewest_edits = candidates.first()?.edits;
    let best = candidates.iter().take_while(|candidate| candidate.edits == fewest_edits);
    let names: Vec<String> =
        best.take(MOST_SUGGESTIONS).map(|candidate| format!("`{}`", candidate.name)).collect();
    Some(format!("did you mean {}?", names.join(" or ")))
}
