//! Functions on regular expressions.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use super::strings::{unchanged, words};
use super::{Builtin, Call};
use crate::Result;
use crate::xquery::atomic::QName;
use crate::xquery::core::Language;
use crate::xquery::item::{Sequence, SequenceBuilder};
use crate::xquery::namespace;
use crate::xquery::nodes::TreeBuilder;
use crate::xquery::regex::{Dialect, Matches, Regex, Replacement, Source};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("matches(xs:string?, xs:string, xs:string) as xs:boolean", |call| {
        Ok(regex(call, call.text(2))?.is_match(call.text(0))?.into())
    })
    .optional(1),
    Builtin::new("replace(xs:string?, xs:string, xs:string, xs:string) as xs:string", replace).optional(1),
    Builtin::new("tokenize(xs:string?) as xs:string*", |call| Sequence::collect(words(call.text(0)))),
    Builtin::new("tokenize(xs:string?, xs:string, xs:string) as xs:string*", tokenize).optional(1),
    Builtin::new(
        "analyze-string(xs:string?, xs:string, xs:string) as element(fn:analyze-string-result)",
        analyze_string,
    )
    .optional(1)
    .unrepeatable(),
];

/// The expression whose pattern is the second argument.
fn regex(call: &Call<'_, '_>, flags: &str) -> Result<Rc<Regex>> {
    let dialect = match call.statics.language {
        Language::XQuery => Dialect::Standard,
        Language::XPath => Dialect::Lenient,
    };
    Regex::cached(Source { pattern: call.text(1), flags, dialect })
}

fn replace(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let regex = regex(call, call.text(3))?;
    let replacement = Replacement::new(&regex, call.text(2))?;
    Ok(match replacement.apply(call.text(0), || call.evaluator.tick())? {
        Cow::Borrowed(_) => unchanged(call),
        Cow::Owned(result) => result.into(),
    })
}

fn tokenize(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let regex = regex(call, call.text(2))?;
    regex.check_divides()?;
    let text = call.text(0);
    if text.is_empty() {
        return Ok(Sequence::EMPTY);
    }
    let mut tokens = SequenceBuilder::default();
    let mut separators = regex.matches(text);
    let mut done = 0;
    while let Some(separator) = separators.next_match()? {
        call.evaluator.tick()?;
        tokens.push(&text[done..separator.start])?;
        done = separator.end;
    }
    tokens.push(&text[done..])?;
    Ok(tokens.finish())
}

fn analyze_string(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let regex = regex(call, call.text(2))?;
    regex.check_divides()?;
    let text = call.text(0);
    let mut analysis = Analysis::start(text, call.statics.base_uri.as_deref())?;
    let mut matches = regex.matches_with_groups(text);
    while let Some(found) = matches.next_match()? {
        call.evaluator.tick()?;
        analysis.add_non_match(found.start)?;
        analysis.add_match(found.end, &regex, &matches)?;
    }
    analysis.add_non_match(text.len())?;
    analysis.tree.end_element();
    Ok(analysis.tree.finish().into())
}

/// The result of `analyze-string()`, as it is built.
struct Analysis<'t> {
    text: &'t str,
    /// How many bytes of the text are in the tree.
    done: usize,
    tree: TreeBuilder,
    match_name: QName,
    non_match_name: QName,
    group_name: QName,
    number_name: QName,
}

/// A group's part in one match.
struct Capture {
    number: usize,
    bytes: Range<usize>,
}

impl Capture {
    fn holds(&self, inner: &Self, regex: &Regex) -> bool {
        // Only the pattern tells whether an empty group at the end of this one is inside it or after it.
        inner.bytes.end <= self.bytes.end
            && (inner.bytes.start < self.bytes.end || regex.encloses(self.number, inner.number))
    }
}

impl<'t> Analysis<'t> {
    fn start(text: &'t str, base_uri: Option<&str>) -> Result<Self> {
        let name = |local| QName::new(namespace::FN, "fn", local);
        let mut tree = TreeBuilder::new(base_uri);
        tree.start_element(name("analyze-string-result"))?;
        Ok(Self {
            text,
            done: 0,
            tree,
            match_name: name("match"),
            non_match_name: name("non-match"),
            group_name: name("group"),
            number_name: QName::new("", "", "nr"),
        })
    }

    fn add_text(&mut self, end: usize) -> Result<()> {
        if end > self.done {
            self.tree.add_text(&self.text[self.done..end])?;
            self.done = end;
        }
        Ok(())
    }

    /// Ends the innermost element, whose text goes up to byte `end`.
    fn close(&mut self, end: usize) -> Result<()> {
        self.add_text(end)?;
        self.tree.end_element();
        Ok(())
    }

    fn add_non_match(&mut self, end: usize) -> Result<()> {
        if end == self.done {
            return Ok(());
        }
        self.tree.start_element(self.non_match_name.clone())?;
        self.close(end)
    }

    fn add_match(&mut self, end: usize, regex: &Regex, matches: &Matches<'_>) -> Result<()> {
        let mut captures: Vec<Capture> = (1..=regex.group_count())
            .filter_map(|number| Some(Capture { number, bytes: matches.group(number)? }))
            .collect();
        // A group that is repeated can have matched before one that is written before it.
        captures.sort_by_key(|capture| capture.bytes.start);

        self.tree.start_element(self.match_name.clone())?;
        let mut open: Vec<Capture> = Vec::new();
        for capture in captures {
            while let Some(ended) = open.pop_if(|outer| !outer.holds(&capture, regex)) {
                self.close(ended.bytes.end)?;
            }
            self.add_text(capture.bytes.start)?;
            self.tree.start_element(self.group_name.clone())?;
            self.tree.attribute(self.number_name.clone(), &capture.number.to_string())?;
            open.push(capture);
        }
        while let Some(ended) = open.pop() {
            self.close(ended.bytes.end)?;
        }
        self.close(end)
    }
}
