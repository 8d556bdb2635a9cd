//! The examples in the README, the docs and the help are run on the corpus.

use crate::harness::{Folder, feed, sql};

/// The contents of the fenced blocks of one language.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

fn with_corpus() -> Folder {
    let folder = Folder::with(&[]);
    assert_eq!(
        feed(std::process::Command::new("cp").arg("-R").arg("corpus").arg(folder.path("")), b"").status,
        0
    );
    folder
}

fn shell(folder: &Folder, line: &str) -> String {
    let script = format!("metid() {{ \"$0\" \"$@\"; }}; {}", line.replace("cargo run --release --", "metid"));
    let mut command = std::process::Command::new("sh");
    let output = feed(
        command
            .args(["-c", &script, env!("CARGO_BIN_EXE_metid")])
            .current_dir(folder.path(""))
            .env("NO_COLOR", "1"),
        b"",
    );
    assert_eq!(output.status, 0, "{line}\n{}", output.stderr);
    output.stdout
}

fn is_example(line: &str) -> bool {
    (line.starts_with("metid ") || line.starts_with("cargo run --release -- ")) && !line.contains(" serve ")
}

/// In a `console` block, what follows a command is exactly its standard output. `cat FILE` makes that file.
#[test]
#[cfg(unix)]
fn the_commands_in_the_readme_and_the_docs_run() {
    let mut run = 0;
    for name in [
        "README",
        "docs/architecture",
        "docs/commands",
        "docs/dumps",
        "docs/xpath",
        "docs/xquery",
        "docs/search",
        "docs/markup",
        "docs/recover",
        "docs/formats",
        "docs/select",
        "docs/tables",
        "docs/editing",
        "docs/saving",
        "docs/history",
        "docs/diff",
        "docs/subscriptions",
        "docs/sql",
    ] {
        let (page, folder) = (std::fs::read_to_string(format!("{name}.md")).unwrap(), with_corpus());
        if name != "README" {
            shell(&folder, "metid index corpus.db corpus");
        }
        for (language, block) in
            page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            let joined = format!("\n{}", block.replace("\\\n", ""));
            let examples: Vec<(&str, Option<&str>)> = match language {
                "sh" => joined.lines().map(|line| (line, None)).collect(),
                "console" => joined
                    .split("\n$ ")
                    .skip(1)
                    .map(|example| example.split_once('\n').unwrap_or((example, "")))
                    .map(|(line, out)| (line, Some(out)))
                    .collect(),
                _ => Vec::new(),
            };
            for (line, expected) in examples {
                if let (Some(file), Some(text)) = (line.strip_prefix("cat "), expected) {
                    folder.write(file, text);
                }
                if !is_example(line) {
                    continue;
                }
                let output = shell(&folder, line);
                assert_eq!(output.trim_end(), expected.unwrap_or(&output).trim_end(), "{name}: {line}");
                run += 1;
            }
        }
    }
    assert!(run > 25, "{run}");
}

#[test]
#[cfg(unix)]
fn every_command_has_examples_that_run() {
    let (folder, help) = (with_corpus(), Folder::with(&[]).expect(0, &["--help"]).stdout);
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands =
        listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    for command in commands.filter(|command| *command != "help") {
        let help = folder.expect(0, &[command, "--help"]).stdout;
        let examples: Vec<&str> = help
            .lines()
            .filter_map(|line| line.strip_prefix("  "))
            .filter(|line| line.starts_with("metid "))
            .collect();
        assert!(!examples.is_empty(), "{command}");
        examples.into_iter().filter(|line| is_example(line)).for_each(|line| _ = shell(&folder, line));
    }
}

#[test]
fn the_documented_sql_finds_rows() {
    let (index, page) = (crate::harness::corpus(), std::fs::read_to_string("docs/sql.md").unwrap());
    let statements: Vec<&str> =
        blocks(&page, "sql").into_iter().flat_map(|block| block.split_inclusive(";\n")).collect();
    assert!(statements.len() > 4);
    statements
        .iter()
        .for_each(|statement| assert!(sql(&index, statement).iter().any(|row| row != "0"), "{statement}"));
}
