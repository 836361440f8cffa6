//! Bytes to text, a piece at a time: by the option, the byte-order mark, or what the bytes look like.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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

    /// Appends to `text` as far as the bytes are valid; if some are not, gives the encoding's name.
    pub fn push(
        &mut self,
        bytes: &[u8],
        last: bool,
        text: &mut String,
    ) -> Result<(), &'static str> {
        if self.decoder.is_none() {
            match std::str::from_utf8(bytes) {
                Ok(ascii) if ascii.is_ascii() => {
                    text.push_str(ascii);
                    return Ok(());
                }
                // A character may be cut in two by the end of the piece.
                Err(error) if last || error.error_len().is_some() => {
                    self.guessed = Some(code_page(bytes, last));
                }
                _ => {}
            }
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
    detector.guess(None, Utf8Detection::Deny)
}
