//! XMark's twenty queries, beside a warmed BaseX and Saxon, and the growth of its joins.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::path::Path;
use std::process::Command;

use liblzma::read::XzDecoder;
use metid::Index;
use regex::{Captures, Regex};
use serde::Deserialize;

use crate::Result;
use crate::basex::{Basex, Output};
use crate::data::DataSet;
use crate::process::output;
use crate::results::{Bound, Results, geometric_mean};
use crate::timing::{Effort, Timed, median, timed};
use crate::workbench::Workbench;

const QUERIES: usize = 20;
/// The numbers of the queries that are joins.
const JOINS: std::ops::RangeInclusive<usize> = 8..=12;
/// The elements whose children are repeated to make a larger document.
const LISTS: [&str; 11] = [
    "africa",
    "asia",
    "australia",
    "europe",
    "namerica",
    "samerica",
    "categories",
    "catgraph",
    "people",
    "open_auctions",
    "closed_auctions",
];
/// Every answer is one element, whose name starts so.
const ANSWER_START: &str = "<XMark-result";

pub fn run(bench: &Workbench, results: &mut Results) -> Result<()> {
    let Some(folder) = &bench.options.test_data else {
        eprintln!("  left out: it needs --test-data");
        return Ok(());
    };
    let suite = folder.join("qt3/qt3.tar.xz");
    let queries = queries(&suite)?;
    let xml = if bench.options.quick {
        member(&suite, "XMark/XMarkAuction.xml")?
    } else {
        unpacked(&folder.join("xmark/xmark-0.1.xml.xz"))?
    };
    let data = DataSet::of_document("xmark", &xml, bench.scratch())?;
    let index = bench.index(&data)?;
    let time = |index: &Index, query: &str| {
        bench
            .effort(Effort::NATIVE)
            .median_of(|| timed(|| Ok(String::from_utf8(index.xquery(query)?.serialize()?)?)))
    };

    results.table(
        "xmark",
        "Compiling, evaluating and serializing, median after warm-up. BaseX's parsing is left out.",
        true,
    );
    let ours = queries.iter().map(|query| time(&index, query)).collect::<Result<Vec<_>>>()?;
    let asked: Vec<_> = queries.iter().map(|query| (&data, query.as_str())).collect();
    let from_basex =
        |basex: &Basex| basex.warm(&asked, Output::From(ANSWER_START), bench.effort(Effort::JVM));
    let of_basex = bench.basex.as_ref().map(from_basex).transpose()?;
    let of_saxon =
        bench.options.saxon.as_ref().map(|python| saxon(bench, python, &data, &queries)).transpose()?;
    for (place, own) in ours.iter().enumerate() {
        let mut runs = vec![("metid", digested(own)?)];
        for (peer, times) in [("BaseX", &of_basex), ("Saxon", &of_saxon)] {
            if let Some(times) = times {
                runs.push((peer, digested(&times[place])?));
            }
        }
        results.race(&data.name, &format!("Q{}", place + 1), &runs);
    }
    if let Some(theirs) = &of_basex {
        let speedups: Vec<f64> = theirs.iter().zip(&ours).map(|(theirs, own)| theirs.ms / own.ms).collect();
        let worst = speedups.iter().copied().fold(f64::INFINITY, f64::min);
        results.target(
            "XMark: BaseX ÷ metid, geometric mean",
            geometric_mean(&speedups),
            Bound::AtLeast(5.0),
        );
        results.target("XMark: BaseX ÷ metid, the worst", worst, Bound::AtLeast(1.0));
    }

    results.table("xmark joins", "The same document, and one with ten times as many of everything.", false);
    let copies = if bench.options.quick { 2 } else { 10 };
    let larger =
        bench.index(&DataSet::of_document("xmark-larger", &repeated(&xml, copies)?, bench.scratch())?)?;
    for number in JOINS {
        let small = digested(&time(&index, &queries[number - 1])?)?;
        let large = digested(&time(&larger, &queries[number - 1])?)?;
        let growth = results.growth(&data.name, &format!("Q{number}"), [&small, &large]);
        results.linear(&format!("XMark Q{number}"), growth, copies as f64);
    }
    Ok(())
}

fn unpacked(file: &Path) -> Result<String> {
    let mut text = String::new();
    XzDecoder::new(File::open(file).map_err(|error| format!("{}: {error}", file.display()))?)
        .read_to_string(&mut text)?;
    Ok(text)
}

fn member(archive: &Path, ending: &str) -> Result<String> {
    let file = File::open(archive).map_err(|error| format!("{}: {error}", archive.display()))?;
    for entry in tar::Archive::new(XzDecoder::new(file)).entries()? {
        let mut entry = entry?;
        if entry.path()?.ends_with(ending) {
            return Ok(std::io::read_to_string(&mut entry)?);
        }
    }
    Err(format!("{} has no {ending}", archive.display()).into())
}

/// As the W3C's test suite has them.
fn queries(suite: &Path) -> Result<Vec<String>> {
    let set = member(suite, "app/XMark.xml")?;
    let set = roxmltree::Document::parse(&set)?;
    let query = |number: usize| {
        let name = format!("XMark-Q{number}");
        let case = set.descendants().find(|node| node.attribute("name") == Some(&name));
        let test = case.and_then(|case| case.children().find(|child| child.has_tag_name("test")));
        Ok(test.and_then(|test| test.text()).ok_or(format!("the suite has no {name}"))?.to_owned())
    };
    (1..=QUERIES).map(query).collect()
}

/// The document with each list so many times over. Each copy has ids of its own, and refers to those.
fn repeated(xml: &str, copies: usize) -> Result<String> {
    let id = Regex::new(r#"="((?:person|item|category|open_auction)\d+)""#)?;
    let mut xml = xml.to_owned();
    for list in LISTS {
        let missing = || format!("the document has no `{list}`");
        let start = xml.find(&format!("<{list}>")).ok_or_else(missing)? + "<>".len() + list.len();
        let end = xml.find(&format!("</{list}>")).ok_or_else(missing)?;
        let copy = |number| {
            id.replace_all(&xml[start..end], |found: &Captures<'_>| format!("=\"{}-{number}\"", &found[1]))
        };
        let more: String = (1..copies).map(copy).collect();
        xml.insert_str(end, &more);
    }
    Ok(xml)
}

/// The same time, with the size and a hash of the answer's tree in place of its text.
fn digested(run: &Timed) -> Result<Timed> {
    let answer = roxmltree::Document::parse(&run.answer)?;
    let mut hasher = DefaultHasher::new();
    for node in answer.descendants() {
        let attributes: Vec<_> =
            node.attributes().map(|attribute| (attribute.name(), attribute.value())).collect();
        (node.tag_name().name(), attributes, node.text(), node.children().count()).hash(&mut hasher);
    }
    Ok(Timed {
        ms: run.ms,
        answer: format!("{} nodes, #{:08x}", answer.descendants().count(), hasher.finish() as u32),
    })
}

#[derive(Deserialize)]
struct SaxonReply {
    answer: String,
    times: Vec<f64>,
}

/// Saxon's Python package is compiled ahead of time, so one run warms it.
fn saxon(bench: &Workbench, python: &Path, data: &DataSet, queries: &[String]) -> Result<Vec<Timed>> {
    let file = bench.scratch().join("xmark-queries.json");
    fs::write(&file, serde_json::to_string(queries)?)?;
    let runs = if bench.options.measuring() { "6" } else { "2" };
    let mut command = Command::new(python);
    command.arg("-c").arg(include_str!("xmark.py")).arg(&data.files[0]).arg(file).arg(runs);
    let replies: Vec<SaxonReply> = serde_json::from_str(&output(&mut command)?)?;
    let middle = |reply: &SaxonReply| {
        median(&[], reply.times[1..].iter().map(|&ms| Timed { ms, answer: reply.answer.clone() }).collect())
    };
    replies.iter().map(middle).collect()
}
