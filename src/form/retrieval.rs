//! Turns a form into a tree pattern, and runs it.

use super::{Form, Retrieve};
use crate::Result;
use crate::node::{Comparison, IdRange, NameTest, Node, Summary};
use crate::pattern::{Condition, Measure, Operand, Relation, Step};
use crate::search::keyword_phrases;
use crate::store::{PatternQuery, Store};
use crate::stream::StoreStream;

/// One of a form's attributes.
struct AttributeTest<'a> {
    name: NameTest,
    /// `None` accepts any value.
    value: Option<&'a str>,
}

impl<'a> AttributeTest<'a> {
    /// Reads `NAME` or `NAME=VALUE`, with or without an `@` in front.
    fn parse(given: &'a str) -> Self {
        let (name, value) = match given.split_once('=') {
            Some((name, value)) => (name, Some(value)),
            None => (given, None),
        };
        Self { name: NameTest::as_written(name.strip_prefix('@').unwrap_or(name)), value }
    }

    fn into_condition(self) -> Condition {
        let steps = vec![Step::new(Relation::Attribute, self.name)];
        match self.value {
            Some(value) => has_value(steps, value),
            None => Condition::Exists(steps),
        }
    }
}

/// The condition that some node at the end of `steps` has this string value.
fn has_value(steps: Vec<Step>, value: &str) -> Condition {
    Condition::Compare(Operand::Nodes(steps), Comparison::Equal, Operand::Text(value.into()))
}

/// What an element must meet to match the form, besides its name. The cheaper conditions come first.
fn conditions(form: &Form, store: &Store) -> Result<Vec<Condition>> {
    let mut conditions = Vec::new();
    for (measure, count) in [
        (Measure::Children, form.children),
        (Measure::Attributes, form.attributes),
        (Measure::Depth, form.depth),
        (Measure::SiblingOrder, form.sord),
        (Measure::SameSiblingOrder, form.ssord),
        (Measure::Descendants, form.descendants),
    ] {
        if let Some(count) = count {
            conditions.push(Condition::Measures { measure, least: count.least, most: count.most });
        }
    }
    if let Some(keyword) = &form.keyword {
        conditions.push(Condition::Keyword(keyword_phrases(store, keyword)?));
    }
    for attribute in &form.attribute {
        conditions.push(AttributeTest::parse(attribute).into_condition());
    }
    if let Some(parent) = &form.parent {
        conditions.push(Condition::Exists(vec![Step::new(Relation::Parent, NameTest::as_written(parent))]));
    }
    if let Some(text) = &form.text {
        conditions.push(has_value(Vec::new(), text));
    }
    Ok(conditions)
}

/// A step to the elements that match the form, and then one to the relatives that it asks for, if any.
fn pattern(form: &Form, store: &Store) -> Result<Vec<Step>> {
    let matching = Step {
        relation: Relation::Descendant,
        test: form.element.as_deref().map_or(NameTest::Any, NameTest::as_written),
        conditions: conditions(form, store)?,
    };
    let relation = match form.retrieve {
        Retrieve::Itself => return Ok(vec![matching]),
        Retrieve::Parent => Relation::Parent,
        Retrieve::Children => Relation::Child,
        Retrieve::Siblings => Relation::Sibling,
        Retrieve::SameSiblings => Relation::SameSibling,
        Retrieve::Ancestors => Relation::Ancestor,
        Retrieve::Descendants => Relation::Descendant,
    };
    Ok(vec![matching, Step::new(relation, NameTest::Any)])
}

/// A note for each name in the form that nothing in the index has.
fn absent_names(form: &Form, summary: &Summary) -> Vec<String> {
    let mut notes = Vec::new();
    for element in [&form.element, &form.parent].into_iter().flatten() {
        notes.extend(NameTest::as_written(element).absence(summary, false));
    }
    for attribute in &form.attribute {
        notes.extend(AttributeTest::parse(attribute).name.absence(summary, true));
    }
    notes
}

/// The form as a statement for people to run.
pub(crate) fn form_sql(store: &Store, form: &Form, scope: &[IdRange]) -> Result<String> {
    store.sql_listing(&pattern(form, store)?, scope)
}

/// A form that is ready to run. All its elements come in one chunk.
pub(crate) struct Retrieval {
    query: PatternQuery,
    notes: Vec<String>,
    has_run: bool,
}

impl Retrieval {
    pub fn new(store: &Store, form: &Form, scope: Vec<IdRange>) -> Result<Self> {
        let query = PatternQuery::new(store, &pattern(form, store)?, &scope)?;
        Ok(Self { query, notes: absent_names(form, &store.summary()), has_run: false })
    }

    /// Runs the form, and describes how.
    pub fn explain(&self, store: &Store) -> Result<String> {
        Ok(format!("{}results: {}\n", self.query.explain(store)?, self.query.count(store)?))
    }
}

impl StoreStream<Node> for Retrieval {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<Node>>> {
        if self.has_run {
            return Ok(None);
        }
        self.has_run = true;
        self.query.nodes(store).map(Some)
    }

    fn count(&mut self, store: &Store) -> Result<u64> {
        if self.has_run {
            return Ok(0);
        }
        self.has_run = true;
        self.query.count(store)
    }

    fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }
}
