//! Samples the collections, so that a view can be suggested.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::{Index, PathSummary};
use crate::query::{SampledField, SampledRecord, suggest_view};
use crate::{Error, Result};

/// These bound the work, since each field is compared with each of every other collection. The commonest are kept.
const MOST_COLLECTIONS: usize = 16;
const MOST_RECORDS: usize = 24;
const MOST_FIELDS: usize = 64;
/// How far below a record a remote field may lie.
const MOST_STEPS: usize = 4;
/// An element with more is a record of its own.
const MOST_FIELDS_OF_PART: usize = 3;
const SAMPLED_VALUES: usize = 300;
/// In characters.
const LONGEST_VALUE: usize = 100;

/// The elements of one name, with their fields by path.
#[derive(Default)]
struct Outline<'a> {
    count: u64,
    fields: BTreeMap<&'a str, FieldOutline>,
}

#[derive(Default)]
struct FieldOutline {
    count: u64,
    /// It is the record's own, or in a small part of it.
    is_near: bool,
}

/// A path without its last step, and that step.
fn split_last(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or_default()
}

/// The names that have at least two fields. Those of a part that does not repeat count as its parent's too.
fn outlines(paths: &[PathSummary]) -> Vec<(&str, Outline<'_>)> {
    let mut counts: BTreeMap<&str, u64> = BTreeMap::new();
    let mut field_counts: BTreeMap<&str, usize> = BTreeMap::new();
    for line in paths {
        *counts.entry(&line.path).or_default() += line.count;
        *field_counts.entry(split_last(&line.path).0).or_default() += usize::from(line.sample.is_some());
    }
    let mut outlines: BTreeMap<&str, Outline<'_>> = BTreeMap::new();
    for line in paths {
        let (parent, name) = split_last(&line.path);
        outlines.entry(name).or_default().count += line.count;
        let holders = std::iter::successors(Some(parent), |&part| {
            let whole = split_last(part).0;
            (counts.get(part) <= counts.get(whole)).then_some(whole)
        });
        let holders = holders.take(MOST_STEPS).filter(|holder| !holder.is_empty() && line.sample.is_some());
        for (parts_between, holder) in holders.enumerate() {
            let fields = &mut outlines.entry(split_last(holder).1).or_default().fields;
            let field = fields.entry(&line.path[holder.len() + 1..]).or_default();
            field.count += line.count;
            field.is_near |=
                parts_between == 0 || (parts_between == 1 && field_counts[parent] <= MOST_FIELDS_OF_PART);
        }
    }
    let mut outlines: Vec<_> =
        outlines.into_iter().filter(|(_, outline)| outline.fields.len() >= 2).collect();
    outlines
        .sort_by_key(|(_, outline)| Reverse(outline.fields.values().map(|field| field.count).sum::<u64>()));
    outlines.truncate(MOST_RECORDS);
    outlines
}

impl Index {
    /// The collections that documents were put in, and the outermost folders that tell the others apart.
    fn likely_collections(&self) -> Result<Vec<String>> {
        let mut collections = BTreeSet::new();
        let mut folders: BTreeSet<Vec<String>> = BTreeSet::new();
        for document in self.documents()? {
            let document = document?;
            let steps = document.name.rsplit('/').skip(1).filter(|step| !matches!(*step, "" | "." | ".."));
            let inward = steps.collect::<Vec<_>>().into_iter().rev().map(str::to_owned);
            match document.collection {
                Some(collection) => collections.insert(collection),
                None => folders.insert(inward.collect()),
            };
        }
        // They are sorted, so all share what the first and the last do.
        if let (Some(first), Some(last)) = (folders.first(), folders.last()) {
            let shared = first.iter().zip(last).take_while(|(one, other)| one == other).count();
            let depth = if folders.len() == 1 { shared.saturating_sub(1) } else { shared };
            collections.extend(folders.iter().filter_map(|steps| steps.get(depth).cloned()));
        }
        Ok(collections.into_iter().collect())
    }

    fn sample_records(&self, collection: &str) -> Result<Vec<SampledRecord>> {
        let index = self.collection(collection)?;
        let paths = index.paths()?;
        let mut records = Vec::new();
        for (name, outline) in outlines(&paths) {
            let mut paths = Vec::from_iter(outline.fields);
            paths.sort_by_key(|(path, field)| {
                (!field.is_near, path.matches('/').count(), Reverse(field.count))
            });
            let mut fields = Vec::new();
            for (path, field) in paths.into_iter().take(MOST_FIELDS) {
                let hits = index.query(&format!("//{name}/{path}"))?.into_hits()?.take(SAMPLED_VALUES);
                let mut values =
                    hits.map(|hit| hit?.excerpt(LONGEST_VALUE)).collect::<Result<BTreeSet<_>>>()?;
                values.remove("");
                fields.push(SampledField { path: path.to_owned(), values, is_remote: !field.is_near });
            }
            records.push(SampledRecord {
                collection: collection.into(),
                name: name.into(),
                count: outline.count,
                fields,
            });
        }
        Ok(records)
    }

    /// A view to start from, as TOML with its evidence in comments, or `None` if nothing is alike. It matches
    /// elements across these collections, or across all if none is given. Nothing is stored.
    pub fn suggest_view(&self, collections: &[&str]) -> Result<Option<String>> {
        let index = self.snapshot()?;
        let mut names: Vec<String> =
            Vec::from_iter(BTreeSet::from_iter(collections.iter().map(|&name| name.into())));
        if names.is_empty() {
            names = index.likely_collections()?;
        }
        if !(2..=MOST_COLLECTIONS).contains(&names.len()) {
            let message =
                format!("a suggestion compares 2 to {MOST_COLLECTIONS} collections, not {}", names.len());
            let hint = "name them; each folder of a document's name is one, and `metid index --collection` makes others";
            return Err(Error::query(message).with_hint(hint));
        }
        let mut records = Vec::new();
        for name in &names {
            records.append(&mut index.sample_records(name)?);
        }
        Ok(suggest_view(&records))
    }
}
