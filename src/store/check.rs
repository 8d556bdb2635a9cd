//! Computes everything derived from the rows again, and names what differs.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::groups::decode;
use super::{Batch, Builder, PathMap, Store, StoredDocument};
use crate::node::{DocumentId, ElementId, Entry, NameId, Node, PathId};
use crate::text::Language;
use crate::{Error, ErrorKind, Result};

/// One fault tends to cause many differences.
const MOST_PROBLEMS: usize = 100;

/// Stands for a set, whatever the order of its members.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Checksum {
    count: u64,
    sum: u64,
}

impl Checksum {
    fn add(&mut self, bytes: &[u8], id: i64, times: i64) {
        self.count = self.count.wrapping_add_signed(times);
        self.sum = self.sum.wrapping_add(xxh3_64_with_seed(bytes, id as u64).wrapping_mul(times as u64));
    }

    fn add_entry(&mut self, entry: Entry) {
        self.add(&entry.extra.to_le_bytes(), entry.id.number(), 1);
    }

    fn add_term(&mut self, term: &str, id: i64, column: usize, position: i64) {
        self.add(
            term.as_bytes(),
            id.wrapping_mul(0x9E37_79B9).wrapping_add(position << 1 | column as i64),
            1,
        );
    }

    fn add_form(&mut self, form: &str, term: &str, count: i64) {
        self.add(form.as_bytes(), xxh3_64_with_seed(term.as_bytes(), 0) as i64, count);
    }
}

/// What the derived tables should hold.
#[derive(Default)]
struct Expected {
    problems: Vec<String>,
    groups: HashMap<PathId, Checksum>,
    terms: BTreeMap<DocumentId, Checksum>,
    /// Elements written in parts have no one position for a term, so only the terms are compared.
    in_parts: HashMap<i64, HashSet<String>>,
    forms: Checksum,
    languages: [i64; Language::COUNT],
    /// Of `structure`, `attribute`, `binding` and `remark`.
    rows: [usize; 4],
}

impl Expected {
    fn report(&mut self, problem: String) {
        if self.problems.len() < MOST_PROBLEMS {
            self.problems.push(problem);
        }
    }

    /// Damage is a finding; anything else, such as an interruption, is a failure of the check.
    fn attempt(&mut self, subject: &str, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        match step(self) {
            Err(error) if error.kind() == ErrorKind::Damaged => {
                self.report(format!("{subject}: {}", error.message()))
            }
            other => other?,
        }
        Ok(())
    }

    fn add_terms(&mut self, document: DocumentId, batch: &Batch) {
        for own in &batch.terms {
            let id = document.node_id().number() + own.id;
            for (column, range) in [own.text.clone(), own.attributes.clone()].into_iter().enumerate() {
                for (position, term) in
                    (0..).zip(batch.term_text[range].split(' ').filter(|term| !term.is_empty()))
                {
                    if own.partial {
                        self.in_parts.entry(id).or_default().insert(term.to_owned());
                    } else {
                        self.terms.entry(document).or_default().add_term(term, id, column, position);
                    }
                }
            }
        }
        batch
            .tally
            .forms
            .iter()
            .for_each(|(word, count)| self.forms.add_form(&word.form, &word.term, *count));
        self.languages.iter_mut().zip(batch.tally.languages).for_each(|(sum, count)| *sum += count);
    }
}

impl Store {
    /// Every difference found, in words. None means that the index is sound.
    pub fn check(&self) -> Result<Vec<String>> {
        let (mut expected, mut builder) = (Expected::default(), Builder::default());
        expected.attempt("the file", |expected| {
            let lines: Vec<String> = self.all("PRAGMA main.integrity_check(20)", [], |row| row.get(0))?;
            lines
                .iter()
                .filter(|line| *line != "ok")
                .for_each(|line| expected.report(format!("the file: {line}")));
            Ok(())
        })?;
        expected.attempt("the documents", |expected| {
            self.each_document(|d| {
                expected.attempt(&d.name, |expected| self.check_document(&d, &mut builder, expected))
            })
        })?;
        expected.attempt("the rows", |expected| self.check_row_counts(expected))?;
        expected.attempt("the path summary", |expected| self.check_summary(expected))?;
        expected.attempt("the groups", |expected| self.check_groups(expected))?;
        let before = expected.problems.len();
        expected.attempt("the words", |expected| self.check_words(expected))?;
        // Another version mostly differs in characters that the index does not hold.
        if expected.problems.len() > before && !self.has_current_terms()? {
            expected.problems.truncate(before);
            expected
                .report("the words: another version of the analyser made them, and this one differs".into());
        }
        Ok(expected.problems)
    }

    fn check_document(
        &self,
        document: &StoredDocument,
        builder: &mut Builder,
        expected: &mut Expected,
    ) -> Result<()> {
        let (node, mut paths) = (Node::document(document.id), PathMap::default());
        let mut compare = |batch: Batch| self.check_batch(document, &batch, &mut paths, expected);
        let mut building = builder.begin(document.language, &mut compare).keeping_ids();
        self.walk(node, &mut building)?;
        let last = building.finish();
        let elements = last.totals.as_ref().map_or(0, |totals| totals.elements);
        compare(last)?;
        if elements != document.elements {
            expected
                .report(format!("{}: it has {elements} elements, not {}", document.name, document.elements));
        }
        expected
            .groups
            .entry(PathId::DOCUMENT)
            .or_default()
            .add_entry(Entry { id: node.id, extra: node.span });
        Ok(())
    }

    fn check_batch(
        &self,
        document: &StoredDocument,
        batch: &Batch,
        paths: &mut PathMap,
        expected: &mut Expected,
    ) -> Result<()> {
        let (summary, base) = (self.summary(), document.id.ids().first);
        for new in &batch.paths {
            let same = |path: &&PathId| {
                summary.path(**path).attribute == new.attribute && *summary.name(**path) == new.name
            };
            let found = summary.path(paths.0[new.parent as usize]).children.iter().find(same);
            paths.0.push(*found.ok_or_else(|| {
                Error::damaged(format!("the summary lacks a path to `{}`", new.name.written))
            })?);
        }
        let ids: Vec<ElementId> = batch.elements.iter().map(|row| base.plus(row.id.into())).collect();
        for (right, stored) in batch.elements.iter().zip(self.rows(&ids)?) {
            let (path, span, a, b) =
                (paths.0[right.path as usize], right.last - right.id, stored.metid, right.metid);
            expected.groups.entry(path).or_default().add_entry(Entry { id: stored.node.id, extra: span });
            for (column, stored_value, right_value) in [
                ("cn", a.cn, b.cn),
                ("ac", a.ac, b.ac),
                ("ps", a.ps, b.ps),
                ("pss", a.pss, b.pss),
                ("cd", a.cd, b.cd),
                ("cs", a.cs, b.cs),
                ("css", a.css, b.css),
                ("up", stored.node.id.distance_from(stored.parent) as u32, right.id - right.parent),
                ("span", stored.node.span, span),
                ("path", stored.node.path.number(), path.number()),
                ("mixed", stored.mixed.into(), right.mixed.into()),
            ] {
                if stored_value != right_value {
                    let place =
                        format!("{}:{}: <{}>", document.name, stored.line, summary.name(path).written);
                    expected.report(format!("{place} has {column} {stored_value}, not {right_value}"));
                }
            }
        }
        for row in &batch.attributes {
            let entry = Entry { id: base.plus(row.element.into()), extra: row.asord };
            expected.groups.entry(paths.0[row.path as usize]).or_default().add_entry(entry);
        }
        let rows = [batch.elements.len(), batch.attributes.len(), batch.bindings.len(), batch.remarks.len()];
        expected.rows.iter_mut().zip(rows).for_each(|(sum, count)| *sum += count);
        expected.add_terms(document.id, batch);
        Ok(())
    }

    fn check_row_counts(&self, expected: &mut Expected) -> Result<()> {
        for (table, reached) in ["structure", "attribute", "binding", "remark"].into_iter().zip(expected.rows)
        {
            let stored =
                self.first(&format!("SELECT count(*) FROM {table}"), [], |row| row.get(0))?.unwrap_or(0usize);
            if stored != reached {
                expected.report(format!(
                    "the rows: `{table}` has {stored}, and the documents account for {reached}"
                ));
            }
        }
        for (table, key, number) in
            [("attribute", "element", "asord"), ("remark", "element, side", "ordinal")]
        {
            let sql = format!(
                "SELECT element FROM {table} GROUP BY {key} HAVING max({number}) <> count(*) - 1 OR min({number}) <> 0"
            );
            if let Some(id) = self.first(&sql, [], |row| row.get::<_, i64>(0))? {
                expected.report(format!(
                    "the rows: `{number}` does not count from 0 in `{table}` of element {id}"
                ));
            }
        }
        Ok(())
    }

    fn check_summary(&self, expected: &mut Expected) -> Result<()> {
        let summary = self.summary();
        for (id, count, label) in self.all("SELECT id, count, label FROM path", [], |row| {
            <(PathId, i64, Option<String>)>::try_from(row)
        })? {
            let path = id;
            let right = expected.groups.get(&path).map_or(0, |group| group.count);
            if count as u64 != right || right == 0 {
                expected.report(format!(
                    "the path summary: {} is listed with {count} nodes, and has {right}",
                    summary.label(path)
                ));
            }
            if label != super::summary::stored_label(&summary, path) {
                expected.report(format!("the path summary: {} has the wrong label", summary.label(path)));
            }
        }
        for (id, local) in
            self.all("SELECT id, local FROM name", [], |row| <(NameId, String)>::try_from(row))?
        {
            if summary.name_by_id(id).local() != local {
                expected.report(format!(
                    "the path summary: `{}` has the wrong local name",
                    summary.name_by_id(id).written
                ));
            }
        }
        Ok(())
    }

    fn check_groups(&self, expected: &mut Expected) -> Result<()> {
        let mut stored: BTreeMap<PathId, (Checksum, i64)> =
            expected.groups.keys().map(|&path| (path, (Checksum::default(), -1))).collect();
        let mut statement = self.statement("SELECT path, first, data FROM block ORDER BY path, first")?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let (checksum, previous) = stored.entry(row.get(0)?).or_insert((Checksum::default(), -1));
            for entry in decode(row.get(1)?, row.get_ref(2)?.as_blob()?)? {
                if std::mem::replace(previous, entry.id.number()) >= entry.id.number() {
                    return Err(Error::damaged("two blocks overlap"));
                }
                checksum.add_entry(entry);
            }
        }
        for (path, (checksum, _)) in stored {
            if expected.groups.get(&path) != Some(&checksum) {
                let label = if path == PathId::DOCUMENT { "/".into() } else { self.summary().label(path) };
                expected.report(format!("the groups: that of {label} differs from the rows"));
            }
        }
        Ok(())
    }

    fn check_words(&self, expected: &mut Expected) -> Result<()> {
        self.expose_instances()?;
        let mut stored: HashMap<DocumentId, Checksum> =
            expected.terms.keys().map(|&id| (id, Checksum::default())).collect();
        let mut in_parts: HashMap<i64, HashSet<String>> = HashMap::default();
        let mut statement =
            self.statement("SELECT term, doc, col = 'attributes', offset FROM temp.instance")?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let (term, id) = (row.get_ref(0)?.as_str()?, row.get(1)?);
            if expected.in_parts.contains_key(&id) {
                in_parts.entry(id).or_default().insert(term.to_owned());
            } else {
                stored.entry(ElementId::from_number(id).document()).or_default().add_term(
                    term,
                    id,
                    row.get(2)?,
                    row.get(3)?,
                );
            }
        }
        let mut wrong: Vec<DocumentId> = stored
            .iter()
            .filter(|(id, sum)| expected.terms.get(id) != Some(sum))
            .map(|(&id, _)| id)
            .collect();
        wrong.extend(
            expected
                .in_parts
                .iter()
                .filter(|(id, terms)| in_parts.get(id) != Some(terms))
                .map(|(&id, _)| ElementId::from_number(id).document()),
        );
        wrong.sort();
        for document in wrong {
            let name = self.document_name(document).unwrap_or_else(|_| "a document that is gone".into());
            expected.report(format!("the words: those listed for {name} differ from its text"));
        }
        let mut forms = Checksum::default();
        self.all("SELECT form, term, count FROM word", [], |row| {
            forms.add_form(row.get_ref(0)?.as_str()?, row.get_ref(1)?.as_str()?, row.get(2)?);
            Ok(())
        })?;
        if forms != expected.forms {
            expected.report("the words: the table of spellings differs from the text".into());
        }
        for (language, right) in Language::all().zip(expected.languages) {
            let count =
                self.first("SELECT count FROM language WHERE name = ?", [language.name()], |row| row.get(0))?;
            if count != Some(right).filter(|&count| count != 0) {
                expected.report(format!(
                    "the words: {right} are in {}, not {}",
                    language.name(),
                    count.unwrap_or(0)
                ));
            }
        }
        Ok(())
    }
}
