//! What `--explain` prints: an outline of the loops, joins and paths of a plan, with the counts of one run.

use std::fmt::Write;

use super::Plan;
use super::spell::Speller;
use crate::xquery::core::{Body, Clause, Expr, Hop, Join, Kind, Path};
use crate::xquery::eval::{Site, State};
use crate::xquery::with_stack;

struct Outline<'a> {
    text: String,
    speller: Speller<'a>,
    slots: &'a [std::sync::Arc<str>],
    sites: &'a [Site],
}

impl Plan {
    pub fn explain(&self, state: &State) -> String {
        let program = &self.program;
        let outline = |heading: String, body: &Body| {
            let speller = Speller::new(program, &body.slots);
            let mut outline = Outline { text: heading, speller, slots: &body.slots, sites: &state.sites };
            outline.expr(&body.expr, 1);
            outline.text
        };
        let mut text = String::new();
        for global in &program.globals {
            text.extend(
                global
                    .value
                    .iter()
                    .map(|body| outline(format!("variable ${}:\n", global.name.written()), body)),
            );
        }
        for function in &program.functions {
            let name = function.name.as_ref().map_or("written inline", |name| name.written());
            text += &outline(format!("function {name}:\n"), &function.body);
        }
        text + &outline("plan:\n".into(), &program.main)
    }
}

impl Outline<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        let _ = writeln!(self.text, "{}{text}", "  ".repeat(depth));
    }

    fn expr(&mut self, expr: &Expr, depth: usize) {
        with_stack(|| match &expr.kind {
            Kind::Flwor(flwor) => {
                flwor.clauses.iter().for_each(|clause| self.clause(clause, depth));
                self.line(depth, "return");
                self.expr(&flwor.result, depth + 1);
            }
            Kind::Path(path) => self.path(expr, path, depth),
            Kind::Once(once) => {
                let site = &self.sites[once.site.0];
                let spelled = self.speller.expr(expr);
                self.line(
                    depth,
                    &format!(
                        "{spelled}: kept for the loop; needed {}, computed {}",
                        site.asked, site.worked_out
                    ),
                );
                self.expr(&once.expr, depth + 1);
            }
            Kind::Join(join) => self.join(join, depth),
            _ => expr.parts(&mut |part, _| self.expr(part, depth)),
        });
    }

    fn clause(&mut self, clause: &Clause, depth: usize) {
        let heading = match clause {
            Clause::For(clause) => format!("for ${}", self.slots[clause.slot.0]),
            Clause::Let { slot, .. } => format!("let ${}", self.slots[slot.0]),
            Clause::Window(window) => format!("for window ${}", self.slots[window.slot.0]),
            Clause::Where(condition) => format!("where {}", self.speller.expr(condition)),
            Clause::GroupBy(_) => "group by: a hash table of all the tuples".into(),
            Clause::OrderBy(_) => "order by: a sort of all the tuples".into(),
            Clause::Count(slot) => format!("count ${}", self.slots[slot.0]),
        };
        self.line(depth, &heading);
        clause.parts(&mut |part, _| self.expr(part, depth + 1));
    }

    fn path(&mut self, expr: &Expr, path: &Path, depth: usize) {
        let spelled = self.speller.expr(expr);
        let hops = match &path.hops[..] {
            [Hop::Indexed(indexed)] if self.sites[indexed.site.0].set_path.is_none() => &indexed.plain,
            hops => hops,
        };
        // A path that is one hop from a variable or the context needs only one line.
        if let ([hop], Kind::Local(_) | Kind::Global(_) | Kind::ContextItem | Kind::Root) =
            (hops, &path.start.kind)
            && let Some(method) = self.method(hop)
        {
            self.line(depth, &format!("{spelled}: {method}"));
            hop.parts(&mut |part, _| self.expr(part, depth + 1));
            return;
        }
        self.line(depth, &spelled);
        self.expr(&path.start, depth + 1);
        self.hops(hops, depth + 1);
    }

    fn method(&self, hop: &Hop) -> Option<String> {
        match hop {
            Hop::Down(descent) => {
                Some(format!("the path summary and its groups; found {}", self.sites[descent.site.0].found))
            }
            Hop::Step(hop) => Some(format!("from each node; found {}", self.sites[hop.site.0].found)),
            Hop::Keep(_) => Some("a test of each item".into()),
            Hop::Each(_) | Hop::Map(_) => Some("for each item".into()),
            Hop::Indexed(_) => None,
        }
    }

    fn hops(&mut self, hops: &[Hop], depth: usize) {
        for hop in hops {
            let spelled = self.speller.hops(std::slice::from_ref(hop));
            let spelled = spelled.trim_start();
            match (hop, self.method(hop)) {
                (Hop::Indexed(indexed), _) => match &self.sites[indexed.site.0].set_path {
                    Some(set_path) => {
                        self.line(depth, &format!("{spelled}: for the whole set"));
                        set_path.explanation().lines().for_each(|line| self.line(depth, line));
                    }
                    None => self.hops(&indexed.plain, depth),
                },
                (_, method) => {
                    self.line(depth, &format!("{spelled}: {}", method.unwrap_or_default()));
                    hop.parts(&mut |part, _| self.expr(part, depth + 1));
                }
            }
        }
    }

    fn join(&mut self, join: &Join, depth: usize) {
        let site = &self.sites[join.site.0];
        let kind = if join.how.is_equality() { "hash join" } else { "sorted join" };
        let symbol = if join.is_general { join.how.symbol() } else { join.how.word() };
        let key = self.speller.expr(&join.key);
        let probe = self.speller.expr(&join.probe);
        let counts = format!("probes {}, tables {}, matches {}", site.asked, site.worked_out, site.found);
        self.line(depth, &format!("{kind} on {key} {symbol} {probe}; {counts}"));
        self.expr(if site.worked_out > 0 { &join.source } else { &join.direct }, depth + 1);
        join.others.iter().for_each(|other| {
            self.line(depth + 1, &format!("[{}]: a test of each match", self.speller.expr(other)))
        });
    }
}
