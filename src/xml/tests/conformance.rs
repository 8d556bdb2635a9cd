//! The W3C conformance suite, and real files against libxml2.

use std::collections::BTreeMap;
use std::process::Command;

use super::*;

/// James Clark's canonical XML, in which the suite gives its expected output.
#[derive(Default)]
struct Canonical {
    out: String,
    open: Vec<String>,
}

fn escape(text: &str) -> String {
    let pairs =
        [("&", "amp"), ("<", "lt"), (">", "gt"), ("\"", "quot"), ("\t", "#9"), ("\n", "#10"), ("\r", "#13")];
    pairs.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, &format!("&{to};")))
}

impl Sink for Canonical {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let mut sorted: BTreeMap<_, _> = tag.attributes.iter().map(|a| (a.name.clone(), &a.value)).collect();
        for Binding { prefix, uri } in tag.bindings {
            sorted.insert(format!("xmlns:{prefix}").trim_end_matches(':').to_owned(), uri);
        }
        self.out += &format!("<{}", tag.name);
        self.out.extend(sorted.iter().map(|(name, value)| format!(" {name}=\"{}\"", escape(value))));
        self.out.push('>');
        self.open.push(tag.name.to_owned());
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.out += &format!("</{}>", self.open.pop().unwrap());
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.out += &escape(text);
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, _line: u64) -> Result<()> {
        self.out += &format!("<?{target} {data}?>");
        Ok(())
    }

    /// The canonical form lists the instructions inside the DTD, which we keep as part of its text.
    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        let instruction = regex::Regex::new(r"(?s)<!--.*?-->|<!ENTITY.*?>|<\?([^\s?]+)\s*(.*?)\?>").unwrap();
        let mut found = instruction.captures_iter(&doctype.text).filter(|found| found.get(1).is_some());
        found.try_for_each(|found| self.instruction(&found[1], &found[2], 0))
    }
}

/// Notations too are kept only as text of the DOCTYPE.
fn without_notations(canonical: &str) -> String {
    match (canonical.split_once("<!DOCTYPE"), canonical.split_once("]>\n")) {
        (Some((before, _)), Some((_, after))) => format!("{before}{after}"),
        _ => canonical.to_owned(),
    }
}

#[test]
#[ignore = "needs METID_TEST_DATA"]
fn w3c_suite_passes_but_for_the_listed_exceptions() {
    let suite = test_data("xmlconf");
    let cases = std::fs::read_to_string(suite.join("cases.tsv")).unwrap();
    let mut failures = BTreeMap::new();
    for case in cases.lines().skip(1) {
        let [id, expect, _, file, output] = case.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{case}")
        };
        let mut canonical = Canonical::default();
        let options = ReadOptions { dtd_dir: Some(suite.clone()), ..ReadOptions::default() };
        let failure = match parse_file(&suite.join(file), options, &mut canonical) {
            Err(error) if expect == "accept" || error.kind() != crate::ErrorKind::Xml => error.to_string(),
            Ok(_) if expect == "refuse" => format!("{file} was accepted"),
            Ok(_) if !output.is_empty() => {
                let expected = without_notations(&std::fs::read_to_string(suite.join(output)).unwrap());
                if canonical.out == expected {
                    continue;
                }
                format!("{file} gave {} for {expected}", canonical.out)
            }
            _ => continue,
        };
        failures.insert(id, failure);
    }
    assert_eq!(cases.lines().count() - 1, 1604);
    let listed = include_str!("../../../tests/xmlconf-exceptions.tsv").lines().skip(1);
    let listed = listed.map(|line| line.split_once('\t').expect("an id and a reason").0);
    let passing: Vec<_> = listed.filter(|id| failures.remove(id).is_none()).collect();
    assert!(failures.is_empty(), "not listed: {failures:#?}");
    assert!(passing.is_empty(), "listed, but passing: {passing:?}");
}

/// Reads XML with roxmltree, which shares no code with us.
pub(super) fn reference_events(xml: &str) -> Option<String> {
    fn visit(node: roxmltree::Node<'_, '_>, xml: &str, trace: &mut Trace) -> Result<()> {
        let written = |at: usize| xml[at..].split([' ', '\t', '\r', '\n', '/', '>', '=']).next().unwrap();
        if node.is_element() {
            let attribute = |a: roxmltree::Attribute<'_, '_>| Attribute {
                name: written(a.range().start).to_owned(),
                uri: a.namespace().unwrap_or("").to_owned(),
                value: a.value().to_owned(),
            };
            let attributes = &node.attributes().map(attribute).collect::<Vec<_>>();
            let (name, uri) = (written(node.range().start + 1), node.tag_name().namespace().unwrap_or(""));
            trace.start(&StartTag { name, uri, attributes, bindings: &[], line: 0 })?;
        }
        node.children().try_for_each(|child| visit(child, xml, trace))?;
        match (node.text(), node.pi()) {
            _ if node.is_element() => trace.end(),
            (_, Some(pi)) => trace.instruction(pi.target, pi.value.unwrap_or(""), 0),
            (Some(text), _) if node.is_comment() => trace.comment(text, 0),
            (Some(text), _) if !text.is_empty() => trace.text(text),
            _ => Ok(()),
        }
    }
    let mut trace = Trace::default();
    visit(roxmltree::Document::parse(xml).ok()?.root(), xml, &mut trace).ok()?;
    Some(trace.events)
}

/// The file as libxml2 writes it back. It neither finds a DTD by base name nor knows the standard
/// entities, so it is pointed at the DTD beside the file, or else at one with the entity the data needs.
fn through_libxml2(path: &Path) -> String {
    let doctype = regex::bytes::Regex::new(r#"(?m)^(<!DOCTYPE \w+ SYSTEM ")[^"]*?([\w.]+)""#).unwrap();
    let original = std::fs::read(path).unwrap();
    let beside =
        doctype.captures(&original).map(|found| path.with_file_name(str::from_utf8(&found[2]).unwrap()));
    let dtd = beside.and_then(|dtd| std::fs::read(dtd).ok()).unwrap_or(b"<!ENTITY nbsp '&#160;'>".into());
    let folder = folder_of(&[("a.xml", &doctype.replace(&original, b"${1}a.dtd\"")), ("a.dtd", &dtd)]);
    let flags = ["--nonet", "--noent", "--dtdattr", "--dropdtd", "--encode", "UTF-8", "a.xml"];
    let output = Command::new("xmllint").args(flags).current_dir(folder.path()).output().unwrap();
    let written = String::from_utf8(output.stdout).unwrap();
    // iconv reads two ASCII bytes of Shift_JIS as JIS X 0201; Windows, browsers and we do not.
    let is_shift_jis = memchr::memmem::find(&original[..100], b"Shift_JIS").is_some();
    if is_shift_jis { written.replace('¥', "\\").replace('‾', "~") } else { written }
}

#[test]
#[ignore = "needs METID_TEST_DATA and xmllint"]
fn real_files_agree_with_libxml2() {
    let mut compared = 0;
    for file in walk(&test_data("real"), &Include::new(&["*xml".into()]).unwrap()) {
        let path = file.unwrap().path;
        let mut ours = Trace::default();
        parse_file(&path, ReadOptions::default(), &mut ours).unwrap();
        let theirs = reference_events(&through_libxml2(&path));
        let theirs = theirs.unwrap_or_else(|| panic!("xmllint did not read {}", path.display()));
        let same = ours.events.chars().zip(theirs.chars()).take_while(|(a, b)| a == b).count();
        let near = |text: &str| text.chars().skip(same.saturating_sub(40)).take(80).collect::<String>();
        assert_eq!(near(&ours.events), near(&theirs), "{}", path.display());
        compared += 1;
    }
    assert!(compared >= 50, "only {compared} files");
}
