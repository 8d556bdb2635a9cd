//! Entities, defaults, and where their files may come from.

use super::*;

#[test]
fn entities_hold_markup_and_namespaces() {
    let xml = "<!DOCTYPE r [<!ENTITY u 'urn:u'><!ENTITY a '<b xmlns=\"&u;\">&c;</b>'><!ENTITY c '&#38;#60;'>]><r>&a;</r>";
    assert_eq!(events(xml), "(r (b{urn:u} <))");
    assert_refused(
        "<!DOCTYPE r [<!ENTITY a '<b>'>]>\n<r>&a;</b></r>",
        "t.xml:2:4: in `&a;`: `<b>` is not closed",
    );
    assert_refused("<!DOCTYPE r [<!ENTITY a '&b;'><!ENTITY b '&a;'>]><r>&a;</r>", "refers to itself");
}

#[test]
fn attributes_get_defaults_and_types() {
    let doctype =
        "<!DOCTYPE r [<!ATTLIST r z CDATA 'd' i ID #IMPLIED xmlns CDATA 'u' w CDATA 'no' z CDATA 'no'>]>";
    let read = trace(format!("{doctype}<r w=' 1 ' i='  a '/>")).unwrap();
    assert_eq!(read.events, "(r{u} w= 1  i=a z=d )");
    assert_eq!(
        read.doctype,
        Some(Doctype {
            text: doctype.into(),
            ids: vec![IdAttribute { element: "r".into(), attribute: "i".into() }]
        })
    );
}

#[test]
fn standard_names_stand_in_for_a_missing_dtd_only() {
    assert_eq!(events("<!DOCTYPE r SYSTEM 'gone.dtd'><r a='&agr;'>&uuml;&nbsp;&LT;</r>"), "(r a=α ü\u{A0}<)");
    assert_refused(
        "<!DOCTYPE r SYSTEM 'gone.dtd'>\n<r>&housemark;</r>",
        "t.xml:2:4: entity `&housemark;` is not declared\n  its DTD, gone.dtd, was not found",
    );
    assert_refused("<r>&uuml;</r>", "--ignore-dtd");
}

#[test]
fn a_broken_dtd_can_be_ignored() {
    for subset in
        ["<!ATTLIST e v CDATA #IMPLIED <!ELEMENT e EMPTY>", "<!ENTITY a 'open>", "<!-- open", "junk"]
    {
        let xml = format!("<!DOCTYPE r [{subset}]><r><e v='7'/>&uuml;</r>");
        assert_refused(&xml, "t.xml:1:");
        assert_refused(&xml, "--ignore-dtd");
        let mut read = Trace::default();
        let options = ReadOptions { ignore_dtd: true, ..ReadOptions::default() };
        let parsed = parse_bytes(xml.as_bytes(), options, &mut read).unwrap();
        assert_eq!((read.events.as_str(), read.doctype, parsed.notes.len()), ("(r (e v=7 )ü)", None, 1));
    }
}

#[test]
fn a_dtd_is_found_by_path_or_base_name() {
    for system in
        ["../dtd/c d.dtd", "../dtd/c%20d.dtd", "http://example.org/n.dtd", r"C:\old\n.dtd", "x/k.dtd"]
    {
        let (xml, dtd) = (format!("<!DOCTYPE r SYSTEM '{system}'><r>&e;</r>"), b"<!ENTITY e 'found'>");
        let folder = folder_of(&[("a/r.xml", xml.as_bytes()), ("dtd/c d.dtd", dtd), ("a/n.dtd", dtd)]);
        let kept = folder_of(&[("k.dtd", dtd)]);
        let options = ReadOptions { dtd_dir: Some(kept.path().into()), ..ReadOptions::default() };
        assert_eq!(read_all(folder.path(), options).0, ["a/r.xml: (r found)"], "{system}");
    }
}

#[test]
fn nothing_outside_the_folder_is_read() {
    let folder = folder_of(&[("outside.txt", b"private"), ("in/inside.txt", b"public")]);
    let (inside, outside) = (folder.path().join("in"), folder.path().join("outside.txt"));
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, inside.join("link.txt")).unwrap();
    let read = |system: &str| {
        let xml = format!("<!DOCTYPE r [<!ENTITY e SYSTEM '{system}'>]><r>&e;</r>");
        std::fs::write(inside.join("r.xml"), xml).unwrap();
        read_all(&inside, ReadOptions::default()).0.concat()
    };
    assert_eq!(read("../in/inside.txt"), "r.xml: (r public)");
    let absolute = outside.display().to_string();
    for system in
        ["../outside.txt", "%2E%2E/outside.txt", "link.txt", &absolute, &format!("file://{absolute}")]
    {
        assert!(read(system).ends_with("was not found"), "{system}");
    }
}

#[test]
fn documents_that_share_a_dtd_keep_their_own_declarations() {
    let folder = folder_of(&[
        ("s.dtd", b"<!ENTITY % p '\"P\"'><!ENTITY e 'E'><!ATTLIST r a CDATA '&e;' b CDATA %p;>"),
        ("1.xml", b"<!DOCTYPE r SYSTEM 's.dtd'><r>&e;</r>"),
        ("2.xml", b"<!DOCTYPE r SYSTEM 's.dtd' [<!ENTITY e 'own'>]><r>&e;</r>"),
        ("3.xml", b"<!DOCTYPE r SYSTEM 's.dtd' [<!ENTITY % p '\"own\"'>]><r/>"),
        ("4.xml", b"<!DOCTYPE r SYSTEM 's.dtd' [<!ATTLIST r b CDATA 'own'>]><r/>"),
        ("d/5.xml", b"<!DOCTYPE r SYSTEM 's.dtd'><r>&e;</r>"),
        ("d/s.dtd", b"<!ENTITY e 'near'>"),
    ]);
    let expected = [
        "1.xml: (r a=E b=P E)",
        "2.xml: (r a=own b=P own)",
        "3.xml: (r a=E b=own )",
        "4.xml: (r b=own a=E )",
        "d/5.xml: (r near)",
    ];
    assert_eq!(read_all(folder.path(), ReadOptions::default()).0, expected);
}

#[test]
fn a_fault_in_an_external_dtd_is_placed_there() {
    let folder =
        folder_of(&[("s.dtd", b"\n<!ELEMENT r WRONG>"), ("r.xml", b"<!DOCTYPE r SYSTEM 's.dtd'><r/>")]);
    let error = parse_file(&folder.path().join("r.xml"), ReadOptions::default(), &mut Trace::default());
    let error = error.unwrap_err().to_string();
    assert!(error.contains("s.dtd:2:13: ") && error.contains("r.xml"), "{error}");
}

#[test]
fn an_ignored_dtd_still_says_what_the_documents_own_entities_are() {
    let xml = b"<!DOCTYPE r [<!ENTITY reg 'Regiment'><!ATTLIST r a CDATA 'd'>]><r>&reg;&uuml;</r>";
    let mut read = Trace::default();
    parse_bytes(xml, ReadOptions { ignore_dtd: true, ..ReadOptions::default() }, &mut read).unwrap();
    assert_eq!(read.events, "(r Regimentü)");
}

#[test]
fn a_missing_dtd_leaves_the_iso_names_and_is_blamed_for_prefixes() {
    let xml = |body: &str| format!("<!DOCTYPE r SYSTEM 'gone.dtd'><r>{body}</r>");
    assert_eq!(events(xml("&thetas;&ang90;&b.alpha;&b.zeta;")), "(r \u{3B8}\u{221F}\u{1D6C2}\u{1D6C7})");
    assert_refused(xml("<mml:math/>"), "gone.dtd, may declare it");
    assert_refused(xml("<a xlink:href=''/>"), "gone.dtd, may declare it");
}
