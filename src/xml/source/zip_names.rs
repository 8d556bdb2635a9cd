//! The names of zip members, which come in three encodings.

use std::borrow::Cow;

use rawzip::ZipFileHeaderRecord;
use rawzip::extra_fields::ExtraFieldId;

/// The characters of the bytes from 0x80 up in code page 437, the zip format's original encoding.
const CP437_UPPER_HALF: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒ\
    áíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
    └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀\
    αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}";

/// A member's name in UTF-8, unless it claims to be that and is not.
pub(super) fn name_of<'a>(entry: &ZipFileHeaderRecord<'a>) -> Cow<'a, [u8]> {
    let raw = entry.file_path().as_bytes();
    if entry.flags().is_utf8() {
        return raw.into();
    }
    let mut fields = entry.extra_fields().filter(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH);
    match fields.find_map(|(_, field)| unicode_path(field, raw)) {
        Some(name) => name.to_vec().into(),
        None => decode_unmarked(raw),
    }
}

/// The name in a Unicode Path field. It follows the version, 1, and a checksum of the plain name. That
/// no longer fits if a tool that does not know the field has renamed the member.
fn unicode_path<'a>(field: &'a [u8], plain_name: &[u8]) -> Option<&'a [u8]> {
    let (checksum, name) = field.strip_prefix(&[1])?.split_first_chunk()?;
    let is_current = u32::from_le_bytes(*checksum) == rawzip::crc32(plain_name);
    (is_current && !name.is_empty() && str::from_utf8(name).is_ok()).then_some(name)
}

/// A name whose encoding is not stated. By the format's rules that is code page 437, but many tools write
/// UTF-8 without saying so, and real names in that code page are hardly ever valid UTF-8.
pub(super) fn decode_unmarked(raw: &[u8]) -> Cow<'_, [u8]> {
    if str::from_utf8(raw).is_ok() {
        return raw.into();
    }
    let decode = |&byte: &u8| match byte.checked_sub(0x80) {
        Some(offset) => CP437_UPPER_HALF.chars().nth(offset.into()).unwrap_or(char::REPLACEMENT_CHARACTER),
        None => char::from(byte),
    };
    raw.iter().map(decode).collect::<String>().into_bytes().into()
}
