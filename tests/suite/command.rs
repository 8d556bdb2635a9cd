//! The command's formats, exit statuses and messages.

use std::io::Read;
use std::process::Stdio;

use crate::harness::{Folder, assert_has, feed};

fn shelf() -> Folder {
    Folder::with(&[(
        "a.xml",
        "<r xmlns:p='urn:p'>\n<jar n='1'>fig <p:b>jam</p:b></jar>\n<jar n='-2'>=plum,\"x\"</jar>\n<jar n='+x'/>\n</r>",
    )])
}

#[test]
fn each_format_prints_what_the_interface_says() {
    let folder = shelf();
    let print = |format: &str| {
        folder.expect(0, &["query", "a.xml", "//jar", "--limit", "2", "--format", format]).stdout
    };
    assert_eq!(print("default"), "a.xml:2  /r[1]/jar[1]  fig jam\na.xml:3  /r[1]/jar[2]  =plum,\"x\"\n");
    assert_eq!(print("text"), "fig jam\n=plum,\"x\"\n");
    assert_eq!(
        print("xml"),
        "<jar xmlns:p=\"urn:p\" n=\"1\">fig <p:b>jam</p:b></jar>\n<jar xmlns:p=\"urn:p\" n=\"-2\">=plum,\"x\"</jar>\n"
    );
    assert_eq!(
        print("csv"),
        "document,line,path,name,metid,text\na.xml,2,/r[1]/jar[1],jar,/1/1/0/0/1/0/0,fig jam\na.xml,3,/r[1]/jar[2],jar,/0/1/0/0/1/1/1,\"'=plum,\"\"x\"\"\"\n"
    );
    let first = r#"{"document":"a.xml","line":2,"path":"/r[1]/jar[1]","name":"jar","metid":"/1/1/0/0/1/0/0","text":"fig jam"}"#;
    assert_eq!(print("jsonl").lines().next(), Some(first));
    assert_eq!(serde_json::from_str::<serde_json::Value>(&print("json")).unwrap()[0].to_string(), first);
    assert_eq!(folder.expect(1, &["query", "a.xml", "//jar[4]", "--format", "json"]).stdout, "[]\n");
}

#[test]
fn tables_keep_repeats_and_defuse_formulas() {
    let folder = shelf();
    let table = |more: &[&str]| {
        folder
            .expect(
                0,
                &[&["query", "a.xml", "//jar", "--column", "n=@n", "--column", "@all=../jar/@n"], more]
                    .concat(),
            )
            .stdout
    };
    assert_eq!(table(&["--format", "csv"]), "n,'@all\n1,1|-2|+x\n-2,1|-2|+x\n'+x,1|-2|+x\n");
    assert_eq!(
        table(&["--format", "csv", "--raw", "--separator", ";", "--offset", "2"]),
        "n,@all\n+x,1;-2;+x\n"
    );
    assert_eq!(table(&["--format", "text", "--limit", "1"]), "1\t1|-2|+x\n");
    assert_eq!(
        table(&["--format", "jsonl", "--limit", "1"]),
        "{\"n\":\"1\",\"@all\":[\"1\",\"-2\",\"+x\"]}\n"
    );
    assert_eq!(table(&["--count", "--offset", "1"]), "2\n");
}

#[test]
fn search_shows_partial_matches_only_to_people() {
    let folder = shelf();
    let partial = folder.expect(1, &["search", "a.xml", "fig", "quince"]);
    assert_has(&partial.stdout, "«fig»");
    assert_has(&partial.stderr, "nothing holds all the words");
    assert_eq!(folder.expect(1, &["search", "a.xml", "fig", "quince", "--format", "jsonl"]).stdout, "");
    assert_eq!(folder.expect(1, &["search", "a.xml", "fig", "-jam", "--count"]).stdout, "0\n");
    let json: serde_json::Value = serde_json::from_str(
        &folder.expect(0, &["search", "a.xml", "fig", "jam", "--format", "jsonl"]).stdout,
    )
    .unwrap();
    assert_eq!(
        (&json["distance"], &json["score"], &json["snippet"]),
        (&1.into(), &100.into(), &"«fig» «jam»".into())
    );
    assert_eq!(json["tree"][1]["words"][0], "jam");
    assert_has(
        &folder.expect(0, &["search", "a.xml", "fig", "jam", "--explain"]).stdout,
        "    jar[1]  fig\n    └─ p:b[1]  jam\n",
    );
}

#[test]
fn a_misspelled_name_is_pointed_out() {
    let folder = shelf();
    assert_has(&folder.expect(1, &["query", "a.xml", "//JAR"]).stderr, "did you mean `jar`?");
    assert_has(&folder.expect(0, &["query", "a.xml", "count(//b)"]).stderr, "did you mean `p:b`?");
    assert_has(&folder.expect(1, &["find", "a.xml", "--element", "n"]).stderr, "the attribute `@n`");
    assert_has(&folder.expect(2, &["get", "a.xml", "b.xml"]).stderr, "did you mean `a.xml`?");
    for (query, hint) in [
        ("jar", "`//jar` finds it"),
        ("//jar/text", "`text()`"),
        ("//jar[@n > '2024-01']", "compares numbers"),
    ] {
        assert_has(&folder.expect(1, &["query", "a.xml", query]).stderr, hint);
    }
    assert_has(&folder.expect(0, &["search", "a.xml", "fig", "NOT", "jam"]).stderr, "write -word");
    assert_eq!(
        folder.expect(0, &["query", "a.xml", "//jar | //jug"]).stderr,
        "note: no element in the index is named `jug`\n"
    );
}

#[test]
fn only_index_creates_a_file_and_a_bad_file_is_never_passed_over() {
    let folder = Folder::with(&[("d/a.xml", "<r/>"), ("d/b.xml", "<r>\n<x></r>"), ("d/notes.txt", "no XML")]);
    let output = folder.expect(2, &["query", "d", "count(/r)"]);
    assert_eq!(output.stdout, "1\n");
    assert_has(&output.stderr, "d/b.xml:2:");
    for args in [
        &["check", "i.db"][..],
        &["edit", "i.db", "delete", "/r"],
        &["list", "i.db"],
        &["index", "i.db", "gone"],
    ] {
        assert_has(&folder.expect(2, args).stderr, "no such file");
    }
    assert_eq!(folder.names(""), ["d"]);
    assert_has(&folder.expect(2, &["index", "i.db", "d"]).stderr, "1 skipped as not XML; 1 failed");
    assert_eq!(folder.names(""), ["d", "i.db"]);
}

#[test]
fn standard_input_is_a_source_and_two_streams_are_two_documents() {
    let folder = Folder::with(&[]);
    assert_eq!(feed(&mut folder.command(&["query", "-", "-/r"]), b"<r>3</r>").stdout, "-3\n");
    for (name, text) in [(None, "a"), (None, "b"), (Some("x.xml"), "c"), (Some("x.xml"), "d")] {
        let mut command = folder.command(&["index", "i.db", "-"]);
        assert_eq!(
            feed(
                command.args(name.iter().flat_map(|name| ["--name", name])),
                format!("<r>{text}</r>").as_bytes()
            )
            .status,
            0
        );
    }
    assert_eq!(folder.values("/r"), "a b d");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = Folder::with(&[("a.xml", &format!("<r>{}</r>", "<p>some words here</p>".repeat(20_000)))]);
    for args in [
        &["query", "a.xml", "//p"][..],
        &["query", "a.xml", "//p", "--format", "csv"],
        &["get", "a.xml", "a.xml"],
    ] {
        let mut child = folder.command(args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]), "{args:?}");
    }
}

#[test]
#[cfg(unix)]
fn names_and_text_cannot_steer_a_terminal() {
    let folder =
        Folder::with(&[("d/\u{1b}[31m.xml", "<r>\u{9b}2J \u{202e}otter</r>"), ("d/\u{1b}]0;bad.xml", "<")]);
    for args in [&["query", "d", "/r"][..], &["search", "d", "otter"], &["list", "d"], &["paths", "d"]] {
        let output = folder.run(args);
        assert_has(&output.stdout, "\\u{");
        assert!(!(output.stdout + &output.stderr).contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{args:?}");
    }
}

#[test]
fn a_batch_is_one_transaction() {
    let folder = Folder::with(&[("a.xml", "<r><p>otter</p></r>")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    let lines = "{\"action\": \"insert\", \"xpath\": \"/r\", \"xml\": \"<p>tern</p>\", \"at\": \"first\"}\n\n\
        {\"action\": \"set-attribute\", \"xpath\": \"//p\", \"name\": \"k\", \"value\": \"1\"}\n";
    folder.write("bad.jsonl", format!("{lines}{{\"action\": \"delete\", \"xpath\": \"/r\"}}"));
    assert_has(&folder.expect(2, &["edit", "i.db", "batch", "bad.jsonl"]).stderr, "bad.jsonl:4:");
    folder.write("good.jsonl", lines);
    assert_eq!(
        folder.expect(0, &["edit", "i.db", "batch", "good.jsonl", "--dry-run"]).stdout,
        "3 nodes would change\n"
    );
    assert_eq!(folder.values("//p"), "otter");
    assert_eq!(folder.expect(0, &["edit", "i.db", "batch", "good.jsonl"]).stdout, "3 nodes changed\n");
    assert_eq!(folder.values("//p[@k]"), "tern otter");
    folder.expect(1, &["edit", "i.db", "delete", "//q"]);
    let file = b"<?xml version='1.0'?>\n<q>seal</q>\n";
    assert_eq!(feed(&mut folder.command(&["edit", "i.db", "insert", "/r", "-"]), file).status, 0);
    assert_eq!(folder.values("/r"), "ternotterseal");
}

#[test]
fn labels_completions_and_the_man_page() {
    let folder = Folder::with(&[("a.xml", &format!("<r>{}</r>", "<p/>".repeat(63)))]);
    assert!(
        folder
            .expect(0, &["labels", "a.xml", "--scheme", "prepost"])
            .stdout
            .starts_with("1,64,0\t/r[1]\n2,1,1\t/r[1]/p[1]\n")
    );
    assert_has(
        &folder.expect(0, &["labels", "a.xml", "--scheme", "letid"]).stderr,
        "1 of 64 labels overflow",
    );
    assert_has(&folder.expect(0, &["completions", "bash"]).stdout, "--max-distance");
    folder.expect(0, &["man", "pages"]);
    assert!(folder.names("pages").contains(&"metid-query.1".into()));
}

#[test]
fn a_bare_value_is_still_one_harmless_cell_in_csv() {
    let folder = Folder::with(&[("a.xml", "<r>=SUM(1,2)</r>")]);
    let printed = |xpath, format| folder.expect(0, &["query", "a.xml", xpath, "--format", format]).stdout;
    assert_eq!(printed("string(/r)", "csv"), "\"'=SUM(1,2)\"\n");
    assert_eq!([printed("string(/r)", "text"), printed("0 - 1", "csv")], ["=SUM(1,2)\n", "-1\n"]);
}
