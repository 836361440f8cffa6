//! A sheet of a memo, written from the top down, with every row as high as its text needs.

use rust_xlsxwriter::utility::row_col_to_cell;
use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Formula, Worksheet};
use unicode_width::UnicodeWidthStr;

use super::Written;
use crate::number_format;
use crate::scalar::{Scalar, places_apart, shortest};
use crate::xlsx::style::{self, GREY, NAVY, RED, YELLOW};

const RULE: u32 = 0xD1D5DB;
const FIELD: u32 = 0xF3F6FB;
const PINK: u32 = 0xFBD5D5;

/// In points.
const LINE: f64 = 13.5;

/// More than this would not fit in the highest row.
const LONGEST: usize = 900;

#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    Plain,
    Faint,
    Bold,
    Title,
    Section,
    Heading,
    FigureHeading,
    /// Over several columns.
    GroupHeading,
    Moved,
    Edited,
}

pub struct Page<'a> {
    pub(super) sheet: &'a mut Worksheet,
    row: u32,
    widths: Vec<f64>,
    /// How many lines the row needs so far.
    lines: f64,
}

fn format(look: Look) -> Format {
    let format = style::base().set_align(FormatAlign::VerticalCenter).set_text_wrap();
    let heading = |format: Format| format.set_bold().set_font_color(NAVY);
    let ruled = |format: Format| {
        heading(format).set_border_bottom(FormatBorder::Thin).set_border_bottom_color(NAVY)
    };
    match look {
        Look::Plain => format,
        Look::Faint => format.set_font_color(GREY),
        Look::Bold => format.set_bold(),
        Look::Title => heading(format).set_font_size(15),
        Look::Section => heading(format).set_font_size(12),
        Look::Heading => ruled(format),
        Look::FigureHeading => ruled(format).set_align(FormatAlign::Right),
        Look::GroupHeading => ruled(format).set_align(FormatAlign::Center),
        Look::Moved => format.set_background_color(YELLOW),
        Look::Edited => format.set_background_color(PINK).set_font_color(RED),
    }
}

/// With the places that tell two numbers apart.
pub fn number_code(old: f64, new: f64) -> String {
    match places_apart(&[old, new], new - old) {
        0 => "#,##0".into(),
        places => format!("#,##0.{}", "0".repeat(places)),
    }
}

/// A number format for a change, which shows its sign.
pub fn signed(code: &str) -> String {
    let first = number_format::for_positives(code);
    format!("+{first};-{first};{first}")
}

impl<'a> Page<'a> {
    pub(super) fn new(
        sheet: &'a mut Worksheet,
        name: &str,
        title: &str,
        widths: &[f64],
    ) -> Written<Self> {
        sheet
            .set_name(name)?
            .set_screen_gridlines(false)
            .set_landscape()
            .set_print_fit_to_pages(1, 0);
        sheet.set_margins(0.5, 0.5, 0.6, 0.7, 0.3, 0.35).set_footer("&L&8&A&R&8Page &P of &N");
        for (column, width) in (0..).zip(widths) {
            sheet.set_column_width(column, *width)?;
        }
        let mut page = Self { sheet, row: 0, widths: widths.to_vec(), lines: 1.0 };
        page.paragraph(title, Look::Title)?;
        Ok(page)
    }

    /// The one that is being written, from 0.
    pub fn row(&self) -> u32 {
        self.row
    }

    pub fn break_here(&mut self) -> Written {
        self.sheet.set_page_breaks(&[self.row]).map(drop)
    }

    pub fn print_up_to_here(&mut self) -> Written {
        self.sheet.set_print_area(0, 0, self.row, self.widths.len() as u16 - 1).map(drop)
    }

    pub fn next(&mut self) -> Written {
        self.sheet.set_row_height(self.row, (self.lines * LINE + 2.0).min(409.0))?;
        (self.row, self.lines) = (self.row + 1, 1.0);
        Ok(())
    }

    /// The next row heads every printed page, and stays on the screen.
    pub fn repeat_next_row(&mut self) -> Written {
        self.sheet.set_repeat_rows(self.row, self.row)?.set_freeze_panes(self.row + 1, 0).map(drop)
    }

    pub fn section(&mut self, title: &str) -> Written {
        self.next()?;
        self.paragraph(title, Look::Section)
    }

    /// A row of text across the page.
    pub fn paragraph(&mut self, text: &str, look: Look) -> Written {
        self.across(0, self.widths.len() as u16 - 1, text, look)?;
        self.lines *= match look {
            Look::Title => 1.6,
            Look::Section => 1.25,
            _ => 1.0,
        };
        self.next()
    }

    pub fn text(&mut self, column: u16, text: &str, look: Look) -> Written {
        self.across(column, column, text, look)
    }

    pub fn across(&mut self, first: u16, last: u16, text: &str, look: Look) -> Written {
        self.write_text(first, last, text, &format(look))
    }

    /// Always as text, whatever it looks like.
    fn write_text(&mut self, first: u16, last: u16, text: &str, format: &Format) -> Written {
        let mut shown: String = text.chars().take(LONGEST).collect();
        shown.extend((shown.len() < text.len()).then_some('…'));
        let width: f64 = self.widths[first.into()..=last.into()].iter().sum();
        self.lines = self.lines.max(shown.split('\n').map(|line| lines(line, width)).sum());
        if last > first {
            self.sheet.merge_range(self.row, first, self.row, last, "", format)?;
        }
        self.sheet.write_string_with_format(self.row, first, shown, format).map(drop)
    }

    /// Old, new and a live change, in three columns. `look` is that of the last two.
    pub fn pair(
        &mut self,
        column: u16,
        values: [&Option<Scalar>; 2],
        code: Option<&str>,
        look: Look,
    ) -> Written {
        let numbers = values.map(|value| value.as_ref().and_then(Scalar::as_number));
        let [old, new] = [numbers[0].or(numbers[1]), numbers[1].or(numbers[0])]
            .map(|number| number.unwrap_or(0.0));
        // A colour or a condition cannot be repeated after each sign of the change.
        let code = code.filter(|code| {
            *code != "General" && !code.contains('[') && number_format::fault(code).is_none()
        });
        // These tables set the values of many exhibits side by side, so all are in units.
        let code = code.map(|code| match number_format::unspoken_scale(code) {
            0 => code,
            _ => number_format::IN_UNITS,
        });
        let is_percent = code.is_some_and(|code| number_format::places(code).1);
        let finer = || match is_percent {
            true => number_code(old * 100.0, new * 100.0) + "%",
            false => number_code(old, new),
        };
        // A change must not vanish in the rounding of the exhibit's format.
        let code = code.filter(|code| {
            look == Look::Plain
                || old == new
                || number_format::show(old, code) != number_format::show(new, code)
        });
        let code = code.map_or_else(finer, number_format::for_excel);
        for ((column, value), look) in (column..).zip(values).zip([Look::Plain, look]) {
            let format = format(look).set_align(FormatAlign::Right);
            match value {
                Some(Scalar::Number(number)) => {
                    self.write_number(column, *number, format, &code)?
                }
                other => {
                    let text = other.as_ref().map(Scalar::to_string).unwrap_or_default();
                    self.write_text(column, column, &text, &format)?;
                }
            }
        }
        if numbers.iter().all(Option::is_some) && (new - old).is_finite() {
            let formula = format!(
                "{}-{}",
                row_col_to_cell(self.row, column + 1),
                row_col_to_cell(self.row, column)
            );
            self.formula(column + 2, &formula, new - old, look, &signed(&code))?;
        }
        Ok(())
    }

    pub fn number(&mut self, column: u16, number: f64, look: Look, code: &str) -> Written {
        self.write_number(column, number, format(look), code)
    }

    /// One that is too wide for its column takes an exponent.
    fn write_number(&mut self, column: u16, number: f64, format: Format, code: &str) -> Written {
        let fits =
            number_format::show(number, code).len() as f64 <= self.widths[usize::from(column)];
        let format = format.set_num_format(if fits { code } else { "0.0000E+00" });
        self.sheet.write_number_with_format(self.row, column, number, &format).map(drop)
    }

    pub fn formula(
        &mut self,
        column: u16,
        text: &str,
        result: f64,
        look: Look,
        code: &str,
    ) -> Written {
        let formula = Formula::new(text).set_result(shortest(result));
        let format = format(look).set_num_format(code).set_shrink();
        self.sheet.write_formula_with_format(self.row, column, formula, &format).map(drop)
    }

    /// Cells for the reviewer to write in.
    pub fn field(&mut self, first: u16, last: u16) -> Written {
        let format = format(Look::Plain).set_background_color(FIELD).set_border(FormatBorder::Thin);
        self.write_text(first, last, "", &format.set_border_color(RULE))
    }

    /// These two end a row.
    pub fn reviewer_headings(&mut self, column: u16) -> Written {
        let indented = format(Look::Heading).set_align(FormatAlign::Left).set_indent(1);
        self.write_text(column, column, "Comment", &indented)?;
        self.text(column + 1, "Sign-off", Look::Heading)?;
        self.next()
    }

    pub fn reviewer_fields(&mut self, column: u16) -> Written {
        self.field(column, column)?;
        self.field(column + 1, column + 1)?;
        self.next()
    }
}

/// How many lines a text takes when it wraps at its spaces.
fn lines(text: &str, width: f64) -> f64 {
    let (mut lines, mut used) = (1.0, 0.0);
    for length in text.split(' ').map(|word| word.width() as f64) {
        if used > 0.0 && used + length > width {
            (lines, used) = (lines + 1.0, 0.0);
        }
        let whole = ((length - 1.0).max(0.0) / width).floor();
        (lines, used) = (lines + whole, used + length - whole * width + 1.0);
    }
    lines
}
