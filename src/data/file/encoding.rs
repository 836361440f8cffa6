//! Bytes to text, a piece at a time: by the option, the byte-order mark, or the bytes' look.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Decoder, DecoderResult, Encoding, ISO_8859_2, ISO_8859_4, ISO_8859_13, UTF_8, UTF_16BE,
    UTF_16LE, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257, WINDOWS_1258,
};
use rustc_hash::FxHashSet;

pub struct Decoding {
    /// None while every byte has been ASCII, which all code pages share.
    decoder: Option<Decoder>,
    /// The code page, if it had to be guessed.
    pub guessed: Option<&'static Encoding>,
}

impl Decoding {
    pub fn new(start: &[u8], stated: Option<&'static Encoding>) -> Self {
        let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
        let known = marked.or(stated).or_else(|| unmarked_utf16(start));
        Self { decoder: known.map(Encoding::new_decoder_with_bom_removal), guessed: None }
    }

    /// `bytes` start with a copy of `text`, so that ASCII can become the text without being moved.
    /// Appends the rest as far as it is valid; if some is not, gives the encoding's name.
    pub fn push(
        &mut self,
        bytes: Vec<u8>,
        last: bool,
        text: &mut String,
    ) -> Result<(), &'static str> {
        if self.decoder.is_none() && bytes.is_ascii() {
            return String::from_utf8(bytes).map(|ascii| *text = ascii).or(Err("ASCII"));
        }
        let bytes = &bytes[text.len()..];
        if self.decoder.is_none()
            && let Err(error) = std::str::from_utf8(bytes)
            // A character may be cut in two by the end of the piece.
            && (last || error.error_len().is_some())
            && !is_mostly_utf8(bytes)
        {
            self.guessed = Some(code_page(bytes, last));
        }
        let encoding = self.guessed.unwrap_or(UTF_8);
        let decoder =
            self.decoder.get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
        text.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
        match decoder.decode_to_string_without_replacement(bytes, text, last) {
            (DecoderResult::InputEmpty, _) => Ok(()),
            _ => Err(decoder.encoding().name()),
        }
    }
}

/// Digits and separators in UTF-16 have a zero in every other byte.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    memchr::memchr(0, start)?;
    let zeros = |skip| start.iter().skip(skip).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) * 4 > start.len() && even.min(odd) * 20 < start.len()).then_some(if odd > even {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

fn code_page(bytes: &[u8], last: bool) -> &'static Encoding {
    // Currency signs, hard spaces and dashes are no language, and mislead the detector.
    const SIGNS: &[u8] = b"\x80\x92\x96\x97\xa0\xa3\xa5";
    if bytes.iter().all(|byte| byte.is_ascii() || SIGNS.contains(byte)) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, last);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // A few accents fit every Latin code page, and the western one is by far the commonest.
    let accents: Vec<u8> = bytes.iter().copied().filter(|byte| !byte.is_ascii()).collect();
    let is_latin = [
        WINDOWS_1250,
        WINDOWS_1254,
        WINDOWS_1257,
        WINDOWS_1258,
        ISO_8859_2,
        ISO_8859_4,
        ISO_8859_13,
    ]
    .contains(&guess);
    let western = |byte: &u8| {
        SIGNS.contains(byte)
            || (*byte >= 0xc0 && !b"\xd0\xd7\xdd\xde\xf0\xf7\xfd\xfe".contains(byte))
    };
    let distinct: FxHashSet<&u8> = accents.iter().collect();
    if is_latin && distinct.len() < 5 && accents.iter().all(western) { WINDOWS_1252 } else { guess }
}

/// One stray byte does not make a file of accented UTF-8 into another encoding.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let wide = |text: &str| text.chars().filter(|letter| !letter.is_ascii()).count();
    let valid: usize = bytes.utf8_chunks().map(|chunk| wide(chunk.valid())).sum();
    valid > 2 * bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}
