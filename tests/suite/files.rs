//! Queries straight on XML, which is read into memory. A temporary index is the second opinion.

use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex};

use metid::{AddOptions, ErrorKind, Files, Index, Report};

use crate::archives::{archive, gzip};
use crate::harness::{Folder, Output, assert_has, feed, texts, value};

const BOOK: &str = "<!DOCTYPE book SYSTEM 'book.dtd'>
<book xmlns:x='urn:x' x:lang='en'><!-- draft --><?page 1?>
  <title code='t1' see='t2'>Otters <i>and</i> seals</title>
  <title code='t2' href='../birds/terns.xml'>The otter's <![CDATA[<holt>]]></title>
  &chapter; &whole;
</book>";
const BOOK_DTD: &str = "<!ATTLIST title code ID #IMPLIED kind CDATA 'main'>
<!ENTITY chapter SYSTEM 'chapter.xml'> <!ENTITY whole SYSTEM 'whole.xml'>";

/// A folder `d` with good, bad, packed and included files.
fn mixed_folder() -> Folder {
    let folder = Folder::with(&[
        ("d/books/book.xml", BOOK),
        ("d/books/book.dtd", BOOK_DTD),
        ("d/books/chapter.xml", "<title>One</title><title>Two</title>"),
        ("d/books/whole.xml", "<title>Whole</title>"),
        ("d/birds/terns.xml", "<!DOCTYPE r SYSTEM 'gone.dtd'><r><title href='gulls.xml'>Terns</title></r>"),
        ("d/birds/skuas#2.xml", "<!DOCTYPE r SYSTEM 'gone.dtd'><r xml:lang='de'><title>Möwen</title></r>"),
        ("d/bad/open.xml", "<r><lost/><title>Never & closed</r>"),
        ("d/bad/empty.xml", ""),
        ("d/series.xml", "<r><title>First</title></r>\n<r><title>Bad</r>\n<?xml version='1.0'?><r>Third</r>"),
        ("d/page.html", "<!doctype html><title>A page</title><p>otters<br>swim"),
        ("d/notes.txt", "no XML"),
        (
            "d/including.xml",
            "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='birds/terns.xml'/></r>",
        ),
        ("no-markup.toml", ""),
    ]);
    folder.write("d/packed.xml.gz", gzip(b"<r><title>Packed</title></r>"));
    let members = [("a.xml", "<r><title>Member</title></r>"), ("b.xml", "<r><title></r>"), ("c.txt", "text")];
    folder.write("d/members.tgz", archive(&members));
    folder.write("d/cut.tgz", &archive(&members)[..100]);
    #[cfg(unix)]
    std::os::unix::fs::symlink("birds/terns.xml", folder.path("d/link.xml")).unwrap();
    folder
}

/// Runs a command in memory and through a temporary index, which must give the same.
#[track_caller]
fn same_both_ways(folder: &Folder, args: &[&str], input: &[u8]) -> Output {
    let mut in_memory = folder.command(args);
    // With no temporary folder there can be no index. An archive on standard input needs one, though.
    if input.is_empty() {
        in_memory.env("TMPDIR", folder.path("missing"));
    }
    let ours = feed(&mut in_memory, input);
    // Only an index takes markup, and this one changes nothing.
    let indexed = feed(folder.command(args).args(["--markup", "no-markup.toml"]), input);
    assert_eq!(ours.stderr, indexed.stderr, "{args:?}");
    assert_eq!(ours.stdout, indexed.stdout, "{args:?}");
    assert_eq!(ours.status, indexed.status, "{args:?}");
    ours
}

#[test]
fn every_way_of_reading_gives_what_an_index_gives() {
    let folder = mixed_folder();
    let readings: [&[&str]; 12] = [
        &[],
        &["--recover"],
        &["--recover", "--list-mends"],
        &["--series"],
        &["--series", "--recover"],
        &["--html"],
        &["--xinclude"],
        &["--ignore-dtd"],
        &["--encoding", "latin1"],
        &["--include", "*.tgz"],
        &["--include", "nothing"],
        &["--dtd-dir", "d/books"],
    ];
    for reading in readings.into_iter().filter(|&reading| cfg!(feature = "html") || reading != ["--html"]) {
        same_both_ways(&folder, &[&["query", "d", "/* | //*:title"], reading].concat(), b"");
    }
    let output = same_both_ways(&folder, &["query", "d", "//title"], b"");
    assert_has(&output.stdout, "d/members.tgz/a.xml:1  /r[1]/title[1]  Member");
    assert_has(&output.stderr, "d/books/whole.xml: another document includes it");
    assert_has(&output.stderr, "d/bad/open.xml:1");
    assert_eq!(output.status, 2);

    for source in
        ["d/books/book.xml", "d/books/chapter.xml", "d/bad", "d/notes.txt", "d/cut.tgz", "./d/birds/"]
    {
        same_both_ways(&folder, &["query", source, "//title"], b"");
    }
}

#[test]
fn every_kind_of_query_gives_what_an_index_gives() {
    let folder = mixed_folder();
    let queries: [&[&str]; 22] = [
        &["/ | //node() | //@* | //namespace::*", "--format", "jsonl"],
        &["//node()"],
        &["/", "--format", "xml"],
        &["//title", "--format", "csv", "--offset", "2", "--limit", "3"],
        &["//title", "--count"],
        &["//titel"],
        &["//lost"],
        &["count(//titel)"],
        &["string(//title[2])"],
        &["//title", "--column", "code=@code", "--list", "parts=node()"],
        &["//title", "--group-by", "document-name()"],
        &["//title ! upper-case(.)"],
        &["reverse(//title)"],
        &["//title[. > 1]"],
        &["//title ! xs:integer(.)"],
        &["document(//@href)//title"],
        &["id(//@see) | id('t1 none')"],
        &["//title", "--collection", "birds"],
        &["//title", "--collection", "bird"],
        &["//title", "--document", "*.tgz"],
        &["//title", "--document", "series.xml"],
        &["//title", "--document", "none"],
    ];
    for query in queries {
        same_both_ways(&folder, &[&["query", "d", "--series"], query].concat(), b"");
    }
    let by_id = ["query", "d/books/book.xml", "id(//@see)/@code", "--format", "text"];
    assert_eq!(same_both_ways(&folder, &by_id, b"").stdout, "t2\n");
}

#[test]
fn standard_input_gives_what_an_index_gives() {
    let folder = mixed_folder();
    for file in ["books/whole.xml", "bad/open.xml", "series.xml", "packed.xml.gz", "members.tgz", "cut.tgz"] {
        let input = folder.read(&format!("d/{file}"));
        same_both_ways(&folder, &["query", "-", "//title"], &input);
        same_both_ways(&folder, &["query", "-", "//title", "--series", "--recover", "--list-mends"], &input);
    }
}

#[test]
fn what_needs_an_index_gets_one() {
    let folder = mixed_folder();
    let query = |more: &[&str]| folder.expect(0, &[&["query", "d/birds", "//title"], more].concat()).stdout;
    assert_has(&query(&["--sql"]), "SELECT");
    assert_has(&query(&["--explain"]), "results: 2");
    assert_has(&query(&["--split", "title"]), "/title[1]  Terns");
    assert_eq!(query(&["--memory-limit", "100", "--format", "text"]), "Möwen\nTerns\n");
    let absolute = folder.path("d/birds/terns.xml");
    assert_eq!(query(&["--document", absolute.to_str().unwrap(), "--format", "text"]), "Terns\n");
}

fn is_in_memory(index: &Index) -> bool {
    index.path() == Path::new("")
}

/// About 400 KB, in which each record has a fault for `recover` to mend.
fn records() -> String {
    let records: String = (0..10_000).map(|n| format!("<e n='{n}'>salt & record number {n}</e>\n")).collect();
    format!("<r>{records}</r>")
}

struct Outcome {
    index: Index,
    report: Report,
    mends: Vec<String>,
}

fn read_with_mends(files: Files<'_>) -> Outcome {
    let told = Arc::new(Mutex::new(Vec::new()));
    let list = Arc::clone(&told);
    let options =
        AddOptions::new().recover(true).on_mend(move |mend| list.lock().unwrap().push(mend.to_string()));
    let (index, report) = files.read(&options).unwrap();
    let mends = told.lock().unwrap().clone();
    Outcome { index, report, mends }
}

#[test]
fn what_outgrows_the_limit_goes_into_an_index_and_nothing_is_lost_or_told_twice() {
    let xml = records();
    let folder = Folder::with(&[("d/a.xml", "<r>& first</r>"), ("plain.xml", &xml)]);
    folder.write("d/b.xml.gz", gzip(xml.as_bytes()));
    let packed = gzip(xml.as_bytes());
    let archived = archive(&[("a.xml", "<r>& first</r>"), ("b.xml", &xml)]);
    let inputs: [&dyn Fn() -> Files<'static>; 5] = [
        &|| Files::new([folder.path("plain.xml")]),
        &|| Files::new([folder.path("d")]),
        &|| Files::from_reader("in", io::Cursor::new(xml.clone())),
        &|| Files::from_reader("in", io::Cursor::new(packed.clone())),
        &|| Files::from_reader("in", io::Cursor::new(archived.clone())),
    ];
    for input in inputs {
        let whole = read_with_mends(input());
        assert!(is_in_memory(&whole.index));
        assert!(whole.mends.len() >= 10_000);
        // The first is passed while the input is still being taken in, and the second by the tree.
        for limit in [10_000, 700_000] {
            let spilled = read_with_mends(input().with_memory_limit(limit));
            assert!(!is_in_memory(&spilled.index));
            assert_eq!(spilled.mends, whole.mends);
            assert_eq!(format!("{:?}", spilled.report), format!("{:?}", whole.report));
            let index = spilled.index.with_memory_limit(u64::MAX);
            assert_eq!(value(&index, "concat(count(//e), ' ', sum(//@n))"), "10000 49995000");
            assert_eq!(texts(&index, "/r"), texts(&whole.index, "/r"));
        }
    }
}

#[test]
fn a_stream_that_fails_is_reported_with_its_own_error() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the line went dead"))
        }
    }
    let files = Files::from_reader("in", "<r>so far".as_bytes().chain(Broken));
    let (_, report) = files.read(&AddOptions::new()).unwrap();
    assert_has(&report.errors[0].to_string(), "the line went dead");
}

#[test]
fn an_interrupt_stops_the_reading_within_a_document() {
    let xml = records().replace('&', "and");
    let asked = Mutex::new(0);
    let files = Files::from_reader("in", xml.as_bytes()).on_temporary(|_| panic!("it was read again"));
    let files = files.with_interrupt(move || {
        let mut asked = asked.lock().unwrap();
        *asked += 1;
        *asked > 1
    });
    assert_eq!(files.read(&AddOptions::new()).unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn xquery_gives_what_an_index_gives() {
    let folder = mixed_folder();
    for query in [
        "for $t in //title order by string($t) return <t in='{document-name($t)}'>{$t/node()}</t>",
        "for $t in //title[@see] return id($t/@see, $t)",
        "uri-collection('birds'), document(//@href), doc('d/series.xml#3'), //title ! (path(), base-uri())",
        "declare option output:method 'xml'; <all>{/*}</all>",
    ] {
        assert_ne!(same_both_ways(&folder, &["xquery", "d", "--series", query], b"").stdout, "", "{query}");
    }
    same_both_ways(&folder, &["xquery", "d", "--series", "//title", "--locate"], b"");
    assert_has(&same_both_ways(&folder, &["xquery", "d", "doc('terns.xml')"], b"").stderr, "did you mean");
}

#[test]
fn a_search_for_words_gets_an_index_if_it_is_expected_and_the_same_answer_if_not() {
    let folder = mixed_folder();
    let read = |files: Files<'_>| files.read(&AddOptions::new()).unwrap().0;
    let in_memory = read(Files::new([folder.path("d")]).expecting("//title"));
    assert!(is_in_memory(&in_memory));
    for query in [
        "//title[contains-text(., 'otter')]",
        "//*[contains-text(., 'möwe')]",
        "//title[contains-text(., 'seels', 'fuzzy')]",
        "//title[contains-text(., '\"and seals\" -holt')]",
    ] {
        let indexed = read(Files::new([folder.path("d")]).expecting(query));
        assert!(!is_in_memory(&indexed));
        assert!(!texts(&indexed, query).is_empty(), "{query}");
        assert_eq!(texts(&in_memory, query), texts(&indexed, query), "{query}");
    }
}
