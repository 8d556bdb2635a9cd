//! Each rewrite is made, shows in the explanation, keeps the answer and keeps the work linear.

use metid::{Dialect, Index};

use super::printed;
use crate::harness::{Source, assert_has, index_of};

/// So many people and as many sales, in one family each, with a `pb` before every tenth sale.
fn shop(count: usize) -> Index {
    let people: String = (0..count)
        .map(|n| format!("<person id='p{n}' age='{}'><name>word{n}</name></person>", n * 7 % count))
        .collect();
    let sale = |n: usize| {
        let page = if n.is_multiple_of(10) { "<pb/>" } else { "" };
        format!("{page}<sale by='p{}' day='{}-01-01'><sum>{n}</sum></sale>\n", n * 3 % count, 1000 + n)
    };
    index_of(&[&format!(
        "<shop><people>{people}</people><sales>{}</sales></shop>",
        (0..count).map(sale).collect::<String>()
    )])
}

fn figure(explanation: &str, label: &str) -> u64 {
    explanation.lines().find_map(|line| line.strip_prefix(label)).unwrap().parse().unwrap()
}

fn assert_same_without_rewrites(index: &Index, query: &str) {
    let plain = Dialect::new().optimize(false).compile_xquery(query).unwrap();
    let outcome = |result: metid::Result<String>| result.map_err(|error| error.code().map(str::to_owned));
    assert_eq!(outcome(printed(index, query)), outcome(printed(index, plain)), "{query}");
}

#[test]
fn loops_that_invite_quadratic_time_do_linear_work() {
    let small = shop(200);
    let large = shop(2000);
    for (query, method) in [
        ("for $p in //person, $s in //sale where $s/@by = $p/@id return $s/sum/string()", "hash join"),
        ("for $p in //person return count(//sale[@by eq $p/@id][sum > 5])", "hash join"),
        (
            "for $p in //person for $s in //sale let $k := $s/@by where $s/sum > 5 and $k = $p/@id return 1",
            "hash join",
        ),
        (
            "let $all := //sale for $p in //person where some $s in $all satisfies $s/@by = $p/@id return 1",
            "hash join",
        ),
        (
            "declare variable $all := //sale; declare function local:f($id) { $all[@by = $id] }; //@id ! count(local:f(.))",
            "hash join",
        ),
        ("for $p in //person return count(//sale[sum = number($p/@age)])", "hash join"),
        (
            "for $p in //person let $less := for $s in //sale where $s/sum * 2 < $p/@age return $s return count($less)",
            "sorted join",
        ),
        ("for $s in //sale return count(//sale[@day <= xs:date($s/@day)])", "sorted join"),
        ("for $s in //sale return count(//sale[@day > $s/@day])", "sorted join"),
        ("for $s in //sale return $s/sum div sum(//sum)", "computed 1"),
        ("count(//sale[sum > avg(//sum)])", "computed 1"),
        ("count(for $s in //sale where $s/@by = //person[@age > 9]/@id return 1)", "computed 1"),
        (
            "for $s in //sale return count(($s/preceding::pb[1], $s/following-sibling::node()[2]))",
            "from each node",
        ),
        ("for $s in //sale return count($s/preceding-sibling::sale[sum mod 5 = 0][1])", "from each node"),
        (
            "for $s in //sale return count($s/preceding-sibling::*) + count($s/following::pb)",
            "from each node",
        ),
        ("count(//sale[sum >= 0][not(preceding-sibling::sale[sum >= 0])])", "from each node"),
        (
            "count(//sale ! preceding::sum[position() < 3]) + count(//sale/following::sale[position() = (2 to 3)])",
            "from each node",
        ),
        (
            "let $all := //sale for $n in 1 to count($all) return count($all[position() >= $n and position() < $n + 3])",
            "for $n",
        ),
        ("count(//sale[sum >= 0]/following::sum)", "for the whole set"),
        ("for $s in //sale group by $k := $s/@by return count($s)", "group by"),
    ] {
        let explanation = large.explain_xquery(query).unwrap();
        assert_has(&explanation, method);
        let growth = figure(&explanation, "work: ") / figure(&small.explain_xquery(query).unwrap(), "work: ");
        // Linear work grows 10 times, or 20 if only the large index is worth a first try with no table. Quadratic, 100.
        assert!(growth <= 25, "the work grows {growth} times:\n{explanation}");
        assert_same_without_rewrites(&small, query);
    }
}

#[test]
fn conditions_use_the_indexes() {
    let index = shop(2000);
    for (query, method) in [
        ("for $p in //person where $p/@id = 'p7' return <a>{ $p/name }</a>", "index of attribute values"),
        (
            "let $id := 'p' || 7 return //person[contains(name, '7')][@id = 'p7']/@id = $id",
            "index of attribute values",
        ),
        ("for $p in //person where $p/name = ('word7', 'word8') order by $p/@age return $p", "word index"),
        ("for $p in collection()//person where contains-text($p, 'word7') return $p", "word index"),
        ("count(//sale/sum) + count(/shop//@id)", "path summary"),
    ] {
        let explanation = index.explain_xquery(query).unwrap();
        assert_has(&explanation, method);
        assert!(
            figure(&explanation, "rows read: ") < 50 && figure(&explanation, "work: ") < 100,
            "{explanation}"
        );
        assert_same_without_rewrites(&index, query);
    }
}

/// A table of keys must give what comparing them one by one does, whatever their types.
#[test]
fn joins_agree_with_nested_loops_on_any_types() {
    let lists = [
        "1, 2, 2, 3",
        "9007199254740992, 9007199254740993, 0.1, 2",
        "xs:double('NaN'), -0e0, 0e0, 2e0, 0.1e0, 9007199254740992e0",
        "xs:float(0.1), xs:float(2)",
        "'2', '10', '', 'a'",
        "('2', ' 2.0 ', '10', '1e1') ! xs:untypedAtomic(.)",
        "('2020-01-01', '2020-01-01+14:00') ! xs:untypedAtomic(.)",
        "('2020-01-01Z', '2020-01-02+14:00', '2020-01-01-10:00') ! xs:date(.)",
        "[1, 2], [], [3]",
        "true(), false()",
        "xs:anyURI('a')",
    ];
    let index = index_of(&["<r/>"]);
    for keys in lists {
        for probes in lists {
            for how in ["=", "<", ">=", "eq", "gt"] {
                let matches = format!("$keys[. {how} $p]");
                let query = format!(
                    "let $keys := ({keys}) for $p in ({probes}) return (count({matches}), {matches})"
                );
                assert_same_without_rewrites(&index, &query);
            }
            let long = format!(
                "let $keys := (1 to 12) ! ({keys}) for $p in ({probes}, {probes}) return ($p = $keys, $p < $keys)"
            );
            assert_same_without_rewrites(&index, &long);
        }
    }
}

#[test]
fn rewrites_keep_guards_identities_and_scopes() {
    for source in Source::BOTH {
        let index =
            source.index_of(&["<r><v t='n'>1</v><v t='s'>x</v><v t='n'>2</v></r>", "<r><v t='n'>3</v></r>"]);
        for (query, expected) in [
            ("for $n in 1 to 3, $v in //v where $v/@t = 'n' and xs:integer($v) = $n return $n", "1 2 3"),
            ("for $v in //v, $t in $v/@t[. = 'n'] where xs:integer($v) > 1 return string($v)", "2 3"),
            ("for $n in () return 1 idiv 0", ""),
            ("for $n in 1 to 2 return if ($n > 2) then 1 idiv 0 else $n", "1 2"),
            ("count((for $n in 1 to 3 return <a/>)/.)", "3"),
            ("let $a := <a/> return count((for $n in 1 to 3 return $a)/.)", "1"),
            ("declare function local:f() { <a/> }; count((for $n in 1 to 3 return local:f())/.)", "3"),
            ("//v ! count(//v)", "3 3 3 1"),
            ("for $v at $n in //v where $v/@t = 'n' return $n", "1 3 4"),
            ("for $v in //v count $n where $v/@t = 'n' return $n", "1 3 4"),
            ("for $v in //v where string-length($v) return 0", "0 0 0 0"),
            ("for $v in //v let $one := 1 group by $t := $v/@t return count($one)", "3 1"),
            ("for $a in (2, 1) return for $b in (2, 1) order by $b return $a * 10 + $b", "21 22 11 12"),
            ("(5 to 9)[position() > 1.5 and position() le 3.5], (5 to 9)[position() = (0 to 1)]", "6 7 5"),
            ("(5 to 9)[position() = (4, 2)], (5 to 9)[position() < 0], ()[position() < error()]", "6 8"),
            ("let $e := error() return try { $e } catch * { 'caught' }", "FOER0000"),
        ] {
            let outcome = printed(&index, query).unwrap_or_else(|error| error.code().unwrap().into());
            assert_eq!(outcome, expected, "{query}");
            assert_same_without_rewrites(&index, query);
        }
    }
}

/// The nodes of a path go through its later steps in batches, which must not cut through nested ones.
#[test]
fn a_streamed_path_is_in_document_order() {
    let nest = "<d n='1'><d n='2'><p>in</p></d><p>out</p></d>".repeat(333);
    let index = index_of(&[&format!("<r><d n='0'/>{nest}</r>"), &format!("<r>{nest}</r>")]);
    for query in [
        "//d[@n > 0]/p",
        "//d[@n > 0]//p/string()",
        "//d[@n > 1]/../..",
        "//d[@n > 1]/following::p[2]",
        "//p ! position()",
    ] {
        assert_same_without_rewrites(&index, query);
    }
}
