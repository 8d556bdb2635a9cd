//! What queries mean: the grammar's corners, scopes, names, and XPath.

use super::{compile, error_of, run, strict, xpath};
use crate::xml::Binding;
use crate::xquery::core::Reading;
use crate::xquery::xpath_operand_length;

fn check(reading: &Reading, cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        let result = run(query, reading).unwrap_or_else(|error| panic!("{query}: {error}"));
        assert_eq!(result, *expected, "{query}");
    }
}

#[test]
fn operators_bind_as_the_grammar_says() {
    check(
        &strict(),
        &[
            ("1 + 2 * 3 - 4 - 1", "2"),
            ("1 to 1 + 2", "1|2|3"),
            ("1 || 2 = '12' and 1 or 0", "true"),
            ("-1 => abs()", "1"),
            ("-2 ! (. + 1)", "-3"),
            ("4 treat as item() + - 5", "-1"),
            ("1 (: a (: nested :) comment :) + 1", "2"),
            ("<a><div>6</div></a>/(div div div)", "1"),
            ("count(<a><for/><if/></a>/(for, if))", "2"),
            ("map { 'a': [5, 6] }?a?2", "6"),
            ("concat('a', ?)('b')", "ab"),
        ],
    );
}

#[test]
fn literal_text_is_normalised() {
    check(
        &strict(),
        &[
            ("'it''s &lt;&#xE9;&#65;'", "it's <éA"),
            ("'a\r\nb\rc&#13;'", "a\nb\nc\r"),
            ("string(<a b='1\r\n2\t3&#9;{{{4}}}'/>/@b)", "1 2 3\t{4}"),
            ("string(<a> {1} {2}&#32;<b/> <![CDATA[]]></a>)", "12  "),
            ("declare boundary-space preserve; string(<a> {1} </a>)", " 1 "),
            ("string(<a>(: text :)</a>)", "(: text :)"),
            ("``[a & `{1, 2}`]`{}`]``", "a & 1 2]"),
        ],
    );
}

#[test]
fn an_xmlns_attribute_holds_for_the_whole_tag() {
    check(
        &strict(),
        &[
            ("string(<a b='{namespace-uri(<p:c/>)}' xmlns:p='urn:p'/>/@b)", "urn:p"),
            ("(<a xmlns='urn:a'/>, <b/>) ! namespace-uri()", "urn:a|"),
        ],
    );
}

#[test]
fn variables_have_their_scopes() {
    check(
        &strict(),
        &[
            ("let $a := 1 return (let $a := $a + 1 return $a, $a)", "2|1"),
            ("let $a := 1, $b := 2 return function($c) { function() { $b, $c, $a, $b } }(3)()", "2|3|1|2"),
            ("let $a := 1 return function() { (let $a := 2 return $a), $a }()", "2|1"),
            ("declare variable $a := $b + 1; declare variable $b := 1; $a", "2"),
            ("for $a in 1 to 4 group by $a := $a mod 2 order by $a return $a", "0|1"),
            ("try { 1 div 0 } catch err:FOAR0001 { local-name-from-QName($err:code) }", "FOAR0001"),
        ],
    );
}

#[test]
fn an_undeclared_variable_is_external_unless_strict() {
    let program = compile("$year, $year", &Reading::default()).unwrap();
    assert!(matches!(&program.globals[..], [year] if year.is_external && year.is_undeclared));
    assert_eq!(error_of("$year", &strict()).code(), Some("XPST0008"));
}

#[test]
fn names_match_as_written_until_their_namespace_is_declared() {
    let count = |prolog: &str, test: &str, reading: &Reading| {
        let tree = "<r xmlns:d='urn:d'><t xmlns='urn:t'/><d:t/><map:t xmlns:map='urn:m'/>\
                    <m:t xmlns:m='http://www.w3.org/2005/xpath-functions/map'/></r>";
        run(&format!("{prolog} count({tree}/{test})"), reading).unwrap_or_else(|error| error.to_string())
    };
    let lenient = Reading::default();
    assert_eq!(count("", "t", &lenient), "1");
    assert_eq!(count("", "element(d:t)", &lenient), "1");
    assert_eq!(count("", "d:*", &lenient), "1");
    assert_eq!(count("", "map:t", &lenient), "2");
    assert_eq!(count("declare namespace d = 'urn:other';", "d:t", &lenient), "0");
    assert_eq!(count("declare default element namespace '';", "t", &lenient), "0");

    let bound = Reading { namespaces: vec![Binding { prefix: "x".into(), uri: "urn:t".into() }], ..lenient };
    assert_eq!(count("", "x:t", &bound), "1");

    assert_eq!(count("", "t", &strict()), "0");
    assert_eq!(count("", "map:t", &strict()), "1");
    assert!(count("", "d:t", &strict()).contains("XPST0081"));
}

#[test]
fn xpath_takes_what_version_1_does() {
    check(
        &xpath(),
        &[
            ("1 = 2 = 0", "true"),
            ("0 = 2 < 1", "true"),
            ("3 > 2 > 1", "false"),
            ("10div 5", "2"),
            ("'&lt;&'", "&lt;&"),
            ("for $a in (1, 2), $b in 3 return let $c := $a return $c * $b", "3|6"),
        ],
    );
    for query in ["namespace::*", "/ < 5", "-a | b", "processing-instruction('a b')"] {
        assert!(compile(query, &xpath()).is_ok(), "{query}");
    }
}

#[test]
fn xpath_points_to_xquery_for_the_rest() {
    for query in [
        "<a/>",
        "element a {}",
        "declare variable $a := 1; $a",
        "for $a in 1 where $a return $a",
        "for $a at $i in 1 return $a",
        "try { 1 } catch * { 2 }",
        "switch (1) case 1 return 1 default return 2",
    ] {
        assert!(error_of(query, &xpath()).hint().unwrap().contains("metid xquery"), "{query}");
    }
}

#[test]
fn an_xpath_ends_before_what_cannot_continue_it() {
    for (expression, after) in [
        ("a/b[c, d]", ", e"),
        (" count(a) + 1", " (: why :) as n"),
        ("text", " contains \"word\""),
        ("if (a) then b else c", " from d"),
        ("a", ""),
    ] {
        assert_eq!(xpath_operand_length(&format!("{expression}{after}")).unwrap(), expression.len());
    }
    assert!(xpath_operand_length("a[ from b").is_err());
}
