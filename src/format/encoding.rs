//! From clean text back to bytes, as the author's editor saves them.

const MARK: char = '\u{FEFF}';
const UNKNOWN: char = char::REPLACEMENT_CHARACTER;

/// The text with the encoding, byte-order mark and line ends of the `original`, whose comments it has.
pub(crate) fn encoded_like(text: &str, original: &[u8]) -> Vec<u8> {
    type Order = (fn([u8; 2]) -> u16, fn(u16) -> [u8; 2]);
    let (read, write): Order = match original {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => (u16::from_le_bytes, u16::to_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => (u16::from_be_bytes, u16::to_be_bytes),
        _ => return with_unknown_bytes(&framed(text, &String::from_utf8_lossy(original)), original),
    };
    let units: Vec<u16> = original.as_chunks().0.iter().copied().map(read).collect();
    framed(text, &String::from_utf16_lossy(&units)).encode_utf16().flat_map(write).collect()
}

/// The text with the original's mark, and with the line end of its first line.
fn framed(text: &str, original: &str) -> String {
    let rest = original.trim_start_matches(|character| !matches!(character, '\r' | '\n'));
    let end = ["\r\n", "\r"].into_iter().find(|end| rest.starts_with(end)).unwrap_or("\n");
    String::from_iter(original.starts_with(MARK).then_some(MARK)) + &text.replace('\n', end)
}

/// Puts back the bytes of another encoding, for which the clean text has a placeholder.
fn with_unknown_bytes(text: &str, original: &[u8]) -> Vec<u8> {
    let mut unknown = original.utf8_chunks().flat_map(|chunk| {
        let written = chunk.valid().matches(UNKNOWN).map(str::as_bytes);
        written.chain(Some(chunk.invalid()).filter(|bytes| !bytes.is_empty()))
    });
    text.split(UNKNOWN)
        .flat_map(|part| [part.as_bytes(), unknown.next().unwrap_or_default()].concat())
        .collect()
}
