//! Bytes to text, whichever editor saved them.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The decoded text, or `None` for a binary file.
pub fn text(bytes: &[u8]) -> Option<String> {
    // `decode` lets a byte-order mark overrule the guess, and removes it.
    let (text, _, _) = guess(bytes).decode(bytes);
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a');
    let controls = text.bytes().filter(|byte| matches!(byte, 1..=8 | 14..=31)).count();
    let binary = text.contains('\0') || controls > 2 + text.len() / 50;
    (!binary).then(|| text.to_owned())
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // Source text is mostly ASCII, so in UTF-16 every other byte is zero.
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if odd > bytes.len() / 8 && odd > 4 * even {
        UTF_16LE
    } else if even > bytes.len() / 8 && even > 4 * odd {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        let guessed = detector.guess(None, Utf8Detection::Deny);
        // A wrong multi-byte guess could swallow the ASCII after a stray byte, and so change the model.
        let keeps_ascii =
            guessed.decode(bytes).0.bytes().filter(u8::is_ascii).eq(bytes.iter().copied().filter(u8::is_ascii));
        let only_spaces = bytes.iter().all(|&byte| byte.is_ascii() || byte == 0xA0);
        if keeps_ascii && !only_spaces { guessed } else { encoding_rs::WINDOWS_1252 }
    }
}

#[cfg(test)]
mod tests {
    use super::text;

    const SAMPLE: &str = "main { } // déjà vu, très bien";

    #[test]
    fn marks_and_utf16_decode_to_the_same_text() {
        for mark in ["", "\u{feff}"] {
            let marked = format!("{mark}{SAMPLE}");
            let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [marked.as_bytes(), &little, &big] {
                assert_eq!(text(bytes).as_deref(), Some(SAMPLE));
            }
        }
    }

    #[test]
    fn legacy_code_pages_are_detected() {
        let arabic = "main { } // هذا النموذج يصف خدمة التذاكر";
        for (encoding, sample) in [(encoding_rs::WINDOWS_1252, SAMPLE), (encoding_rs::WINDOWS_1256, arabic)] {
            assert_eq!(text(&encoding.encode(sample).0).as_deref(), Some(sample));
        }
    }

    #[test]
    fn binary_is_refused() {
        assert_eq!(text(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0"), None);
    }
}
