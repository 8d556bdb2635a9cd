//! `metid xquery`: where the query comes from, how its items are printed, and what stops it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::harness::{Folder, assert_has, feed};

const SHOP: &str = "<shop>\n<item k=\"x\">1</item>\n<item k=\"y\">2</item>\n</shop>";
const MIXED: &str = "(//item[1], <new>text</new>, 1.50, 'a \"b\"', [1, 'c'], map { 'k': (1, 2), 'e': () })";
const MAPS: &str = "//item ! map { 'k': @k, 'twice': . * 2 }";

fn shop() -> Folder {
    Folder::with(&[("a.xml", SHOP)])
}

#[track_caller]
fn printed(query: &str, options: &[&str]) -> String {
    shop().expect(0, &[&["xquery", "a.xml", query], options].concat()).stdout
}

#[track_caller]
fn refusal(query: &str, options: &[&str]) -> String {
    shop().expect(2, &[&["xquery", "a.xml", query], options].concat()).stderr
}

#[test]
fn each_item_gets_a_line() {
    let rest = "1.5\na \"b\"\n[1,\"c\"]\n{\"k\":[1,2],\"e\":null}\n";
    assert_eq!(printed(MIXED, &[]), format!("<item k=\"x\">1</item>\n<new>text</new>\n{rest}"));
    assert_eq!(printed(MIXED, &["--format", "text"]), format!("1\ntext\n{rest}"));
    assert_eq!(
        printed(MIXED, &["--locate"]),
        format!("a.xml:2  /shop[1]/item[1]  1\n<new>text</new>\n{rest}")
    );
    assert_eq!(printed("-1", &[]), "-1\n");
}

#[test]
fn json_has_an_object_for_each_item() {
    let objects: serde_json::Value = serde_json::from_str(&printed(MIXED, &["--format", "json"])).unwrap();
    let (stored, others) = objects.as_array().unwrap().split_first().unwrap();
    assert_eq!((stored["document"].as_str(), stored["line"].as_u64()), (Some("a.xml"), Some(2)));
    let expected = serde_json::json!([
        { "value": "<new>text</new>" }, { "value": 1.5 }, { "value": "a \"b\"" }, { "value": [1, "c"] },
        { "k": [1, 2], "e": null }
    ]);
    assert_eq!(others, expected.as_array().unwrap());
    assert_eq!(
        printed(MAPS, &["--format", "jsonl"]),
        "{\"k\":\"x\",\"twice\":2}\n{\"k\":\"y\",\"twice\":4}\n"
    );
}

#[test]
fn maps_are_rows() {
    assert_eq!(printed(MAPS, &["--format", "csv", "--bom"]), "\u{FEFF}k,twice\nx,2\ny,4\n");
    assert_eq!(printed(MAPS, &["--format", "tsv", "--offset", "1"]), "k\ttwice\ny\t4\n");
    assert_eq!(printed("'=1', map { 'a': 2 }", &["--format", "csv"]), "value,a\n'=1,\n,2\n");
    let located = printed("//item[2]/@k, 7", &["--format", "csv", "--locate"]);
    assert_eq!(located, "document,line,path,name,metid,text\na.xml,3,/shop[1]/item[2]/@k,k,,y\n,,,,,7\n");

    let folder = shop();
    folder.expect(0, &["xquery", "a.xml", MAPS, "--output", "o.tsv"]);
    assert_eq!(folder.read("o.tsv"), b"k\ttwice\nx\t2\ny\t4\n");
    assert_has(&folder.expect(1, &["xquery", "a.xml", "//iten", "--format", "csv"]).stderr, "`item`");
}

#[test]
#[cfg(feature = "parquet")]
fn maps_are_rows_of_parquet() {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    let folder = shop();
    folder.expect(0, &["xquery", "a.xml", MAPS, "--output", "o.parquet"]);
    let reader = SerializedFileReader::new(std::fs::File::open(folder.path("o.parquet")).unwrap()).unwrap();
    let rows: Vec<String> = reader.get_row_iter(None).unwrap().map(|row| row.unwrap().to_string()).collect();
    assert_eq!(rows.len(), 2);
    assert_has(&rows[1], "k: \"y\", twice: 4");
}

#[test]
fn query_prints_a_sequence_of_values_in_the_same_way() {
    let folder = shop();
    let keys = |options: &[&str]| {
        folder.expect(0, &[&["query", "a.xml", "//item/upper-case(@k)"], options].concat()).stdout
    };
    assert_eq!(keys(&[]), "X\nY\n");
    assert_eq!(keys(&["--count"]), "2\n");
    assert_eq!(keys(&["--format", "csv"]), "value\nX\nY\n");
    assert_eq!(keys(&["--format", "jsonl", "--limit", "1"]), "{\"value\":\"X\"}\n");
    assert_eq!(folder.expect(0, &["query", "a.xml", MAPS, "--format", "csv"]).stdout, "k,twice\nx,2\ny,4\n");
}

#[test]
fn the_shared_options_and_statuses_hold() {
    assert_eq!(printed("1 to 1000000000000", &["--offset", "2", "--limit", "2"]), "3\n4\n");
    assert_eq!(printed("//item", &["--count"]), "2\n");
    assert_has(&printed("//item", &["--explain"]), "results: 2");
    assert_eq!(printed("declare variable $n as xs:integer external; $n + 1", &["--var", "n=41"]), "42\n");
    assert_eq!(printed("namespace-uri(<p:a/>)", &["--ns", "p=urn:p"]), "urn:p\n");

    let folder = Folder::with(&[("d/a.xml", "<a xmlns='urn:a'>1</a>"), ("d/b.xml", "<a>2</a>")]);
    assert_eq!(folder.expect(0, &["xquery", "d", "//a/string()"]).stdout, "1\n2\n");
    assert_eq!(folder.expect(0, &["xquery", "d", "//a/string()", "--strict"]).stdout, "2\n");
    assert_eq!(folder.expect(0, &["xquery", "d", "//a/string()", "--document", "a.xml"]).stdout, "1\n");
    assert_eq!(folder.expect(1, &["xquery", "d", "()"]).stdout, "");
}

#[test]
fn an_error_has_its_code_and_comes_after_the_items_and_traces_before_it() {
    let output =
        shop().expect(2, &["xquery", "a.xml", "for $n in (1, 0) return 1 idiv trace($n, 'divisor')"]);
    assert_eq!(output.stdout, "1\n");
    for part in ["divisor", "FOAR0001", "^"] {
        assert_has(&output.stderr, part);
    }
}

#[test]
fn the_query_comes_from_a_file_or_standard_input() {
    let folder = shop();
    folder.write("q/sums.xqm", "module namespace s = 'urn:s'; declare function s:of($all) { sum($all) };");
    folder.write("q/main.xq", "import module namespace s = 'urn:s' at 'sums.xqm'; s:of(//item)");
    assert_eq!(folder.expect(0, &["xquery", "a.xml", "--file", "q/main.xq"]).stdout, "3\n");
    assert_eq!(
        feed(&mut folder.command(&["xquery", "a.xml", "--file", "-"]), b"count(//item)").stdout,
        "2\n"
    );
    assert_eq!(feed(&mut folder.command(&["xquery", "a.xml", "-"]), b"count(//item)").stdout, "2\n");

    assert_has(&folder.expect(2, &["xquery", "a.xml", "q/main.xq"]).stderr, "--file q/main.xq");
    assert_has(&folder.expect(2, &["xquery", "a.xml", "--file", "none.xq"]).stderr, "none.xq");
    assert_has(&folder.expect(2, &["xquery", "-", "--file", "-"]).stderr, "both");
    let onto_itself = ["xquery", "a.xml", "--file", "q/main.xq", "--output", "q/main.xq"];
    assert_has(&folder.expect(2, &onto_itself).stderr, "what is being read");
    folder.expect(2, &["xquery", "a.xml"]);
}

#[test]
fn the_prolog_chooses_the_output_unless_a_format_is_given() {
    let query = "declare namespace output = 'http://www.w3.org/2010/xslt-xquery-serialization';
        declare option output:method 'text'; declare option output:item-separator ';'; //item/string()";
    assert_eq!(printed(query, &[]), "1;2\n");
    assert_eq!(printed(query, &["--format", "text"]), "1\n2\n");
    assert_has(&refusal(query, &["--limit", "1"]), "subsequence()");
    let folder = shop();
    folder.expect(0, &["xquery", "a.xml", query, "--output", "o.csv"]);
    assert_eq!(folder.read("o.csv"), b"1;2");
}

#[test]
fn the_memory_limit_bounds_a_query() {
    let sort = "count(for $n in 1 to 50000 order by -$n return string($n))";
    assert_has(&refusal(sort, &["--memory-limit", "0.5M"]), "limit of 0.5 MB");
    assert_has(&refusal(sort, &["--memory-limit", "200kib"]), "limit of 0.2 MB");
    assert_eq!(printed(sort, &["--memory-limit", "1G"]), "50000\n");
    for size in ["0", "lots", "5X", "NaN"] {
        assert_has(&refusal("1", &["--memory-limit", size]), "500M");
    }
}

#[test]
fn every_command_that_evaluates_a_query_takes_the_memory_limit() {
    let folder = shop();
    for command in [
        &["index", "i.db", "a.xml"][..],
        &["query", "i.db", "//item"],
        &["select", "i.db", "select i from i in //item"],
        &["table", "i.db", "//item"],
        &["search", "i.db", "1"],
        &["edit", "i.db", "set", "//item", "3"],
        &["subscribe", "i.db", "add", "items", "//item"],
    ] {
        folder.expect(0, &[command, &["--memory-limit", "100M"]].concat());
    }
    let tenfold = |inner: String| format!("replace({inner}, '.', 'aaaaaaaaaa')");
    let long = format!("string-length({})", (0..6).fold("//item".to_owned(), |inner, _| tenfold(inner)));
    assert_has(
        &folder.expect(2, &["query", "i.db", &long, "--memory-limit", "100K"]).stderr,
        "limit of 0.1 MB",
    );
}

/// Starts a command that would never end, and closes its output after the first line, which it returns.
fn first_line_of_endless(command: &mut Command) -> (String, Child) {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    (line, child)
}

#[test]
fn results_stream_and_a_closed_pipe_is_quiet() {
    let folder = shop();
    let query = "for $n in 1 to 1000000000000 return $n * 2";
    let (line, child) = first_line_of_endless(&mut folder.command(&["xquery", "a.xml", query]));
    let output = child.wait_with_output().unwrap();
    assert_eq!((line.as_str(), output.status.code(), output.stderr.len()), ("2\n", Some(0), 0));
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_stops_an_endless_loop() {
    let folder = shop();
    let query = "for $n in 1 to 1000000000000 where $n * $n < 2 return $n";
    // Tests that a shell has put in the background ignore Ctrl-C, and so would what they start.
    let mut command = Command::new("env");
    command.args(["--default-signal=INT", env!("CARGO_BIN_EXE_metid"), "xquery", "a.xml", query]);
    let (line, mut child) = first_line_of_endless(command.current_dir(folder.path("")));
    let signal = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    assert_eq!((line.as_str(), child.wait().unwrap().code()), ("1\n", Some(130)));
}
