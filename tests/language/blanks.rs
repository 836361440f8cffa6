use crate::common::{Folder, eval, refused};
use crate::{assert_values, refused_with_paid};

#[test]
fn a_blank_is_not_zero() {
    assert_values(&[
        ("x + 1", "1=2 3=4 4=9"),
        ("x * 0", "1=0 3=0 4=0"),
        ("x > 1", "1=false 3=true 4=true"),
        ("min(x, 2)", "1=1 3=2 4=2"),
        ("if x > 1 then 1 else 0", "1=0 3=1 4=1"),
        ("if_blank(x, 0)", "1=1 2=0 3=3 4=8"),
        ("is_blank(x)", "1=false 2=true 3=false 4=false"),
        ("only(x, x > 1)", "3=3 4=8"),
        ("divide(6, j - 1)", "2=6 3=3 4=2"),
    ]);
}

#[test]
fn reductions_of_nothing_are_blank() {
    for reducer in ["sum", "mean", "min", "max", "product", "median", "stdev"] {
        assert_values(&[(&format!("{reducer}(only(x, x > 9))"), "")]);
    }
    assert_values(&[
        ("count(only(x, x > 9))", "0"),
        ("variance(x[j: 4..])", ""),
        ("all(only(x, x > 9) > 0)", ""),
    ]);
}

#[test]
fn logic_is_decided_from_either_side() {
    assert_values(&[
        ("false and blank", "false"),
        ("blank and false", "false"),
        ("true or blank", "true"),
        ("blank or true", "true"),
        ("true and blank", ""),
        ("blank or false", ""),
        ("not blank", ""),
    ]);
}

#[test]
fn a_running_total_starts_at_the_first_number_and_ends_at_a_blank() {
    assert_values(&[
        ("running_sum(x)", "1=1"),
        ("running_sum(x[j: 2..])", "3=3 4=11"),
        ("running_product(x, backward: true)", "3=24 4=8"),
    ]);
}

#[test]
fn an_undefined_result_names_its_first_cell_and_formula() {
    refused(
        "axis j = 0..2\nlet r = 1 / (j - 1)\nlet s = r * 2",
        &[
            "`r` is undefined at j 1",
            "division by zero",
            "1 / (j - 1)",
            "main.exh:2:9",
            "`divide(x, y)`",
        ],
    );
    for formula in [
        "ln(0)",
        "sqrt(-1)",
        "(-8) ^ (1 / 3)",
        "1e300 * 1e300",
        "normal_inverse(1)",
        "0 ^ -1",
        "blank + 1 / 0",
    ] {
        refused(&format!("let v = {formula}"), &["is undefined"]);
    }
}

#[test]
fn only_a_cell_that_is_used_can_fail() {
    assert_values(&[
        ("if j > 1 then 1 / (j - 1) else 0", "1=0 2=1 3=0.5 4=0.333333333"),
        ("only(1 / (j - 1), j == 2)", "2=1"),
        ("(1 / (j - 1))[j: 3]", "0.5"),
        ("(1 / (j - 1))[j: 2..2]", "2=1"),
        ("false and 1 / 0 > 1", "false"),
        ("1 / 0 > 1 or true", "true"),
        ("if_blank(1, 1 / 0)", "1"),
        ("2 / (j - 1) except [j: 1] = 0 because \"Undefined\"", "1=0 2=2 3=1 4=0.666666667"),
    ]);
    eval("fn first_of(a, b) = a\nlet v = first_of(1, 1 / 0)").has("v", "1");
    eval("fn f(a) {\n let r = 1 / a\n return if a == 0 then 0 else r\n}\nlet v = f(0)")
        .has("v", "0");
}

#[test]
fn every_cell_of_a_named_value_is_used() {
    refused("axis j = 0..1\nlet r = 1 / j\nlet v = r[j: 1]", &["`r` is undefined at j 0"]);
    refused_with_paid(
        "exhibit e by year { let r = ln(year - 2021) }",
        &["`e.r` is undefined at year 2021"],
    );
    refused("let v = is_blank(1 / 0)", &["is undefined"]);
}

#[test]
fn known_goes_by_shape_so_latest_does_not_slip() {
    let folder = Folder::with(
        "triangle t by year, age from \"t.csv\"\nlet r = link_ratios(t)\nlet k = known(r)[year: 2021]\nlet l = latest(r)\nlet a = latest_age(r)",
    );
    let values = folder.file("t.csv", "year,1,2,3\n2021,5,0,7\n2022,2,4,\n2023,1,,\n").eval();
    values.has("k", "1=true 2=true 3=false").has("l", "2022=2").has("a", "2021=2 2022=1");
}
