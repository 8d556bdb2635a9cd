//! The queries for each data set. Each gives one value that does not depend on the order of documents.

use std::cmp::Reverse;

use metid::{Index, PathSummary};

use crate::Result;
use crate::data::Source;

pub struct Query {
    pub xpath: String,
    /// The same question as a user of BaseX would put it.
    pub xquery: String,
}

fn same(query: impl Into<String>) -> Query {
    let xpath = query.into();
    Query { xquery: xpath.clone(), xpath }
}

fn pair(xpath: &str, xquery: &str) -> Query {
    Query { xpath: xpath.into(), xquery: xquery.into() }
}

/// A data set's queries. The first is a selective count, which is also run as a whole command.
pub fn of(source: Source, index: &Index) -> Result<Vec<Query>> {
    Ok(match source {
        Source::Plays => plays(),
        Source::Records => records(),
        Source::Kanjidic => kanjidic(),
        Source::Cldr => cldr(),
        Source::Folder => derived(index)?,
    })
}

fn plays() -> Vec<Query> {
    vec![
        same("count(//SPEECH[SPEAKER = 'CURIO'])"),
        same("count(/PLAY/ACT/SCENE/TITLE)"),
        same("count(//ACT//TITLE)"),
        same("count(//SPEECH[LINE/STAGEDIR])"),
        same("count(//SPEECH[SPEAKER = 'HAMLET']/LINE)"),
        same("count(//SCENE/SPEECH[last()]/LINE)"),
        same("count(//SPEECH[count(LINE) > 10])"),
        same("count(//SPEECH[not(STAGEDIR)])"),
        same("count(//LINE[contains(., 'crown')])"),
        same("count(//SPEAKER[. = 'HAMLET']/ancestor::SCENE)"),
        same("count(//SCENE/STAGEDIR/following-sibling::SPEECH[1])"),
        pair("count(//LINE[contains-text(., 'dagger')])", "count(//LINE[text() contains text 'dagger'])"),
        pair(
            "count(//LINE[contains-text(., '\"good night\"')])",
            "count(//LINE[text() contains text 'good night'])",
        ),
    ]
}

fn records() -> Vec<Query> {
    vec![
        same("count(//record[@id = 'r123'])"),
        same("count(//record[year = '1984'])"),
        same("count(//record[price > 900])"),
        same("count(//record[@country = 'PT'][not(@status)])"),
        same("count(//record[count(tag) = 3])"),
        same("count(//tag[2])"),
        same("count(//name[contains(., 'king')])"),
        pair(
            "count(//record[contains-text(note, 'storm')])",
            "count(//record[note/text() contains text 'storm'])",
        ),
    ]
}

fn kanjidic() -> Vec<Query> {
    vec![
        same("count(//character[reading_meaning/rmgroup/meaning = 'water'])"),
        same("string(//character[literal = '水']/misc/stroke_count)"),
        same("count(//character[misc/stroke_count > 20])"),
        same("sum(//character[misc/grade = 1]/misc/stroke_count)"),
        same("count(//reading[@r_type = 'ja_on'])"),
        same("count(//meaning[not(@m_lang)])"),
        same("string(/kanjidic2/character[5000]/codepoint/cp_value[1])"),
        same("count(//rmgroup[count(reading) > 10])"),
        same("count(//q_code[@skip_misclass]/ancestor::character)"),
        pair(
            "count(//meaning[contains-text(., 'river')]/ancestor::character)",
            "count(//meaning[text() contains text 'river']/ancestor::character)",
        ),
    ]
}

fn cldr() -> Vec<Query> {
    vec![
        same("count(//territory[@type = 'PT'])"),
        same("string(/ldml[identity/language/@type = 'nl']//languages/language[@type = 'ja'])"),
        same("count(//calendar[@type = 'gregorian']//monthWidth[@type = 'wide']/month)"),
        same("count(//*[@draft = 'contributed'])"),
        same("count(//month[@type > 10])"),
        same("count(//currency[not(symbol)])"),
        same("count(//exemplarCity[contains(., 'ville')])"),
        same("count(//territory[@type = 'FR']/preceding-sibling::territory)"),
        same("count(//unit/unitPattern[1])"),
        pair(
            "count(//exemplarCity[contains-text(., 'london')])",
            "count(//exemplarCity[text() contains text 'london'])",
        ),
    ]
}

/// A name test for a step of a path. Any prefix and namespace will do, so none has to be declared.
fn test(step: &str, namespaced: bool) -> String {
    if namespaced { format!("*:{}", step.rsplit(':').next().unwrap_or(step)) } else { step.to_owned() }
}

/// Queries about the commonest paths. There are none for words: analysers differ on unknown text.
fn derived(index: &Index) -> Result<Vec<Query>> {
    let mut paths = index.paths()?;
    paths.sort_by_key(|path| Reverse(path.count));
    let namespaced = paths.iter().any(|path| !path.namespace.is_empty() && !path.path.contains('@'));
    let steps = |path: &PathSummary| path.path.split('/').skip(1).map(String::from).collect::<Vec<_>>();
    // A sample must be a whole value that both languages can quote alike.
    let quotable = |path: &&PathSummary| {
        let plain = |c: char| c.is_ascii_alphanumeric() || " .,-_:/".contains(c);
        path.sample.as_ref().is_some_and(|sample| sample.len() < 50 && sample.chars().all(plain))
    };
    let elements = || paths.iter().filter(|path| !path.path.contains('@'));
    let mut queries = Vec::new();

    let valued = elements().find(quotable).or(elements().next()).ok_or("the folder has no elements")?;
    let (name, value) = (steps(valued).pop().unwrap_or_default(), valued.sample.as_ref());
    let value = value.filter(|_| quotable(&valued)).map_or("", String::as_str);
    let (name, start) = (test(&name, namespaced), &value[..value.len().min(4)]);
    queries.push(same(format!("count(//{name}[. = '{value}'])")));
    queries.push(same(format!("count(//{name}[contains(., '{start}')])")));
    queries.push(same(format!("count(//{name}[string-length(.) > {}])", value.len())));

    for path in elements().take(2) {
        let steps: Vec<_> = steps(path).iter().map(|step| test(step, namespaced)).collect();
        queries.push(same(format!("count(/{})", steps.join("/"))));
        if let [.., parent, child] = &steps[..] {
            queries.extend([
                same(format!("count(//{parent}/{child}[last()])")),
                same(format!("count(//{parent}[count({child}) > 2])")),
                same(format!("count(//{parent}[not({child})])")),
                same(format!("count(//{child}/ancestor::{parent})")),
                same(format!("count(//{child}/following-sibling::*[1])")),
            ]);
        }
    }
    let attributes = paths.iter().filter(|path| path.path.contains('@') && path.namespace.is_empty());
    for path in attributes.filter(quotable).take(2) {
        if let ([.., element, attribute], Some(value)) = (&steps(path)[..], &path.sample) {
            let element = test(element, namespaced);
            queries.push(same(format!("count(//{element}[{attribute}])")));
            queries.push(same(format!("count(//{element}[{attribute} = '{value}'])")));
        }
    }
    Ok(queries)
}
