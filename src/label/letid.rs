//! LETID: the depth, SORD and SSORD of the parent and of the element, in eight characters.

use super::Metid;
use super::base62::Base62;
use super::labels::Written;

/// The least numbers that do not fit in one digit of base 62, and in two.
const PAST_ONE_DIGIT: u32 = 62;
const PAST_TWO_DIGITS: u32 = 62 * 62;

/// A depth has two digits, and each other field one. If any field outgrows its place, the label
/// overflows, and dots tell the fields apart.
pub(super) fn label(metid: Metid) -> Written {
    let Metid { ps, pss, cd, cs, css, .. } = metid;
    let overflow = cd >= PAST_TWO_DIGITS || [ps, pss, cs, css].iter().any(|&order| order >= PAST_ONE_DIGIT);
    let dot = if overflow { "." } else { "" };
    let element_fields = |depth: u32, sord: u32, ssord: u32| {
        format!("{:0>2}{dot}{}{dot}{}", Base62(depth), Base62(sord), Base62(ssord))
    };
    let parent = element_fields(cd.saturating_sub(1), ps, pss);
    let own = element_fields(cd, cs, css);
    Written { label: format!("{parent}{dot}{own}"), overflow }
}
