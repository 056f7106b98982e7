use super::*;

const CLEAN: &str = "def Größe =\n  1 // ≤\n";

#[test]
fn every_way_of_saving_gives_the_clean_text() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{FEFF}{CLEAN}");
    let variants: [Vec<u8>; 8] = [
        marked.clone().into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('ö', "o\u{308}").into(),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
    ];
    for bytes in variants {
        assert_eq!(decode(&bytes).as_deref(), Ok(CLEAN));
    }
}

#[test]
fn unreadable_files_name_the_cause() {
    assert_eq!(decode(b"\xFF\xFE\0\0a\0\0\0"), Err(DecodeError::Utf32));
    assert_eq!(decode(b"\xFF\xFEa\0b"), Err(DecodeError::CutUtf16));
    assert_eq!(decode(b"\x7FELF\0\0"), Err(DecodeError::Binary));
    let large = vec![b' '; MAX_FILE_BYTES + 1];
    assert_eq!(decode(&large), Err(DecodeError::TooLarge));
}

#[test]
fn columns_count_characters() {
    let mut sources = Sources::default();
    let file = sources.add("a", CLEAN.to_owned());
    let place = |offset| {
        let LineColumn { line, column } = sources.file(file).line_column(offset);
        (line, column)
    };
    assert_eq!(place(CLEAN.find('=').unwrap()), (1, 11));
    assert_eq!(place(CLEAN.find('≤').unwrap() + 1), (2, 8));
    assert_eq!(place(1000), (3, 1));
}
