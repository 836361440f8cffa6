//! What a newcomer writes. Each message must name the line and the repair, and the repair must work.

use crate::common::Folder;

const START: &str =
    "triangle paid by year, age from \"paid.csv\"\ntable earned by year from \"earned.csv\"\n";

macro_rules! mistakes {
    ($($name:ident: $written:literal, $hint:literal, $repaired:literal;)*) => {$(
        #[test]
        fn $name() {
            leads_to_its_repair($written, $hint, $repaired);
        }
    )*};
}

fn leads_to_its_repair(written: &str, hint: &str, repaired: &str) {
    let folder = Folder::with(&format!("{START}{written}\n"))
        .file("earned.csv", "year,premium\n2021,9\n2022,9\n2023,9\n");
    let said = folder.run(&["check", "main.exh"]).says(&["--> main.exh:"]).err;
    assert!(said.lines().any(|line| line.contains("= help: ") && line.contains(hint)), "{said}");
    assert_eq!(
        said.matches("--> main.exh:").count(),
        1,
        "one mistake should give one message:\n{said}"
    );
    folder.write("main.exh", format!("{START}{repaired}\n"));
    assert_eq!(folder.run(&["check", "main.exh"]).exits(0).err, "");
}

// From Word and Excel.
mistakes! {
    curly_quotes: "workbook “Motor”", "Word", "workbook \"Motor\"";
    one_curly_quote: "workbook \"Motor”", "write \" at both ends", "workbook \"Motor\"";
    a_dash_for_a_minus: "let x = 2 – 1", "write `-`", "let x = 2 - 1";
    commas_in_thousands: "input x = 1,048", "`1_048`", "input x = 1_048";
    a_currency_sign: "input x = $100", "`format`", "input x = 100 format \"$0\"";
    an_american_date: "workbook \"A\" (valuation: 12/31/2023)", "`2019-05-31`", "workbook \"A\" (valuation: 2023-12-31)";
    a_formula_that_starts_with_equals: "let x = =latest(paid)", "one `=`", "let x = latest(paid)";
    a_cell_address: "let x = B2 * 2", "by label", "let x = paid[year: 2023] * 2";
    a_range_of_cells: "let x = sum(B2:B9)", "by label", "let x = sum(paid[year: 2023])";
    capitals: "let x = SUM(latest(paid))", "`sum`", "let x = sum(latest(paid))";
    excels_name_for_a_function: "let x = AVERAGE(latest(paid))", "`mean(x)`", "let x = mean(latest(paid))";
    excels_if: "let x = IF(paid > 0, 1, 0)", "`if condition then this else that`", "let x = if paid > 0 then 1 else 0";
    one_equals_to_compare: "let x = if year = 2021 then 1 else 0", "`==`", "let x = if year == 2021 then 1 else 0";
}

// In the shape of a statement.
mistakes! {
    no_keyword: "tail = 1.05", "`let tail = …`", "let tail = 1.05";
    spaces_in_a_name: "let paid to date = latest(paid)", "`paid_to_date`", "let paid_to_date = latest(paid)";
    a_hyphen_in_a_name: "input loss-ratio = 65%", "`loss_ratio`", "input loss_ratio = 65%";
    a_title_without_a_name: "exhibit \"Paid\" { figure x = 1 }", "`exhibit name \"…\"`", "exhibit name \"Paid\" { figure x = 1 }";
    a_path_without_quotes: "table t by year from earned.csv", "`from \"earned.csv\"`", "table t by year from \"earned.csv\"";
    a_reason_without_quotes: "input x = 1 because we say so", "`because \"we say so\"`", "input x = 1 because \"we say so\"";
    a_check_without_its_text: "check paid >= 0", "`check \"…\": condition`", "check \"Positive\": paid >= 0";
    a_brace_left_open: "exhibit e {\n figure x = 1\nlet y = 2", "close it with `}`", "exhibit e {\n figure x = 1\n}\nlet y = 2";
    commas_between_items: "exhibit e {\n figure x = 1,\n figure y = 2\n}", "remove it", "exhibit e {\n figure x = 1\n figure y = 2\n}";
    a_column_outside_an_exhibit: "column x = latest(paid)", "between the braces", "exhibit e by year { column x = latest(paid) }";
    an_if_without_else: "let x = if paid > 0 then 1", "`else 0`", "let x = if paid > 0 then 1 else 0";
    equals_for_an_argument: "let x = volume_weighted(paid, last = 3)", "`last: 5`", "let x = volume_weighted(paid, last: 3)";
    a_judgement_without_a_reason: "let x = volume_weighted(paid) except [12] = 1.4", "`because \"…\"`", "let x = volume_weighted(paid) except [12] = 1.4 because \"Thin\"";
}

// In names and axes.
mistakes! {
    a_misspelt_name: "let x = latest(payd)", "`paid`", "let x = latest(paid)";
    a_column_without_its_table: "let x = latest(paid) / premium", "`earned.premium`", "let x = latest(paid) / earned.premium";
    an_item_without_its_exhibit: "exhibit e = chain_ladder(paid)\nlet x = ultimate", "`e.ultimate`", "exhibit e = chain_ladder(paid)\nlet x = e.ultimate";
    a_method_as_a_value: "let x = chain_ladder(paid)", "`exhibit e = chain_ladder(…)`", "exhibit e = chain_ladder(paid)";
    a_sum_without_its_axis: "let x = sum(paid)", "`over: year`", "let x = sum(paid, over: year)";
    a_triangle_in_a_column: "exhibit e by year { column x = paid }", "`latest(paid)`", "exhibit e by year { column x = latest(paid) }";
    a_list_without_labels: "input x by year = [1, 2, 3]", "`[2024: 100, 2025: 120]`", "input x by year = [2021: 1, 2022: 2, 2023: 3]";
    a_link_named_by_both_ages: "let x = volume_weighted(paid)[age: 12-24]", "`[age: 12]`", "let x = volume_weighted(paid)[age: 12]";
    a_tail_in_the_place_of_the_factors: "exhibit e = chain_ladder(paid, 1.05)", "`tail: 1.05`", "exhibit e = chain_ladder(paid, tail: 1.05)";
    a_total_as_a_label: "let x = chain_ladder(paid).ultimate[Total]", "`total(exhibit.column)`", "exhibit e = chain_ladder(paid)\nlet x = total(e.ultimate)";
    a_total_as_a_label_in_quotes: "let x = latest(paid)[\"Total\"]", "`total(exhibit.column)`", "let x = total(chain_ladder(paid).latest)";
    a_year_in_quotes: "let x = paid[year: \"2021\"]", "did you mean 2021?", "let x = paid[year: 2021]";
    round_brackets_to_select: "let x = paid(2021, 12)", "`paid[…]`", "let x = paid[2021, 12]";
}

#[test]
fn the_wrong_file_or_figure_in_a_command() {
    let folder = Folder::with("triangle paid by year, age from \"paid.csv\"");
    for (arguments, hint) in [
        (&["build", "paid.csv"][..], "`runoff new DIR --from FILE`"),
        (&["verify", "main.exh"], "name `main.xlsx`"),
        (&["eval", "main.exh", "paid[2021]"], "the whole of `paid`"),
        (&["explain", "main.exh", "D8"], "`Sheet!D8`"),
    ] {
        folder.run(arguments).exits(2).says(&[hint]);
    }
}
