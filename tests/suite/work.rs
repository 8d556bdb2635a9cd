//! Bounds on the work that a query does, so that one which turns quadratic fails here.
//!
//! An explanation reports the *work*: how many nodes and values evaluation handled. With ten times the
//! input, a linear query does about ten times the work, and a quadratic one a hundred times.

use metid::{Dialect, Index};

use crate::harness::index_of;

const SMALL: usize = 300;
const LARGE: usize = 10 * SMALL;
/// The most that the work may grow from the small input to the large.
const LINEAR_GROWTH: u64 = 15;

/// One family with so many `x`, as many `c`, and a `pb` before every tenth `x`.
fn siblings(count: usize) -> Index {
    let mut children = String::new();
    for n in 0..count {
        if n % 10 == 0 {
            children.push_str("<pb/>");
        }
        children.push_str(&format!("<x n='{n}'><b>v{n}</b></x><c d='v{}'/>", n * 2));
    }
    index_of(&[&format!("<r>{children}</r>")])
}

fn work_in(explanation: &str) -> u64 {
    let line = explanation.lines().find_map(|line| line.strip_prefix("work: "));
    line.expect("an explanation reports its work").parse().unwrap()
}

struct Inputs {
    small: Index,
    large: Index,
}

impl Inputs {
    fn new() -> Self {
        Self { small: siblings(SMALL), large: siblings(LARGE) }
    }

    /// How many times more work is done on the large input, by what `explain` gives for each.
    fn growth(&self, explain: impl Fn(&Index) -> metid::Result<String>) -> u64 {
        work_in(&explain(&self.large).unwrap()) / work_in(&explain(&self.small).unwrap())
    }
}

#[test]
fn sibling_queries_do_linear_work() {
    let inputs = Inputs::new();
    for query in [
        "//x/following-sibling::x[1]",
        "//x/preceding-sibling::*[2]",
        "//x/following-sibling::x[last()]",
        "//x/following-sibling::c",
        "//x/preceding::pb[1]",
        "//x/preceding::*[1]",
        "//b/following::b[1]",
        "//x[last()]",
        "//x[following-sibling::x[1]/@n mod 2 = 1]",
        "//x[following-sibling::c/@d = 'v8']",
        "//x[count(preceding-sibling::x) < 10]",
        "//x[count(preceding::pb) = 3]",
        "//x[count(../x) > 1]",
        "//x[sum(preceding-sibling::x/@n) > 100]",
        "//x[b = //c/@d]",
        "//x[b != following-sibling::x/b]",
        "//x[not(b = preceding-sibling::c/@d)]",
        "//x[string(contains-text(following-sibling::x, 'v7')) = 'true']",
        "/r/node()[position() mod 2 = 0]",
    ] {
        let growth = inputs.growth(|index| index.explain_query(query));
        assert!(growth <= LINEAR_GROWTH, "{query} does {growth} times the work");
    }
}

/// The extreme of a long list comes from blocks, so each row reads at most two partial ones.
#[test]
fn an_order_between_long_lists_costs_each_row_a_few_blocks() {
    const MOST_FOR_EACH_ROW: u64 = 600;
    let explanation = siblings(LARGE).explain_query("//x[not(@n < following-sibling::x/@n)]").unwrap();
    assert!(work_in(&explanation) < MOST_FOR_EACH_ROW * LARGE as u64, "{explanation}");
}

#[test]
fn joins_do_linear_work() {
    let inputs = Inputs::new();
    for statement in [
        "select x/@n from x in //x, c in //c where x/b = c/@d",
        "select x/@n from c in //c, x in //x[b = $c/@d]",
        "select x/@n from c in //c, x in /r/x[@n > 1 and $c/@d = b]",
    ] {
        let growth = inputs.growth(|index| index.explain_select(statement));
        assert!(growth <= LINEAR_GROWTH, "{statement} does {growth} times the work");
    }
}

/// Rows go through a pipeline in a few batches, and each hashes the siblings anew.
#[test]
fn an_equality_in_a_predicate_looks_up_instead_of_trying_each_sibling() {
    const MOST_FOR_EACH_ROW: u64 = 100;
    let statement = "select y/@n from x in //x, y in x/following-sibling::x[@n = $x/@n + 2]";
    let explanation = siblings(LARGE).explain_select(statement).unwrap();
    assert!(work_in(&explanation) < MOST_FOR_EACH_ROW * LARGE as u64, "{explanation}");
}

/// Without this, the bounds above might hold only because the work is not counted.
#[test]
fn quadratic_work_is_seen() {
    let inputs = Inputs { small: siblings(SMALL / 5), large: siblings(LARGE / 5) };
    let as_written = Dialect::new().optimize(false).compile("//x/following-sibling::x[1]").unwrap();
    assert!(inputs.growth(|index| index.explain_query(&as_written)) > 4 * LINEAR_GROWTH);
    let every_pair = "select x/@n from x in //x, c in //c where starts-with(x/b, c/@d)";
    assert!(inputs.growth(|index| index.explain_select(every_pair)) > 4 * LINEAR_GROWTH);
}
