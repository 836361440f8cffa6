//! Sheets as colleagues send them.

use rust_xlsxwriter::{Formula, Workbook};

use crate::common::PAID;
use crate::{CELLS, source, triangle};

/// A workbook from comma-separated sheets. `'12` is text, and `=B2+12→24` a formula with its result.
fn book(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut book = Workbook::new();
    for (name, text) in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split(',')) {
                match (cell.parse::<f64>(), cell.split_once('→')) {
                    (Ok(number), _) => sheet.write(row, column, number),
                    (_, Some((formula, result))) => sheet
                        .write(row, column, Formula::new(formula))
                        .map(|sheet| sheet.set_formula_result(row, column, result)),
                    _ if cell.starts_with('=') => sheet.write(row, column, Formula::new(cell)),
                    _ => sheet.write(row, column, cell.trim_start_matches('\'')),
                }
                .unwrap();
            }
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn the_triangle_is_found_among_titles_notes_and_factors() {
    for sheet in [
        ",Age in months\nAccident year,12,24,36\n2021,100,150,180\n2022,100,150\n2023,80",
        ",Periods\n Year,12,=B2+12→24,=C2+12→36\n2021,100,150,180\n2022,100,150,=\"\"→\n\
            2023,80,=\"\"→, ",
        "Fiscal year,12,24,36\n2021,100,150,180\n2022,100,150\n2023,80\nPrior selections,1.5,1.2,1",
        "Paid\n,'12,'24,'36\n'2021,100,'150,180\n'2022,100,150\n'2023,80\n\nLink ratios\n\
            ,12-24,24-36\n\
            '2021,1.5,1.2\n'2022,1.5\n\nAverages,12-24,24-36\nWeighted,1.5,1.2\n\
                Selected,1.5,#DIV/0!\n\n\
            Year,Latest,Factor,Ultimate\n'2021,180,1,180\n'2022,150,1.2,180",
        "\n\n,,Year,12,24,36,,Checked by\nnote,,2021,100,150,180,,5\n,,2022,100,150\n,,2023,80\n\
            ,,Total,280,300,180",
        "Extract\n\n,year,age,paid,,Remarks\n,2021,12,100\n,2021,24,150\n,2021,36,180\n\
            ,2022,12,100\n,2022,24,150\n,2023,12,80\n\n,Source: ledger",
    ] {
        println!("{sheet}");
        let file = book(&[
            ("Notes", "Figures are gross\nAsk before use"),
            ("Paid", sheet),
            ("Premium", "year,premium\n2021,5"),
        ]);
        triangle(file, "").quiet().has("t", CELLS);
    }
}

#[test]
fn a_scratch_figure_under_no_age_is_left_out() {
    let file =
        book(&[("Paid", "Title\nYear,12,24,36\n2021,100,150,180,9999999\n2022,100,150\n2023,80")]);
    triangle(&file, "").warns(&["cell E3", "`range: \"A2:D5\"`"]).has("t", CELLS);
    triangle(&file, "range: \"A2:D5\"").quiet().has("t", CELLS);
    triangle(&file, "").reports(&["sheet Paid, A2:D5", "adds to 410"]);
}

#[test]
fn several_sheets_are_offered_by_name() {
    let file = book(&[("Paid 1", PAID), ("Inc 1", "y,12,24\n2021,1,2\n2022,1")]);
    triangle(&file, "").refusal().says(&["`sheet: \"Paid 1\"`", "`sheet: \"Inc 1\"`"]);
    triangle(&file, "sheet: \"paid 1\"").quiet().has("t", CELLS);
    triangle(&file, "sheet: \"Piad 1\"").refusal().says(&["did you mean `Paid 1`?"]);
}

#[test]
fn an_error_or_a_missing_result_is_named() {
    for (cell, words) in [("=1/0→#DIV/0!", "`#DIV/0!`"), ("=B3+50", "no stored result")] {
        let file = book(&[("Paid", &PAID.replace("100,150,\n", &format!("100,{cell}\n")))]);
        triangle(file, "").refusal().says(&["cell C3 of sheet `Paid`", words]);
    }
    let file = book(&[("Paid", &PAID.replace("24,36", "=B1+12,=C1+12"))]);
    triangle(file, "").refusal().says(&["cell C1", "no stored result"]);
}

#[test]
fn a_table_is_found_beside_and_above_others() {
    let sheet = "Exposure\n\nYear,Earned premium,,Policy year,Rate\n2021,10,,2019,1\n\
        2022,20,,2020,2\nTotal,30,,2021,3\n\nScenario,Trend\nLow,1";
    source("table p by year", book(&[("Paid", "y,12\n2021,1"), ("Exposure", sheet)]), "")
        .and("let x = p.earned_premium")
        .quiet()
        .has("x", "2021=10 2022=20");
}
