//! From the bytes that an editor saved to clean text.
//!
//! Bytes that are not UTF-8 become U+FFFD. That is harmless in a comment; anywhere else the lexer
//! reports the place and names the encoding, so no code page is ever guessed.

use std::fmt;

use unicode_normalization::UnicodeNormalization;

/// The size of the largest file that is read.
pub(crate) const MAX_FILE_BYTES: usize = 32 << 20;

/// Why some bytes are no text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecodeError {
    TooLarge,
    Utf32,
    CutUtf16,
    Binary,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            DecodeError::TooLarge => write!(
                out,
                "the file is too large: the limit is {} MiB; split it and use `import`",
                MAX_FILE_BYTES >> 20
            ),
            DecodeError::Utf32 => out.write_str("the file's encoding is UTF-32; save it as UTF-8"),
            DecodeError::CutUtf16 => out
                .write_str("the file's encoding is UTF-16, but it ends inside a character; save it as UTF-8"),
            DecodeError::Binary => {
                out.write_str("the file holds zero bytes, so it is not text in UTF-8 or UTF-16")
            }
        }
    }
}

/// The text of a file: no byte-order mark, `\n` line ends, accents composed (NFC).
pub(crate) fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(DecodeError::Utf32),
        [0xFF, 0xFE, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] => utf16(bytes, u16::from_be_bytes)?,
        // Without a mark, the zero half of the first character gives UTF-16 away.
        [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n");
    let text = text.replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n");
    Ok(if text.is_ascii() { text } else { text.nfc().collect() })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, []) = bytes.as_chunks() else {
        return Err(DecodeError::CutUtf16);
    };
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    Ok(String::from_utf16_lossy(&units))
}
