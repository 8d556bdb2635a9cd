//! Functions on regular expressions, which have the syntax of the regex crate or of XPath.

use std::rc::Rc;

use super::Parameter::Value;
use super::strings::check_room;
use super::{Body, Call, Function, Last};
use crate::Result;
use crate::query::eval::Evaluated;
use crate::query::value::{PerRow, Texts, common_rows};
use crate::xquery::regex::{Dialect, Regex, Replacement, Source};

pub(super) const FUNCTIONS: &[Function] = &[
    Function::new("matches", &[Value, Value, Value], Body::Boolean(matches)).with_last(Last::Optional),
    Function::new("replace", &[Value, Value, Value, Value], Body::Text(replace)).with_last(Last::Optional),
];

fn matches(call: &mut Call<'_, '_>) -> Evaluated<PerRow<bool>> {
    let texts = call.texts(0)?;
    let regexes = Regexes { patterns: call.texts(1)?, flags: call.texts_or(2, "")? };
    let rows = common_rows([texts.rows(), regexes.rows()]);
    (0..rows).map(|row| Ok(regexes.at(row)?.is_match(texts.at(row))?)).collect()
}

fn replace(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    let texts = call.texts(0)?;
    let replacements = call.texts(2)?;
    let regexes = Regexes { patterns: call.texts(1)?, flags: call.texts_or(3, "")? };
    let rows = common_rows([texts.rows(), replacements.rows(), regexes.rows()]);
    let mut results = Texts::with_capacity(rows);
    for row in 0..rows {
        let regex = regexes.at(row)?;
        let result = Replacement::new(&regex, replacements.at(row))?.apply(texts.at(row), || Ok(()))?;
        check_room(results.bytes() + result.len(), rows)?;
        results.push(&result);
    }
    Ok(results)
}

/// The regular expression of each row.
struct Regexes {
    patterns: Texts,
    flags: Texts,
}

impl Regexes {
    fn rows(&self) -> usize {
        common_rows([self.patterns.rows(), self.flags.rows()])
    }

    fn at(&self, row: usize) -> Result<Rc<Regex>> {
        let pattern = self.patterns.at(row);
        Regex::cached(Source { pattern, flags: self.flags.at(row), dialect: Dialect::Lenient })
    }
}
