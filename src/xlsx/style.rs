//! The report's fonts and colours.

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, FormatUnderline};

use crate::layout::{Align, Ink, Look, Rule, Style};
use crate::number_format;

pub const NAVY: u32 = 0x1F3556;
pub const GREY: u32 = 0x6B7280;
const SLATE: u32 = 0x374151;
const BLUE: u32 = 0x0B4FD0;
const MIST: u32 = 0xE8EDF5;
pub const YELLOW: u32 = 0xFFF2CC;
pub const GREEN: u32 = 0x15733A;
pub const RED: u32 = 0xB91C1C;

pub fn base() -> Format {
    Format::new().set_font_name("Calibri").set_font_size(10)
}

pub fn format(look: &Look) -> Format {
    let mut format = base().set_font_size(look.style.font_size());
    format = match look.style {
        Style::Body | Style::Prose => format,
        Style::Title | Style::Section | Style::Heading => format.set_bold().set_font_color(NAVY),
        Style::Band => format.set_bold().set_font_color(NAVY).set_background_color(MIST),
        Style::Subtitle | Style::Faint => format.set_font_color(GREY),
        Style::Link => format.set_font_color(NAVY).set_underline(FormatUnderline::Single),
        Style::Code => format.set_font_name("Consolas").set_font_family(3).set_font_color(SLATE),
        Style::Note => format.set_font_color(SLATE),
        Style::Verdict => format.set_bold().set_font_color(RED),
    };
    format = match look.ink {
        Ink::Plain => format,
        Ink::Typed => format.set_font_color(BLUE),
        Ink::Stored => format.set_font_color(GREY).set_italic(),
        Ink::Struck => format.set_font_color(GREY).set_font_strikethrough(),
    };
    format = match look.align {
        Align::Indented => format.set_align(FormatAlign::Left).set_indent(1),
        Align::Left => format.set_align(FormatAlign::Left),
        Align::Centre => format.set_align(FormatAlign::Center),
        Align::Right => format.set_align(FormatAlign::Right),
    };
    format = match look.rule {
        Rule::None => format,
        Rule::Above => format.set_border_top(FormatBorder::Thin).set_border_top_color(NAVY),
        Rule::Below => format.set_border_bottom(FormatBorder::Thin).set_border_bottom_color(NAVY),
    };
    if look.style != Style::Heading {
        format = format.set_align(FormatAlign::VerticalCenter);
    }
    if look.align != Align::Right || look.style == Style::Heading {
        format = format.set_text_wrap();
    }
    if look.bold {
        format = format.set_bold();
    }
    if look.marked {
        format = format.set_background_color(YELLOW);
    }
    match &look.format {
        Some(number) => format.set_num_format(number_format::for_excel(number)),
        None => format,
    }
}
