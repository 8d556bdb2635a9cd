//! Static errors: their codes, places and hints, and the limit on nesting.

use super::{compile, error_of, strict, xpath};

#[test]
fn each_fault_has_the_code_that_the_standard_gives_it() {
    for (query, code) in [
        ("1 < 2 < 3", "XPST0003"),
        ("10div 5", "XPST0003"),
        ("/ * 5", "XPST0003"),
        ("declare variable $a := 1; declare namespace p = 'u'; 1", "XPST0003"),
        ("declare variable $a := $a; 1", "XPST0008"),
        ("(for $a in 1 return $a), $a", "XPST0008"),
        ("count(1, 2)", "XPST0017"),
        ("1 instance of xs:whole", "XPST0051"),
        ("1 cast as xs:anyAtomicType", "XPST0080"),
        ("<p:a/>", "XPST0081"),
        ("import schema 'u'; 1", "XQST0009"),
        ("<a xmlns='{1}'/>", "XQST0022"),
        ("xquery version '4.0'; 1", "XQST0031"),
        ("declare function local:f() {1}; declare function local:f() {2}; 1", "XQST0034"),
        ("function($a, $a) {1}", "XQST0039"),
        ("<a b='1' b='2'/>", "XQST0040"),
        ("declare function f() {1}; 1", "XQST0045"),
        ("declare namespace xml = 'u'; 1", "XQST0070"),
        ("validate { <a/> }", "XQST0075"),
        ("for $a at $a in 1 return 1", "XQST0089"),
        ("'&#0;'", "XQST0090"),
        ("let $a := 1 return for $b in 1 group by $a return 1", "XQST0094"),
        ("declare default decimal-format zero-digit = '١'; 1", "XQST0097"),
        ("declare default decimal-format decimal-separator = ','; 1", "XQST0098"),
        ("for tumbling window $w in 1 start $w when 1 return 1", "XQST0103"),
        ("<a></b>", "XQST0118"),
    ] {
        assert_eq!(error_of(query, &strict()).code(), Some(code), "{query}");
    }
}

#[test]
fn an_error_points_at_its_place() {
    let error = error_of("let $é := 1\r\nreturn $é + cuont(1)", &strict());
    assert_eq!((error.line(), error.column()), (Some(2), Some(13)));
    assert_eq!(error.hint(), Some("did you mean `count`?"));
}

#[test]
fn a_habit_from_elsewhere_gets_a_hint() {
    for (query, hint) in [
        ("a == 1", "a single `=`"),
        ("a && b", "write `and`"),
        ("a <> b", "`!=`"),
        ("a AND b", "lower case"),
        ("FOR $a IN b RETURN $a", "lower case"),
        ("a[. = “b”]", "straight quotes"),
        ("'R&D'", "&amp;"),
        ("if (a) then b", "else ()"),
        ("for $a in b where $a", "`return`"),
        ("for $a in b order by $a desc return $a", "descending"),
        ("for $a in b group by $a/c return $a", "$key :="),
        ("for a in b return a", "starts with `$`"),
        ("let $a = 1 return $a", "`:=`"),
        ("1 + if (a) then 1 else 2", "in brackets"),
        ("let $a := 1 return <b>{$a}</b> <c>{$a}</c>", "comma"),
        ("declare variable $a := 1 $a", "`;`"),
        ("select * from a", "metid select"),
        ("length('a')", "string-length()"),
        ("1 instance of integer", "xs:integer"),
        ("let $title := 1 return $tilte", "`title`"),
    ] {
        let error = error_of(query, &strict());
        assert!(error.hint().is_some_and(|given| given.contains(hint)), "{query}: {error}");
    }
    assert_eq!(
        error_of("substring('a')", &strict()).message(),
        "`substring()` takes 2 or 3 arguments, and is given 1"
    );
}

/// A way to make a query as deep as is wanted: `before` and `after` are repeated around `core`.
struct Nesting {
    before: &'static str,
    core: &'static str,
    after: &'static str,
}

#[test]
fn nesting_is_limited_whatever_its_form() {
    let nesting = |before, core, after| Nesting { before, core, after };
    for Nesting { before, core, after } in [
        nesting("(", "1", ")"),
        nesting("", "1", "+1"),
        nesting("", "a", "/a"),
        nesting("", "a", "[1]"),
        nesting("", "1", "[1]"),
        nesting("", "1", "=>abs()"),
        nesting("", ".", "?a"),
        nesting("<a>", "", "</a>"),
        nesting("let $a := 1 ", "return 1", ""),
        nesting("function() {", "1", "}"),
        nesting("if (1) then 1 else ", "1", ""),
    ] {
        let query = |levels: usize| format!("{}{core}{}", before.repeat(levels), after.repeat(levels));
        assert!(compile(&query(499), &strict()).is_ok(), "{}", query(2));
        for levels in [502, 20_000] {
            assert_eq!(error_of(&query(levels), &strict()).code(), Some("XPDY0130"), "{}", query(2));
        }
    }
    let deep_type = format!("1 instance of {}", "array(".repeat(20_000));
    assert_eq!(error_of(&deep_type, &strict()).code(), Some("XPDY0130"));
}

#[test]
fn lists_are_not_limited() {
    for link in [",1", " or 1", " and 1", "||1"] {
        assert!(compile(&format!("1{}", link.repeat(5000)), &strict()).is_ok(), "{link}");
    }
}

#[test]
fn no_part_of_a_query_causes_a_panic() {
    let query = "xquery version '3.1'; declare namespace é = 'ü&#xE9;'; declare default decimal-format NaN = 'ñ'; \
        declare %é:é('é') function é:f($é as map(xs:string, element(é, xs:untyped?))*) { (# é:é é #) { $é?é } }; \
        for sliding window $w in 1.5e3 start at $é when //é:*/@Q{é}é end when . (: é :) return \
        <é é='é{``[é`{1}`]``}&lt;'><!--é--><?é é?><![CDATA[é]]>{é:f#1, text {'é'}}</é>";
    compile(query, &strict()).unwrap();
    for (offset, character) in query.char_indices() {
        let (before, after) = query.split_at(offset);
        for damaged in [before, after, &format!("{before}{}", &after[character.len_utf8()..])] {
            compile(damaged, &strict()).ok();
            compile(damaged, &xpath()).ok();
        }
    }
}
