//! Writes the conditions of a pattern, and their operands.

use super::generator::{Alias, Generator, Join, chain, conjunction, inside};
use crate::Result;
use crate::node::{Comparison, NameTest, Phrase};
use crate::pattern::{Condition, Measure, Operand, Relation, Step, unsupported};
use crate::store::rows::INDEXED_VALUE;

/// What the two sides of a comparison are compared as.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Domain {
    Strings,
    Numbers,
}

/// `node::to_number` of the expression `text`, with NULL for NaN. A stock SQLite cannot call that function,
/// and `CAST` alone would make '' 0 and '3kg' 3.
fn as_number(text: &str) -> String {
    format!(
        "(SELECT CAST(t AS REAL) FROM (SELECT trim({text}, char(32, 9, 10, 13)) AS t) WHERE t GLOB '*[0-9]*' \
         AND t NOT GLOB '*[^0-9.-]*' AND t NOT GLOB '?*-*' AND t NOT GLOB '*.*.*')"
    )
}

/// An expression for a measure of the element with the alias `element`.
fn measure_of(element: &str, measure: Measure) -> String {
    match measure {
        Measure::Children => format!("{element}.cn"),
        Measure::Attributes => format!("{element}.ac"),
        Measure::Depth => format!("{element}.cd"),
        Measure::SiblingOrder => format!("{element}.cs"),
        Measure::SameSiblingOrder => format!("{element}.css"),
        Measure::Descendants => format!("(SELECT count(*) FROM structure d WHERE {})", inside("d", element)),
    }
}

/// The alias of `node`, for a condition that only an element can meet.
fn element_alias(node: &Alias) -> Result<&str> {
    match node {
        Alias::Element(element) => Ok(element),
        Alias::Attribute(_) | Alias::Text { .. } => Err(unsupported("this test of an attribute")),
    }
}

impl Generator<'_> {
    /// Whether `node` meets `condition`. The result is never NULL, so `NOT` may be applied to it.
    pub fn condition(&mut self, node: &Alias, condition: &Condition) -> Result<String> {
        Ok(match condition {
            Condition::All(list) => format!("({})", conjunction(&self.each_condition(node, list)?)),
            Condition::Any(list) if list.is_empty() => "0".into(),
            Condition::Any(list) => format!("({})", chain(&self.each_condition(node, list)?, " OR ")),
            Condition::Not(inner) => format!("NOT ({})", self.condition(node, inner)?),
            Condition::Exists(steps) => {
                let mut join = Join::default();
                self.follow(node, steps, &mut join)?;
                format!("EXISTS ({})", join.select("1"))
            }
            Condition::Compare(left, how, right) => self.compare(node, left, *how, right)?,
            Condition::Contains(text, part) => {
                format!("instr({}, {}) > 0", self.string(node, text)?, self.string(node, part)?)
            }
            Condition::StartsWith(text, part) => {
                format!("instr({}, {}) = 1", self.string(node, text)?, self.string(node, part)?)
            }
            Condition::Measures { measure, least, most } => {
                self.is_between(&measure_of(element_alias(node)?, *measure), *least, *most)
            }
            Condition::Keyword(phrases) => self.has_keyword(element_alias(node)?, phrases)?,
        })
    }

    fn each_condition(&mut self, node: &Alias, conditions: &[Condition]) -> Result<Vec<String>> {
        conditions.iter().map(|condition| self.condition(node, condition)).collect()
    }

    fn is_between(&mut self, number: &str, least: u64, most: Option<u64>) -> String {
        match most {
            Some(most) if most == least => format!("{number} = {}", self.integer(most)),
            Some(most) => format!("{number} BETWEEN {} AND {}", self.integer(least), self.integer(most)),
            None => format!("{number} >= {}", self.integer(least)),
        }
    }

    fn has_keyword(&mut self, element: &str, phrases: &[Phrase]) -> Result<String> {
        let test = self.store.keyword_test(phrases)?;
        let mut holders =
            format!("SELECT rowid FROM content WHERE content MATCH {}", self.text(test.query.as_str()));
        if !test.long_holders.is_empty() {
            let rows: Vec<String> = test.long_holders.iter().map(|id| format!("({id})")).collect();
            holders += &format!(" UNION ALL VALUES {}", rows.join(", "));
        }
        Ok(format!("{element}.id IN ({holders})"))
    }

    fn compare(&mut self, node: &Alias, left: &Operand, how: Comparison, right: &Operand) -> Result<String> {
        if let (Alias::Element(element), Operand::Nodes(steps), Comparison::Equal, Operand::Text(text)) =
            (node, left, how, right)
        {
            match steps.as_slice() {
                [] => return Ok(self.has_value(element, text)),
                [step] if step.relation == Relation::Attribute && text.chars().count() <= INDEXED_VALUE => {
                    return self.has_indexed_attribute(element, step, text);
                }
                _ => {}
            }
        }
        let is_numeric = !how.is_equality() || left.is_number() || right.is_number();
        let domain = if is_numeric { Domain::Numbers } else { Domain::Strings };
        let mut join = Join::default();
        let left = self.scalar(node, left, domain, &mut join)?;
        let right = self.scalar(node, right, domain, &mut join)?;
        let test = format!("{left} {} {right}", how.symbol());
        join.conditions.push(match domain {
            Domain::Strings => test,
            // NULL stands for NaN, which is unequal to everything.
            Domain::Numbers => format!("coalesce({test}, {})", u8::from(how == Comparison::NotEqual)),
        });
        if join.tables.is_empty() {
            Ok(format!("({})", conjunction(&join.conditions)))
        } else {
            Ok(format!("EXISTS ({})", join.select("1")))
        }
    }

    /// Whether the element's string value is `value`. Most elements differ in their first text already,
    /// and need not have their descendants' text put together.
    fn has_value(&mut self, element: &str, value: &str) -> String {
        let value = self.text(value);
        let whole = Alias::Element(element.into()).string_value();
        format!("(instr({value}, {element}.text) = 1 AND {whole} = {value})")
    }

    /// Whether the element has an attribute that passes `step` and has `value`. It is written so that
    /// SQLite can start from the index of attribute values.
    fn has_indexed_attribute(&mut self, element: &str, step: &Step, value: &str) -> Result<String> {
        let a = self.alias('a');
        let mut list = self.requirements(&Alias::Attribute(a.clone()), &step.test, &step.conditions)?;
        list.push(format!("{a}.value = {} AND length({a}.value) <= {INDEXED_VALUE}", self.text(value)));
        Ok(format!("{element}.id IN (SELECT element FROM attribute {a} WHERE {})", conjunction(&list)))
    }

    /// One side of a comparison. A node set adds to `join`, and gives the value of each node in turn.
    fn scalar(&mut self, node: &Alias, operand: &Operand, domain: Domain, join: &mut Join) -> Result<String> {
        let in_domain = |text: String| match domain {
            Domain::Strings => text,
            Domain::Numbers => as_number(&text),
        };
        Ok(match (operand, node) {
            (Operand::Nodes(steps), _) => in_domain(self.follow(node, steps, join)?.string_value()),
            (Operand::Text(text), _) => in_domain(self.text(text)),
            (Operand::Number(number), _) => self.real(*number),
            (Operand::Count(steps), _) => self.count(node, steps)?,
            (Operand::Sum(inner, constant), _) => {
                format!("{} + {}", self.scalar(node, inner, Domain::Numbers, join)?, self.real(*constant))
            }
            // `has_position` adds these two columns.
            (Operand::Position, Alias::Element(element)) => format!("{element}.position"),
            (Operand::Size, Alias::Element(element)) => format!("{element}.size"),
            (Operand::Position | Operand::Size, Alias::Attribute(_) | Alias::Text { .. }) => {
                return Err(unsupported("the position of an attribute or a text node"));
            }
        })
    }

    /// How many nodes `steps` reach from `node`.
    fn count(&mut self, node: &Alias, steps: &[Step]) -> Result<String> {
        // The METID already has the numbers of all children and of all attributes.
        if let (Alias::Element(element), [Step { relation, test: NameTest::Any, conditions }]) = (node, steps)
            && conditions.is_empty()
        {
            if *relation == Relation::Child {
                return Ok(measure_of(element, Measure::Children));
            } else if *relation == Relation::Attribute {
                return Ok(measure_of(element, Measure::Attributes));
            }
        }
        let mut join = Join::default();
        let reached = self.follow(node, steps, &mut join)?;
        let distinct = join.select(&format!("DISTINCT {}", reached.order().join(", ")));
        Ok(format!("(SELECT count(*) FROM ({distinct}))"))
    }

    /// XPath's `string()` of an operand. For a node set, that is the value of its first node.
    fn string(&mut self, node: &Alias, operand: &Operand) -> Result<String> {
        let steps = match operand {
            Operand::Text(text) => return Ok(self.text(text)),
            Operand::Nodes(steps) if steps.is_empty() => return Ok(node.string_value()),
            Operand::Nodes(steps) => steps,
            Operand::Number(_) | Operand::Count(_) | Operand::Position | Operand::Size | Operand::Sum(..) => {
                return Err(unsupported("a number used as a string"));
            }
        };
        let mut join = Join::default();
        let reached = self.follow(node, steps, &mut join)?;
        let order = reached.order();
        let rows = join.select(&format!("{} AS v, {}", reached.string_value(), order.join(", ")));
        // The rows are sorted by column numbers, since older SQLites let no ORDER BY refer to an outer query.
        let keys: Vec<String> = (2..2 + order.len()).map(|column| column.to_string()).collect();
        Ok(format!("coalesce((SELECT v FROM ({rows} ORDER BY {} LIMIT 1)), '')", keys.join(", ")))
    }
}

#[cfg(test)]
mod tests {
    use super::as_number;
    use crate::node::to_number;

    #[test]
    fn sql_reads_numbers_as_xpath_does() {
        let db = rusqlite::Connection::open_in_memory().unwrap();
        let mut statement = db.prepare(&format!("SELECT {}", as_number("?1"))).unwrap();
        // Every string of up to four of these characters.
        let mut texts = vec![String::new()];
        for length in 0..4 {
            let shorter: Vec<String> = texts.iter().filter(|text| text.len() == length).cloned().collect();
            texts.extend(
                shorter.iter().flat_map(|text| "05.-+e \n".chars().map(move |c| format!("{text}{c}"))),
            );
        }
        for text in texts {
            let in_sql: Option<f64> = statement.query_row([&text], |row| row.get(0)).unwrap();
            assert_eq!(in_sql, Some(to_number(&text)).filter(|number| !number.is_nan()), "{text:?}");
        }
    }
}
