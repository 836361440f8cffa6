use crate::common::{Folder, eval, refused};
use crate::{assert_values, refused_with_paid, with_paid};

const SCENARIO: &str = "axis scenario = [\"Low\", \"Selected\", \"High\"]\ninput tail by scenario = [\"High\": 1.2, \"Low\": 1, \"Selected\": 1.1]\n";

#[test]
fn an_axis_is_a_list_a_range_or_a_copy() {
    let values = with_paid(
        "axis life = 12..last(age) + 12 step 12\naxis j = 0..0.3 step 0.1\naxis j2 = j\nlet a = life\nlet b = position(j2)\naxis down = 3..1 step -1\nlet c = down",
    );
    values
        .has("a", "12=12 24=24 36=36 48=48")
        .has("b", "0=1 0.1=2 0.2=3 0.3=4")
        .has("c", "3=3 2=2 1=1");
    refused("axis a = [\"x\", \"x\"]", &["listed twice"]);
    refused("axis a = 3..1", &["no labels from 3 to 1"]);
    refused("axis a = 1..9e9", &["limited to 1,000,000 labels"]);
    refused("axis a = 1..sum(a)", &["`a` depends on itself"]);
}

#[test]
fn triangles_fix_an_axis_together_and_tables_are_blank_where_they_lack_a_label() {
    let folder = Folder::with(
        "table t by year from \"t.csv\"\ntriangle paid by year, age from \"paid.csv\"\ntriangle more by year, age from \"more.csv\"\nlet y = position(year)",
    );
    let values = folder
        .file("t.csv", "year,x\n2023,3\n2021,1\n")
        .file("more.csv", "year,12\n2024,5\n2025,6\n")
        .eval();
    values.has("y", "2021=1 2022=2 2023=3 2024=4 2025=5").has("t.x", "2021=1 2023=3");
}

#[test]
fn another_source_must_use_known_labels() {
    let folder = Folder::with("table a by line from \"a.csv\"\ntable b by line from \"b.csv\"");
    folder.file("a.csv", "line,x\nAuto,1\n").file("b.csv", "line,x\nAtuo,1\n").refusal().says(&[
        "b.csv",
        "\"Atuo\"",
        "not a label of `line`",
    ]);
}

#[test]
fn an_axis_whose_order_is_disputed_cannot_be_shifted_along() {
    let tables = "table a by line from \"a.csv\"\ntable b by line from \"b.csv\"\n";
    let folder = |rest: &str| {
        Folder::with(&format!("{tables}{rest}"))
            .file("a.csv", "line,x\nB,1\nA,2\n")
            .file("b.csv", "line,x\nA,10\nB,20\n")
    };
    folder("let s = a.x + b.x").eval().has("s", "B=21 A=12");
    folder("let s = prior(a.x)").refusal().says(&["different orders", "axis line ="]);
    folder("axis line = [\"A\", \"B\"]\nlet s = prior(a.x)").eval().has("s", "B=2");
}

#[test]
fn a_scenario_is_just_an_axis_and_keys_follow_the_file() {
    with_paid(&format!("{SCENARIO}let u = tail * latest(paid)[year: 2022..]")).has(
        "u",
        "2022|Low=150 2022|Selected=165 2022|High=180 2023|Low=80 2023|Selected=88 2023|High=96",
    );
    let first = eval(&format!(
        "{SCENARIO}triangle paid by year, age from \"paid.csv\"\nlet u = latest(paid) * tail"
    ));
    assert_eq!(first.number("u", "High|2023"), 96.0);
}

#[test]
fn selections() {
    assert_values(&[
        ("paid[year: 2022, age: 24]", "150"),
        ("paid[2021, 36]", "180"),
        ("paid[12]", "2021=100 2022=100 2023=80"),
        ("x[3..]", "3=3 4=8"),
        ("x[..3]", "1=1 3=3"),
        ("paid[year: 2022..2023, age: 12]", "2022=100 2023=80"),
        ("paid[age: latest_age(paid)]", "2021=180 2022=150 2023=80"),
        ("x[j: only(5 - j, j < 3)]", "1=8 2=3"),
        ("get(x, over: j, at: j - 2, default: 0)", "1=0 2=0 3=1"),
        ("paid[last(year)][first(age)]", "80"),
    ]);
    eval(&format!("{SCENARIO}let a = tail[\"Low\"] + tail[scenario: \"High\"]\nlet b = only(tail, scenario > \"Low\")")).has("a", "2.2").has("b", "Selected=1.1 High=1.2");
}

#[test]
fn an_unknown_label_is_an_error() {
    refused(
        &format!("{SCENARIO}let a = tail[\"Hihg\"]"),
        &["no label \"Hihg\"", "did you mean \"High\"?"],
    );
    refused_with_paid("let a = paid[age: age + 12]", &["undefined at", "`age` has no label 48"]);
    refused_with_paid("let a = paid[year: 2020..2022]", &["`year` has no label 2020"]);
    refused_with_paid("let a = paid[year: 2023..2021]", &["runs backwards"]);
    refused("axis a = 1..2\naxis b = a\nlet v = (a * b)[1]", &["all have the label 1"]);
}

#[test]
fn a_list_gives_every_label_a_formula() {
    refused("axis s = [\"Low\", \"High\"]\nlet v by s = [\"Low\": 1]", &["nothing for s \"High\""]);
    refused("axis s = [\"Low\"]\nlet v = [\"Low\": 1]", &["which axis"]);
    eval("axis a = 1..2\naxis b = a\ninput m by a, b = [1: [1: 1, 2: 2], 2: [1: 3, 2: 4]]")
        .has("m", "1|1=1 1|2=2 2|1=3 2|2=4");
}

#[test]
fn shifts() {
    assert_values(&[
        ("prior(x)", "2=1 4=3"),
        ("next(x, edge: 0)", "2=3 3=8 4=0"),
        ("prior(paid, over: year)[age: 12]", "2022=100 2023=100"),
    ]);
}

#[test]
fn working_along_an_axis_that_the_value_lacks_is_an_error() {
    for formula in
        ["sum(latest(paid), over: age)", "prior(latest(paid), over: age)", "latest(paid)[age: 12]"]
    {
        refused_with_paid(&format!("let v = {formula}"), &["has no axis `age`"]);
    }
    refused_with_paid("let v = sum(paid)", &["which axis", "over: year"]);
    refused_with_paid(
        "exhibit e by year { figure f = sum(paid[year: 2021]) }",
        &["has no axis `year`"],
    );
    with_paid("let one by year = 1\nlet n = sum(one)").has("n", "3");
}

#[test]
fn a_blend_needs_weights_that_add_to_one_and_miss_every_blank() {
    assert_values(&[("blend(x, if j == 2 then 0 else 1 / 3)", "4")]);
    let start = "axis j = 1..2\nlet x by j = [1: 1, 2: blank]\n";
    refused(
        &format!("{start}let v = blend(x, if j == 1 then 90% else 0, over: j)"),
        &["must add to 1", "main.exh:3"],
    );
    refused(
        &format!("{start}let w by j = 50%\nlet v = blend(x, w)"),
        &["no weight to a blank", "j 2"],
    );
}

#[test]
fn recurrences_run_one_way_along_one_axis() {
    let values = with_paid(
        "let a = if year == first(year) then 1 else 2 * prior(a)
         let b = next(b, over: age, edge: 0) + if_blank(paid, 0)
         let opening by year = prior(closing, edge: 10)
         let closing = opening + latest(paid)
         let square = if known(paid) then paid else prior(square * volume_weighted(paid), over: age)
         fn grow(rate) {\n let g = prior(g, over: year, edge: 1) * rate\n return g\n}
         let c = grow(3)",
    );
    values
        .has("a", "2021=1 2022=2 2023=4")
        .has("closing", "2021=190 2022=340 2023=420")
        .has("c", "2021=3 2022=9 2023=27");
    assert_eq!((values.number("b", "2021|12"), values.number("square", "2023|36")), (430.0, 144.0));
}

#[test]
fn any_other_cycle_prints_its_path() {
    refused("let a = b + 1\nlet b = c\nlet c = a", &["`a` depends on itself", "a → b → c → a"]);
    refused_with_paid(
        "let a by year = prior(a, edge: 0) + next(a, edge: 0)",
        &["depends on itself", "one way"],
    );
    refused_with_paid("let a by year = prior(a, edge: 0) + sum(a)", &["depends on itself"]);
    refused_with_paid(
        "let a by year, age = prior(a, over: year) + prior(a, over: age)",
        &["depends on itself"],
    );
    refused_with_paid(
        "exhibit e by year { column a = total(a) total sum }",
        &["depends on itself"],
    );
}
