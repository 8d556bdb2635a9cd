//! Seeded random XPath over a given vocabulary.

use fastrand::Rng;

use crate::model::{ATTRIBUTES, NAMES, TEXTS, pick};

const AXES: [&str; 11] = [
    "child",
    "descendant",
    "descendant-or-self",
    "parent",
    "ancestor",
    "ancestor-or-self",
    "self",
    "following-sibling",
    "preceding-sibling",
    "following",
    "preceding",
];

pub struct Generator {
    pub rng: Rng,
    pub names: Vec<String>,
    pub attributes: Vec<String>,
    pub values: Vec<String>,
    /// How many of `AXES` to use. The last ones cost libxml2 quadratic time on large documents.
    pub axes: usize,
    /// Keeps to what `--sql` covers.
    pub patterns_only: bool,
}

impl Generator {
    pub fn for_model(seed: u64) -> Self {
        let owned = |list: &[&str]| list.iter().map(|&text| text.to_owned()).collect();
        let (names, attributes, values) = (owned(&NAMES), owned(&ATTRIBUTES), owned(&TEXTS));
        Self { rng: Rng::with_seed(seed), names, attributes, values, axes: AXES.len(), patterns_only: false }
    }

    fn one(&mut self, list: fn(&Self) -> &Vec<String>) -> String {
        let at = self.rng.usize(..list(self).len());
        list(self)[at].clone()
    }

    fn name(&mut self) -> String {
        if self.rng.u8(..4) == 0 { "*".into() } else { self.one(|g| &g.names) }
    }

    fn literal(&mut self) -> String {
        format!("'{}'", self.one(|g| &g.values))
    }

    fn comparison(&mut self) -> &'static str {
        pick(&mut self.rng, &["=", "=", "=", "!=", "<", "<=", ">", ">="])
    }

    fn predicates(&mut self, depth: u8) -> String {
        let count = if depth == 0 { 0 } else { pick(&mut self.rng, &[0, 0, 0, 1, 1, 2]) };
        (0..count).map(|_| format!("[{}]", self.predicate(depth - 1))).collect()
    }

    fn step(&mut self, depth: u8) -> String {
        let step = match self.rng.u8(..if self.patterns_only { 5 } else { 10 }) {
            0..4 => self.name(),
            4 => return format!("parent::{}", self.name()),
            5 => pick(
                &mut self.rng,
                &["text()", "node()", "comment()", "processing-instruction('go')", "parent::node()"],
            )
            .into(),
            6 => format!(
                "{}::{}",
                pick(&mut self.rng, &AXES[..self.axes]),
                pick(&mut self.rng, &["node()", "text()", "*"])
            ),
            _ => format!("{}::{}", pick(&mut self.rng, &AXES[..self.axes]), self.name()),
        };
        step + &self.predicates(depth)
    }

    fn relative(&mut self, depth: u8) -> String {
        let mut path = self.step(depth);
        while self.rng.u8(..3) == 0 {
            path += &format!("{}{}", pick(&mut self.rng, &["/", "/", "//"]), self.step(depth));
        }
        match self.rng.u8(..10) {
            0 => format!("{path}/@{}", self.one(|g| &g.attributes)),
            1 => format!("{path}/text()"),
            2 if !self.patterns_only => format!(
                "{path}/@*/{}",
                pick(&mut self.rng, &["..", "ancestor::*[2]", "self::node()", "descendant-or-self::node()"])
            ),
            _ => path,
        }
    }

    fn nodes(&mut self, depth: u8) -> String {
        match self.rng.u8(..if self.patterns_only { 9 } else { 12 }) {
            0 => ".".into(),
            1 | 2 => format!("@{}", self.one(|g| &g.attributes)),
            3 => pick(&mut self.rng, &["@*", "text()", "*"]).into(),
            4 => format!(".//{}", self.name()),
            5..9 => self.relative(depth),
            9 => format!("({} | {})", self.relative(0), self.relative(0)),
            10 => format!("({}){}", self.relative(0), self.predicates(1)),
            _ if self.axes < AXES.len() => "/*/@*".into(),
            _ => format!("//{}", self.relative(0)),
        }
    }

    fn number(&mut self, depth: u8) -> String {
        match self.rng.u8(..if self.patterns_only { 4 } else { 10 }) {
            0 | 1 => self.rng.u8(..4).to_string(),
            2 | 3 => format!("count({})", self.nodes(depth)),
            4 => format!("string-length({})", self.string(depth)),
            5 => format!("sum({})", self.nodes(depth)),
            6 => format!(
                "{}({})",
                pick(&mut self.rng, &["number", "floor", "ceiling", "round", "-"]),
                self.nodes(depth)
            ),
            7 if depth > 0 => format!(
                "({} {} {})",
                self.number(depth - 1),
                pick(&mut self.rng, &["+", "-", "*", "div", "mod"]),
                self.number(depth - 1)
            ),
            _ => format!("count({})", self.nodes(0)),
        }
    }

    fn string(&mut self, depth: u8) -> String {
        match self.rng.u8(..if self.patterns_only { 2 } else { 9 }) {
            0 => self.literal(),
            1 => format!("string({})", self.nodes(depth)),
            2 | 3 => format!(
                "{}({})",
                pick(&mut self.rng, &["name", "local-name", "namespace-uri", "normalize-space"]),
                self.nodes(depth)
            ),
            4 => format!("concat({}, {})", self.nodes(0), self.literal()),
            5 => format!("substring({}, {}, {})", self.nodes(0), self.number(0), self.number(0)),
            6 => format!(
                "{}({}, {})",
                pick(&mut self.rng, &["substring-before", "substring-after"]),
                self.nodes(0),
                self.literal()
            ),
            7 => format!("translate({}, 'oak', 'A')", self.nodes(0)),
            _ => self.literal(),
        }
    }

    fn predicate(&mut self, depth: u8) -> String {
        match self.rng.u8(..6) {
            0 => pick(&mut self.rng, &["1", "1", "2", "last()", "last() - 1"]).into(),
            1 if !self.patterns_only && self.rng.bool() => self.number(depth),
            _ => self.condition(depth, true),
        }
    }

    fn condition(&mut self, depth: u8, positional: bool) -> String {
        match self.rng.u8(..if self.patterns_only { 12 } else { 15 }) {
            0 | 1 => self.nodes(depth),
            2 | 3 => format!("{} {} {}", self.nodes(depth), self.comparison(), self.literal()),
            4 => format!("{} {} {}", self.nodes(depth), self.comparison(), self.number(0)),
            5 => format!("{} {} {}", self.number(depth), self.comparison(), self.number(0)),
            6 => format!("{} {} {}", self.nodes(depth), self.comparison(), self.nodes(0)),
            7 => format!(
                "{}({}, {})",
                pick(&mut self.rng, &["contains", "starts-with"]),
                self.nodes(depth),
                self.string(0)
            ),
            8 if positional => format!(
                "position() {} {}",
                self.comparison(),
                pick(&mut self.rng, &["1", "2", "2.5", "last()", "last() - 1"])
            ),
            8 | 9 => format!("not({})", self.condition(depth.saturating_sub(1), positional)),
            10 | 11 if depth > 0 => {
                format!(
                    "({} {} {})",
                    self.condition(depth - 1, positional),
                    pick(&mut self.rng, &["and", "or"]),
                    self.condition(depth - 1, positional)
                )
            }
            12 => format!("{} {} {}", self.string(depth), self.comparison(), self.string(0)),
            13 => {
                format!("{} {} boolean({})", self.nodes(0), pick(&mut self.rng, &["=", "!="]), self.nodes(0))
            }
            _ => format!("{} = {}", self.literal(), self.nodes(depth)),
        }
    }

    /// A query for nodes.
    pub fn path(&mut self) -> String {
        let path = |g: &mut Self| match g.rng.u8(..4) {
            0 => format!("/*/{}", g.relative(2)),
            1 => format!("//{}[{}]", g.name(), g.predicate(2)),
            _ => format!("//{}{}/{}", g.name(), g.predicates(1), g.relative(2)),
        };
        match self.rng.u8(..if self.patterns_only { 8 } else { 11 }) {
            8 => format!("{} | {}", path(self), path(self)),
            9 => format!("({})[{}]", path(self), self.predicate(1)),
            10 => format!("//{}", self.relative(1)),
            _ => path(self),
        }
    }
}
