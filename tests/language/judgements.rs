use crate::{refused_with_paid, with_paid};

#[test]
fn except_replaces_cells_by_label_range_or_condition() {
    let values = with_paid(
        "let f = volume_weighted(paid) except [age: 12] = 2 because \"Faster\" except [age: 36] = 1.05 because \"Tail\"
         let g = latest(paid) except [year: 2022..] = 2 * latest(paid) because \"Doubled\"
         let h = latest(paid) except [where: latest(paid) < 100] = 100 because \"Floor\"
         let b = latest(paid) except [2021] = blank because \"Closed\"",
    );
    values.has("f", "12=2 24=1.2 36=1.05").has("g", "2021=180 2022=300 2023=160");
    values.has("h", "2021=180 2022=150 2023=100").has("b", "2022=150 2023=80");
}

#[test]
fn the_formula_repeats_over_an_axis_that_an_except_names_or_uses() {
    let values = with_paid(
        "axis s = [\"Low\", \"High\"]
         let a = 1 except [s: \"High\"] = 2 because \"More\"
         let b = 1 except [where: year > 2022] = 2 because \"New\"
         let c by s = 0 except [year: 2021] = [\"Low\": 1, \"High\": 2] because \"Listed\"",
    );
    values.has("a", "Low=1 High=2").has("b", "2021=1 2022=1 2023=2");
    assert_eq!((values.number("c", "2021|High"), values.number("c", "2022|High")), (2.0, 0.0));
}

#[test]
fn exclusions_feed_an_average() {
    let values = with_paid(
        "triangle t by year, age = paid except [year: 2022, age: 24] = 200 because \"Restated\"
         let used = links(t) except [year: 2022, age: 12] = false because \"One large loss\"
         let calm = links(t) except [where: calendar_year(t) == 2021] = false because \"Courts closed\"
         let a = volume_weighted(t, using: used)
         let b = simple_average(t, using: calm)",
    );
    values.has("a", "12=1.5 24=1.2").has("b", "12=2 24=1.2");
}

#[test]
fn a_judgement_needs_a_reason_a_cell_and_no_rival() {
    refused_with_paid("let v = paid except [age: 12] = 1", &["because"]);
    refused_with_paid("let v = paid except [age: 12] = 1 because \" \"", &["needs a reason"]);
    refused_with_paid(
        "let v = paid except [where: year > 2030] = 1 because \"Why\"",
        &["must match a cell"],
    );
    refused_with_paid(
        "let v = links(paid) except [year: 2023] = false because \"Why\"",
        &["only blanks"],
    );
    refused_with_paid("let v = paid except [age: 13] = 1 because \"Why\"", &["no label 13"]);
    refused_with_paid(
        "let v = paid except [age: 12] = true because \"Why\"",
        &["does not go with a number"],
    );
    refused_with_paid(
        "let v = paid except [age: 12] = 1 because \"A\" except [year: 2022] = 1 because \"B\"",
        &["same cell", "year 2022, age 12", "\"A\""],
    );
}

#[test]
fn a_list_needs_only_the_labels_that_its_except_names() {
    let selected = |list: &str| {
        format!("let f = volume_weighted(paid) except [age: 12..24] = [{list}] because \"Chosen\"")
    };
    with_paid(&selected("12: 2, 24: 1.5")).has("f", "12=2 24=1.5");
    refused_with_paid(&selected("12: 2"), &["nothing for age 24"]);
}

#[test]
fn a_judgement_that_moves_the_latest_diagonal_is_warned_of() {
    let warnings = |except: &str| {
        let folder = crate::common::Folder::with(&format!(
            "{}let p = paid except {except} because \"Why\"",
            crate::PAID
        ));
        folder.run(&["check", "main.exh"]).exits(0)
    };
    warnings("[year: 2023] = 90").says(&["also fills cells", "year 2023, age 24"]);
    warnings("[year: 2022, age: 24] = blank").says(&["`latest` takes an older one"]);
    for meant in [
        "[year: 2023, where: known(paid)] = 90",
        "[year: 2023, age: 12..24] = 90",
        "[where: not known(paid)] = 0",
        "[2021, 24] = blank",
    ] {
        assert_eq!(warnings(meant).err, "", "{meant}");
    }
}

#[test]
fn two_draws_are_independent_wherever_they_are_written() {
    let spread = "stdev(normal(0, 9, over: trial) - normal(0, 9, over: trial), over: trial)";
    let values = crate::common::eval(&format!(
        "axis trial = trials(50, seed: 1)
         axis k = [if {spread} > 1 then \"Apart\" else \"Alike\"]
         exhibit template(x) {{ figure y = x }}
         exhibit e = template(0) except y = {spread} because \"Simulated\"
         let picked = position(k) except [where: {spread} > 1] = 5 because \"Simulated\""
    ));
    assert!(values.number("e.y", "") > 1.0);
    values.has("picked", "Apart=5");
}
