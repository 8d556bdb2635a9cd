//! The shared cases: small inputs of the kinds that XML users report, with the right answers.

use serde_json::Value;

use crate::harness::{Folder, data};

fn encoded(text: &str, encoding: Option<&str>) -> Vec<u8> {
    match encoding {
        None => text.into(),
        Some("utf-16") => format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Some(label) => encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(text).0.into(),
    }
}

#[test]
#[ignore = "needs the shared data"]
fn every_case_holds() {
    check_cases("../cases.json", 24);
}

#[test]
#[ignore = "needs the shared data"]
fn every_case_of_editing_holds() {
    check_cases("../cases/edits.json", 10);
}

#[test]
#[ignore = "needs the shared data"]
fn every_case_of_tables_holds() {
    check_cases("../cases/tables.json", 5);
}

#[test]
#[ignore = "needs the shared data"]
fn every_case_of_searching_holds() {
    check_cases("../cases/search.json", 9);
}

#[test]
#[ignore = "needs the shared data"]
fn every_case_of_input_holds() {
    check_cases("../cases/input.json", 7);
}

#[test]
#[ignore = "needs the shared data"]
fn every_case_of_queries_holds() {
    check_cases("../cases/queries.json", 6);
}

fn check_cases(file: &str, at_least: usize) {
    let cases: Vec<Value> = serde_json::from_slice(&std::fs::read(data(file)).unwrap()).unwrap();
    assert!(cases.len() >= at_least);
    for case in &cases {
        let folder = Folder::with(&[]);
        let write = |files: &Value| {
            for (name, text) in files.as_object().into_iter().flatten() {
                match text.as_str() {
                    Some(text) => folder.write(name, encoded(text, case["encodings"][name].as_str())),
                    None => std::fs::remove_file(folder.path(name)).unwrap(),
                }
            }
        };
        write(&case["files"]);
        for step in case["steps"].as_array().unwrap() {
            write(&step["write"]);
            let strings = |key: &str| {
                step[key]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .map(|item| item.as_str().unwrap())
                    .collect::<Vec<_>>()
            };
            if !strings("args").is_empty() {
                let output = folder.expect(step["exit"].as_i64().unwrap_or(0) as i32, &strings("args"));
                let context = format!("{}: {step}\n{}{}", case["kind"], output.stdout, output.stderr);
                assert!(
                    step["stdout"].as_str().is_none_or(|expected| output.stdout == expected),
                    "{context}"
                );
                assert!(strings("stdout_has").iter().all(|part| output.stdout.contains(part)), "{context}");
                assert!(strings("stderr_has").iter().all(|part| output.stderr.contains(part)), "{context}");
                if let Some(expected) = step["stdout_jsonl"].as_array() {
                    let rows = output.stdout.lines().map(|line| serde_json::from_str(line).unwrap());
                    assert_eq!(&rows.collect::<Vec<Value>>(), expected, "{context}");
                }
            }
            for (name, text) in step["files_are"].as_object().into_iter().flatten() {
                let expected = encoded(text.as_str().unwrap(), case["encodings"][name].as_str());
                let found = folder.read(name).escape_ascii().to_string();
                assert_eq!(found, expected.escape_ascii().to_string(), "{}: {name}", case["kind"]);
            }
        }
    }
}
