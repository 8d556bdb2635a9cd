//! LETID: the depth, SORD and SSORD of the parent and of the element, in eight characters.

use super::Metid;
use super::base62::Base62;

/// The label, and whether it overflowed. Fields that outgrow their places are told apart by dots.
pub(super) fn label(metid: Metid) -> (String, bool) {
    let Metid { ps, pss, cd, cs, css, .. } = metid;
    let overflow = cd >= 62 * 62 || [ps, pss, cs, css].iter().any(|&order| order >= 62);
    let dot = if overflow { "." } else { "" };
    let [pd, ps, pss, cd, cs, css] = [cd.saturating_sub(1), ps, pss, cd, cs, css].map(Base62);
    (format!("{pd:0>2}{dot}{ps}{dot}{pss}{dot}{cd:0>2}{dot}{cs}{dot}{css}"), overflow)
}
