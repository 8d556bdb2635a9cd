//! Checks the word index against the documents' text.

use foldhash::{HashMap, HashSet};

use super::checksum::TermInstance;
use super::{Audit, Checksum};
use crate::Result;
use crate::node::{DocumentId, ElementId};
use crate::store::Batch;
use crate::text::{Language, SpellingCount};

/// Stands for the content of the table `content`.
#[derive(Default)]
struct Terms {
    by_document: HashMap<DocumentId, Checksum>,
    /// An element whose terms were written in parts has no one position for a term, so only the terms
    /// themselves are compared.
    of_long_texts: HashMap<ElementId, HashSet<String>>,
}

impl Terms {
    fn add(&mut self, instance: &TermInstance<'_>, in_long_text: bool) {
        if in_long_text {
            self.of_long_texts.entry(instance.element).or_default().insert(instance.term.to_owned());
        } else {
            self.by_document.entry(instance.element.document()).or_default().add_term(instance);
        }
    }

    /// The documents for which `stored` has other terms, in ascending order.
    fn documents_differing_in(&self, stored: &Self) -> Vec<DocumentId> {
        let mut documents = Vec::new();
        for document in self.by_document.keys().chain(stored.by_document.keys()) {
            if self.by_document.get(document) != stored.by_document.get(document) {
                documents.push(*document);
            }
        }
        for (element, terms) in &self.of_long_texts {
            if stored.of_long_texts.get(element) != Some(terms) {
                documents.push(element.document());
            }
        }
        documents.sort();
        documents.dedup();
        documents
    }
}

/// What the tables `content`, `word` and `language` should hold.
#[derive(Default)]
pub(super) struct ExpectedWords {
    terms: Terms,
    spellings: Checksum,
    languages: [i64; Language::COUNT],
}

impl ExpectedWords {
    pub fn add(&mut self, document: DocumentId, batch: &Batch) {
        for own in &batch.terms {
            let element = document.node_id().plus(own.id);
            for (range, in_attributes) in [(&own.text, false), (&own.attributes, true)] {
                let terms = batch.term_text[range.clone()].split(' ').filter(|term| !term.is_empty());
                for (position, term) in (0..).zip(terms) {
                    self.terms.add(&TermInstance { term, element, in_attributes, position }, own.partial);
                }
            }
        }
        for SpellingCount { spelling, count } in &batch.tally.forms {
            self.spellings.add_spelling(&spelling.form, &spelling.term, *count);
        }
        for (sum, count) in self.languages.iter_mut().zip(batch.tally.languages) {
            *sum += count;
        }
    }
}

impl Audit<'_> {
    pub(super) fn check_words(&mut self) -> Result<()> {
        self.check_terms()?;
        self.check_spellings()?;
        self.check_languages()
    }

    fn check_terms(&mut self) -> Result<()> {
        self.store.expose_instances()?;
        let mut stored = Terms::default();
        let sql = "SELECT term, doc, col = 'attributes', offset FROM temp.instance";
        let mut statement = self.store.statement(sql)?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let instance = TermInstance {
                term: row.get_ref(0)?.as_str()?,
                element: row.get(1)?,
                in_attributes: row.get(2)?,
                position: row.get(3)?,
            };
            stored.add(&instance, self.words.terms.of_long_texts.contains_key(&instance.element));
        }
        for document in self.words.terms.documents_differing_in(&stored) {
            let name =
                self.store.document_name(document).unwrap_or_else(|_| "a document that is gone".into());
            self.report(format!("the words: those listed for {name} differ from its text"));
        }
        Ok(())
    }

    fn check_spellings(&mut self) -> Result<()> {
        let mut stored = Checksum::default();
        self.store.all("SELECT form, term, count FROM word", [], |row| {
            stored.add_spelling(row.get_ref(0)?.as_str()?, row.get_ref(1)?.as_str()?, row.get(2)?);
            Ok(())
        })?;
        if stored != self.words.spellings {
            self.report("the words: the table of spellings differs from the text".into());
        }
        Ok(())
    }

    fn check_languages(&mut self) -> Result<()> {
        for (language, right) in Language::all().zip(self.words.languages) {
            let name = language.name();
            let stored =
                self.store.first("SELECT count FROM language WHERE name = ?", [name], |row| row.get(0))?;
            // A language with no words has no row.
            if stored != (right != 0).then_some(right) {
                self.report(format!("the words: {right} are in {name}, not {}", stored.unwrap_or(0)));
            }
        }
        Ok(())
    }
}
