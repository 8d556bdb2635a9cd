//! No query takes all the memory, overflows the stack or runs on after it has been asked to stop.

use std::sync::atomic::{AtomicU32, Ordering};

use metid::{ErrorKind, Index};

use super::printed;
use crate::harness::{assert_has, index_of};

fn records() -> Index {
    let records: String = (0..3000).map(|n| format!("<e k='{n}'>{}</e>", "some text ".repeat(10))).collect();
    index_of(&[&format!("<r>{records}</r>")])
}

#[test]
fn whatever_grows_stops_at_the_memory_limit() {
    let index = records().with_memory_limit(4 << 20);
    let doubled = |step: &str, start: &str| {
        format!("count(fold-left(1 to 60, {start}, function($x, $n) {{ {step} }}))")
    };
    for query in [
        "for $n in 1 to 1000000000 order by -$n return $n".to_owned(),
        "for $n in 1 to 1000000000 group by $k := $n return $k".into(),
        "for $n in 1 to 1000000000 group by $k := $n mod 1000 return count($n)".into(),
        "for $a in //e, $b in //e order by $a/@k return 1".into(),
        "<a>{ 1 to 1000000000 }</a>".into(),
        "<a>{ for $n in 1 to 1000 return / }</a>".into(),
        "string-join(1 to 1000000000)".into(),
        "reverse((1 to 1000000000) ! string())".into(),
        "distinct-values((1 to 1000000000) ! (. * 2))".into(),
        "array { 1 to 1000000000 }".into(),
        "map:merge((1 to 1000000000) ! map { . : 1 })".into(),
        "let $all := for $n in 1 to 1000000 let $text := string(/r) || $n return $text return $all[last()]"
            .into(),
        "declare function local:f($x) { local:f($x || 'a'), $x }; local:f(string(/r))".into(),
        "try { reverse((1 to 1000000000) ! string()) } catch * { 'caught' }".into(),
        "count(fold-left(1 to 1000000000, (), function($x, $n) { function() { $x } }))".into(),
        "count(reverse(for $n in 1 to 3000 let $text := string(/r) || $n return function() { $text }))"
            .into(),
        doubled("$x || $x", "'a'"),
        doubled("concat($x, $x)", "'a'"),
        doubled("replace($x, 'a', 'aa')", "'a'"),
        doubled("string-join(($x, $x))", "'a'"),
        doubled("$x, $x", "1"),
        doubled("<a>{ $x, $x }</a>", "1"),
        format!(
            "serialize({}, map {{ 'method': 'json' }})",
            "fold-left(1 to 60, 1, function($x, $n) { [$x, $x] })"
        ),
    ] {
        let error = printed(&index, &query).map(|text| text.len()).expect_err(&query);
        assert_has(&format!("{query}: {error}"), "more memory than its limit");
    }
    // What has been dropped is given back.
    let query = "sum(for $n in 1 to 50 return count(reverse((1 to 20000) ! string(. + $n))))";
    assert_eq!(printed(&index, query).unwrap(), "1000000");
}

#[test]
fn xpath_and_select_stop_at_the_memory_limit_too() {
    let index = records().with_memory_limit(4 << 20);
    let nested = (0..30).fold("string(/r)".to_owned(), |inner, _| format!("replace({inner}, 'e', 'ee')"));
    assert_has(index.query(&nested).unwrap_err().message(), "more memory");
    for statement in [
        "select a, b from a in //e, b in //e order by a/@k",
        "select distinct a/@k, b/@k from a in //e, b in //e",
        "select count(*) from a in //e, b in //e group by a/@k, b/@k",
    ] {
        let error = index.select(statement).and_then(|mut rows| rows.total()).expect_err(statement);
        assert_has(error.message(), "more memory");
    }
}

#[test]
fn any_loop_can_be_stopped() {
    let index = records();
    for query in [
        "count(for $n in 1 to 1000000000000 where $n < 0 return 1)",
        "count((1 to 1000000000000) ! ())",
        "(1 to 1000000000000)[. < 0]",
        "(1 to 1000000000000)[position() * 2 < 0]",
        "(1 to 1000000000000) = 'x' ! 0.5",
        "every $n in 1 to 1000000000000 satisfies $n > 0",
        "fold-left(1 to 1000000000000, 0, function($a, $b) { $a })",
        "count(//e[../e[../e[contains(., 'x' || position())]]])",
        "for sliding window $w in 1 to 1000000000 start when true() only end when false() return 1",
        "declare function local:f($n) { if ($n = 0) then 0 else local:f($n - 1) + local:f($n - 1) }; local:f(99)",
        "declare function local:f() { try { local:f() } catch * { local:f() } }; local:f()",
    ] {
        let asked = AtomicU32::new(0);
        let index = index.with_interrupt(move || asked.fetch_add(1, Ordering::Relaxed) > 40);
        assert_eq!(printed(&index, query).expect_err(query).kind(), ErrorKind::Interrupted, "{query}");
    }
}

#[test]
fn depth_is_limited_by_a_count_and_not_by_the_stack() {
    let run = || {
        let index = index_of(&["<r/>"]);
        let down = |depth: u32| {
            format!(
                "declare function local:f($n) {{ if ($n = 1) then 1 else 1 + local:f($n - 1) }}; local:f({depth})"
            )
        };
        assert_eq!(printed(&index, &down(100_000)).unwrap(), "100000");
        assert_has(printed(&index, &down(100_001)).unwrap_err().message(), "100000 calls");

        let nested = |depth: usize| format!("{}1{}", "-(".repeat(depth), ")".repeat(depth));
        assert_eq!(printed(&index, &nested(200)).unwrap(), "1");
        assert_eq!(printed(&index, &nested(100_000)).unwrap_err().code(), Some("XPDY0130"));
        assert_eq!(printed(&index, &format!("count(/r{})", "/../r".repeat(200))).unwrap(), "1");

        let deep = |step: &str| format!("fold-left(1 to 50000, 1, function($x, $n) {{ {step} }})");
        assert_eq!(printed(&index, &format!("data({})", deep("[$x]"))).unwrap(), "1");
        assert_eq!(printed(&index, &format!("count({})", deep("function() { $x }"))).unwrap(), "1");
        assert_eq!(printed(&index, &deep("map { 1: $x }")).unwrap().matches('{').count(), 50_000);
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(run).unwrap().join().unwrap();
}
