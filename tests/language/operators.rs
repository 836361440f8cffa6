use crate::assert_values;
use crate::common::{eval, refused};

#[test]
fn literals() {
    assert_values(&[
        ("1_048", "1048"),
        ("1e-9 * 1e9", "1"),
        ("7.5%", "0.075"),
        ("\"Low\"", "Low"),
        ("2019-05-31", "2019-05-31"),
        ("\"a \"\"b\"\"\"", "a \"b\""),
        ("true", "true"),
        ("blank", ""),
    ]);
}

#[test]
fn a_near_miss_of_a_date_is_not_subtracted() {
    refused("let d = 2019-5-31", &["looks like a date", "2019-05-31"]);
    refused("let d = 2019-02-30", &["no such date"]);
    assert_values(&[("2019 - 5 - 31", "1983")]);
}

#[test]
fn precedence_is_that_of_mathematics() {
    assert_values(&[
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2^-1", "0.5"),
        ("0 ^ 0", "1"),
        ("1 + 2 * 3 - 4 / 2", "5"),
        ("8 / 4 / 2", "1"),
        ("1 - 2 - 3", "-4"),
        ("not 1 > 2 and false", "false"),
        ("true or true and false", "true"),
        ("if true then 1 else 2 + 3", "1"),
    ]);
}

#[test]
fn rounding_and_comparing_take_fifteen_digits() {
    assert_values(&[
        ("0.1 + 0.2 == 0.3", "true"),
        ("0.1 + 0.2 > 0.3", "false"),
        ("1 + 1e-13 > 1", "true"),
        ("round(2.675, 2)", "2.68"),
        ("round(1.005, 2)", "1.01"),
        ("round(-2.5)", "-3"),
        ("round(1250, -2)", "1300"),
        ("floor(0.3 / 0.1)", "3"),
        ("floor(-1.5)", "-2"),
    ]);
}

#[test]
fn mathematical_functions() {
    assert_values(&[
        ("sqrt(16) + abs(-1) + ln(exp(2))", "7"),
        ("normal_cdf(1.959963984540054)", "0.975"),
        ("normal_inverse(0.975)", "1.95996398"),
        ("lognormal_quantile(100, 0.5, 50%)", "89.4427191"),
        ("min(3, 1, 2) + max(3, 4)", "5"),
    ]);
}

#[test]
fn reductions() {
    assert_values(&[
        ("sum(x)", "12"),
        ("mean(x)", "4"),
        ("min(x) + max(x)", "9"),
        ("product(x)", "24"),
        ("count(x)", "3"),
        ("median(x)", "3"),
        ("variance(x)", "13"),
        ("stdev(x) ^ 2", "13"),
        ("percentile(x, 75%)", "5.5"),
        ("all(x > 0)", "true"),
        ("all(x > 1)", "false"),
        ("any(x > 3)", "true"),
        ("weighted_mean(x, j)", "5.25"),
        ("slope(2 * j + 1 + 0 * x, j)", "2"),
        ("intercept(2 * j + 1, j)", "1"),
        ("correlation(x, -x)", "-1"),
        ("rank(min(x, 3))", "1=1 3=2.5 4=2.5"),
        ("rank(x, descending: true)", "1=3 3=2 4=1"),
        ("sum(paid, over: (year, age))", "760"),
    ]);
}

#[test]
fn dates_give_days() {
    assert_values(&[
        ("2020-03-01 - 2020-02-01", "29"),
        ("2020-12-31 + 1", "2021-01-01"),
        ("2020-01-01 < 2020-01-02", "true"),
    ]);
    eval("workbook \"W\" (valuation: 2025-12-31)\nlet d = valuation - 2025-12-01").has("d", "30");
}

#[test]
fn truth_values_are_not_numbers() {
    refused(
        "let v = 1 + (2 > 1)",
        &["true or false, where a number is needed", "if … then 1 else 0"],
    );
    refused("let v = if 1 then 2 else 3", &["a number, where true or false is needed"]);
    refused("axis j = 1..2\nlet v = sum(j > 1)", &["true or false"]);
    refused("let v = if true then 1 else \"a\"", &["does not go with a number"]);
    refused("let v = \"a\" < \"b\"", &["cannot order text"]);
}

#[test]
fn line_breaks_and_order_are_free_and_keywords_are_names() {
    let values = eval(
        "let a =\n total\n + # a comment\n step let total = input input step = 2\n## Documented.\nlet input = 1",
    );
    values.has("a", "3");
}
