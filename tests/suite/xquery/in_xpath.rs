//! XPath 3.1 where XPath is taken: queries, columns, select statements, views, keys and edits.

use metid::{Cell, Dialect, Index, Select, Value, XPath};

use crate::harness::{Source, assert_has, index_of, value, xml};

const SALES: &str = "<r><s d='2020-03-01' v='2.5' t='a b'>one</s><s d='2019-12-31' v='1e2' t='b'>two</s>\
                     <s d='2020-01-15' v='4'>three</s></r>";

/// The values of any result, with a space between.
fn values(index: &Index, xpath: XPath) -> String {
    let texts: Vec<String> = match index.query(xpath).unwrap() {
        Value::Nodes(hits) => hits.map(|hit| hit.unwrap().text().unwrap()).collect(),
        Value::Items(items) => items.map(|item| item.unwrap().text().unwrap()).collect(),
        single => vec![single.into_string().unwrap()],
    };
    texts.join(" ")
}

fn lines(rows: metid::Rows) -> Vec<String> {
    let line = |row: Vec<Cell>| row.iter().map(|cell| cell.joined("+")).collect::<Vec<_>>().join(" ");
    rows.map(|row| line(row.unwrap())).collect()
}

#[test]
fn queries_take_the_newer_syntax() {
    for source in Source::BOTH {
        let index = source.index_of(&[SALES]);
        for (query, expected) in [
            ("//s[@d ge '2020-01-01']", "one three"),
            ("//s[xs:date(@d) < xs:date('2020-02-01')]", "two three"),
            ("//s[tokenize(@t) = 'b'][last()]", "two"),
            ("//s[(1 to 3)[2]]", "two"),
            ("//s[position() = (1, 3)]", "one three"),
            ("//s[index-of(('one', 'x', 'three'), string())]", "one three"),
            ("//s/upper-case(.)", "ONE TWO THREE"),
            ("/r/(s[3], s[1])", "one three"),
            ("(//s except //s[@t])/@v", "4"),
            ("reverse(//s)", "three two one"),
            ("for $n in (2, 1) return //s[$n]", "two one"),
            ("//s[some $w in tokenize(@t) satisfies $w = $word]", "one"),
            ("for-each(//s, function($s) { $word || $s/@v })", "a2.5 a1e2 a4"),
            ("1 to count(//s) - 1", "1 2"),
            ("count(//s) * 1000000 || '!'", "3000000!"),
            ("sum(//@v ! xs:double(.))", "106.5"),
            (
                "xs:decimal('0.10') * 3, xs:integer('9007199254740993') + 2, xs:integer(1) div 0",
                "0.3 9007199254740995 INF",
            ),
            ("string-length(tokenize('ab cde'))", "2"),
            ("if (//absent) then 1 idiv 0 else 'no error'", "no error"),
            ("distinct-values(//absent)", ""),
            ("count(//s (: a comment :))", "3"),
        ] {
            for optimize in [true, false] {
                let xpath = Dialect::new().optimize(optimize).compile(query).unwrap().bind("word", "a");
                assert_eq!(values(&index, xpath), expected, "{query}");
            }
        }
    }
}

#[test]
fn the_type_of_a_result_does_not_follow_its_length() {
    let index = index_of(&[SALES]);
    for path in ["//absent", "//s[1]", "//s"] {
        let query = |pattern: &str| index.query(pattern.replace("PATH", path).as_str()).unwrap();
        assert!(matches!(query("distinct-values(PATH)"), Value::Items(_)), "{path}");
        assert!(matches!(query("reverse(PATH/string())"), Value::Items(_)), "{path}");
        assert!(matches!(query("reverse(PATH)"), Value::Nodes(_)), "{path}");
        assert!(matches!(query("sum(PATH ! string-length())"), Value::Number(_)), "{path}");
    }
}

/// Each of these would be an error, or have another answer, by the rules of XPath 3.1 alone.
#[test]
fn a_part_that_is_xpath_1_keeps_its_meaning_inside_the_newer_syntax() {
    let index = index_of(&[SALES]);
    for part in [
        "count(//s[@v > 3])",
        "min(//absent)",
        "string(//s)",
        "1 div 0",
        "//s/@d > 1",
        "substring(12345, 2, 2)",
    ] {
        assert_eq!(value(&index, format!("({part}, 0)[1]").as_str()), value(&index, part), "{part}");
    }
}

#[test]
fn values_that_are_not_read_as_numbers_are_noted() {
    let index = index_of(&[SALES]);
    let notes = |query: &str| index.answer(query).unwrap().notes;
    for query in ["count(//s[@v > 3])", "sum(//@v)", "count(//s[@v * 2 = 200])", "count(//s[@v > ../s/@v])"] {
        assert_has(&notes(query).concat(), "xs:double");
    }
    for query in
        ["count(//s[@d >= '2020-01-01'])", "count(//s[@d < ../s/@d])", "count(//s[tokenize(@d) > 5])"]
    {
        assert_eq!(notes(query).len(), 1, "{query}");
        assert_has(&notes(query)[0], "`ge`");
    }
    assert_eq!(notes("count(//s[xs:double(@v) > 3]) + count(//s[@t = 1]) + count(//s[1][@v < 3])"), [""; 0]);

    assert_has(&notes("max(//@d)").concat(), "NaN");

    let mut rows = index.select("select sum(s/@v) from s in //s group by true()").unwrap();
    assert_eq!(rows.by_ref().count(), 1);
    assert_has(&rows.notes().concat(), "xs:double");
}

#[test]
fn columns_and_groups_take_it() {
    let index = index_of(&[SALES]);
    let columns =
        [("year", "year-from-date(@d)"), ("tags", "tokenize(@t)"), ("n", "position() || '/' || last()")];
    let rows = index.table("sort(//s, (), function($s) { string($s/@d) })", columns).unwrap();
    assert_eq!(lines(rows), ["2019 b 1/3", "2020  2/3", "2020 a+b 3/3"]);
    let totals = index.aggregate("//s", "year-from-date(@d)", [("total", "sum(@v ! xs:double(.))")]).unwrap();
    assert_eq!(lines(totals), ["2020 2 6.5", "2019 1 100"]);
}

#[test]
fn select_statements_and_views_take_it() {
    let index = index_of(&[SALES]);
    let view = "name = 'v'\n[[mapping]]\ncollection = 'c'\nsale = '//s'\n'sale/day' = '@d'\n'sale/year' = 'year-from-date(@d)'";
    index.add_xml("c/c.xml", "<c><s d='1999-05-05'/></c>").unwrap();
    for (statement, expected) in [
        (
            "select upper-case(s) || '!' as n from s in /r/s where s/@d lt '2020-02' and s contains 'two' order by n",
            &["TWO!"][..],
        ),
        ("select s from s in /r/(s[3], s[1]) where not s/@v eq '4' or (s/@t eq 'z')", &["one"]),
        ("select s/@d from s in reverse(c//(s | t))[1]", &["1999-05-05"]),
        ("select s from s in /r/s order by xs:date(s/@d) desc limit 2", &["one", "three"]),
        (
            "select year-from-date(s/@d) as y, format-number(sum(xs:double(s/@v)), '0.00'), count(tokenize(s/@t)) \
             from s in /r/s group by y having count(s) ge 1 order by y",
            &["2019 100.00 1", "2020 6.50 2"],
        ),
        ("select for $n in (1, 2) return r/s[$n] from r in /r", &["one+two"]),
        (
            "select x/year + 1, month-from-date(x/day), for $n in 1 return x/day[$n] from x in v/sale",
            &["2000 5 1999-05-05"],
        ),
    ] {
        let rows = index.select(Select::new(statement).view(view)).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(lines(rows), expected, "{statement}");
    }
    let error = index.select("select s, tokenise(s) from s in //s").unwrap_err();
    assert_eq!(error.column(), Some(11));
    assert_has(error.hint().unwrap(), "tokenize");
}

#[test]
fn edits_take_it_and_refuse_what_is_not_stored() {
    let index = index_of(&["<r><a>x</a><b/><a>y</a></r>"]);
    let name = index.documents().unwrap().next().unwrap().unwrap().name;
    let mut transaction = index.transaction().unwrap();
    transaction.refuse_doubtful(true);
    assert_has(transaction.delete("//a ! string()").unwrap_err().message(), "nodes");
    assert_has(transaction.delete("parse-xml('<a/>')/a").unwrap_err().message(), "not in the index");
    for doubtful in ["//a ! .[not(. > '2024-01-15')]", "let $day := '2024-01-15' return //a[not(. > $day)]"] {
        assert_has(transaction.delete(doubtful).unwrap_err().message(), "may not mean");
    }
    assert_eq!(transaction.delete("(//b, //a[. eq 'x'], //b)").unwrap(), 2);
    transaction.commit().unwrap();
    assert_has(&xml(&index, &name), "<r><a>y</a></r>");
}
