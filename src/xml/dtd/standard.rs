//! The entity names that resolve when a DTD is missing.

use std::sync::LazyLock;

use foldhash::HashMap;

/// HTML has the ISO 8879 sets except for these two of Greek text, isogrk1 and isogrk2.
const GREEK: &str = "agr α Agr Α bgr β Bgr Β ggr γ Ggr Γ dgr δ Dgr Δ egr ε Egr Ε zgr ζ Zgr Ζ eegr η EEgr Η \
    thgr θ THgr Θ igr ι Igr Ι kgr κ Kgr Κ lgr λ Lgr Λ mgr μ Mgr Μ ngr ν Ngr Ν xgr ξ Xgr Ξ ogr ο Ogr Ο \
    pgr π Pgr Π rgr ρ Rgr Ρ sgr σ Sgr Σ sfgr ς tgr τ Tgr Τ ugr υ Ugr Υ phgr φ PHgr Φ khgr χ KHgr Χ \
    psgr ψ PSgr Ψ ohgr ω OHgr Ω aacgr ά Aacgr Ά eacgr έ Eacgr Έ eeacgr ή EEacgr Ή idigr ϊ Idigr Ϊ \
    iacgr ί Iacgr Ί idiagr ΐ oacgr ό Oacgr Ό udigr ϋ Udigr Ϋ uacgr ύ Uacgr Ύ udiagr ΰ ohacgr ώ OHacgr Ώ";

pub(super) fn characters(name: &str) -> Option<&'static str> {
    static NAMES: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let html = entities::ENTITIES.iter().filter_map(|entity| {
            Some((entity.entity.strip_prefix('&')?.strip_suffix(';')?, entity.characters))
        });
        let mut words = GREEK.split(' ');
        html.chain(std::iter::from_fn(|| words.next().zip(words.next()))).collect()
    });
    NAMES.get(name).copied()
}
