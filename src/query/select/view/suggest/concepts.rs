//! Gathers kinds of record into concepts, the best matches first.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;

use super::SampledRecord;
use super::fields::{Evidence, Naming, PlainName, Profile, SharedValues};

/// A view with more would be no place to start from.
const MOST_CONCEPTS: usize = 12;
/// A value that more fields have tells none of them apart, and would pair each with each.
const MOST_FIELDS_WITH_A_VALUE: usize = 64;

/// A place in the list of records, and one among that record's fields.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FieldId {
    record: usize,
    field: usize,
}

/// A field of a concept's first record, and the field of another record that agrees with it.
pub(super) struct FieldMatch<'a> {
    pub leading: usize,
    pub own: usize,
    pub evidence: Evidence<'a>,
}

/// How well two kinds of record agree.
struct RecordMatch<'a> {
    leader: usize,
    member: usize,
    fields: Vec<FieldMatch<'a>>,
    weight: u32,
    /// More speaks for it than the names of their fields.
    is_sure: bool,
}

pub(super) struct Member<'a> {
    pub record: &'a SampledRecord,
    pub fields: Vec<FieldMatch<'a>>,
}

/// One kind of record from each of several collections. The others have been matched with the `leader`.
pub(super) struct Concept<'a> {
    pub leader: &'a SampledRecord,
    pub members: Vec<Member<'a>>,
}

struct Matcher<'a> {
    records: &'a [SampledRecord],
    profiles: Vec<Vec<Profile<'a>>>,
    /// By the two fields, in both orders.
    shared: HashMap<[FieldId; 2], SharedValues<'a>>,
}

impl<'a> Matcher<'a> {
    fn new(records: &'a [SampledRecord]) -> Self {
        let profiles_of = |record: &'a SampledRecord| {
            record.fields.iter().map(|it| Profile::of(it, &record.name)).collect()
        };
        let profiles: Vec<Vec<Profile<'a>>> = records.iter().map(profiles_of).collect();
        let mut holders: BTreeMap<&str, Vec<FieldId>> = BTreeMap::new();
        for (record, fields) in profiles.iter().enumerate() {
            for (field, profile) in fields.iter().enumerate() {
                profile
                    .telling_values()
                    .for_each(|value| holders.entry(value).or_default().push(FieldId { record, field }));
            }
        }
        let mut shared = HashMap::default();
        for (example, fields) in
            holders.into_iter().filter(|(_, fields)| fields.len() <= MOST_FIELDS_WITH_A_VALUE)
        {
            for &one in &fields {
                for &other in fields
                    .iter()
                    .filter(|other| records[other.record].collection != records[one.record].collection)
                {
                    shared.entry([one, other]).or_insert(SharedValues { count: 0, example }).count += 1;
                }
            }
        }
        Self { records, profiles, shared }
    }

    /// Each field is matched at most once, the best first.
    fn match_fields(&self, leader: usize, member: usize, naming: Naming) -> Vec<FieldMatch<'a>> {
        let mut candidates = Vec::new();
        for (leading, one) in self.profiles[leader].iter().enumerate() {
            for (own, other) in self.profiles[member].iter().enumerate() {
                let is_remote = one.field.is_remote || other.field.is_remote;
                if is_remote && (naming == Naming::Unlike || !one.is_namesake_of(other)) {
                    continue;
                }
                let ids =
                    [FieldId { record: leader, field: leading }, FieldId { record: member, field: own }];
                let evidence = Evidence::for_pair(one, other, self.shared.get(&ids).copied());
                candidates.extend(evidence.map(|evidence| FieldMatch { leading, own, evidence }));
            }
        }
        let profiles =
            |it: &FieldMatch<'_>| [&self.profiles[leader][it.leading], &self.profiles[member][it.own]];
        candidates.sort_by_key(|it| {
            let [one, other] = profiles(it);
            let naming_record = u8::from(one.names_record) + u8::from(other.names_record);
            Reverse((it.evidence.weight(), one.field.path == other.field.path, naming_record))
        });
        let mut chosen: Vec<FieldMatch<'a>> = Vec::new();
        for candidate in candidates {
            let [one, other] = profiles(&candidate);
            // A second `title` far below is that of some part.
            let is_remote = one.field.is_remote || other.field.is_remote;
            let is_rival = |it: &FieldMatch<'_>| {
                it.leading == candidate.leading
                    || it.own == candidate.own
                    || (is_remote && profiles(it)[0].is_namesake_of(one))
            };
            if !chosen.iter().any(is_rival) {
                chosen.push(candidate);
            }
        }
        chosen
    }

    /// `None` unless at least two fields agree, and those are a fair part of both records.
    fn match_records(&self, leader: usize, member: usize) -> Option<RecordMatch<'a>> {
        let naming = PlainName::of(&self.records[leader].name)
            .compared_with(&PlainName::of(&self.records[member].name));
        let fields = self.match_fields(leader, member, naming);
        let is_sure = naming != Naming::Unlike || fields.iter().any(|it| it.evidence.shared.is_some());
        let sizes = [leader, member]
            .map(|record| self.records[record].fields.iter().filter(|it| !it.is_remote).count());
        let size = if is_sure { sizes[0].min(sizes[1]) } else { sizes[0].max(sizes[1]) };
        let weight = naming.weight() + fields.iter().map(|it| it.evidence.weight()).sum::<u32>();
        let is_near = |it: &&FieldMatch<'_>| {
            !self.records[leader].fields[it.leading].is_remote
                && !self.records[member].fields[it.own].is_remote
        };
        let near = fields.iter().filter(is_near).count();
        let is_enough =
            if naming == Naming::Same { fields.len() >= 2 } else { near >= 2 && 2 * near >= size };
        is_enough.then_some(RecordMatch { leader, member, fields, weight, is_sure })
    }
}

pub(super) fn find(records: &[SampledRecord]) -> Vec<Concept<'_>> {
    let matcher = Matcher::new(records);
    let mut matches = Vec::new();
    for leader in 0..records.len() {
        let others =
            (0..records.len()).filter(|&member| records[member].collection != records[leader].collection);
        matches.extend(others.filter_map(|member| matcher.match_records(leader, member)));
    }
    // Names of fields alone are a last resort.
    if matches.iter().any(|it| it.is_sure) {
        matches.retain(|it| it.is_sure);
    }
    matches.sort_by_key(|it| Reverse(it.weight));

    let mut concepts: Vec<Concept<'_>> = Vec::new();
    let mut is_taken = vec![false; records.len()];
    let mut concept_led_by: HashMap<usize, usize> = HashMap::default();
    for RecordMatch { leader, member, fields, is_sure, .. } in matches {
        if is_taken[member] {
            continue;
        }
        let joining = Member { record: &records[member], fields };
        if !is_taken[leader] && concepts.len() < MOST_CONCEPTS {
            concept_led_by.insert(leader, concepts.len());
            concepts.push(Concept { leader: &records[leader], members: vec![joining] });
        } else if let Some(&place) = concept_led_by.get(&leader)
            && is_sure
            && concepts[place]
                .members
                .iter()
                .all(|other| other.record.collection != joining.record.collection)
        {
            concepts[place].members.push(joining);
        } else {
            continue;
        }
        is_taken[leader] = true;
        is_taken[member] = true;
    }
    concepts
}
