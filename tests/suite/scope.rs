//! Choosing documents with `--document`.

use metid::Index;

use crate::harness::{Folder, feed, texts};

fn project() -> Folder {
    Folder::with(&[
        ("pom.xml", "<p>top</p>"),
        ("m/pom.xml", "<p>module</p>"),
        ("m/m/pom.xml", "<p>inner</p>"),
        ("x[1]/pom.xml", "<p>bracket</p>"),
    ])
}

/// The texts of the documents of `i.db` that `glob` chooses, when the command runs in the folder `from`.
fn chosen(folder: &Folder, from: &str, glob: &str) -> String {
    let db = folder.path("i.db");
    let mut command =
        folder.command(&["query", db.to_str().unwrap(), "/p", "--format", "text", "--document", glob]);
    let output = feed(command.current_dir(folder.path(from)), b"");
    assert!(output.status < 2, "{}", output.stderr);
    output.stdout.lines().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_path_is_anchored_however_the_files_were_given() {
    for start in ["", "./", "m/../", "ABSOLUTE/"] {
        let folder = project();
        let absolute = |text: &str| text.replace("ABSOLUTE/", folder.path("").to_str().unwrap());
        let paths = ["pom.xml", "m", "x[1]"].map(|path| absolute(&format!("{start}{path}")));
        folder.expect(0, &["index", "i.db", &paths[0], &paths[1], &paths[2]]);
        for (from, glob, expected) in [
            ("", "pom.xml", "top inner module bracket"),
            ("", "./pom.xml", "top"),
            ("", "././/pom.xml", "top"),
            ("", "./m/pom.xml", "module"),
            ("", "./m/", "inner module"),
            ("", "./m/m", "inner"),
            ("", "./p?m.xml", "top"),
            ("", "./x[1]/pom.xml", "bracket"),
            ("", "./missing.xml", ""),
            ("", "./", "top inner module bracket"),
            ("", "ABSOLUTE/pom.xml", "top"),
            ("m", "ABSOLUTE/m/p*.xml", "module"),
            ("m", "./pom.xml", "module"),
            ("m", "../pom.xml", "top"),
        ] {
            assert_eq!(chosen(&folder, from, &absolute(glob)), expected, "{start}, from `{from}`: {glob}");
        }
    }
}

#[test]
fn a_path_chooses_one_of_two_files_that_were_given_one_name() {
    let folder = project();
    folder.expect(0, &["index", "i.db", "pom.xml"]);
    feed(folder.command(&["index", "../i.db", "pom.xml"]).current_dir(folder.path("m")), b"");
    assert_eq!(chosen(&folder, "", "./pom.xml"), "top");
    assert_eq!(chosen(&folder, "m", "./pom.xml"), "module");
    // No indexed file lies here, so the name decides.
    assert_eq!(chosen(&folder, "x[1]", "./pom.xml"), "top");
}

#[test]
fn a_path_leads_into_an_archive() {
    let folder = project();
    let mut archive = tar::Builder::new(Vec::new());
    for name in ["pom.xml", "m/pom.xml"] {
        archive.append_path_with_name(folder.path(name), name).unwrap();
    }
    folder.write("t.tar", archive.into_inner().unwrap());
    folder.expect(0, &["index", "i.db", folder.path("t.tar").to_str().unwrap()]);
    assert_eq!(chosen(&folder, "", "./t.tar"), "top module");
    assert_eq!(chosen(&folder, "", "./t.tar/pom.xml"), "top");
    assert_eq!(chosen(&folder, "", "./pom.xml"), "");
}

#[test]
fn a_path_matches_the_start_of_names_that_have_no_file_and_of_later_ones() {
    for index in [Index::temporary().unwrap(), Index::in_memory()] {
        let scoped = index.matching("./a").unwrap();
        for name in ["a/1.xml", "./a/2.xml", "b/a/3.xml", "/a/4.xml"] {
            index.add_xml(name, &format!("<p>{name}</p>")).unwrap();
        }
        assert_eq!(texts(&scoped, "/p"), ["a/1.xml", "./a/2.xml"]);
        assert_eq!(texts(&index.matching("/a").unwrap(), "/p"), ["/a/4.xml"]);
    }
}
