//! XPath's functions, names, tables and errors.

use metid::{Cell, Dialect, ErrorKind, Index, XPath};

use crate::harness::{Source, corpus, on_both_sources, texts, value};

on_both_sources! {
    numbers_and_strings_follow_the_standard,
    an_attribute_is_followed_by_its_elements_children,
    ids_languages_and_namespaces,
    the_extra_functions,
    the_top_is_every_document_and_a_predicate_stays_in_its_own,
    a_compiled_query_runs_with_different_variables,
    xql_counts_from_zero_and_from_the_end,
    tables_keep_every_value_and_groups_count_them,
    nesting_is_refused_past_its_limit,
    mutated_queries_give_an_answer_or_an_error,
    errors_show_the_place_and_a_way_on,
    notes_do_not_depend_on_the_result_being_empty,
}

#[track_caller]
fn assert_values(index: &Index, cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        assert_eq!(value(index, *query), *expected, "{query}");
    }
}

fn numbers_and_strings_follow_the_standard(source: Source) {
    // The examples of the XPath 1.0 recommendation, and the rules that libxml2 departs from.
    assert_values(
        &source.index_of(&["<r/>"]),
        &[
            ("substring('12345', 1.5, 2.6)", "234"),
            ("substring('12345', 0, 3)", "12"),
            ("substring('12345', 0 div 0, 3)", ""),
            ("substring('12345', 1, 0 div 0)", ""),
            ("substring('12345', -42, 1 div 0)", "12345"),
            ("substring('12345', -1 div 0, 1 div 0)", ""),
            ("translate('--aaa--', 'abc-', 'ABC')", "AAA"),
            ("substring-after('1999/04/01', '19')", "99/04/01"),
            ("concat(5 mod 2, 5 mod -2, -5 mod 2, -5 mod -2)", "11-1-1"),
            (
                "concat(round(2.5), round(-2.5), 1 div round(-0.2), round(0.49999999999999994))",
                "3-2-Infinity0",
            ),
            (
                "concat(number('1e2'), number('+1'), number('-'), number('.'), number(' .5 '), number('5.'))",
                "NaNNaNNaNNaN0.55",
            ),
            ("1000000000 * 1000000000000", "1000000000000000000000"),
            ("1 div 10000000", "0.0000001"),
            ("concat(-0, 0.1 + 0.2)", "00.30000000000000004"),
            ("string-length('𝒜é')", "2"),
            (
                "concat(true() = 2, '1' = 1, 'a' < 'b', /r = '', /x != '', /x = false())",
                "truetruefalsetruefalsetrue",
            ),
        ],
    );
}

fn an_attribute_is_followed_by_its_elements_children(source: Source) {
    let index = source.index_of(&["<r><a/><b k='1'><c/></b><d/></r>"]);
    assert_values(
        &index,
        &[
            ("name(//@k/following::*[1])", "c"),
            ("count(//@k/following::*)", "2"),
            ("count(//@k/preceding::*)", "1"),
        ],
    );
}

fn ids_languages_and_namespaces(source: Source) {
    let index = source.index_of(&[
        "<!DOCTYPE r [<!ATTLIST e k ID #IMPLIED>]><r xml:lang='en-GB' xmlns:p='urn:p'><e k='x'>1</e><f k='y'>2</f>\
         <g xml:id='z' xml:lang='fr' to='x z' xmlns='urn:d'>3</g></r>",
        "<r><e k='x'>4</e><e xml:id='z'>5</e></r>",
    ]);
    assert_eq!(texts(&index, "id('z y x')"), ["1", "3", "5"]);
    assert_eq!(texts(&index, "id(//@to)"), ["1", "3"]);
    assert_eq!(texts(&index, "/r/*[lang('EN')]"), ["1", "2"]);
    assert_eq!(texts(&index, "//g/namespace::*[name() != 'xml']"), ["urn:p", "urn:d"]);
}

fn the_extra_functions(source: Source) {
    let index = source.index_of(&[
        "<r><v>3</v><v>1.5</v><v>6</v><t>Lanterns <i>burning</i></t><l to='1.xml#top'/></r>",
        "<s>other</s>",
    ]);
    assert_values(
        &index,
        &[
            (
                "concat(min(//v), ' ', max(//v), ' ', avg(//v), ' ', max(//t), ' ', min(//none))",
                "1.5 6 3.5 NaN NaN",
            ),
            ("string-join(//v, '; ')", "3; 1.5; 6"),
            ("replace('2024-05-17', '(\\d+)-(\\d+)-(\\d+)', '$3.$2.$1 \\$')", "17.05.2024 $"),
            (
                "concat(matches('Abc', '^a', 'i'), matches('Abc', '^a'), ends-with('abc', 'bc'))",
                "truefalsetrue",
            ),
            ("concat(upper-case('straße'), lower-case('ΟΔΟΣ'))", "STRASSEοδος"),
            ("count(//*[contains-text(., 'lantern burns')])", "2"),
            ("count(//t[contains-text(., 'lantern -burn')])", "0"),
            ("count(//text()[contains-text(., 'LANT*')])", "1"),
            ("concat(document(//l/@to), document('1.xml'), count(document('2.xml')))", "otherother0"),
            ("document-name(//s)", "1.xml"),
        ],
    );
}

fn the_top_is_every_document_and_a_predicate_stays_in_its_own(source: Source) {
    let index = source.index_of(&["<r><a>1</a><b>2</b></r>", "<r><a>2</a><b>2</b></r>"]);
    assert_values(
        &index,
        &[
            ("count(//a)", "2"),
            ("count(//a[. = //b])", "1"),
            ("count(//a[1])", "2"),
            ("count((//a)[1])", "1"),
        ],
    );
    assert_values(&index, &[("count((//b)[1]/following::*)", "0"), ("count(/)", "2")]);
    assert_eq!(texts(&index.matching("1.*").unwrap(), "//a"), ["2"]);
}

fn a_compiled_query_runs_with_different_variables(source: Source) {
    let (index, xpath) = (
        source.index_of(&["<r><v>007</v><v>' or '1'='1</v></r>"]),
        XPath::new("//v[. = $v] | //v[$n]").unwrap(),
    );
    assert_eq!(texts(&index, xpath.bind("v", "007").bind("n", false)), ["007"]);
    assert_eq!(texts(&index, xpath.bind("v", "7").bind("n", 2)), ["' or '1'='1"]);
    assert_eq!(texts(&index, xpath.bind("v", 7).bind("n", "")), ["007"]);
}

fn xql_counts_from_zero_and_from_the_end(source: Source) {
    let index = source.index_of(&["<r><v>a</v><v>b</v><v>c</v></r>"]);
    for (query, expected) in [
        ("//v[0]", "a"),
        ("//v[-1]", "c"),
        ("//v[index() = 1]", "b"),
        ("//v[1 - 3]", "b"),
        ("//v[1 + 1]", "c"),
    ] {
        assert_eq!(texts(&index, Dialect::new().xql(true).compile(query).unwrap()), [expected], "{query}");
    }
}

fn tables_keep_every_value_and_groups_count_them(source: Source) {
    let index =
        source.index_of(&["<r><i n='007'><t>b</t><t>a</t><t>b</t></i><pb n='2'/><i><t>a</t></i><i/></r>"]);
    let columns = [("n", "@n"), ("t", "t"), ("count", "count(t)"), ("page", "preceding::pb[1]/@n")];
    let rows: Vec<Vec<Cell>> = index.table("//i", columns).unwrap().map(Result::unwrap).collect();
    assert_eq!(
        serde_json::to_string(&rows).unwrap(),
        r#"[["007",["b","a","b"],3,null],[null,"a",1,"2"],[null,null,0,"2"]]"#
    );
    let many = source.index_of(&[&format!("<r>{}</r>", "<i/>".repeat(2000))]);
    let places = many.table("//i", [("place", "concat(position(), '/', last())")]).unwrap();
    assert!(places.map(|row| row.unwrap()[0].joined("")).eq((1..=2000).map(|place| format!("{place}/2000"))));
    let groups: Vec<Vec<Cell>> = index.group_by("//i", "t").unwrap().map(Result::unwrap).collect();
    assert_eq!(serde_json::to_string(&groups).unwrap(), r#"[["a",2],["b",1],[null,1]]"#);
}

fn nesting_is_refused_past_its_limit(source: Source) {
    let index = source.index_of(&["<a><a/></a>"]);
    for (open, close) in [("(", ")"), ("a[", "]"), ("not(", ")"), ("a[count(.) = ", "]")] {
        let nested = |levels: usize| format!("{}a{}", open.repeat(levels), close.repeat(levels));
        assert!(index.query(&nested(63)).and_then(metid::Value::into_string).is_ok(), "{open}");
        assert_eq!(XPath::new(&nested(65)).unwrap_err().kind(), ErrorKind::Query);
    }
    assert!(XPath::new(&"(".repeat(100_000)).is_err() && XPath::new(&("1=".repeat(100_000) + "1")).is_err());
    assert_eq!(value(&index, &("1+".repeat(20_000) + "1")), "20001");
    assert_eq!(value(&index, &format!("count(/a{})", "/a/..".repeat(2000))), "1");
}

fn mutated_queries_give_an_answer_or_an_error(source: Source) {
    let (index, mut generator, mut rng) =
        (source.corpus(), crate::random_xpath::Generator::for_model(9), fastrand::Rng::with_seed(9));
    // Only an index file runs select statements and searches.
    let is_store = source == Source::Store;
    let mut outcomes = [0, 0];
    for _ in 0..1500 {
        let mut chars: Vec<char> = if !is_store || rng.bool() { generator.path() } else { "select b/title as t from b in library//book where b/@year > 1 and b contains 'a' order by t limit 2".into() }.chars().collect();
        for _ in 0..rng.usize(1..3) {
            let at = rng.usize(..chars.len());
            chars.splice(
                at..at + rng.usize(..2),
                rng.choice("()[]/@*:$'\".,|-é北 \n1".chars().collect::<Vec<_>>()),
            );
        }
        let query: String =
            chars[..if rng.u8(..4) == 0 { rng.usize(..chars.len()) } else { chars.len() }].iter().collect();
        let result = if is_store && query.starts_with("sel") {
            index.select(&*query).and_then(|mut rows| rows.total()).map(drop)
        } else {
            index.query(&query).and_then(metid::Value::into_string).map(drop)
        };
        assert!(
            result
                .as_ref()
                .err()
                .is_none_or(|error| matches!(error.kind(), ErrorKind::Query | ErrorKind::NotFound)),
            "{query}: {result:?}"
        );
        if is_store {
            assert!(
                index.search(&*query).err().is_none_or(|error| error.kind() == ErrorKind::Query),
                "{query}"
            );
        }
        outcomes[usize::from(result.is_ok())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

fn errors_show_the_place_and_a_way_on(source: Source) {
    let index = source.corpus();
    let queries = [
        "//book[title = 'x'",
        "//book/",
        "count(//book[@year eq 1])",
        "for $b in //book order by $b return $b",
        "<a/>",
        "//book[@year == 1]",
        "cuont(//a)",
        "'a'/b",
        "substring('a')",
        "//book[. = $yeer]",
        "//a/decendant::b",
        "//a[. = 'x]",
        "//北京[1e]",
        "if (a) then b",
        "matches('a', '(')",
    ];
    let errors =
        queries.map(|query| index.query(query).and_then(metid::Value::into_string).unwrap_err().to_string());
    insta::assert_snapshot!("errors_show_the_place_and_a_way_on", errors.join("\n\n"));
}

#[test]
fn sql_is_shown_or_refused_by_name() {
    let index = corpus();
    let queries = [
        "/bib/book[@year = '1998']/title",
        "//SPEECH[count(*) = 2 and not(STAGEDIR)][1]",
        "//book[price > 20]/@year",
        "count(//LINE[contains(., \"o'er\")])",
        "//LINE/following-sibling::LINE",
        "//a | //b",
        "//book[string-length(title) > 3]",
        "(//book)[1]",
        "//book[title = //title]",
        "/bib/..",
    ];
    let texts = queries.map(|query| {
        format!("-- {query}\n{}", index.query_sql(query).unwrap_or_else(|error| error.to_string()))
    });
    insta::assert_snapshot!(texts.join("\n\n"));
}

fn notes_do_not_depend_on_the_result_being_empty(source: Source) {
    let index = source.empty();
    index.add_xml("a.xml", "<r><a id='1' d='2019-12-31'/><a id='2' d='2021-01-01'/></r>").unwrap();
    for (xpath, words) in [
        ("//a[not(@d >= '2020-01-01')]", "compares numbers"),
        ("//a[not(@id = document('keep.xml')//@id)]", "keep.xml"),
        ("//a[not(misspelt)]", "misspelt"),
        ("//a | /a", "no root element"),
    ] {
        let mut hits = index.query(xpath).unwrap().into_hits().unwrap();
        assert_eq!(hits.total().unwrap(), 2, "{xpath}");
        assert!(hits.notes().concat().contains(words), "{xpath}: {:?}", hits.notes());

        let answer = index.answer(&format!("count({xpath})")).unwrap();
        assert!(answer.notes.concat().contains(words), "{xpath}: {:?}", answer.notes);
        assert_eq!(answer.value.into_string().unwrap(), "2");
    }
}
