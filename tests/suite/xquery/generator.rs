//! Random FLWOR expressions that fit a document, raise no error, and have one right answer.

use fastrand::Rng;
use metid::{Index, PathSummary};

/// Nested loops over paths with more nodes would make the second opinion slow.
const MOST_NODES: u64 = 150;

/// A variable, and the path of the elements that it holds.
#[derive(Clone)]
struct Variable {
    name: String,
    path: String,
}

pub struct Generator {
    rng: Rng,
    paths: Vec<PathSummary>,
    names_used: usize,
}

/// `/a/b/@c` with each name as `*:name`, which means the same in every dialect.
fn in_any_namespace(path: &str) -> String {
    let step = |step: &str| {
        let local = step.rsplit([':', '@']).next().unwrap();
        match step.starts_with('@') {
            _ if step.is_empty() => String::new(),
            true => format!("@*:{local}"),
            false => format!("*:{local}"),
        }
    };
    path.split('/').map(step).collect::<Vec<_>>().join("/")
}

impl Generator {
    pub fn new(index: &Index, seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), paths: index.paths().unwrap(), names_used: 0 }
    }

    /// A query that gives one string.
    pub fn query(&mut self) -> String {
        let flwor = self.flwor(&[], 0);
        format!(
            "declare function local:show($x) {{ typeswitch ($x) \
               case element(new) return '<' || string-join(($x/@*, $x/node()) ! (name() || '=' || string-length()), ' ') || '>' \
               case node() return replace(path($x), 'Q\\{{[^}}]*\\}}', '') \
               default return string($x) }}; \
             string-join(({flwor}) ! local:show(.), '|')"
        )
    }

    fn one_of(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].to_owned()
    }

    fn new_name(&mut self) -> String {
        self.names_used += 1;
        format!("$v{}", self.names_used)
    }

    fn path_where(&mut self, is_wanted: impl Fn(&PathSummary) -> bool) -> Option<PathSummary> {
        let wanted: Vec<&PathSummary> = self.paths.iter().filter(|path| is_wanted(path)).collect();
        self.rng.choice(wanted).cloned()
    }

    /// A new variable, and the elements that it ranges over.
    fn binding(&mut self, outer: &[Variable]) -> (Variable, String) {
        let is_element =
            |path: &PathSummary| !path.path.contains('@') && (2..=MOST_NODES).contains(&path.count);
        let parent = self.rng.choice(outer).filter(|_| self.rng.bool());
        let below = parent.and_then(|parent| {
            let prefix = format!("{}/", parent.path);
            let path = self.path_where(|path| is_element(path) && path.path.starts_with(&prefix))?.path;
            Some((format!("{}{}", parent.name, in_any_namespace(&path[parent.path.len()..])), path))
        });
        let (mut source, path) = below.unwrap_or_else(|| {
            // A path that is joined with itself has matches.
            let again = self.rng.choice(outer).filter(|_| self.rng.bool()).map(|outer| outer.path.clone());
            let path = again
                .or_else(|| Some(self.path_where(is_element)?.path))
                .unwrap_or_else(|| self.paths[0].path.clone());
            (in_any_namespace(&path), path)
        });
        if self.rng.u8(..4) == 0 {
            let context = Variable { name: ".".into(), path: path.clone() };
            let predicate = match self.rng.bool() {
                true => self.one_of(&["1", "last()", "position() mod 2 = 0", "position() < 3"]),
                false => self.condition(&context, outer),
            };
            source = format!("{source}[{predicate}]");
        }
        (Variable { name: self.new_name(), path }, source)
    }

    /// Elements or attributes at or below a variable, and a value that one of them has.
    fn field(&mut self, variable: &Variable) -> (String, String) {
        let prefix = format!("{}/", variable.path);
        let is_near = |path: &PathSummary| {
            path.path.strip_prefix(&prefix).is_some_and(|rest| rest.matches('/').count() < 2)
        };
        match self.path_where(|path| path.sample.is_some() && is_near(path)) {
            Some(PathSummary { path, sample, .. }) => {
                let value = sample.unwrap().replace('&', "&amp;").replace('\'', "''");
                (
                    format!("{}{}", variable.name, in_any_namespace(&path[variable.path.len()..])),
                    format!("'{value}'"),
                )
            }
            None => (format!("{}/text()", variable.name), "''".into()),
        }
    }

    /// Any nodes near a variable.
    fn nodes(&mut self, variable: &Variable) -> String {
        if self.rng.bool() {
            return self.field(variable).0;
        }
        let axis = self.one_of(&[
            "child",
            "descendant",
            "descendant-or-self",
            "ancestor",
            "ancestor-or-self",
            "parent",
            "following-sibling",
            "preceding-sibling",
            "following",
            "preceding",
        ]);
        let named = self.path_where(|path| !path.path.contains('@')).unwrap().path;
        let named = in_any_namespace(named.rsplit('/').next().unwrap());
        let test = self.one_of(&["*", "*", "node()", "node()", "text()", &named]);
        let is_long = matches!(axis.as_str(), "following" | "preceding");
        let predicates =
            ["[1]", "[2]", "[7]", "[*][1]", "[string-length(name()) > 3][2]", "[last()]", "[position() < 3]"];
        let predicate = self.one_of(&predicates[..if is_long { 5 } else { 7 }]);
        format!("{}/{axis}::{test}{predicate}", variable.name)
    }

    fn text(&mut self, variable: &Variable) -> String {
        let nodes = self.nodes(variable);
        match self.rng.u8(..3) {
            0 => format!("local-name(({nodes})[1])"),
            _ => format!("substring(normalize-space(({nodes})[last()]), 1, {})", self.rng.u8(1..12)),
        }
    }

    fn number(&mut self, variable: &Variable) -> String {
        match self.rng.u8(..4) {
            0 => format!("count({})", self.nodes(variable)),
            1 => format!(
                "count({}/{}::*)",
                variable.name,
                self.one_of(&["preceding-sibling", "following-sibling", "descendant"])
            ),
            2 => format!("string-length(({})[1])", self.field(variable).0),
            _ => format!("number(({})[1])", self.field(variable).0),
        }
    }

    fn condition(&mut self, own: &Variable, outer: &[Variable]) -> String {
        let other = self.rng.choice(outer).unwrap_or(own).clone();
        let how = self.one_of(&["=", "=", "=", "<", ">=", "!="]);
        let (field, value) = self.field(own);
        match self.rng.u8(..12) {
            0 | 1 => format!("{field} {how} {value}"),
            2 | 3 if other.path == own.path => {
                format!("{field} {how} {}{}", other.name, &field[own.name.len()..])
            }
            2 => format!("{field} {how} {}", self.field(&other).0),
            3 | 4 => format!("{} {how} {}", self.number(own), self.number(&other)),
            5 => format!("{} {} {}", self.text(&other), self.one_of(&["eq", "lt"]), self.text(own)),
            6 => format!("exists({})", self.nodes(own)),
            7 => format!("not({})", self.condition(own, outer)),
            8 => format!("({} or {})", self.condition(own, outer), self.condition(own, outer)),
            9 => format!("{} and {}", self.condition(own, outer), self.condition(own, outer)),
            10 => format!("{} {} {}", own.name, self.one_of(&["<<", ">>", "is"]), other.name),
            _ => format!(
                "({} $q in {field} satisfies contains($q, {}))",
                self.one_of(&["some", "every"]),
                self.text(&other)
            ),
        }
    }

    fn flwor(&mut self, outer: &[Variable], depth: usize) -> String {
        let mut variables = outer.to_vec();
        let mut clauses = Vec::new();
        let mut results = Vec::new();
        let may_join = depth == 0 && self.rng.bool();
        for _ in 0..1 + usize::from(may_join) {
            let (variable, source) = self.binding(&variables);
            let position = (self.rng.u8(..5) == 0).then(|| self.new_name());
            let at = position.as_ref().map_or(String::new(), |position| format!(" at {position}"));
            clauses.push(format!("for {}{at} in {source}", variable.name));
            results.extend(position);
            if self.rng.u8(..4) == 0 {
                let name = self.new_name();
                clauses.push(format!("let {name} := {}", self.nodes(&variable)));
                results.push(format!("count({name})"));
            }
            if !variables.is_empty() || self.rng.bool() {
                clauses.push(format!("where {}", self.condition(&variable, &variables)));
            }
            variables.push(variable);
        }
        let own = variables.last().unwrap().clone();
        if depth == 0 && !may_join && self.rng.bool() {
            let name = self.new_name();
            clauses.push(format!("let {name} := {}", self.flwor(&variables, depth + 1)));
            results.push(self.one_of(&[&format!("count({name})"), &format!("{name}[2]")]));
        }
        let direction = self.one_of(&["", " descending"]);
        match self.rng.u8(..6) {
            0 => {
                let key = self.new_name();
                clauses.push(format!("group by {key} := {} order by {key}{direction}", self.text(&own)));
                return format!(
                    "{} return ({key}, count({name}), {name}[last()])",
                    clauses.join(" "),
                    name = own.name
                );
            }
            1 => clauses.push(format!(
                "stable order by {}{direction} empty least, {}",
                self.number(&own),
                self.text(&own)
            )),
            2 => {
                let name = self.new_name();
                clauses.push(format!("count {name} where {name} mod 3 = 1"));
                results.push(name);
            }
            3 if !may_join => {
                let name = self.new_name();
                // It starts an expression of its own, since Saxon 13.1 fails when no tuple reaches a window.
                let kind = self.one_of(&["tumbling", "sliding"]);
                let items = format!("{}/(. | *[position() < 9])", own.name);
                let end = "end $e next $n when name($e) != name($n) or $s is $e/preceding-sibling::*[2]";
                results.push(format!(
                    "(for {kind} window {name} in {items} start $s when true() {end} return count({name}))"
                ));
            }
            _ => {}
        }
        results.push(match self.rng.u8(..4) {
            0 => self.text(&own),
            1 => self.nodes(&own),
            2 => own.name.clone(),
            _ => format!(
                "<new a='{{{}}}'>{{{}/node()[position() < 3], {}}}</new>",
                self.number(&own),
                own.name,
                self.text(&own)
            ),
        });
        format!("{} return ({})", clauses.join(" "), results.join(", "))
    }
}
