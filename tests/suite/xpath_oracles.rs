//! XPath against second opinions: itself without rewrites, its own SQL, libxml2 and Jaxen's cases.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use metid::{Dialect, Hit, Index, Value};
use serde_json::json;

use crate::harness::{Folder, Source, data, feed, on_both_sources, paths, plays, sql, stock_sqlite, value};
use crate::model::Node;
use crate::random_xpath::Generator;

on_both_sources! {
    rewrites_change_no_answer,
    a_path_selects_exactly_its_node,
    #[ignore = "needs the shared data"]
    jaxen_cases_pass_but_for_its_own_extensions,
}

fn hits(index: &Index, dialect: &Dialect, query: &str) -> Vec<Hit> {
    let found = dialect.compile(query).and_then(|xpath| index.query(xpath)?.into_hits()?.collect());
    found.unwrap_or_else(|error| panic!("{query}: {error}"))
}

/// For each result, the id of the element that it is or belongs to: what `--sql` gives first.
fn owners(hits: &[Hit]) -> Vec<String> {
    hits.iter()
        .map(|hit| hit.id().or_else(|| hit.parent().unwrap().unwrap().id()).unwrap().to_string())
        .collect()
}

fn random_index(source: Source, seed: u64, documents: usize, children: usize) -> Index {
    let mut rng = Rng::with_seed(seed);
    let roots: Vec<String> = (0..documents).map(|_| Node::random_root(&mut rng, children, 3).xml()).collect();
    source.index_of(&roots.iter().map(String::as_str).collect::<Vec<_>>())
}

fn rewrites_change_no_answer(source: Source) {
    // The last is large enough for several blocks to a group, so for several windows and for look-ups.
    for (seed, documents, children, queries) in [(1, 1, 8, 500), (2, 3, 6, 500), (3, 2, 1200, 60)] {
        let (index, mut generator) =
            (random_index(source, seed, documents, children), Generator::for_model(seed));
        generator.axes = if children > 100 { 7 } else { generator.axes };
        let mut answered = 0;
        for query in (0..queries)
            .map(|_| generator.path())
            .filter(|query| children < 100 || !query.contains("parent::"))
        {
            let fast = hits(&index, &Dialect::new(), &query);
            assert!(fast == hits(&index, &Dialect::new().optimize(false), &query), "seed {seed}: {query}");
            assert_eq!(
                value(&index, &format!("count({query})")),
                fast.len().to_string(),
                "seed {seed}: {query}"
            );
            answered += usize::from(!fast.is_empty());
        }
        assert!(answered > queries / 8, "too few queries selected anything: {answered}");
    }
}

fn a_path_selects_exactly_its_node(source: Source) {
    let index = source.index_of(&[&format!(
        "<!--a--><?go on?>{}<!--z-->",
        Node::random_root(&mut Rng::with_seed(4), 12, 3).xml()
    )]);
    for hit in hits(&index, &Dialect::new(), "/ | //node() | //@* | /*/*[1]/namespace::*") {
        assert_eq!(hits(&index, &Dialect::new(), &hit.path().unwrap()), [hit]);
    }
}

/// All that a hit tells of itself, but for its id, which each source chooses freely.
fn described(hit: &Hit) -> String {
    let place = (hit.document().unwrap(), hit.line().unwrap(), hit.path().unwrap());
    let name = (hit.kind(), hit.name().unwrap(), hit.namespace().unwrap());
    let structure = (hit.metid().unwrap(), hit.is_mixed().unwrap());
    let content = (hit.text().unwrap(), hit.excerpt(5).unwrap(), hit.xml().unwrap());
    let neighbours = [hit.next_element(), hit.previous_element(), hit.next_sibling(), hit.previous_sibling()];
    let neighbours = neighbours.map(|found| found.unwrap().map(|other| other.path().unwrap()));
    format!("{place:?} {name:?} {structure:?} {content:?} {neighbours:?}")
}

#[test]
fn both_sources_give_the_same_hits() {
    let [store, tree] = Source::BOTH.map(|source| random_index(source, 6, 3, 6));
    let mut generator = Generator::for_model(6);
    let mut queries: Vec<String> = (0..150).map(|_| generator.path()).collect();
    queries.push("/ | //node() | //@* | //namespace::*".into());
    for words in ["elm", "lantern", "\"oak ash\"", "oak -ash", "la*", "北京"] {
        queries.push(format!("(//node() | //@*)[contains-text(., '{words}')]"));
        queries.push(format!("//a[contains-text(., '{words}')]"));
    }
    let mut compared = 0;
    for query in queries {
        let [expected, found] = [&store, &tree].map(|index| hits(index, &Dialect::new(), &query));
        assert_eq!(found.len(), expected.len(), "{query}");
        for (found, expected) in found.iter().zip(&expected) {
            assert_eq!(described(found), described(expected), "{query}");
        }
        compared += expected.len();
    }
    assert!(compared > 1000, "{compared}");
}

#[test]
fn sql_agrees_with_evaluation() {
    let (index, mut generator) =
        (random_index(Source::Store, 5, 2, 10), Generator { patterns_only: true, ..Generator::for_model(5) });
    let mut translated = 0;
    for query in (0..600).map(|_| generator.path()) {
        match index.query_sql(&query) {
            Ok(statement) => {
                let rows = sql(&index, &format!("SELECT id FROM ({statement})"));
                assert_eq!(rows, owners(&hits(&index, &Dialect::new(), &query)), "{query}\n{statement}");
                translated += 1;
            }
            Err(error) => assert!(error.message().ends_with("cannot be written as SQL"), "{query}: {error}"),
        }
    }
    assert!(translated > 450, "{translated}");
}

/// Checks each query's hits against the paths in `answers`, with rewrites on and off.
fn assert_answers(
    index: &Index,
    dialect: &Dialect,
    queries: &[String],
    answers: &[Vec<String>],
    place: &str,
) {
    for (query, expected) in queries.iter().zip(answers) {
        let found = hits(index, dialect, query);
        let found_paths: Vec<String> = found.iter().map(|hit| hit.path().unwrap()).collect();
        assert!(
            found_paths == *expected,
            "{place}: {query}\n{:?}\n{:?}",
            &found_paths[..found_paths.len().min(30)],
            &expected[..expected.len().min(30)]
        );
        assert!(found == hits(index, &dialect.clone().optimize(false), query), "{place}: {query}");
    }
}

/// Checks the hits of each query that can be written as SQL against what the stock `sqlite3` selects.
fn assert_same_as_sql(index: &Index, dialect: &Dialect, queries: &[String]) {
    let mut script = String::new();
    let mut expected_rows = Vec::new();
    for query in queries {
        if let Ok(statement) = index.query_sql(dialect.compile(query).unwrap()) {
            script += &format!(
                "CREATE TEMP TABLE t AS {statement}; SELECT 'ids ' || coalesce(group_concat(id, ' '), '') FROM t; DROP TABLE t;\n"
            );
            expected_rows.push((query, format!("ids {}", owners(&hits(index, dialect, query)).join(" "))));
        }
    }
    let rows = stock_sqlite(index, &script);
    assert_eq!(rows.len(), expected_rows.len());
    for (row, (query, expected)) in rows.iter().zip(&expected_rows) {
        assert!(row == expected, "as SQL: {query}");
    }
}

/// Compares both sources with libxml2, which is slow enough to be asked only once. Returns how many of
/// the queries select anything.
fn agree_with_libxml2(file: &Path, namespaces: &[(String, String)], queries: &[String]) -> usize {
    let request = json!({"file": file, "queries": queries, "namespaces": namespaces.iter().cloned().collect::<std::collections::BTreeMap<_, _>>()});
    let python = std::env::var("METID_TEST_PYTHON").unwrap_or("python3".into());
    let output = feed(Command::new(python).arg("tests/oracle.py"), request.to_string().as_bytes());
    let answers: Vec<Vec<String>> =
        serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{}", output.stderr));
    let dialect = namespaces
        .iter()
        .fold(Dialect::new().strict(true), |dialect, (prefix, uri)| dialect.namespace(prefix, uri));
    for source in Source::BOTH {
        let index = source.empty();
        assert_eq!(index.add(file).unwrap().added, 1);
        assert_answers(&index, &dialect, queries, &answers, &format!("{} on the {source:?}", file.display()));
        if source == Source::Store {
            assert_same_as_sql(&index, &dialect, queries);
        }
    }
    answers.iter().filter(|answer| !answer.is_empty()).count()
}

#[test]
#[ignore = "needs lxml and sqlite3"]
fn random_queries_on_random_documents_agree_with_libxml2() {
    let mut answered = 0;
    for seed in 0..20 {
        let folder = Folder::with(&[("a.xml", &Node::random_root(&mut Rng::with_seed(seed), 7, 3).xml())]);
        let mut generator = Generator { patterns_only: seed % 4 == 0, ..Generator::for_model(seed) };
        let queries: Vec<String> = (0..300).map(|_| generator.path()).collect();
        answered += agree_with_libxml2(&folder.path("a.xml"), &[("p".into(), "urn:p".into())], &queries);
    }
    assert!(answered > 1500, "{answered}");
}

#[test]
#[ignore = "needs the shared data, lxml and sqlite3"]
fn random_queries_on_real_documents_agree_with_libxml2() {
    let files = [
        "tei/pushkin-boris-godunov.xml",
        "jats/ehp-116-1694.nxml",
        "jats/pubmed-29768149.xml",
        "legal/akn-it_senato_ddl_2013.xml",
        "legal/akn-uk_pga-2014-27-enacted-data.xml",
        "docbook/ch01.xml",
        "ooxml/having-images.docx.document.xml",
        "treebank/26-jude.xml",
        "encodings/windows-1251--npp-russian.xml",
        "ooxml/default.docx.theme1.xml",
    ];
    let mut answered = 0;
    for (seed, file) in (0..).zip(files.map(|file| data("real").join(file))) {
        let (index, mut rng, mut namespaces) =
            (Index::temporary().unwrap(), Rng::with_seed(seed), Vec::<(String, String)>::new());
        assert_eq!(index.add(&file).unwrap().added, 1);
        // Names are drawn as often as they occur, so that most steps lead somewhere.
        let mut sample = |query: &str| {
            let nodes = hits(&index, &Dialect::new(), query);
            (0..12).map(|_| nodes[rng.usize(..nodes.len())].clone()).collect::<Vec<_>>()
        };
        let (elements, attributes) = (sample("//*"), sample("//@*"));
        let leaves = sample("(//@* | //*[not(*)])[string-length() < 40][not(contains(., \"'\"))]");
        let mut bound = |hit: &Hit| {
            let (name, uri) = (hit.name().unwrap(), hit.namespace().unwrap());
            if uri.is_empty() || name.starts_with("xml:") {
                return name;
            }
            namespaces.push((format!("n{}", namespaces.len()), uri));
            format!("n{}:{}", namespaces.len() - 1, name.rsplit(':').next().unwrap())
        };
        let (names, attributes) =
            (elements.iter().map(&mut bound).collect(), attributes.iter().map(&mut bound).collect());
        let values = leaves.iter().map(|hit| hit.text().unwrap()).collect();
        let mut generator = Generator { rng, names, attributes, values, axes: 9, patterns_only: false };
        // Each of these multiplies libxml2's time by the size of the document or of a family.
        let width = |query: &String| {
            ["//", "descendant", "ancestor", "parent", "..", "sibling"]
                .iter()
                .map(|wide| query.matches(wide).count())
                .sum::<usize>()
        };
        let queries: Vec<String> =
            std::iter::repeat_with(|| generator.path()).filter(|query| width(query) <= 2).take(200).collect();
        answered += agree_with_libxml2(&file, &namespaces, &queries);
    }
    assert!(answered > 250, "{answered}");
}

#[test]
#[ignore = "needs the shared data and sqlite3"]
fn the_xql_queries_of_the_paper_give_its_counts() {
    let tree = Source::Tree.empty();
    assert_eq!(tree.add(data("plays")).unwrap().added, 37);
    for (query, count) in [
        ("/PLAY", 37),
        ("/PLAY/ACT[index() = 2]", 37),
        ("/PLAY/ACT[-3]", 37),
        ("/PLAY/ACT", 185),
        ("/PLAY/ACT/TITLE", 185),
        ("//SCENE/TITLE", 750),
        ("/PLAY/ACT//TITLE", 951),
        ("//ACT//TITLE", 951),
        ("/PLAY/ACT/SCENE/SPEECH[SPEAKER='CURIO']", 4),
        ("//ACT[.//SPEECH/SPEAKER='CURIO']", 2),
    ] {
        let xpath = Dialect::new().xql(true).compile(query).unwrap();
        for index in [plays(), &tree] {
            assert_eq!(paths(index.query(&xpath).unwrap().into_hits().unwrap()).len(), count, "{query}");
        }
        assert_eq!(
            stock_sqlite(plays(), &(plays().query_sql(&xpath).unwrap() + ";")).len(),
            count,
            "{query}"
        );
    }
}

/// Runs one `<test>` or `<valueOf>` of Jaxen's, and those inside it. Returns the queries that failed.
fn jaxen_case(
    case: roxmltree::Node<'_, '_>,
    context: &Hit,
    run: &dyn Fn(&Hit, &str) -> metid::Result<Value>,
    passed: &mut usize,
) -> Vec<String> {
    let (select, mut failed) = (case.attribute("select").unwrap(), Vec::new());
    let is_right = match run(context, select) {
        Err(_) => case.attribute("exception") == Some("true"),
        Ok(_) if case.attribute("exception") == Some("true") => false,
        Ok(value) if case.has_tag_name("valueOf") => {
            value.into_string().unwrap() == case.text().unwrap_or("")
        }
        Ok(Value::Nodes(hits)) => {
            let hits: Vec<Hit> = hits.map(Result::unwrap).collect();
            for (inner, hit) in case
                .children()
                .filter(roxmltree::Node::is_element)
                .flat_map(|inner| hits.iter().map(move |hit| (inner, hit)))
            {
                failed.append(&mut jaxen_case(inner, hit, run, passed));
            }
            case.attribute("count").is_none_or(|count| count == hits.len().to_string())
        }
        Ok(_) => case.attribute("count").is_none_or(|count| count == "1"),
    };
    *passed += usize::from(is_right);
    failed.extend((!is_right).then(|| select.to_owned()));
    failed
}

fn jaxen_cases_pass_but_for_its_own_extensions(source: Source) {
    let (folder, index) = (data("xpath-jaxen"), source.empty());
    let cases = std::fs::read_to_string(folder.join("xml/test/tests.xml")).unwrap();
    let (tests, mut passed, mut failed) = (roxmltree::Document::parse(&cases).unwrap(), 0, Vec::new());
    let documents = || {
        tests
            .descendants()
            .filter(|node| node.has_tag_name("document"))
            .map(|node| (node, node.attribute("url").unwrap()))
    };
    for url in documents().map(|(_, url)| url).collect::<BTreeSet<_>>() {
        let _ = index
            .add_reader(url, std::fs::File::open(folder.join(url)).unwrap(), &Default::default())
            .unwrap()
            .into_result()
            .unwrap();
    }
    for (document, url) in documents() {
        let top = index.root(url).unwrap().query("/").unwrap().into_hits().unwrap().next().unwrap().unwrap();
        for context in document.children().filter(|node| node.has_tag_name("context")) {
            let bindings = context.namespaces().filter_map(|binding| Some((binding.name()?, binding.uri())));
            let dialect = bindings
                .fold(Dialect::new().strict(true), |dialect, (prefix, uri)| dialect.namespace(prefix, uri));
            let variables = || context.attributes().filter(|attribute| attribute.namespace().is_some());
            let run = |hit: &Hit, query: &str| {
                hit.query(
                    variables().fold(dialect.compile(query)?, |xpath, v| xpath.bind(v.name(), v.value())),
                )
            };
            let nodes: Vec<Hit> = run(&top, context.attribute("select").unwrap())
                .unwrap()
                .into_hits()
                .unwrap()
                .map(Result::unwrap)
                .collect();
            for (case, node) in context
                .children()
                .filter(roxmltree::Node::is_element)
                .flat_map(|case| nodes.iter().map(move |node| (case, node)))
            {
                failed.append(&mut jaxen_case(case, node, &run, &mut passed));
            }
        }
    }
    let listed =
        include_str!("../jaxen-exceptions.tsv").lines().skip(1).map(|line| line.split('\t').next().unwrap());
    let unspaced: Vec<String> = failed.iter().map(|query| query.split_whitespace().collect()).collect();
    assert_eq!(unspaced, listed.collect::<Vec<_>>());
    assert!(passed > 250, "{passed}");
}
