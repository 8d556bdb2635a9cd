//! The entity names that resolve when a DTD is missing.

use std::sync::LazyLock;

use foldhash::HashMap;

/// HTML lacks the ISO 8879 sets of Greek text, isogrk1 and isogrk2.
const GREEK: &str = "agr α Agr Α bgr β Bgr Β ggr γ Ggr Γ dgr δ Dgr Δ egr ε Egr Ε zgr ζ Zgr Ζ eegr η EEgr Η \
    thgr θ THgr Θ igr ι Igr Ι kgr κ Kgr Κ lgr λ Lgr Λ mgr μ Mgr Μ ngr ν Ngr Ν xgr ξ Xgr Ξ ogr ο Ogr Ο \
    pgr π Pgr Π rgr ρ Rgr Ρ sgr σ Sgr Σ sfgr ς tgr τ Tgr Τ ugr υ Ugr Υ phgr φ PHgr Φ khgr χ KHgr Χ \
    psgr ψ PSgr Ψ ohgr ω OHgr Ω aacgr ά Aacgr Ά eacgr έ Eacgr Έ eeacgr ή EEacgr Ή idigr ϊ Idigr Ϊ \
    iacgr ί Iacgr Ί idiagr ΐ oacgr ό Oacgr Ό udigr ϋ Udigr Ϋ uacgr ύ Uacgr Ύ udiagr ΰ ohacgr ώ OHacgr Ώ";

/// It also lacks the bold Greek of isogrk4, and the names that ISO 9573 replaced. The characters are
/// those that MathML 2 gives them.
const SYMBOLS: &str = "darr2 ⇊ dlarr ↙ drarr ↘ larr2 ⇇ lrarr2 ⇆ lrhar2 ⇋ rarr2 ⇉ rlarr2 ⇄ rlhar2 ⇌ uarr2 ⇈ \
    lpargt ⦠ jnodot j sbsol ﹨ vprime ′ cupre ≼ gsdot ⋗ ldot ⋖ samalg ∐ epsis ϵ phis ϕ thetas θ ang90 ∟ \
    b.alpha 𝛂 b.beta 𝛃 b.chi 𝛘 b.Delta 𝚫 b.delta 𝛅 b.epsi 𝛆 b.epsiv 𝛜 b.eta 𝛈 b.Gamma 𝚪 b.gamma 𝛄 \
    b.Gammad Ϝ b.gammad ϝ b.iota 𝛊 b.kappa 𝛋 b.kappav 𝛞 b.Lambda 𝚲 b.lambda 𝛌 b.mu 𝛍 b.nu 𝛎 b.Omega 𝛀 \
    b.omega 𝛚 b.Phi 𝚽 b.phi 𝛗 b.phiv 𝛟 b.Pi 𝚷 b.pi 𝛑 b.piv 𝛡 b.Psi 𝚿 b.psi 𝛙 b.rho 𝛒 b.rhov 𝛠 b.Sigma 𝚺 \
    b.sigma 𝛔 b.sigmav 𝛓 b.tau 𝛕 b.Theta 𝚯 b.thetas 𝛉 b.thetav 𝛝 b.Upsi 𝚼 b.upsi 𝛖 b.Xi 𝚵 b.xi 𝛏 \
    b.zeta 𝛇";

pub(in crate::xml) fn characters(name: &str) -> Option<&'static str> {
    static NAMES: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let html = entities::ENTITIES.iter().filter_map(|entity| {
            Some((entity.entity.strip_prefix('&')?.strip_suffix(';')?, entity.characters))
        });
        let mut words = GREEK.split(' ').chain(SYMBOLS.split(' '));
        html.chain(std::iter::from_fn(|| words.next().zip(words.next()))).collect()
    });
    NAMES.get(name).copied()
}
