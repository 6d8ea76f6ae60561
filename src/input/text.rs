//! The one place where bytes from a user's file become text.

use super::{CHECKPOINT_SIGNATURE, Problem};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::{fs::File, io::Read, path::Path};

/// The largest input file that is read.
pub(crate) const MAX_FILE_BYTES: u64 = 256 << 20;

/// Reads a file and [decodes](decode) it. Every problem names the file.
pub(crate) fn read(path: &Path) -> Result<String, Problem> {
    read_up_to(path, MAX_FILE_BYTES)
}

/// As [`read`], for a file of at most `limit` bytes.
pub(crate) fn read_up_to(path: &Path, limit: u64) -> Result<String, Problem> {
    let named = |problem: Problem| problem.in_file(path.display().to_string());
    let unreadable = |error| named(Problem::new(format!("cannot read it: {error}"), "check the path and its rights"));
    let too_large = || named(Problem::new(format!("it is over {} MiB", limit >> 20), "give a smaller file"));
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    (&file).take(CHECKPOINT_SIGNATURE.len() as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes == CHECKPOINT_SIGNATURE {
        return Err(named(Problem::new(
            "it is a checkpoint",
            "go on from it with `run --resume`, or name another file",
        )));
    }
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    // A pipe or a device has no length to check beforehand.
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    decode(&bytes).map_err(named)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. Every line ends in `\n` alone.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Problem> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() };
    match text.find(|letter| letter == '\0' || (damaged && letter == char::REPLACEMENT_CHARACTER)) {
        Some(offset) => Err(Problem::new(format!("it is not {} text", encoding.name()), "save it as plain UTF-8 text")
            .on_line(line_at(&text, offset))),
        None => Ok(text),
    }
}

/// The line, counted from 1, on which a byte offset lies.
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset.min(text.len())].iter().filter(|&&byte| byte == b'\n').count()
}

/// Every format that is read starts with an ASCII letter or sign, which gives unmarked UTF-16 away.
fn guess(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        // One accented letter in UTF-8 makes the file UTF-8, so that a stray byte is reported and garbles nothing.
        _ if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        for bytes in [
            "a = \"é\"\nb".as_bytes().to_vec(),
            "\u{feff}a = \"é\"\r\nb".as_bytes().to_vec(),
            b"a = \"\xe9\"\rb".to_vec(),
            utf16("\u{feff}a = \"é\"\r\nb", u16::to_le_bytes),
            utf16("\u{feff}a = \"é\"\nb", u16::to_be_bytes),
            utf16("a = \"é\"\nb", u16::to_le_bytes),
        ] {
            assert_eq!(decode(&bytes).unwrap(), "a = \"é\"\nb");
        }
    }

    #[test]
    fn binary_data_and_mixed_encodings_are_refused_with_their_line() {
        assert_eq!(decode(b"Caf\xc3\xa9\n\xe9\n").unwrap_err().0.line, Some(2));
        assert_eq!(decode(b"ab\ncd\0\0\0").unwrap_err().0.line, Some(2));
    }
}
