//! What a typed word stands for in the documents of a source, and finding phrases with no index.

use std::collections::BTreeSet;

use super::{ElementId, Field, Groups, IdRange, NodeSource, PathId, Phrase, WordMatcher, WordScope};
use crate::Result;
use crate::text::{
    Language, Neighbourhood, Passage, PassageReader, Surroundings, first_analyser_stems, form_with_digraphs,
    stems,
};

impl dyn NodeSource + '_ {
    /// The terms that a typed word stands for, in any of `languages`. There is always at least one.
    pub fn terms_for(&self, word: &str, languages: &[Language]) -> Result<Vec<String>> {
        let is_current = self.has_current_terms()?;
        let analysers =
            if is_current { &[stems as fn(&str, Language) -> _][..] } else { &[stems, first_analyser_stems] };
        let mut terms = Vec::new();
        for analyse in analysers {
            let forms = [Some(analyse(word, Language::NONE).form), form_with_digraphs(word)];
            for form in forms.iter().flatten() {
                terms.append(&mut self.terms_spelled(form)?);
                terms.extend(languages.iter().map(|&language| analyse(form, language).term));
            }
            terms.extend(languages.iter().map(|&language| analyse(word, language).term));
        }
        terms.sort();
        terms.dedup();
        // Each further term multiplies the spellings of a phrase, so those that no word has are dropped.
        // A text that is read again gets today's terms, though, which an older index does not list.
        if terms.len() > 1 && is_current {
            for term in std::mem::take(&mut terms) {
                if self.has_term(&term)? {
                    terms.push(term);
                }
            }
        }
        if terms.is_empty() {
            terms.push(stems(word, languages.first().copied().unwrap_or_default()).term);
        }
        Ok(terms)
    }

    /// The folded words of the documents that are a slip or two from `word`, the nearest first. It is
    /// not among them itself.
    pub fn spellings_near(&self, word: &str) -> Result<Vec<NearSpelling>> {
        let Some(neighbourhood) = Neighbourhood::of(&stems(word, Language::NONE).form) else {
            return Ok(Vec::new());
        };
        let forms = match self.forms_in(&neighbourhood)? {
            Some(forms) => forms,
            None => self.all_forms()?,
        };
        let measured = |form: String| Some(NearSpelling { slips: neighbourhood.slips_to(&form)?, form });
        let mut near: Vec<NearSpelling> = forms.into_iter().filter_map(measured).collect();
        near.retain(|spelling| spelling.slips > 0);
        near.sort_by_key(|spelling| spelling.slips);
        Ok(near)
    }

    fn all_forms(&self) -> Result<BTreeSet<String>> {
        let mut forms = BTreeSet::new();
        self.each_document_passage(|passage| {
            for word in passage.words() {
                forms.insert(stems(&word.written, Language::NONE).form);
                forms.extend(form_with_digraphs(&word.written));
            }
        })?;
        Ok(forms)
    }

    fn each_document_passage(&self, mut visit: impl FnMut(&Passage)) -> Result<()> {
        let mut documents = Vec::new();
        Groups::new(self).collect(PathId::DOCUMENT, &[IdRange::ALL], &mut documents)?;
        for document in documents {
            self.tick()?;
            let language = self.document_language(document.document_id())?;
            let mut reader = PassageReader::new(Surroundings::of_document(self.markup()?, language));
            self.walk(document, &mut reader)?;
            visit(&reader.finish());
        }
        Ok(())
    }

    /// For each list of alternatives, what `phrase_holders` would give. It reads every document once.
    pub fn phrase_holders_by_reading(&self, alternatives: &[&[Phrase]]) -> Result<Vec<Vec<ElementId>>> {
        let mut matcher = WordMatcher::new(WordScope::of(Field::Text));
        let mut lists = vec![Vec::new(); alternatives.len()];
        self.each_document_passage(|passage| {
            for (holders, phrases) in lists.iter_mut().zip(alternatives) {
                for phrase in *phrases {
                    holders.extend(matcher.sightings(passage, phrase).iter().map(|found| found.element));
                }
            }
        })?;
        for holders in &mut lists {
            holders.sort();
        }
        Ok(lists)
    }
}

pub(crate) struct NearSpelling {
    pub form: String,
    pub slips: usize,
}
