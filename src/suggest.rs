//! "Did you mean" for names that match nothing.

/// A question that offers up to three of `known` that look like `wanted`, if any do.
pub(crate) fn nearest<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let lower = wanted.to_lowercase();
    let local = |name: &str| name.rsplit(':').next().unwrap_or(name).to_owned();
    let allowed = (lower.chars().count() / 3).clamp(1, 4);
    let distance = |name: &str| {
        let name = name.to_lowercase();
        if local(&name) == local(&lower) { 0 } else { strsim::osa_distance(&name, &lower) }
    };
    let mut near: Vec<(usize, &str)> = known.into_iter().map(|name| (distance(name), name)).collect();
    near.retain(|&(distance, name)| distance <= allowed && name != wanted);
    near.sort_unstable();
    near.dedup();
    let best = near.first()?.0;
    near.retain(|&(distance, _)| distance == best);
    let names: Vec<String> = near.iter().take(3).map(|(_, name)| format!("`{name}`")).collect();
    Some(format!("did you mean {}?", names.join(" or ")))
}
