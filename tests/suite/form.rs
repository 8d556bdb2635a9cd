//! The METID rows and the form, against a plain tree and against the paper's figures.

use std::collections::BTreeSet;

use fastrand::Rng;
use metid::{Count, Form, Index, Metid, Retrieve};

use crate::harness::{assert_has, data, index_of, paths, plays, sql, stock_sqlite};
use crate::model::{ATTRIBUTES, NAMES, Node, Placed, TEXTS, elements, pick, upward};

const RELATIONS: [Retrieve; 7] = [
    Retrieve::Itself,
    Retrieve::Parent,
    Retrieve::Children,
    Retrieve::Siblings,
    Retrieve::SameSiblings,
    Retrieve::Ancestors,
    Retrieve::Descendants,
];

fn child_count(element: &Placed<'_>) -> usize {
    element.node.children().iter().filter_map(Node::name).count()
}

fn retrieved(all: &[Placed<'_>], matches: &BTreeSet<usize>, relation: Retrieve) -> Vec<String> {
    let related = |at: usize, other: usize| match relation {
        Retrieve::Parent => all[other].parent == Some(at),
        Retrieve::Children => all[at].parent == Some(other),
        Retrieve::Siblings => at != other && all[at].parent == all[other].parent,
        Retrieve::SameSiblings => {
            at != other
                && all[at].parent == all[other].parent
                && all[at].node.name() == all[other].node.name()
        }
        Retrieve::Ancestors => at != other && upward(all, other).contains(&at),
        Retrieve::Descendants => at != other && upward(all, at).contains(&other),
        _ => at == other,
    };
    (0..all.len())
        .filter(|&at| matches.iter().any(|&other| related(at, other)))
        .map(|at| all[at].path.clone())
        .collect()
}

/// Adds a random field to the form, and drops the elements that do not meet it.
fn narrow(
    form: Form,
    rng: &mut Rng,
    field: usize,
    all: &[Placed<'_>],
    matches: &mut BTreeSet<usize>,
) -> Form {
    let (least, name, attribute, text) =
        (rng.u64(..3), pick(rng, &NAMES), pick(rng, &ATTRIBUTES), pick(rng, &TEXTS[..12]));
    let most = least + pick(rng, &[0, 0, 2, 1000]);
    let (count, fits) =
        (Count::from(least..=most), |number: usize| (least..=most).contains(&(number as u64)));
    matches.retain(|&at| match (field, &all[at]) {
        (0, e) => e.node.name() == Some(name),
        (1, e) => e.parent.is_some_and(|parent| all[parent].node.name() == Some(name)),
        (2, e) => e.node.text() == text,
        (3, e) => e.node.attributes().iter().any(|(own, _)| own == attribute),
        (4, e) => e.node.attributes().contains(&(attribute.into(), text.into())),
        (5, e) => fits(child_count(e)),
        (6, e) => fits(e.node.attributes().len()),
        (7, e) => fits(elements(e.node).len() - 1),
        (8, e) => fits(e.depth as usize),
        (9, e) => fits(e.sord as usize),
        (_, e) => fits(e.ssord as usize),
    });
    match field {
        0 => form.element(name),
        1 => form.parent(name),
        2 => form.text(text),
        3 => form.attribute(attribute),
        4 => form.attribute(format!("{attribute}={text}")),
        _ => [Form::children, Form::attributes, Form::descendants, Form::depth, Form::sord, Form::ssord]
            [field - 5](form, count),
    }
}

#[test]
fn random_forms_agree_with_a_plain_tree() {
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let root = Node::random_root(&mut rng, 8, 3);
        let (all, index) = (elements(&root), index_of(&[&root.xml()]));
        for relation in RELATIONS.into_iter().cycle().take(70) {
            let (mut form, mut matches) = (Form::new().retrieve(relation), (0..all.len()).collect());
            for field in BTreeSet::from([rng.usize(..11), rng.usize(..11)]) {
                form = narrow(form, &mut rng, field, &all, &mut matches);
            }
            let expected = retrieved(&all, &matches, relation);
            assert_eq!(paths(index.find(&form).unwrap()), expected, "seed {seed}: {form:?}");
            assert_eq!(index.find(&form).unwrap().total().unwrap(), expected.len() as u64);
            assert_eq!(
                sql(&index, &index.find_sql(&form).unwrap()).len(),
                expected.len(),
                "seed {seed}: {form:?}"
            );
        }
    }
}

#[test]
fn metids_and_relatives_are_right_past_3844_siblings_and_among_equal_metids() {
    // Large enough to be written in several batches.
    let root = Node::random_root(&mut Rng::with_seed(7), 6000, 3);
    let (all, index) = (elements(&root), index_of(&[&root.xml()]));
    let metid = |e: &Placed<'_>| {
        let (ps, pss) = e.parent.map_or((0, 0), |parent| (all[parent].sord, all[parent].ssord));
        format!(
            "{}|{}|{ps}|{pss}|{}|{}|{}",
            child_count(e),
            e.node.attributes().len(),
            e.depth,
            e.sord,
            e.ssord
        )
    };
    let expected: Vec<String> = all.iter().map(metid).collect();
    assert!(expected.iter().collect::<BTreeSet<_>>().len() < expected.len(), "some METIDs are equal");
    assert!(sql(&index, "SELECT cn, ac, ps, pss, cd, cs, css FROM element ORDER BY id") == expected);
    assert!(
        sql(&index, "SELECT text FROM element ORDER BY id")
            == all.iter().map(|e| e.node.text()).collect::<Vec<_>>()
    );
    assert_eq!(index.check().unwrap(), [""; 0]);

    let matches = (0..all.len()).filter(|&at| (3843..=3846).contains(&all[at].sord)).collect();
    for relation in RELATIONS {
        assert!(
            paths(index.find(&Form::new().sord(3843..=3846).retrieve(relation)).unwrap())
                == retrieved(&all, &matches, relation),
            "{relation:?}"
        );
    }
    let written = index
        .find(&Form::new().sord(3844))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .metid()
        .unwrap()
        .unwrap()
        .to_string();
    assert_eq!(written.split('/').nth(6), Some("100"));
}

#[test]
fn a_keyword_is_in_the_elements_own_text() {
    let index = index_of(&[
        "<r><p k='otter'>the <i>otters</i> swam</p><p>an OTTER's holt</p><q>北京市</q><q>北。京</q></r>",
    ]);
    let find = |keyword: &str| paths(index.find(&Form::new().keyword(keyword)).unwrap());
    assert_eq!(find("otter"), ["/r[1]/p[1]/i[1]", "/r[1]/p[2]"]);
    assert_eq!(find("holt otter"), ["/r[1]/p[2]"]);
    assert_eq!(find("北京"), ["/r[1]/q[1]"]);
    assert_eq!(find("\"the swam\""), [""; 0]);
}

#[test]
fn a_form_is_read_from_json_and_bad_counts_are_refused() {
    let form: Form = serde_json::from_str(
        r#"{"element": "a", "children": 2, "depth": "1..", "retrieve": "same-siblings"}"#,
    )
    .unwrap();
    assert_eq!(form, Form::new().element("a").children(2).depth(1..).retrieve(Retrieve::SameSiblings));
    assert_eq!(serde_json::from_value::<Form>(serde_json::to_value(&form).unwrap()).unwrap(), form);
    for bad in ["", "..", "-1", "5..2", "two", "1..2..3"] {
        assert!(bad.parse::<Count>().is_err(), "{bad}");
    }
}

fn play(name: &str) -> Index {
    plays().matching(name).unwrap()
}

#[test]
#[ignore = "needs the shared data and sqlite3"]
fn table_4_of_the_paper() {
    let summary = plays().paths().unwrap();
    assert_eq!((summary.len(), summary.iter().map(|line| line.count).sum::<u64>()), (57, 179_618));
    let short = Form::new().element("SPEECH").children(2);
    for (glob, speeches, two) in [
        ("comedy*", 605, 311),
        ("{comedy,hamlet}*", 1743, 901),
        ("{comedy,hamlet,life_and}*", 2293, 1096),
        ("*", 31_014, 13_817),
    ] {
        assert_eq!(play(glob).by_name("SPEECH").unwrap().total().unwrap(), speeches);
        assert_eq!(play(glob).find(&short).unwrap().total().unwrap(), two);
        let ids: Vec<String> =
            play(glob).find(&short).unwrap().map(|hit| hit.unwrap().id().unwrap().to_string()).collect();
        let rows = stock_sqlite(plays(), &(play(glob).find_sql(&short).unwrap() + ";"));
        assert!(rows.iter().map(|row| row.split('|').next().unwrap()).eq(ids.iter().map(String::as_str)));
    }
    assert_has(&plays().explain_find(&short).unwrap(), "SEARCH e USING COVERING INDEX structure_by_path");
    let documented = "SELECT count(*) FROM element WHERE name = 'SPEECH' AND cn = 2;
        SELECT count(DISTINCT path) FROM element;
        SELECT count(*) FROM element WHERE cs > 61;
        SELECT count(*) > 400, min(instr(lower(text), 'hamlet')) > 0 FROM element WHERE id IN (SELECT rowid FROM content WHERE content MATCH 'hamlet');";
    assert_eq!(stock_sqlite(plays(), documented), ["13817", "57", "8258", "1|1"]);
}

#[test]
#[ignore = "needs the shared data"]
fn figures_7_and_8_of_the_paper() {
    let fields = |index: Index, form: Form, wanted: &[usize]| -> Vec<String> {
        let hits = index.find(&form).unwrap().map(Result::unwrap);
        let written = hits.map(|hit| hit.metid().unwrap().unwrap().to_string());
        written
            .map(|metid| {
                wanted.iter().map(|&at| metid.split('/').nth(at).unwrap()).collect::<Vec<_>>().join(" ")
            })
            .collect()
    };
    let lines =
        fields(play("hamlet*"), Form::new().element("LINE").keyword("hamlet").depth(4), &[3, 4, 6, 7]);
    for expected in ["12 w 6 5", "13 z 5 3", "16 10 1 0", "1b 1U 3 1", "1c 1T C B"] {
        assert!(lines.contains(&expected.to_owned()), "{expected}");
    }
    for (speaker, expected) in [("ADRIANA", "10 q"), ("PINCH", "11 u"), ("ANGELO", "11 v")] {
        assert!(
            fields(play("comedy*"), Form::new().element("SPEAKER").text(speaker), &[3, 4])
                .contains(&expected.to_owned()),
            "{speaker}"
        );
    }
    let mut counts = std::collections::HashMap::<Metid, usize>::new();
    play("hamlet*")
        .find(&Form::new())
        .unwrap()
        .for_each(|hit| *counts.entry(hit.unwrap().metid().unwrap().unwrap()).or_default() += 1);
    assert_eq!(
        (counts.values().sum::<usize>(), counts.values().filter(|&&count| count > 1).sum::<usize>()),
        (6636, 2579)
    );
}

#[test]
#[ignore = "needs the shared data and xmllint"]
fn documents_come_back_canonically_equal() {
    let canonical = |bytes: &[u8]| {
        crate::harness::feed(
            std::process::Command::new("xmllint").args(["--nonet", "--huge", "--c14n", "-"]),
            bytes,
        )
    };
    let real = Index::temporary().unwrap();
    assert!(real.add(data("real")).unwrap().added > 50);
    assert_eq!(real.check().unwrap(), [""; 0]);
    let mut compared = 0;
    for (index, document) in [plays(), &real]
        .into_iter()
        .flat_map(|index| index.documents().unwrap().map(move |document| (index, document.unwrap())))
    {
        let (source, mut stored) = (std::fs::read(&document.name).unwrap(), Vec::new());
        index.get(&document.name, &mut stored).unwrap();
        let expected = canonical(&source);
        // Without its DTD, xmllint cannot canonicalise a document that uses entities.
        if expected.status == 0 && str::from_utf8(&source).is_ok() && !expected.stderr.contains("not defined")
        {
            assert!(canonical(&stored).stdout == expected.stdout, "{}", document.name);
            compared += 1;
        }
    }
    assert!(compared >= 37 + 38, "{compared}");
}
