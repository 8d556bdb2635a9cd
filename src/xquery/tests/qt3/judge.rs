//! The suite's assertions, and whether a query's outcome meets them.

use std::fmt;
use std::path::Path;

use roxmltree::Node;

use super::catalog::{content, xpath_as_xquery};
use super::same_xml::{Prefixes, same_xml};
use crate::node::{IdRange, NodeSource};
use crate::xml::is_space;
use crate::xquery::atomic::{Atomic, QName};
use crate::xquery::core::Reading;
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::Nodes;
use crate::xquery::serialize::{Parameters, serialize};
use crate::xquery::tests::evaluate;
use crate::xquery::{Context, Inputs, compile};
use crate::{Error, Result};

pub(super) enum Assertion {
    AnyOf(Vec<Assertion>),
    AllOf(Vec<Assertion>),
    Not(Box<Assertion>),
    /// With its code, or `*` for any.
    Error(String),
    SerializationError(String),
    Boolean(bool),
    Count(usize),
    StringValue {
        text: String,
        normalizes_space: bool,
    },
    Xml {
        text: String,
        prefixes: Prefixes,
    },
    SerializationMatches {
        pattern: String,
        flags: String,
    },
    /// An expression about `$result`.
    Holds(String),
    Type(String),
    Equals(String),
    DeepEquals(String),
    Permutation(String),
}

/// Those that fall short say what the query gave.
pub(super) enum Verdict {
    Passed,
    WrongCode(String),
    Failed(String),
}

impl Assertion {
    pub fn read(element: Node<'_, '_>, folder: &Path) -> Self {
        let parts = || element.children().filter(Node::is_element).map(|part| Self::read(part, folder));
        let attribute = |name: &str| element.attribute(name).unwrap_or("").to_owned();
        let is_set = |name: &str| matches!(element.attribute(name), Some("true" | "1"));
        let text = content(element, folder);
        match element.tag_name().name() {
            "any-of" => Self::AnyOf(parts().collect()),
            "all-of" => Self::AllOf(parts().collect()),
            "not" => Self::Not(Box::new(parts().next().unwrap())),
            "error" => Self::Error(attribute("code")),
            "assert-serialization-error" => Self::SerializationError(attribute("code")),
            "assert-true" => Self::Boolean(true),
            "assert-false" => Self::Boolean(false),
            "assert-empty" => Self::Count(0),
            "assert-count" => Self::Count(text.trim().parse().unwrap()),
            "assert-string-value" => Self::StringValue { text, normalizes_space: is_set("normalize-space") },
            "assert-xml" if is_set("ignore-prefixes") => Self::Xml { text, prefixes: Prefixes::Ignored },
            "assert-xml" => Self::Xml { text, prefixes: Prefixes::Compared },
            "serialization-matches" => {
                Self::SerializationMatches { pattern: text, flags: attribute("flags") }
            }
            "assert" => Self::Holds(text),
            "assert-type" => Self::Type(text),
            "assert-eq" => Self::Equals(text),
            "assert-deep-eq" => Self::DeepEquals(text),
            "assert-permutation" => Self::Permutation(text),
            other => panic!("`{other}` is no assertion that this runner knows"),
        }
    }
}

impl fmt::Display for Assertion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |parts: &[Self], word| parts.iter().map(Self::to_string).collect::<Vec<_>>().join(word);
        match self {
            Self::AnyOf(parts) => write!(f, "({})", list(parts, " OR ")),
            Self::AllOf(parts) => write!(f, "({})", list(parts, " AND ")),
            Self::Not(part) => write!(f, "NOT {part}"),
            Self::Error(code) => write!(f, "error {code}"),
            Self::SerializationError(code) => write!(f, "serialization error {code}"),
            Self::Boolean(truth) => write!(f, "{truth}"),
            Self::Count(count) => write!(f, "{count} items"),
            Self::StringValue { text, .. } => write!(f, "string {text:?}"),
            Self::Xml { text, .. } => write!(f, "XML {text}"),
            Self::SerializationMatches { pattern, flags } => write!(f, "output /{pattern}/{flags}"),
            Self::Holds(text) => write!(f, "assert {text}"),
            Self::Type(text) => write!(f, "type {text}"),
            Self::Equals(text) => write!(f, "eq {text}"),
            Self::DeepEquals(text) => write!(f, "deep-equal {text}"),
            Self::Permutation(text) => write!(f, "in any order {text}"),
        }
    }
}

impl Verdict {
    fn badness(&self) -> u8 {
        match self {
            Self::Passed => 0,
            Self::WrongCode(_) => 1,
            Self::Failed(_) => 2,
        }
    }

    pub fn or_worse(self, other: Self) -> Self {
        if other.badness() > self.badness() { other } else { self }
    }

    fn or_better(self, other: Self) -> Self {
        if other.badness() < self.badness() { other } else { self }
    }

    /// Says in which way of running the case it fell short.
    pub fn noting(self, way: &str) -> Self {
        match self {
            Self::Passed => Self::Passed,
            Self::WrongCode(got) => Self::WrongCode(format!("[{way}] {got}")),
            Self::Failed(got) => Self::Failed(format!("[{way}] {got}")),
        }
    }
}

pub(super) struct Judge<'s> {
    pub source: &'s dyn NodeSource,
    pub scope: Vec<IdRange>,
    pub reading: Reading,
    /// Those that the query declares.
    pub serialization: Parameters,
}

impl Judge<'_> {
    pub fn verdict(&self, assertion: &Assertion, outcome: &Result<Sequence>) -> Verdict {
        match (assertion, outcome) {
            (Assertion::AnyOf(parts), _) => {
                parts.iter().map(|part| self.verdict(part, outcome)).reduce(Verdict::or_better).unwrap()
            }
            (Assertion::AllOf(parts), _) => {
                parts.iter().map(|part| self.verdict(part, outcome)).fold(Verdict::Passed, Verdict::or_worse)
            }
            (Assertion::Error(code) | Assertion::SerializationError(code), Err(error)) => {
                judge_error(code, error)
            }
            (_, Err(error)) => Verdict::Failed(describe_error(error)),
            (Assertion::SerializationError(code), Ok(result)) => self.judge_serialization_error(code, result),
            // Only serializing can raise an error whose code starts so.
            (Assertion::Error(code), Ok(result)) if code.starts_with("SE") => {
                self.judge_serialization_error(code, result)
            }
            (_, Ok(result)) => match self.holds(assertion, result) {
                Ok(true) => Verdict::Passed,
                Ok(false) => Verdict::Failed(self.describe(assertion, result)),
                Err(error) => {
                    let got = self.describe(assertion, result);
                    Verdict::Failed(format!("(while judging: {}) {got}", describe_error(&error)))
                }
            },
        }
    }

    fn judge_serialization_error(&self, code: &str, result: &Sequence) -> Verdict {
        match self.serialized(result, &self.serialization) {
            Ok(output) => Verdict::Failed(format!("output {output}")),
            Err(error) => judge_error(code, &error),
        }
    }

    fn holds(&self, assertion: &Assertion, result: &Sequence) -> Result<bool> {
        let each = |parts: &[Assertion]| -> Result<Vec<bool>> {
            parts.iter().map(|part| self.holds(part, result)).collect()
        };
        match assertion {
            Assertion::AnyOf(parts) => Ok(each(parts)?.contains(&true)),
            Assertion::AllOf(parts) => Ok(!each(parts)?.contains(&false)),
            Assertion::Not(part) => Ok(!self.holds(part, result)?),
            Assertion::Error(_) | Assertion::SerializationError(_) => Ok(false),
            Assertion::Boolean(truth) => {
                Ok(matches!(result.single(), Some(Item::Atomic(Atomic::Boolean(got))) if got == truth))
            }
            Assertion::Count(count) => Ok(result.len() == *count),
            Assertion::StringValue { text, normalizes_space: false } => {
                Ok(self.string_value(result)? == *text)
            }
            Assertion::StringValue { text, normalizes_space: true } => {
                Ok(words(&self.string_value(result)?) == words(text))
            }
            Assertion::Xml { text, prefixes } => {
                same_xml(text, &self.serialized(result, &Parameters::default())?, *prefixes)
            }
            Assertion::SerializationMatches { pattern, flags } => {
                let output = self.serialized(result, &self.serialization)?;
                let arguments = Sequence::collect([output.as_str(), pattern, flags])?;
                self.ask("matches($result[1], $result[2], $result[3])", &arguments)
            }
            Assertion::Holds(expression) => self.ask(expression, result),
            Assertion::Type(name) => self.ask(&format!("$result instance of {name}"), result),
            Assertion::Equals(_) if result.len() != 1 => Ok(false),
            // An untyped result takes the type of what is expected, as it does under `=`.
            Assertion::Equals(expected) => self.ask(&format!("$result = exactly-one(({expected}))"), result),
            Assertion::DeepEquals(expected) => {
                self.ask(&format!("deep-equal($result, ({expected}))"), result)
            }
            Assertion::Permutation(expected) => {
                let question = format!(
                    "let $expected := ({expected})
                     return count($result) eq count($expected) and (
                       every $item in $expected
                       satisfies count($result[deep-equal(., $item)]) eq count($expected[deep-equal(., $item)]))"
                );
                self.ask(&question, result)
            }
        }
    }

    /// Whether an expression about `$result` is true.
    fn ask(&self, expression: &str, result: &Sequence) -> Result<bool> {
        let expression = xpath_as_xquery(expression);
        let program = compile(&format!("declare variable $result external; {expression}"), &self.reading)?;
        let inputs = Inputs {
            set_engine: None,
            explain: false,
            context: result.single().cloned().map_or(Context::Absent, Context::Item),
            scope: self.scope.clone(),
            variables: vec![(QName::new("", "", "result"), result.clone())],
        };
        evaluate(program, false, inputs, self.source)?.truth()
    }

    fn serialized(&self, result: &Sequence, parameters: &Parameters) -> Result<String> {
        serialize(result, parameters, &mut Nodes::new(self.source))
    }

    /// The items' strings, with spaces between.
    fn string_value(&self, result: &Sequence) -> Result<String> {
        let mut nodes = Nodes::new(self.source);
        let mut strings = Vec::new();
        for item in result.iter() {
            strings.push(match &item {
                Item::Atomic(value) => value.text(),
                Item::Node(node) => nodes.string(node)?,
                _ => return Err(Error::query(format!("{} has no string value", item.description()))),
            });
        }
        Ok(strings.join(" "))
    }

    /// The result, in the form that is easiest to compare with what was asserted.
    fn describe(&self, assertion: &Assertion, result: &Sequence) -> String {
        const MOST_ITEMS: usize = 30;
        let first_items = result.part(0..MOST_ITEMS);
        let shown = match assertion {
            Assertion::Not(part) => return self.describe(part, result),
            Assertion::SerializationMatches { .. } => self.serialized(&first_items, &self.serialization),
            Assertion::Xml { .. } => self.serialized(&first_items, &Parameters::default()),
            Assertion::StringValue { .. } => self.string_value(&first_items).map(|text| format!("{text:?}")),
            _ => Ok(first_items.iter().map(|item| self.describe_item(&item)).collect::<Vec<_>>().join(", ")),
        };
        format!("{}: {}", result.description(), shown.unwrap_or_else(|error| describe_error(&error)))
    }

    fn describe_item(&self, item: &Item) -> String {
        match item {
            Item::Atomic(value) if value.as_str().is_some() => format!("{:?}", value.text()),
            Item::Atomic(value) => value.text().to_string(),
            _ => self.serialized(&item.clone().into(), &Parameters::default()).unwrap_or(item.description()),
        }
    }
}

fn judge_error(expected: &str, error: &Error) -> Verdict {
    // One of our limits, or a fault in the index, is no error that the standards define.
    let Some(code) = error.full_code() else { return Verdict::Failed(describe_error(error)) };
    let is_expected = expected == code.local || expected == format!("Q{{{}}}{}", code.uri, code.local);
    if is_expected || expected == "*" { Verdict::Passed } else { Verdict::WrongCode(describe_error(error)) }
}

fn describe_error(error: &Error) -> String {
    format!("error {}: {}", error.code().unwrap_or("without a code"), error.message())
}

fn words(text: &str) -> Vec<&str> {
    text.split(is_space).filter(|word| !word.is_empty()).collect()
}
