//! The names that people bring with them from spreadsheets and other languages.

/// What to write for a function that a spreadsheet or another language has.
pub fn usual_name(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "average" | "avg" => "`mean(x)`",
        "log" => "`ln(x)`",
        "int" | "trunc" => "`floor(x)`",
        "pow" | "power" => "`x ^ y`",
        "sumproduct" => "`sum(x * y)`",
        "if" | "ifs" => "`if condition then this else that`",
        "and" => "`this and that`",
        "or" => "`this or that`",
        "sumif" | "sumifs" => "`sum(only(x, condition))`",
        "countif" | "countifs" => "`count(only(x, condition))`",
        "vlookup" | "hlookup" | "xlookup" | "index" => "`x[year: 2023]`, with the axis and a label",
        "isblank" => "`is_blank(x)`",
        "iferror" => "`if_blank(divide(x, y), …)`",
        "cumsum" => "`running_sum(x)`",
        "cumprod" => "`running_product(x)`",
        "lag" | "previous" => "`prior(x)`",
        "std" | "sd" => "`stdev(x)`",
        "var" => "`variance(x)`",
        "correl" => "`correlation(x, y)`",
        "rand" | "random" => "`uniform(0, 1, over: trial)`",
        "trials" => "`axis trial = trials(100_000, seed: 7)`",
        "quantile" => "`percentile(x, level)`",
        _ => return None,
    })
}
