//! Words that are hard on a stemmer, through every command that stems.

use crate::harness::Folder;

/// Snowball gives `αντίθετε` and `αντίθετος` one stem, and `ανυπέρθετε` and `ανυπέρθετη` another.
#[test]
fn a_greek_vocative_is_stemmed_like_its_other_cases() {
    let folder = Folder::with(&[("d/a.xml", "<p xml:lang='el'>αντίθετε</p>"), ("d/b.xml", "<p>plain</p>")]);
    let steps: [(&[&str], &str); 9] = [
        (&["index", "i.db", "d"], ""),
        (&["search", "i.db", "αντίθετος", "--count"], "1\n"),
        (&["query", "i.db", "count(/p[contains-text(., 'αντίθετε')])"], "1\n"),
        (&["query", "i.db", "count(/*[. = 'αντίθετε'])"], "1\n"),
        (&["edit", "i.db", "set", "/p[@xml:lang]", "ανυπέρθετε"], "1 node changed\n"),
        (&["check", "i.db"], ""),
        (&["compact", "i.db"], ""),
        (&["search", "i.db", "ανυπέρθετη", "--count"], "1\n"),
        (&["search", "i.db", "plain", "--count"], "1\n"),
    ];
    for (args, expected) in steps {
        let output = folder.expect(0, args);
        assert_eq!(output.stdout, expected, "{args:?}");
        assert!(!output.stderr.contains("panic"), "{args:?}: {}", output.stderr);
    }
}
