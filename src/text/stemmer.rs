//! Calls the Snowball stemmers in such a way that no word can make them fail.

use rust_stemmers::{Algorithm, Stemmer};

use crate::panics;

/// The Greek stemmer has two rules that keep the `ετ` of the ending `ετε`: one after certain roots, and
/// one after certain whole stems. In rust-stemmers 1.2.0 the second also runs after the first, on what
/// precedes the root, and then reads past the end of the word. These are the second rule's stems.
const GREEK_STEMS: [&str; 25] = [
    "αβαρ",
    "αβρ",
    "αδ",
    "αθ",
    "αν",
    "απλ",
    "βαρον",
    "βεν",
    "δ",
    "εμ",
    "εναρ",
    "θ",
    "θαρρ",
    "κοπ",
    "μπορ",
    "νιφ",
    "ντρ",
    "παγ",
    "παρακαλ",
    "σερπ",
    "σκ",
    "σκελ",
    "συρφ",
    "τοκ",
    "υ",
];
/// The first rule's roots, less those of two letters, after which the read stays inside the word.
const GREEK_ROOTS: [&str; 27] = [
    "αιν",
    "αιρ",
    "αρκ",
    "βαρ",
    "βολ",
    "διαθ",
    "εκθ",
    "ενδ",
    "ενθ",
    "ευθ",
    "ευρ",
    "καθ",
    "νετ",
    "πον",
    "πυρ",
    "ραθ",
    "ροθ",
    "ρον",
    "συν",
    "συνδ",
    "συνθ",
    "ταθ",
    "τιθ",
    "υπερθ",
    "φορ",
    "χωρ",
    "ωφελ",
];
/// Put before a word, it keeps rules about whole stems from applying. No Greek rule mentions it.
const SHIELD: &str = "x";

/// The stem of a word in lower case. If the stemmer fails on it, the word is its own stem.
pub(super) fn stem(algorithm: Algorithm, word: &str) -> String {
    panics::contain(|| stem_unguarded(algorithm, word)).unwrap_or_else(|_| word.to_owned())
}

/// Steers round the one known failure, so that those words get their right stems, and so that they do
/// no harm in a program that cannot catch a panic.
fn stem_unguarded(algorithm: Algorithm, word: &str) -> String {
    let stemmer = Stemmer::create(algorithm);
    if algorithm == Algorithm::Greek && may_meet_both_greek_rules(word) {
        let shielded = format!("{SHIELD}{word}");
        return stemmer.stem(&shielded).replacen(SHIELD, "", 1);
    }
    stemmer.stem(word).into_owned()
}

/// Whether the word begins with a stem, a root and `ετε`, as `αν·τιθ·ετε` does. More may follow, since
/// earlier rules take endings off.
fn may_meet_both_greek_rules(word: &str) -> bool {
    let mut after_stems = GREEK_STEMS.iter().filter_map(|stem| word.strip_prefix(stem));
    after_stems.any(|rest| {
        let mut endings = GREEK_ROOTS.iter().filter_map(|root| rest.strip_prefix(root));
        endings.any(|ending| ending.starts_with("ετε"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each stem is the one that Snowball's `stemwords` 2.2.0 gives the same adjective ending in `ος`.
    #[test]
    fn greek_words_that_meet_both_rules_are_stemmed_like_their_other_forms() {
        for (word, expected) in [
            ("αντιθετε", "αντιθετ"),
            ("ανυπερθετε", "ανυπερθετ"),
            ("αντιθετεσ", "αντιθετ"),
            ("εμφορετε", "εμφορετ"),
        ] {
            assert_eq!(stem_unguarded(Algorithm::Greek, word), expected);
        }
    }

    /// An index holds the stems that the plain stemmer gave, so none of those may change.
    #[test]
    fn steering_round_the_greek_failure_changes_no_other_stem() {
        let plain = Stemmer::create(Algorithm::Greek);
        let mut failures = 0;
        for start in GREEK_STEMS {
            for root in GREEK_ROOTS.iter().chain(&["οδ", "σχ", "σθ", "βρ", ""]) {
                for ending in ["ετε", "ετεσ", "ετεων", "ετεια", "ετεακι", "ετεησετε", "ετειζαμε", "ετο"]
                {
                    let word = format!("{start}{root}{ending}");
                    let ours = stem_unguarded(Algorithm::Greek, &word);
                    match panics::contain(|| plain.stem(&word)) {
                        Ok(stored) => assert_eq!(ours, stored, "{word}"),
                        Err(_) => failures += 1,
                    }
                }
            }
        }
        assert!(failures > 0, "the stemmer no longer fails, so the shield can go");
    }

    #[test]
    fn no_stemmer_fails_on_random_words() {
        use Algorithm::*;
        const LATIN: &str = "aaeeiioouuybcdfghjklmnnprrssttvzáàâãäåæçéèêëíîïñóôõöőøúüűßşţğıăij'";
        let latin = [
            Danish, Dutch, English, Finnish, French, German, Hungarian, Italian, Norwegian, Portuguese,
            Romanian, Spanish, Swedish, Turkish,
        ];
        let others = [
            (Arabic, "اأإآؤئءبتةثجحدرسفكللمننهوويى"),
            (Greek, "ααβγδεεεζηθικλμνξοπρστττυφχψω"),
            (Russian, "аабвгдеежзиийклмнноопрсстуцчшщыьюя"),
            (Tamil, "அஆஇஉஎகஙசடணதநபமயரலவழளறனாிீுூெேைொோ்்்"),
        ];
        let mut random = fastrand::Rng::with_seed(14);
        for (algorithm, alphabet) in latin.map(|algorithm| (algorithm, LATIN)).into_iter().chain(others) {
            // Letters of other widths find any rule that counts bytes.
            let letters: Vec<char> = alphabet.chars().chain("a7é北𐐨".chars()).collect();
            for _ in 0..2000 {
                let length = random.usize(0..12);
                let word: String = (0..length).map(|_| letters[random.usize(..letters.len())]).collect();
                let stemmed = panics::contain(|| stem_unguarded(algorithm, &word));
                assert!(stemmed.is_ok(), "{algorithm:?} fails on {word}: {stemmed:?}");
            }
        }
    }

    /// The words of a Hunspell dictionary, without their flags.
    fn dictionary(name: &str) -> Vec<String> {
        let read = |extension| std::fs::read(format!("/usr/share/hunspell/{name}.{extension}")).unwrap();
        let rules = String::from_utf8_lossy(&read("aff")).into_owned();
        let label = rules.lines().find_map(|line| line.strip_prefix("SET")).unwrap();
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        let bytes = read("dic");
        let entries = encoding.decode(&bytes).0;
        entries.lines().filter_map(|entry| entry.split(['/', '\t']).next()).map(str::to_lowercase).collect()
    }

    /// Debian has no such list for Finnish or Tamil. Like every stemmer, they get a share of all the others.
    #[test]
    #[ignore = "needs Debian's hunspell packages"]
    fn no_stemmer_fails_on_real_words() {
        use Algorithm::*;
        const SHARE_OF_OTHERS: usize = 100;
        let lists = [
            (Arabic, "ar"),
            (Danish, "da_DK"),
            (Dutch, "nl"),
            (English, "en_US"),
            (French, "fr"),
            (German, "de_DE"),
            (Greek, "el_GR"),
            (Hungarian, "hu_HU"),
            (Italian, "it_IT"),
            (Norwegian, "nb_NO"),
            (Portuguese, "pt_PT"),
            (Romanian, "ro_RO"),
            (Russian, "ru_RU"),
            (Spanish, "es_ES"),
            (Swedish, "sv_SE"),
            (Turkish, "tr_TR"),
        ];
        let all: Vec<Algorithm> = lists.iter().map(|list| list.0).chain([Finnish, Tamil]).collect();
        let mut total = 0;
        for (own, name) in lists {
            let words = dictionary(name);
            assert!(words.len() > 40_000, "{name}");
            total += words.len();
            for (number, word) in words.iter().enumerate() {
                let algorithms = if number % SHARE_OF_OTHERS == 0 { &all[..] } else { &[own] };
                // Some languages are stemmed before their accents are folded, and some after.
                let folded = crate::text::fold(word);
                for spelling in std::iter::once(word).chain((folded != *word).then_some(&folded)) {
                    // Greek is never stemmed with its accents, so its shield does not look past them.
                    let is_given = |algorithm: &&Algorithm| **algorithm != Greek || *spelling == folded;
                    for &algorithm in algorithms.iter().filter(is_given) {
                        let stemmed = panics::contain(|| stem_unguarded(algorithm, spelling));
                        assert!(stemmed.is_ok(), "{algorithm:?} fails on {spelling}: {stemmed:?}");
                    }
                }
            }
        }
        println!("{total} words");
    }
}
