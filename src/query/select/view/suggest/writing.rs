//! Writes concepts as a view's definition, with the evidence in comments.

use std::collections::BTreeSet;

use super::SampledRecord;
use super::concepts::Concept;
use super::fields::last_name;

const OPENING: &str = "\
# Suggested from names, sample values and their shapes. Check it, name it, and store it with `metid view DB add FILE`.
name = \"suggested\"
";

/// As TOML writes a string.
fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// The commonest of the names, and of those the longest, with a number if that is `taken`.
fn choose_name<'a>(paths: impl Iterator<Item = &'a str>, taken: &mut BTreeSet<String>) -> String {
    let names: Vec<&str> = paths.map(last_name).collect();
    let uses = |name: &str| names.iter().filter(|other| **other == name).count();
    let best = names.iter().copied().max_by_key(|name| (uses(name), name.len())).unwrap_or_default();
    let mut name = best.to_owned();
    let mut copy = 1;
    while !taken.insert(name.clone()) {
        copy += 1;
        name = format!("{best}{copy}");
    }
    name
}

/// One field of a mapping.
struct Line<'a> {
    /// Its place among the record's fields.
    field: usize,
    name: &'a str,
    evidence: Option<String>,
}

fn mapping(concept: &str, record: &SampledRecord, lines: &[Line<'_>]) -> String {
    let mut text = format!("\n[[mapping]]\ncollection = {}\n", quoted(&record.collection));
    text += &format!(
        "{} = {}  # {} found\n",
        quoted(concept),
        quoted(&format!("//{}", record.name)),
        record.count
    );
    for Line { field, name, evidence } in lines {
        text +=
            &format!("{} = {}", quoted(&format!("{concept}/{name}")), quoted(&record.fields[*field].path));
        text.extend(evidence.iter().map(|evidence| format!("  # {evidence}")));
        text.push('\n');
    }
    let is_left =
        |place: &usize| !record.fields[*place].is_remote && lines.iter().all(|line| line.field != *place);
    let left: Vec<&str> =
        (0..record.fields.len()).filter(is_left).map(|place| &*record.fields[place].path).collect();
    if !left.is_empty() {
        text += &format!("# Not matched: {}\n", left.join(", "));
    }
    text
}

fn mappings(concept: &Concept<'_>, taken: &mut BTreeSet<String>) -> String {
    let Concept { leader, members } = concept;
    let name = choose_name(members.iter().map(|member| &*member.record.name).chain([&*leader.name]), taken);
    let mut field_names = BTreeSet::new();
    // The name of the concept that each of the leader's fields stands for, if any other field agrees with it.
    let mut names: Vec<Option<String>> = Vec::new();
    for (place, field) in leader.fields.iter().enumerate() {
        let mut paths = Vec::new();
        for member in members {
            let agreeing = member.fields.iter().filter(|it| it.leading == place);
            paths.extend(agreeing.map(|it| &*member.record.fields[it.own].path));
        }
        names.push(
            (!paths.is_empty())
                .then(|| choose_name(paths.into_iter().chain([&*field.path]), &mut field_names)),
        );
    }

    let leading =
        |(field, name): (usize, _)| Some(Line { field, name: Option::as_deref(name)?, evidence: None });
    let mut text = mapping(&name, leader, &Vec::from_iter(names.iter().enumerate().filter_map(leading)));
    for member in members {
        let mut matches = Vec::from_iter(&member.fields);
        matches.sort_by_key(|it| it.leading);
        let mut lines = Vec::new();
        for it in matches {
            let evidence = format!("like {}: {}", leader.fields[it.leading].path, it.evidence.in_words());
            let name = names[it.leading].as_deref().unwrap_or_default();
            lines.push(Line { field: it.own, name, evidence: Some(evidence) });
        }
        text += &mapping(&name, member.record, &lines);
    }
    text
}

pub(super) fn definition(concepts: &[Concept<'_>]) -> String {
    // A mapping's own key cannot be a concept.
    let mut taken = BTreeSet::from(["collection".to_owned()]);
    concepts.iter().fold(OPENING.to_owned(), |text, concept| text + &mappings(concept, &mut taken))
}
