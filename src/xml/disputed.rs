//! The codes that parsers disagree on. We read encodings by the tables of browsers, which have codes that
//! iconv (and so libxml2) and Python reject or take for other characters.

use std::ops::RangeInclusive;

use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GB18030, GBK, ISO_2022_JP, KOI8_U, MACINTOSH, SHIFT_JIS, WINDOWS_874,
    WINDOWS_1254, WINDOWS_1255,
};

/// Each code is a character's bytes, read as one big-endian number.
type Codes = &'static [RangeInclusive<u32>];

#[rustfmt::skip]
const IN_SHIFT_JIS: Codes = &[
    0x5C..=0x5C, 0x7E..=0x7E, 0x8160..=0x8161, 0x817C..=0x817C, 0x8191..=0x8192, 0x81CA..=0x81CA,
    0x8740..=0x87FC, 0xED40..=0xFCFC,
];

#[rustfmt::skip]
const IN_EUC_JP: Codes = &[
    0xA1C1..=0xA1C2, 0xA1DD..=0xA1DD, 0xA1F1..=0xA1F2, 0xA2CC..=0xA2CC, 0xADA1..=0xADFE, 0xF5A1..=0xFEFE,
];

#[rustfmt::skip]
const IN_GBK: Codes = &[
    0x80..=0x80, 0xA8BC..=0xA8BC, 0xA8BF..=0xA8BF, 0xA6D9..=0xA6DF, 0xA6EC..=0xA6ED, 0xA6F3..=0xA6F3,
    0xA989..=0xA995, 0xFE50..=0xFEFE,
];

/// Besides those of GBK.
#[rustfmt::skip]
const IN_GB2312: Codes = &[
    0xA1A4..=0xA1A4, 0xA1AA..=0xA1AA, 0xA2A1..=0xA2B0, 0xA6D9..=0xA6FE, 0xA8BB..=0xA8C4,
];

#[rustfmt::skip]
const IN_GB18030: Codes = &[
    0xA6D9..=0xA6DF, 0xA6EC..=0xA6ED, 0xA6F3..=0xA6F3, 0xA8BC..=0xA8BC, 0xFE50..=0xFEA0,
];

#[rustfmt::skip]
const IN_BIG5: Codes = &[
    0x8140..=0xA0FE, 0xA145..=0xA145, 0xA14E..=0xA14E, 0xA15A..=0xA15A, 0xA1C2..=0xA1C3, 0xA1C5..=0xA1C5,
    0xA1E3..=0xA1E3, 0xA1F2..=0xA1F3, 0xA1FE..=0xA242, 0xA244..=0xA244, 0xA246..=0xA247, 0xA3C0..=0xA3FE,
    0xC6A1..=0xC8FE, 0xF9D6..=0xFEFE,
];

/// Whether some common parser would not read `bytes` as `c`, in a file whose encoding is named `label`.
pub(super) fn is_disputed(c: char, bytes: &[u8], encoding: &'static Encoding, label: &str) -> bool {
    let is_named = |parts: &[&str]| parts.iter().any(|part| label.contains(part));
    let code = bytes.iter().fold(0, |code: u32, &byte| code << 8 | u32::from(byte));
    let is_in = |codes: Codes, code: u32| codes.iter().any(|range| range.contains(&code));
    // The standards give no characters to the codes that browsers map to the private use area.
    let is_private = matches!(c, '\u{E000}'..='\u{F8FF}');
    let is_outside_euc = bytes.len() == 2 && bytes.iter().any(|&byte| byte < 0xA1);

    match encoding {
        _ if is_private => true,
        _ if encoding == SHIFT_JIS => !is_named(&["932", "31j"]) && is_in(IN_SHIFT_JIS, code),
        _ if encoding == EUC_JP => is_in(IN_EUC_JP, code),
        // Between two escape sequences, it has the code of EUC-JP without the high bits.
        _ if encoding == ISO_2022_JP => match *bytes {
            [_, b'$', _, row, cell, ..] => is_in(IN_EUC_JP, u32::from_be_bytes([0, 0, row, cell]) | 0x8080),
            _ => false,
        },
        _ if encoding == GBK && is_named(&["gbk", "936"]) => is_in(IN_GBK, code),
        _ if encoding == GBK => is_outside_euc || is_in(IN_GBK, code) || is_in(IN_GB2312, code),
        _ if encoding == GB18030 => is_in(IN_GB18030, code),
        _ if encoding == BIG5 => is_in(IN_BIG5, code),
        _ if encoding == EUC_KR => !is_named(&["windows", "cp"]) && (is_outside_euc || code == 0xA4D4),
        // The ISO standards that are read as these have controls where Windows has characters.
        _ if encoding == WINDOWS_1254 || encoding == WINDOWS_874 => {
            !is_named(&["1254", "874"]) && (0x80..=0xA0).contains(&code)
        }
        _ if encoding == WINDOWS_1255 => code == 0xCA,
        _ if encoding == KOI8_U && is_named(&["ru"]) => (0x93..=0x9F).contains(&code),
        _ if encoding == KOI8_U => matches!(code, 0xAE | 0xBE),
        _ if encoding == MACINTOSH => code == 0xC6,
        _ => false,
    }
}
