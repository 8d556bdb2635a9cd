//! Views and select statements.

use metid::{AddOptions, Index, Select};

use crate::harness::{assert_has, corpus, data, texts};

fn rows(index: &Index, select: impl Into<Select>) -> Vec<String> {
    let rows = index.select(select).unwrap_or_else(|error| panic!("{error}"));
    rows.map(|row| row.unwrap().iter().map(|cell| cell.joined("+")).collect::<Vec<_>>().join("|")).collect()
}

fn with_collections(documents: &[(&str, &str)]) -> Index {
    let index = Index::temporary().unwrap();
    for (number, (collection, xml)) in documents.iter().enumerate() {
        let options = AddOptions::new().collection(*collection);
        assert_eq!(index.add_reader(&format!("{number}.xml"), xml.as_bytes(), &options).unwrap().added, 1);
    }
    index
}

#[test]
fn the_statements_of_the_interface_work_on_the_corpus() {
    let index = corpus();
    assert_eq!(index.add_view(include_str!("../../corpus/culture.toml")).unwrap(), "culture");
    assert_eq!(
        rows(&index, "select p/name from p in culture/painting where p/museum contains \"Amsterdam\""),
        [
            "Storm over the Herring Fleet",
            "Skaters Going Home",
            "Bicycles in the Rain",
            "Canal at Closing Time"
        ]
    );
    let joined = "select p/@name from d1 in galleries, p in d1//painting, d2 in tourism, m in d2//museum
        where m contains \"Amsterdam\" and p/exhibition/@href contains d2";
    assert_eq!(rows(&index, joined), ["Bicycles in the Rain", "Canal at Closing Time"]);
    assert_has(&index.explain_select(joined).unwrap(), "hash join");
    assert_eq!(
        rows(&index, &*joined.replace("and p/", "and (false() or p/").replace("contains d2", "contains d2)")),
        rows(&index, joined)
    );
    let mut all = index.select("select p/museum from p in culture/painting").unwrap();
    assert_eq!(all.total().unwrap(), 10);
    assert_has(&all.notes().join(""), "1 document that is referred to is not indexed");
}

#[test]
fn joins_agree_with_nested_loops() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut records = |count: usize| {
        (0..count)
            .map(|_| (0..rng.usize(..3)).map(|_| rng.usize(..40)).collect())
            .collect::<Vec<Vec<usize>>>()
    };
    let (left, right) = (records(300), records(90));
    let xml = |records: &[Vec<usize>]| {
        let record = |(n, keys): (usize, &Vec<usize>)| {
            format!("<i n='{n}'>{}</i>", keys.iter().map(|key| format!("<k>{key}</k>")).collect::<String>())
        };
        format!("<r>{}</r>", records.iter().enumerate().map(record).collect::<String>())
    };
    let index = with_collections(&[("left", &xml(&left)), ("right", &xml(&right))]);
    let shared = |a: usize, b: usize| left[a].iter().any(|key| right[b].contains(key));
    type Holds<'a> = &'a dyn Fn(usize, usize) -> bool;
    let conditions: [(&str, Holds<'_>); 6] = [
        ("a/k = b/k", &shared),
        ("b/k = a/k and a/@n > b/@n and not b/k = 7", &|a, b| {
            shared(a, b) && a > b && !right[b].contains(&7)
        }),
        ("a/k = b/k or a/@n = b/@n", &|a, b| shared(a, b) || a == b),
        ("a/@n + 1 = b/k", &|a, b| right[b].contains(&(a + 1))),
        ("count(a/k) and count(b/k) = 2", &|a, b| !left[a].is_empty() && right[b].len() == 2),
        ("true()", &|_, _| true),
    ];
    for (condition, holds) in conditions {
        let pairs = (0..left.len()).flat_map(|a| (0..right.len()).rev().map(move |b| (a, b)));
        let expected: Vec<String> =
            pairs.filter(|&(a, b)| holds(a, b)).map(|(a, b)| format!("{a}|{b}")).collect();
        let statement = format!(
            "SELECT a/@n AS x, b/@n FROM d IN right, b IN d/r/i, a IN left//i WHERE {condition} ORDER BY x, 2 DESC"
        );
        assert!(rows(&index, &*statement) == expected, "{condition}");
    }
}

const FORMS: &str = "name = 'forms'
[[mapping]]
collection = 'old'
form = '/f'
'form/city' = ['Town', 'Village']
'form/person' = 'p'
'form/person/name' = \"concat(@first, ' ', @last)\"

[[mapping]]
collection = 'new'
form = '//form'
'form/person' = 'people/*'
'form/person/name' = '.'
'form/city' = 'addr/@town'

[[mapping]]
collection = 'new'
'form/city' = 'addr/@city'
'form/year' = '/all/@year'";

fn forms() -> Index {
    let index = with_collections(&[
        ("old", "<f><Town>Ely</Town><Village>Soham</Village><p first='Ann' last='Roe'/></f>"),
        (
            "new",
            "<all year='1990'><form><addr city='Rye'/><people><x>Bo Lee</x><y>Cy</y></people></form><form><addr city='Ely'/></form></all>",
        ),
    ]);
    index.add_view(FORMS).unwrap();
    index
}

#[test]
fn concepts_nest_and_may_have_several_paths() {
    let index = forms();
    assert_eq!(
        rows(&index, "select f/city, f/year from f in forms/form"),
        ["Ely+Soham|", "Rye|1990", "Ely|1990"]
    );
    assert_eq!(
        rows(&index, "select p/name from f in forms/form[city != 'Ely'], p in f/person"),
        ["Ann Roe", "Bo Lee", "Cy"]
    );
    assert_eq!(
        rows(&index, "select p/name from p in forms/form/person where p/name contains 'ann'"),
        ["Ann Roe"]
    );
    assert_eq!(
        rows(&index, "select distinct c from c in forms/form/city order by c desc limit 3"),
        ["Soham", "Rye", "Ely"]
    );
    assert_eq!(
        rows(
            &index,
            "select a/year, b/year from a in forms/form, b in forms/form where a/city = b/city and a/person and not(b/person)"
        ),
        ["|1990"]
    );
    assert_eq!(
        rows(
            &index,
            Select::new("select f/city from f in forms/form where f/city = $c limit 1")
                .bind("c", "Soham")
                .xml(true)
        ),
        ["<Town>Ely</Town>+<Village>Soham</Village>"]
    );
    let listed: Vec<String> = index
        .views()
        .unwrap()
        .iter()
        .filter(|m| m.concept != "form/person")
        .map(|m| format!("{} {}", m.concept, m.matches))
        .collect();
    assert_eq!(
        listed.join(", "),
        "form 1, form 2, form/city 1, form/city 1, form/city 0, form/city 2, form/person/name 1, form/person/name 2, form/year 1"
    );
}

#[test]
fn relaxing_gives_the_rows_that_meet_the_most() {
    let (index, statement) =
        (forms(), "select f/city from f in forms/form where f/city = 'Ely' and f/year > 1900 and f/person");
    assert_eq!(rows(&index, statement), [""; 0]);
    assert_eq!(
        rows(&index, Select::new(statement).relax(true)),
        ["Ely|f/person", "Ely+Soham|f/year > 1900", "Rye|f/city = 'Ely'"]
    );
    assert_eq!(rows(&index, Select::new(statement.replace(" and f/person", "")).relax(true)), ["Ely|"]);
    for (statement, missed) in
        [(statement.into(), r#"["f/person"]"#), (statement.replace(" and f/person", ""), "[]")]
    {
        let first = index.select(Select::new(statement).relax(true)).unwrap().next().unwrap().unwrap();
        assert_eq!(serde_json::to_string(&first[1]).unwrap(), missed);
    }
}

#[test]
fn faults_in_views_and_statements_are_placed_and_change_nothing() {
    let index = forms();
    let before = index.views().unwrap().len();
    let views = [
        ("'old'", "'olde'"),
        ("'/f'", "'/f['"),
        ("'form/person' = 'p'", ""),
        ("'form/year'", "form/year"),
        ("'p'", "3"),
        ("name =", "title ="),
    ];
    let mut errors: Vec<String> = views
        .iter()
        .map(|(good, bad)| index.add_view(&FORMS.replacen(good, bad, 1)).unwrap_err().to_string())
        .collect();
    let statements = [
        "select f/cty from f in forms/form",
        "select f from f in froms/form",
        "select f from f in forms/from",
        "select f from f in forms",
        "select g from f in old",
        "select from f in old",
        "select f\nfrom f old",
        "select f, f from f in old",
        "select f/person/name from f in forms/form",
        "select f from f in old/f, g in new//form[addr/@city = f/Town]",
        "select f from f in old limit x",
        "select f from f in old order by 2",
    ];
    errors.extend(statements.map(|statement| index.select(statement).unwrap_err().to_string()));
    errors.push(index.remove_view("form").unwrap_err().to_string());
    insta::assert_snapshot!(errors.join("\n\n"));
    assert_eq!(index.views().unwrap().len(), before);
}

#[test]
#[ignore = "needs the shared data"]
fn one_view_spans_the_plays_and_tei() {
    let index = Index::temporary().unwrap();
    assert_eq!(index.add_with([data("plays"), data("real/tei")], &AddOptions::new()).unwrap().added, 42);
    let view = "name = 'drama'
        [[mapping]]\ncollection = 'plays'\nspeech = '//SPEECH'\n'speech/speaker' = 'SPEAKER'\n'speech/text' = 'LINE'
        [[mapping]]\ncollection = 'tei'\nspeech = '//sp'\n'speech/speaker' = 'speaker'\n'speech/text' = ['p', './/l']";
    index.add_view(view).unwrap();
    let table = index
        .table("//SPEECH | //sp", [("speaker", "SPEAKER | speaker"), ("text", "LINE | p | .//l")])
        .unwrap();
    let (expected, found): (Vec<_>, Vec<_>) = (
        table.map(Result::unwrap).collect(),
        index
            .select("select s/speaker, s/text from s in drama/speech")
            .unwrap()
            .map(Result::unwrap)
            .collect(),
    );
    assert!(found == expected && found.len() > 33_000);
    assert!(
        rows(&index, "select s from s in drama/speech/speaker")
            == texts(&index, "//SPEECH/SPEAKER | //sp/speaker")
    );
}
