//! Text as the file spells it, and the table of the texts that cells share.

use std::fmt::Write as _;
use std::io::{self, Write};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub type Texts<'a> = IndexSet<&'a str, FxBuildHasher>;

/// This much is gathered before it is handed on to be packed.
pub const PIECE: usize = 1 << 16;

pub fn write_table(out: &mut impl Write, texts: &Texts) -> io::Result<()> {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n");
    xml.push_str(r#"<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">"#);
    for text in texts {
        xml.push_str("<si>");
        push_element(&mut xml, text);
        xml.push_str("</si>");
        hand_on(out, &mut xml, PIECE)?;
    }
    xml.push_str("</sst>");
    hand_on(out, &mut xml, 0)
}

/// Writes out what has been gathered, once there is `enough`.
pub fn hand_on(out: &mut impl Write, xml: &mut String, enough: usize) -> io::Result<()> {
    if xml.len() >= enough {
        out.write_all(xml.as_bytes())?;
        xml.clear();
    }
    Ok(())
}

/// A `t` element.
pub fn push_element(xml: &mut String, text: &str) {
    let is_padded = text.starts_with(char::is_whitespace) || text.ends_with(char::is_whitespace);
    xml.push_str(if is_padded { "<t xml:space=\"preserve\">" } else { "<t>" });
    push(xml, text);
    xml.push_str("</t>");
}

/// A character that XML cannot hold is spelt like `_x000D_`, and so is the `_` of text that looks like that.
pub fn push(xml: &mut String, mut text: &str) {
    // 0xEF starts U+FFFE and U+FFFF.
    let may_need_spelling = |byte: u8| matches!(byte, ..b' ' | b'&' | b'<' | b'>' | b'_' | 0xEF);
    // With no early exit, the compiler tests many bytes at once.
    if !text.bytes().fold(false, |any, byte| any | may_need_spelling(byte)) {
        return xml.push_str(text);
    }
    while let Some(at) = text.bytes().position(may_need_spelling) {
        let mut rest = text[at..].chars();
        xml.push_str(&text[..at]);
        let Some(character) = rest.next() else { break };
        text = rest.as_str();
        match character {
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '\t' | '\n' => xml.push(character),
            '_' if looks_spelt(text) => xml.push_str("_x005F_"),
            ..' ' | '\u{fffe}' | '\u{ffff}' => drop(write!(xml, "_x{:04X}_", u32::from(character))),
            _ => xml.push(character),
        }
    }
    xml.push_str(text);
}

/// The closing `_` is not asked for, since the spelling of the next character could supply it.
fn looks_spelt(after: &str) -> bool {
    matches!(after.as_bytes(), [b'x', rest @ ..]
        if rest.get(..4).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_is_spelt_so_that_it_reads_back_the_same() {
        for (text, spelt) in [
            ("a<b & \"c\">d", "a&lt;b &amp; \"c\"&gt;d"),
            ("one\r\n\ttwo\u{1}\u{ffff}\u{fffd}é", "one_x000D_\n\ttwo_x0001__xFFFF_\u{fffd}é"),
            ("_x000D_ _x12 loss_x", "_x005F_x000D_ _x12 loss_x"),
            ("_x0041\r", "_x005F_x0041_x000D_"),
        ] {
            let mut xml = String::new();
            super::push(&mut xml, text);
            assert_eq!(xml, spelt);
        }
    }
}
