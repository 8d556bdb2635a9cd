//! Written forms, worked out from the definitions, and both sides of each size limit.

use super::{Label, Outline, Scheme, Sink, labels, start, written};
use crate::{ErrorKind, Metid};

/// The label of the innermost of `depth + 1` nested elements.
fn innermost(depth: usize, scheme: Scheme) -> Label {
    let mut outline = Outline::default();
    (0..=depth).for_each(|_| start(&mut outline, "a", 0));
    (0..=depth).for_each(|_| outline.end().unwrap());
    outline.labels(scheme).last().unwrap()
}

fn form(label: &Label) -> (&str, bool) {
    (&label.label, label.overflow)
}

#[test]
fn the_example_in_the_docs_is_true() {
    let page = include_str!("../../../docs/labels.md");
    let xml = page.split("```xml").nth(1).unwrap().split("```").next().unwrap();
    for &scheme in Scheme::ALL {
        let row = format!("| `{scheme}` | `{}` |", written(xml, scheme).join("` | `"));
        assert!(page.contains(&row), "{row}");
    }
}

#[test]
fn a_metid_is_written_in_base_62() {
    let metid = Metid { cn: 0, ac: 10, ps: 36, pss: 61, cd: 62, cs: 3844, css: u32::MAX };
    let text = "/0/A/a/z/10/100/4gfFC3";
    assert_eq!(metid.to_string(), text);
    assert_eq!(text.parse::<Metid>().unwrap(), metid);
    assert_eq!(serde_json::to_value(metid).unwrap(), text);
    assert_eq!(serde_json::from_value::<Metid>(text.into()).unwrap(), metid);
}

#[test]
fn a_malformed_metid_is_refused() {
    let endings = ["", "/", "/é", "/-1", "/0/0", "/0/", "/4gfFC4"];
    let texts = endings.map(|ending| format!("/0/0/0/0/0/0{ending}"));
    for text in texts.iter().map(String::as_str).chain(["", "0/0/0/0/0/0/0"]) {
        assert_eq!(text.parse::<Metid>().unwrap_err().kind(), ErrorKind::Query, "{text}");
    }
}

#[test]
fn schemes_parse_from_their_names() {
    let names = "metid, letid, etid, uid, interval, region, prepost, bits";
    let schemes: Vec<Scheme> = names.split(", ").map(|name| name.parse().unwrap()).collect();
    assert_eq!(schemes, Scheme::ALL);
    assert!("dewey".parse::<Scheme>().unwrap_err().to_string().contains(names));
}

#[test]
fn a_letid_widens_from_the_63rd_sibling_and_for_its_children() {
    let labels = labels(&format!("<r>{}</r>", "<a><b/></a>".repeat(63)), Scheme::Letid);
    let last: Vec<_> = labels[123..].iter().map(form).collect();
    assert_eq!(
        last,
        [("000001zz", false), ("01zz0200", false), ("00.0.0.01.10.10", true), ("01.10.10.02.0.0", true)]
    );
}

#[test]
fn a_letid_widens_past_two_digits_of_depth() {
    assert_eq!(form(&innermost(3843, Scheme::Letid)), ("zy00zz00", false));
    assert_eq!(form(&innermost(3844, Scheme::Letid)), ("zz.0.0.100.0.0", true));
}

#[test]
fn an_etid_widens_from_the_101st_name() {
    let names: String = (1..100).map(|n| format!("<n{n}/>")).collect();
    let labels = labels(&format!("<r>{names}<wide><r/></wide><n1/></r>"), Scheme::Etid);
    let last: Vec<_> = labels[99..].iter().map(form).collect();
    assert_eq!(
        last,
        [("/00/99:98:0", false), ("/00/100:99:0", true), ("/00/100/00:0:0", true), ("/00/01:100:1", false)]
    );
}

#[test]
fn a_uid_keeps_growing_past_64_bits() {
    // With a fan-out of two, the last element at depth d is 2^(d+1) - 1, and its first child twice that.
    let labels = labels(&format!("{}<a/>{}", "<a><b/>".repeat(64), "</a>".repeat(64)), Scheme::Uid);
    assert_eq!(form(&labels[126]), (u64::MAX.to_string().as_str(), false));
    assert_eq!(form(&labels[127]), ((2 * u128::from(u64::MAX)).to_string().as_str(), true));
}

#[test]
fn comments_and_instructions_take_steps_and_divide_text() {
    assert_eq!(written("<?p?><a>x<!---->y<b/> </a>", Scheme::Interval), ["3-12", "10-11"]);
}

#[test]
fn depth_does_not_use_the_call_stack() {
    let mut outline = Outline::default();
    (0..200_000).for_each(|_| start(&mut outline, "a", 0));
    (0..200_000).for_each(|_| outline.end().unwrap());
    let mut labels = outline.labels(Scheme::Interval);
    assert_eq!(labels.len(), 200_000);
    assert_eq!(labels.next().unwrap().label, "1-400000");
}
