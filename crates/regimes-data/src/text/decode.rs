//! From bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};

const BINARY_FORMATS: &[(&[u8], &str)] = &[
    (b"PK\x03\x04", "a zip archive or an xlsx workbook, not text; give the name of a data file instead of -"),
    (b"\xD0\xCF\x11\xE0", "an xls workbook, or has a password; save the sheet as plain xlsx or CSV"),
    (b"\x1F\x8B", "compressed with gzip; unpack it first"),
    (b"BZh91AY", "compressed with bzip2; unpack it first"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first"),
    (b"\xFD7zXZ", "compressed with xz; unpack it first"),
    (b"PAR1\x15", "a Parquet file, not text; give the name of a data file instead of -"),
    (b"\x93NUMPY", "a NumPy npy file, not text; give the name of a data file instead of -"),
    (b"\x89HDF", "an HDF5 file; save it as CSV"),
    (b"%PDF-", "a PDF document; save the table as CSV"),
    (b"\xFF\xFE\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "in UTF-32; save it as UTF-8"),
];

/// The text in `bytes`: UTF-8 or UTF-16, with or without a byte-order mark, or a legacy code page.
///
/// # Errors
///
/// If the bytes are a binary format, which the message names, or are damaged text.
///
/// ```
/// assert_eq!(regimes_data::decode(b"\xFF\xFEo\0k\0")?, "ok");
/// assert!(regimes_data::decode(b"\x1F\x8B\x08").unwrap_err().to_string().contains("gzip"));
/// # Ok::<(), regimes_data::Error>(())
/// ```
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    refuse_known_format(bytes)?;
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    refuse_binary(&text)?;
    if damaged {
        let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        return Err(damage(super::split::count_line_ends(before) + 1, encoding));
    }

    Ok(text)
}

pub(crate) fn damage(line: usize, encoding: &'static Encoding) -> Error {
    Error::on_line(
        line,
        format!(
            "some bytes are not valid in the encoding {}; save the file again as UTF-8, or see --encoding",
            encoding.name()
        ),
    )
}

pub(crate) fn legacy_notice(encoding: &'static Encoding) -> Option<String> {
    let is_legacy = ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding);
    is_legacy.then(|| {
        format!(
            "the file is not UTF-8 and was read as {}; if names look wrong, see --encoding",
            encoding.name()
        )
    })
}

pub(crate) fn refuse_known_format(bytes: &[u8]) -> Result<()> {
    let is_parquet = bytes.len() >= 8 && bytes.starts_with(b"PAR1") && bytes.ends_with(b"PAR1");
    let bytes = if is_parquet { b"PAR1\x15" } else { bytes };
    match BINARY_FORMATS.iter().find(|(mark, _)| bytes.starts_with(mark)) {
        Some((_, description)) => Err(Error::new(format!("the file is {description}"))),
        None => Ok(()),
    }
}

/// Text has the odd control character, such as a NUL that pads a field; binary data is full of them.
pub(crate) fn refuse_binary(text: &str) -> Result<()> {
    let head = &text.as_bytes()[..text.len().min(4096)];
    let controls = head.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)).count();
    if controls > 2 && controls * 25 > head.len() {
        return Err(Error::new("the file is binary, not text; save it as CSV"));
    }
    Ok(())
}

/// The encoding that a byte-order mark, or the zeros of UTF-16, give away.
pub(crate) fn evident_encoding(start: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(start).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(start))
}

pub(crate) fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    unmarked_utf16(bytes)
        .unwrap_or_else(|| if is_mostly_utf8(bytes) { UTF_8 } else { guess_code_page(bytes) })
}

/// Digits and separators leave every other byte of UTF-16 zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.as_chunks::<2>().0;
    let pairs = &pairs[..pairs.len().min(2048)];
    let mostly_zero = |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// A stray byte in UTF-8 is damage; taking it for a code page would garble every other accent.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    if str::from_utf8(bytes).is_ok() {
        return true;
    }
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    valid > 2 * invalid
}

/// The detector is slow and learns nothing from plain ASCII, so it sees only the first other lines.
pub(crate) fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in bytes.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_ascii()).take(1000) {
        detector.feed(line, false);
        detector.feed(b"\n", false);
    }
    detector.guess(None, Utf8Detection::Deny)
}
