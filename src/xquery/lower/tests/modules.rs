//! Library modules.

use std::fs;

use tempfile::TempDir;

use super::{error_of, run, strict};
use crate::Result;
use crate::xquery::core::Reading;

const IMPORT: &str = "import module namespace a = 'urn:a' at 'a.xqm';";
const HEAD: &str = "module namespace a = 'urn:a';";

/// A folder `queries`, with a parent that a query in it must not read.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let parent = TempDir::new().unwrap();
        fs::create_dir_all(parent.path().join("queries/lib")).unwrap();
        Self(parent)
    }

    fn with(self, name: &str, text: &str) -> Self {
        fs::write(self.0.path().join("queries").join(name), text).unwrap();
        self
    }

    fn run(&self, query: &str) -> Result<String> {
        run(query, &Reading { file: Some(self.0.path().join("queries/main.xq")), ..strict() })
    }

    fn code(&self, query: &str) -> String {
        self.run(query).unwrap_err().code().unwrap().into()
    }
}

#[test]
fn modules_import_each_other_by_relative_paths() {
    let even = "module namespace a = 'urn:a'; import module namespace b = 'urn:b' at 'lib/b.xqm';
        declare variable $a:zero := 0;
        declare function a:even($n) { $n = $a:zero or b:odd($n - 1) };";
    let odd = "module namespace b = 'urn:b'; import module namespace c = 'urn:a' at '../a.xqm';
        declare function b:odd($n) { $n != $c:zero and c:even($n - 1) };";
    let folder = Folder::new().with("a.xqm", even).with("lib/b.xqm", odd);
    assert_eq!(folder.run(&format!("{IMPORT} a:even(4), a:even(3), $a:zero")).unwrap(), "true|false|0");
    // An import does not bring in what that module imports.
    assert_eq!(folder.code(&format!("{IMPORT} Q{{urn:b}}odd(1)")), "XPST0017");
}

#[test]
fn one_namespace_can_have_several_files() {
    let module = |name: &str| {
        format!(
            "{HEAD} declare %private variable $a:own := '{name}'; declare function a:{name}() {{ $a:own }};"
        )
    };
    let folder = Folder::new().with("a.xqm", &module("one")).with("b c.xqm", &module("two"));
    let import = "import module namespace a = 'urn:a' at 'a.xqm', 'b%20c.xqm', './a.xqm';";
    assert_eq!(folder.run(&format!("{import} a:one(), a:two()")).unwrap(), "one|two");
    assert_eq!(folder.code(&format!("{import} $a:own")), "XPST0008");
}

#[test]
fn faults_in_modules_have_their_codes() {
    for (declarations, query, code) in [
        ("declare %private function a:f() {1};", "a:f()", "XPST0017"),
        ("declare function a:f() {1};", "declare function a:f() {2}; 1", "XQST0034"),
        ("", "import module 'urn:a' at 'a.xqm'; 1", "XQST0047"),
        ("declare function local:f() {1};", "1", "XQST0048"),
        ("declare variable $v := 1;", "1", "XQST0048"),
        ("declare variable $a:v := 1;", "declare variable $a:v := 2; 1", "XQST0049"),
        ("", "import module 'urn:b' at 'a.xqm'; 1", "XQST0059"),
        ("", "import module 'urn:b'; 1", "XQST0059"),
        ("", "import module '' at 'a.xqm'; 1", "XQST0088"),
        ("declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}indent 'no';", "1", "XQST0108"),
        ("declare context item := 1;", "1", "XQST0113"),
        ("declare context item as xs:string external;", "declare context item := 1; .", "XPTY0004"),
    ] {
        let folder = Folder::new().with("a.xqm", &format!("{HEAD} {declarations}"));
        assert_eq!(folder.code(&format!("{IMPORT} {query}")), code, "{declarations} {query}");
    }
    assert!(error_of(HEAD, &strict()).message().contains("library module"));
}

#[test]
fn an_error_in_a_module_names_its_file_and_line() {
    for body in ["1 +", "unknown()", "1 div 0"] {
        let folder = Folder::new().with("a.xqm", &format!("{HEAD}\n\ndeclare function a:f() {{ {body} }};"));
        let error = folder.run(&format!("{IMPORT} a:f()")).unwrap_err();
        assert!(error.file().is_some_and(|file| file.ends_with("a.xqm")), "{error}");
        assert_eq!(error.line(), Some(3));
    }
}

#[test]
fn only_files_beside_or_below_the_query_are_read() {
    let folder = Folder::new().with("../outside.xqm", HEAD).with("query.xq", "1");
    let outside = folder.0.path().join("outside.xqm");
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, folder.0.path().join("queries/link.xqm")).unwrap();
    let absolute = outside.display().to_string();
    let url = format!("file://{absolute}");
    for location in ["../outside.xqm", "%2E%2E/outside.xqm", &absolute, &url, "link.xqm", "lib", "query.xq"] {
        assert_eq!(
            folder.code(&format!("import module 'urn:a' at '{location}'; 1")),
            "XQST0059",
            "{location}"
        );
    }
    assert_eq!(error_of(&format!("{IMPORT} 1"), &strict()).code(), Some("XQST0059"));
}
