//! Linear systems, least squares, searches and convolution.

use crate::common::{Folder, eval, office, refused};
use crate::{assert_near, assert_verify_follows};

const SYSTEM: &str = "axis k = 1..3\naxis j = [\"x\", \"y\", \"z\"]
    input b by k = [1: 8, 2: -11, 3: -3]
    input a by k, j = [
      1: [\"x\": 2, \"y\": 1, \"z\": -1], 2: [\"x\": -3, \"y\": -1, \"z\": 2], 3: [\"x\": -2, \"y\": 1, \"z\": 2]]\n";

#[test]
fn a_system_is_solved_for_each_label_of_another_axis() {
    let values = eval(&format!(
        "{SYSTEM}axis times = [1, 10]
         let s = solve(a, b, equations: k, over: j)
         let sides = solve(a, b * times, equations: k, over: j)[\"x\"]
         let both = solve(a * times, b, equations: k, over: j)[\"x\"]
         let units = solve(a * 1e9 ^ position(j) / 1e9 ^ k, b / 1e9 ^ k, equations: k, over: j) * 1e9 ^ position(j)"
    ));
    values.has("s", "x=2 y=3 z=-1").has("sides", "1=2 10=20").has("both", "1=2 10=0.2");
    values.has("units", "x=2 y=3 z=-1");
}

#[test]
fn a_system_without_one_solution_gives_no_number() {
    let with = |rows: &str, a: &str, b: &str| {
        format!("axis k = {rows}\naxis j = 1..3\nlet x = solve({a}, {b}, equations: k, over: j)")
    };
    refused(&with("1..3", "0.1 * k + 0.7 * j", "k"), &["singular"]);
    refused(&with("1..3", "0 * k * j", "k"), &["singular"]);
    refused(&with("1..2", "k ^ j", "k"), &["singular", "2 equations"]);
    refused(&with("1..4", "k ^ j", "3 ^ k"), &["all must hold at once", "least_squares"]);
    refused(&with("1..3", "only(k ^ j, k != j)", "k"), &["a blank at k 1, j 1"]);
    eval(&with("1..4", "k ^ j", "k + 2 * k ^ 2 + 3 * k ^ 3")).has("x", "1=1 2=2 3=3");
}

#[test]
fn solutions_are_live_formulas() {
    let definition = format!(
        "{SYSTEM}axis m = 1..1\naxis row = 1..4
         input y by row = [1: 1.5, 2: 2.5, 3: 2.0, 4: 4.5]
         exhibit e by j {{
           column s = solve(a, b, equations: k)
           column inside = 1 + solve(a, 2 * b, equations: k)
           column tall = solve(row ^ position(j), row * b[1], equations: row)
           column fit = least_squares(row ^ position(j), y, row, constraints: m, c: 1, d: b[1])
         }}"
    );
    let other =
        definition.replace("1: 8", "1: 5").replace("\"x\": -3", "\"x\": 6").replace("4.5", "9.5");
    let [book, other] = [definition, other].map(|text| Folder::with(&text).build("main.exh"));
    assert!(book.sheet_xml("E").contains("<f t=\"array\""));
    assert!(!book.sheets.contains(&"Stored".to_owned()));
    assert_verify_follows(&book, &other);
    office::assert_recalculate(std::slice::from_ref(&book));
    assert!(office::assert_follow(&[(book, other)]).iter().all(|followed| followed.errors == 0));
}

#[test]
fn constraints_can_settle_what_the_equations_do_not() {
    let values = eval(
        "axis k = 1..2\naxis j = 1..2\naxis m = 1..1
         let x = least_squares(repeat(k, j), 10 * k, k, j, constraints: m, c: 3 - 2 * j, d: 4)",
    );
    values.has("x", "1=7 2=3");
}

#[test]
fn a_search_finds_the_deepest_minimum_for_each_cell() {
    let values = eval(
        "axis case = [1, 25]
         let root = minimize((x ^ 2 - case) ^ 2, vary: x, from: 0, to: 1e6)
         let deepest = minimize(min(abs(x - 2) + 0.1, 9 * abs(x - 7)), vary: x, from: 0, to: 10)
         let centre = minimize(sum((case - x) ^ 2), vary: x, from: -50, to: 50)
         let partly = minimize(x - 3 * ln(x), vary: x, from: -5, to: 9)
         axis p = [\"a\", \"b\"]
         let valley = minimize(100 * (x[\"b\"] - x[\"a\"] ^ 2) ^ 2 + (1 - x[\"a\"]) ^ 2,
           vary: x, from: -2, to: [\"a\": 2, \"b\": 5], over: p)
         axis n = 1..6
         let many = minimize(sum((x - n) ^ 2 * n, over: n) + 1, vary: x, from: 0, to: 9, over: n)",
    );
    let cells =
        [("root", "1", 1.0), ("root", "25", 5.0), ("deepest", "", 7.0), ("centre", "", 13.0)];
    let more =
        [("partly", "", 3.0), ("valley", "a", 1.0), ("valley", "b", 1.0), ("many", "5", 5.0)];
    for (name, key, expected) in cells.into_iter().chain(more) {
        assert_near(&values, (name, key), expected, 1e-6);
    }
}

#[test]
fn a_search_without_a_minimum_gives_no_number() {
    for (search, words) in [
        ("1 / x, vary: x, from: 1, to: 10", "at its bound, 10"),
        ("0 * x, vary: x, from: 1, to: 10", "at its bound"),
        ("sqrt(x - 3), vary: x, from: 1, to: 10", "until it is undefined"),
        ("ln(-x), vary: x, from: 1, to: 10", "undefined wherever"),
        ("x ^ 2, vary: x, from: 1, to: -1", "no room"),
        ("3, vary: x, from: 1, to: 2", "does not depend on `x`"),
        ("(x[1] + x[2] - 3) ^ 2, vary: x, from: 0, to: 3, over: p", "finds no minimum"),
        ("(x[1] - 1) ^ 2 - x[2], vary: x, from: 0, to: 3, over: p", "with 2 at its bound, 3"),
        ("(x - 1) ^ 2, vary: x, from: 0, to: 3, over: p", "a value for every p"),
    ] {
        refused(&format!("axis p = 1..2\nlet best = minimize({search})"), &[words]);
    }
}

#[test]
fn a_precondition_inside_a_search_must_hold_at_its_answer() {
    let with = |least: u32| {
        format!(
            "fn error(x) {{ require \"Large enough\": x > {least}  return (x - 2) ^ 2 }}
             let best = minimize(error(x), vary: x, from: 0, to: 5)"
        )
    };
    assert_near(&eval(&with(1)), ("best", ""), 2.0, 1e-7);
    refused(&with(3), &["Large enough"]);
}

#[test]
fn deconvolution_undoes_convolution_wherever_the_indices_start() {
    let values = eval(
        "axis i = -2..1\naxis j = 3..5\naxis k = 1..6
         let u by i = [-2: 0.5, -1: 0.3, 0: 0.15, 1: 0.05]
         let z by j = [3: 0.2, 4: 0.3, 5: 0.5]
         let w = convolve(u, i, z, j, over: k)
         let again = deconvolve(w, k, u, i, over: j)",
    );
    values.has("w", "1=0.1 2=0.21 3=0.37 4=0.205 5=0.09 6=0.025").has("again", "3=0.2 4=0.3 5=0.5");
    refused(
        "axis i = 0..1\naxis k = 0..2\nlet z = deconvolve(k / 3, k, repeat(0.5, i), i, over: k)",
        &["is 0 at some frequency"],
    );
}
