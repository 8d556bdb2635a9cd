//! The functions, each for a whole batch of rows.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use regex::Regex;

use super::axes::Set;
use super::column::{PerRow, Texts, rows_of};
use super::{Column, Evaluated, Evaluator, Focus, Lists, check_bytes};
use crate::Result;
use crate::node::{DocumentId, Field, IdRange, Kind, Node, PathId, WordMatcher, to_number};
use crate::xml::is_space;
use crate::xpath::functions::Function;
use crate::xpath::strings;
use crate::xpath::tree::{Expr, Path, Start};

type Spans = PerRow<(usize, usize)>;

impl Evaluator<'_> {
    pub(super) fn call(
        &mut self,
        function: Function,
        arguments: &[Expr],
        focus: Focus<'_>,
    ) -> Evaluated<Column> {
        use Function as F;
        let place = |part: fn(&(u32, u32)) -> u32| match focus.places {
            [] => PerRow::constant(1.0),
            places => PerRow(places.iter().map(|place| f64::from(part(place))).collect()),
        };
        Ok(match function {
            F::Position => Column::Numbers(place(|place| place.0)),
            F::Last => Column::Numbers(place(|place| place.1)),
            F::True | F::False => Column::Booleans(PerRow::constant(function == F::True)),
            F::Boolean | F::Not => Column::Booleans(
                self.booleans(&arguments[0], focus)?.map(|truth| truth != (function == F::Not)),
            ),
            F::Number => Column::Numbers(self.numbers(&arguments[0], focus)?),
            F::Floor => Column::Numbers(self.numbers(&arguments[0], focus)?.map(f64::floor)),
            F::Ceiling => Column::Numbers(self.numbers(&arguments[0], focus)?.map(f64::ceil)),
            F::Round => Column::Numbers(self.numbers(&arguments[0], focus)?.map(strings::round)),
            F::Count => Column::Numbers(match &arguments[0] {
                Expr::Path(path @ Path { start: Start::Root | Start::Context, .. })
                    if focus.nodes.is_none() =>
                {
                    PerRow::constant(self.count_path(path)? as f64)
                }
                nodes => PerRow(
                    self.nodes(nodes, focus)?.spans.iter().map(|(start, end)| (end - start) as f64).collect(),
                ),
            }),
            F::Sum | F::Min | F::Max | F::Avg => {
                Column::Numbers(self.aggregate(function, &arguments[0], focus)?)
            }
            F::Name | F::LocalName | F::NamespaceUri | F::DocumentName => {
                Column::Texts(self.names(function, &arguments[0], focus)?)
            }
            F::Id => Column::Nodes(self.by_id(&arguments[0], focus)?),
            F::Document => Column::Nodes(self.documents(&arguments[0], focus)?),
            F::Lang => Column::Booleans(self.in_language(&arguments[0], focus)?),
            F::ContainsText => Column::Booleans(self.contains_text(&arguments[0], &arguments[1], focus)?),
            F::StringJoin => {
                let (values, spans, _) = self.each_value(&arguments[0], focus)?;
                let separator = arguments
                    .get(1)
                    .map_or_else(|| Ok(Texts::constant("")), |separator| self.texts(separator, focus))?;
                let pieces = (0..focus.len())
                    .flat_map(|row| (spans.at(row).0..spans.at(row).1).map(move |index| (row, index)));
                check_bytes(
                    pieces.map(|(row, index)| 1 + values.at(index).len() + separator.at(row).len()),
                    focus,
                )?;
                Column::Texts(Texts::build(rows_of([spans.0.len(), separator.rows()]), |row, out| {
                    let (start, end) = spans.at(row);
                    (start..end).for_each(|index| {
                        out.extend([if index == start { "" } else { separator.at(row) }, values.at(index)])
                    });
                }))
            }
            F::Substring => {
                let (text, start) = (self.texts(&arguments[0], focus)?, self.numbers(&arguments[1], focus)?);
                let length = arguments.get(2).map(|length| self.numbers(length, focus)).transpose()?;
                let rows =
                    rows_of([text.rows(), start.0.len(), length.as_ref().map_or(1, |length| length.0.len())]);
                let length = |row| length.as_ref().map(|length| length.at(row));
                Column::Texts(Texts::build(rows, |row, out| {
                    out.extend(strings::substring(text.at(row), start.at(row), length(row)))
                }))
            }
            _ => {
                let texts = arguments
                    .iter()
                    .map(|argument| self.texts(argument, focus))
                    .collect::<Evaluated<Vec<_>>>()?;
                self.on_strings(function, texts)?
            }
        })
    }

    /// The functions whose arguments are all strings.
    fn on_strings(&mut self, function: Function, mut texts: Vec<Texts>) -> Result<Column> {
        use Function as F;
        let (rows, text) = (rows_of(texts.iter().map(Texts::rows)), &texts[0]);
        let build = |write: &dyn Fn(usize, &mut String)| Column::Texts(Texts::build(rows, write));
        let flags = |place: usize, row: usize| texts.get(place).map_or("", |flags| flags.at(row));
        Ok(match function {
            F::Contains if texts[1].rows() == 1 => {
                let finder = memchr::memmem::Finder::new(texts[1].at(0));
                Column::Booleans(text.map(|text| finder.find(text.as_bytes()).is_some()))
            }
            F::Contains => Column::Booleans(text.zip(&texts[1], |text, part| text.contains(part))),
            F::StartsWith => Column::Booleans(text.zip(&texts[1], |text, part| text.starts_with(part))),
            F::EndsWith => Column::Booleans(text.zip(&texts[1], |text, part| text.ends_with(part))),
            F::StringLength => Column::Numbers(text.map(|text| text.chars().count() as f64)),
            F::Concat => build(&|row, out| out.extend(texts.iter().map(|part| part.at(row)))),
            F::SubstringBefore => build(&|row, out| {
                out.extend(text.at(row).split_once(texts[1].at(row)).map(|(before, _)| before))
            }),
            F::SubstringAfter => build(&|row, out| {
                out.extend(text.at(row).split_once(texts[1].at(row)).map(|(_, after)| after))
            }),
            F::NormalizeSpace => build(&|row, out| strings::normalize_space(text.at(row), out)),
            F::Translate => {
                build(&|row, out| strings::translate(text.at(row), texts[1].at(row), texts[2].at(row), out))
            }
            F::LowerCase => build(&|row, out| out.push_str(&text.at(row).to_lowercase())),
            F::UpperCase => build(&|row, out| out.push_str(&text.at(row).to_uppercase())),
            F::Matches | F::Replace => {
                let (flag_place, mut truths, mut replaced) =
                    (if function == F::Matches { 2 } else { 3 }, Vec::new(), Texts::default());
                let mut current: Option<((&str, &str), Regex)> = None;
                for row in 0..rows {
                    let key = (texts[1].at(row), flags(flag_place, row));
                    let regex = match current.take_if(|(known, _)| *known == key) {
                        Some((_, regex)) => regex,
                        None => self.regex(key)?,
                    };
                    if function == F::Matches {
                        truths.push(regex.is_match(text.at(row)));
                    } else {
                        let replacement = strings::replacement(texts[2].at(row), regex.captures_len())?;
                        replaced.push(|out| out.push_str(&regex.replace_all(text.at(row), replacement)));
                    }
                    current = Some((key, regex));
                }
                if function == F::Matches {
                    Column::Booleans(PerRow(truths))
                } else {
                    Column::Texts(replaced)
                }
            }
            _ => Column::Texts(texts.swap_remove(0)),
        })
    }

    fn regex(&mut self, (pattern, flags): (&str, &str)) -> Result<Regex> {
        let (known, key) = (&mut self.memory.regexes, (pattern.to_owned(), flags.to_owned()));
        if let Some(regex) = known.get(&key) {
            return Ok(regex.clone());
        }
        if known.len() > 64 {
            known.clear();
        }
        Ok(known.entry(key).or_insert(strings::regex(pattern, flags)?).clone())
    }

    /// Every node's value if `expr` gives nodes, or else its one string; each row's stretch of those; and
    /// the nodes, if any.
    fn each_value(&mut self, expr: &Expr, focus: Focus<'_>) -> Evaluated<(Texts, Spans, Vec<Node>)> {
        Ok(match self.evaluate(expr, focus)? {
            Column::Nodes(lists) => (self.values(&lists)?, PerRow(lists.spans), lists.nodes),
            other => {
                let texts = self.as_texts(other)?;
                let spans = PerRow((0..texts.rows()).map(|row| (row, row + 1)).collect());
                (texts, spans, Vec::new())
            }
        })
    }

    fn aggregate(&mut self, function: Function, nodes: &Expr, focus: Focus<'_>) -> Evaluated<PerRow<f64>> {
        let (values, spans, _) = self.each_value(nodes, focus)?;
        let (numbers, mut results) = (values.map(to_number).0, Vec::new());
        let step = |so_far: f64, &next: &f64| match function {
            _ if so_far.is_nan() || next.is_nan() => f64::NAN,
            Function::Min => so_far.min(next),
            Function::Max => so_far.max(next),
            _ => so_far + next,
        };
        // A stretch that extends the one before, as in a running total, carries on from its result.
        let (mut done, mut so_far) = ((0, 0), 0.0);
        for (start, end) in spans.0 {
            if start == end {
                results.push(if function == Function::Sum { 0.0 } else { f64::NAN });
                continue;
            }
            if done.0 == done.1 || done.0 != start || done.1 > end {
                (done, so_far) = ((start, start + 1), numbers[start]);
            }
            (done, so_far) = ((start, end), numbers[done.1..end].iter().fold(so_far, step));
            results.push(if function == Function::Avg { so_far / (end - start) as f64 } else { so_far });
        }
        Ok(PerRow(results))
    }

    fn names(&mut self, function: Function, nodes: &Expr, focus: Focus<'_>) -> Evaluated<Texts> {
        let (lists, mut texts, mut document) =
            (self.nodes(nodes, focus)?, Texts::default(), (None, String::new()));
        for row in 0..lists.rows() {
            let Some(&node) = lists.at(row).first() else {
                texts.push(|_| {});
                continue;
            };
            if function == Function::DocumentName && document.0 != Some(node.document_id()) {
                document = (Some(node.document_id()), self.source.document_name(node.document_id())?);
            }
            let other = (!matches!(node.kind(), Kind::Element | Kind::Attribute))
                .then(|| self.source.name_of(node))
                .transpose()?;
            let name = other.as_ref().unwrap_or_else(|| self.summary.name(node.path));
            texts.push(|out| {
                out.push_str(match function {
                    Function::Name => &name.written,
                    Function::LocalName => name.local(),
                    Function::NamespaceUri => &name.uri,
                    _ => &document.1,
                });
            });
        }
        Ok(texts)
    }

    fn in_language(&mut self, wanted: &Expr, focus: Focus<'_>) -> Evaluated<PerRow<bool>> {
        let (wanted, mut truths) = (self.texts(wanted, focus)?, Vec::new());
        for (row, &node) in focus.nodes.unwrap_or(&[]).iter().enumerate() {
            let element = if node.is_container() { Some(node) } else { self.groups.parent(node)? };
            self.lineage.move_to(self.source, element.unwrap_or(node).id)?;
            truths.push(
                self.lineage
                    .language(self.source)?
                    .is_some_and(|tag| strings::is_language(tag, wanted.at(row))),
            );
        }
        Ok(if focus.nodes.is_none() { PerRow::constant(false) } else { PerRow(truths) })
    }

    fn contains_text(&mut self, subject: &Expr, words: &Expr, focus: Focus<'_>) -> Evaluated<PerRow<bool>> {
        let (queries, mut truths) = (self.texts(words, focus)?, Vec::new());
        match self.evaluate(subject, focus)? {
            Column::Nodes(lists) if queries.rows() == 1 => {
                let passing =
                    self.holding_words(Set::Nodes(lists.distinct().0.into_owned()), queries.at(0), words)?;
                truths.extend(
                    (0..lists.rows())
                        .map(|row| lists.at(row).iter().any(|node| passing.binary_search(node).is_ok())),
                );
            }
            Column::Nodes(lists) => {
                for row in 0..queries.rows() {
                    truths.push(
                        !self
                            .holding_words(Set::Nodes(lists.at(row).to_vec()), queries.at(row), words)?
                            .is_empty(),
                    );
                }
            }
            other => {
                let (texts, mut matcher) = (self.as_texts(other)?, WordMatcher::new(Field::Text));
                for row in 0..rows_of([texts.rows(), queries.rows()]) {
                    truths.push(self.word_filter(queries.at(row))?.passes_text(&mut matcher, texts.at(row)));
                }
            }
        }
        Ok(PerRow(truths))
    }

    /// Finds elements by `xml:id`, or by an attribute that their document's DTD declares as `ID`.
    fn by_id(&mut self, ids: &Expr, focus: Focus<'_>) -> Evaluated<Lists> {
        let ((values, spans, nodes), mut lists) = (self.each_value(ids, focus)?, Lists::default());
        let mut documents: HashMap<DocumentId, Vec<PathId>> = HashMap::default();
        let everywhere =
            if focus.nodes.is_none() && nodes.is_empty() { self.all_documents()? } else { Vec::new() };
        for row in 0..focus.len() {
            let (mut found, (start, end)) = (Vec::new(), spans.at(row));
            for index in start..end {
                // A node's ids are looked for in its own document.
                let bases = nodes.get(index..=index).or(focus.nodes.map(|contexts| &contexts[row..=row]));
                for document in bases.unwrap_or(&everywhere).iter().map(|node| node.document_id()) {
                    if let Entry::Vacant(entry) = documents.entry(document) {
                        entry.insert(self.id_paths(document)?);
                    }
                    for id in values.at(index).split(is_space).filter(|id| !id.is_empty()) {
                        found.extend(self.element_with_id(&documents[&document], id, document.ids())?);
                    }
                }
            }
            lists.push_set(found);
        }
        Ok(lists)
    }

    fn id_paths(&mut self, document: DocumentId) -> Result<Vec<PathId>> {
        let declared = self.source.id_attributes(document)?;
        let written = |path: PathId| self.summary.name(path).written.as_str();
        let is_id = |id: PathId, owner: PathId| {
            written(id) == "xml:id"
                || declared.iter().any(|own| own.element == written(owner) && own.attribute == written(id))
        };
        let mut paths: Vec<PathId> = self
            .summary
            .paths()
            .filter(|(id, path)| path.attribute && is_id(*id, path.parent))
            .map(|(id, _)| id)
            .collect();
        paths.sort_by_key(|&path| self.summary.path(path).name);
        Ok(paths)
    }

    /// The first, should a document that is not valid have several.
    fn element_with_id(&mut self, paths: &[PathId], id: &str, ids: IdRange) -> Result<Option<Node>> {
        let attributes = match self.attributes_equal_to(paths, id, ids, usize::MAX)? {
            Some(attributes) => attributes,
            None => {
                self.collect(paths, &[ids]).and_then(|attributes| self.source.with_value(&attributes, id))?
            }
        };
        attributes.first().map_or(Ok(None), |&attribute| self.groups.parent(attribute))
    }

    /// A node's value is a reference from its own document. A string is a document's name, or failing
    /// that a reference from the context node's document.
    fn documents(&mut self, references: &Expr, focus: Focus<'_>) -> Evaluated<Lists> {
        let ((values, spans, nodes), mut lists) = (self.each_value(references, focus)?, Lists::default());
        let mut known: HashMap<(Option<DocumentId>, &str), Option<Node>> = HashMap::default();
        for row in 0..focus.len() {
            let (mut found, (start, end)) = (Vec::new(), spans.at(row));
            for index in start..end {
                let base = nodes
                    .get(index)
                    .or(focus.nodes.map(|contexts| &contexts[row]))
                    .map(|node| node.document_id());
                let key = (base, values.at(index));
                if let Entry::Vacant(entry) = known.entry(key) {
                    entry.insert(self.document(base, key.1, nodes.is_empty())?);
                }
                found.extend(known[&key]);
            }
            lists.push_set(found);
        }
        Ok(lists)
    }

    fn document(
        &mut self,
        base: Option<DocumentId>,
        reference: &str,
        may_be_name: bool,
    ) -> Result<Option<Node>> {
        let base = base.map_or(Ok(String::new()), |base| self.source.document_name(base))?;
        let resolved = strings::resolve_reference(&base, reference);
        let decoded = percent_encoding::percent_decode_str(&resolved).decode_utf8_lossy();
        for name in may_be_name.then_some(reference).into_iter().chain([&*resolved, &*decoded]) {
            if let Some(document) = self.source.document_id(name)? {
                return Ok(Some(Node::document(document)));
            }
        }
        self.memory.dangling.insert(if reference.contains("://") { reference.to_owned() } else { resolved });
        Ok(None)
    }
}
