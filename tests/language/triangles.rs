use crate::common::Folder;
use crate::{PAID, assert_values, refused_with_paid, with_paid};

fn on(data: &str, definition: &str) -> Folder {
    Folder::with(&format!("{PAID}{definition}")).file("paid.csv", data)
}

#[test]
fn diagonals_and_the_calendar() {
    assert_values(&[
        ("latest(paid)", "2021=180 2022=150 2023=80"),
        ("latest_age(paid)", "2021=36 2022=24 2023=12"),
        ("diagonal(paid)", "2021=180 2022=150 2023=80"),
        ("diagonal(paid, back: 1)", "2021=150 2022=100"),
        ("periods_ago(paid)[year: 2022]", "12=1 24=0 36=-1"),
        ("calendar_year(paid)[year: 2022]", "12=2022 24=2023 36=2024"),
        ("incremental(paid)[year: 2021]", "12=100 24=50 36=30"),
        ("link_ratios(paid)", "2021|12=1.5 2021|24=1.2 2022|12=1.5"),
        ("links(paid)", "2021|12=true 2021|24=true 2022|12=true"),
    ]);
}

#[test]
fn a_triangle_from_a_formula_has_roles_and_a_calendar() {
    let values = with_paid(
        "axis life = 12..24 step 12\ntriangle early by year, life = paid[age: life]\nlet d = diagonal(early)\nlet f = volume_weighted(early)",
    );
    values.has("d", "2022=150 2023=80").has("f", "12=1.5");
    refused_with_paid("axis life = [12, 24, 48]\ntriangle t by year, life = 1", &["even steps"]);
}

const FOUR: &str =
    "year,1,2,3,4\n2020,100,110,121,121\n2021,100,200,240,\n2022,0,50,,\n2023,100,,,\n";

#[test]
fn averages() {
    let values = on(FOUR, "let all = volume_weighted(paid)\nlet two = volume_weighted(paid, last: 2)\nlet many = volume_weighted(paid, last: 9)\nlet simple = simple_average(paid)\nlet to = volume_weighted(paid, to: 2 * paid)[age: 1]
        let used = links(paid) except [year: 2022, age: 1] = false because \"Nothing paid\"\nlet before = volume_weighted(paid, using: used, last: 2)[age: 1]").eval();
    values
        .has("all", "1=1.8 2=1.16451613 3=1")
        .has("two", "1=2.5 2=1.16451613 3=1")
        .has("many", "1=1.8 2=1.16451613 3=1");
    values.has("simple", "1=1.55 2=1.15 3=1").has("to", "3.6").has("before", "2");
}

#[test]
fn a_factor_without_data_is_one_with_a_warning() {
    let outcome = on(FOUR, "let f = volume_weighted(paid, last: 1)")
        .run(&["eval", "main.exh", "f", "--format", "csv"]);
    outcome
        .exits(0)
        .says(&["warning", "taken as 1", "age 1", "main.exh:2:9"])
        .values()
        .has("f", "1=1 2=1.2 3=1");
    on("year,1,2,3\n2021,,2,3\n2022,,2,\n2023,1,,\n", "let f = volume_weighted(paid)")
        .refusal()
        .says(&["needs a link ratio", "age 1"]);
}

#[test]
fn the_tail_follows_the_last_factor() {
    assert_values(&[
        ("to_ultimate(volume_weighted(paid))", "12=1.8 24=1.2 36=1"),
        ("to_ultimate(volume_weighted(paid), blank)", "12=1.8 24=1.2 36=1"),
        ("to_ultimate(volume_weighted(paid), tail: 2)", "12=3.6 24=2.4 36=2"),
        ("to_ultimate(age / 12, tail: 1)", "12=6 24=6 36=3"),
        ("to_ultimate(volume_weighted(paid), x[j: 2])", ""),
    ]);
    refused_with_paid("let v = to_ultimate(age / 12)", &["needs a tail", "`tail: 1`"]);
}

#[test]
fn ties_is_false_where_only_one_side_has_a_number() {
    assert_values(&[
        ("ties(x, only(j, j < 4), within: 0.5)", "1=true 2=false 3=true 4=false"),
        ("ties(x, x + 1, within: 1)", "1=true 3=true 4=true"),
    ]);
}

#[test]
fn the_chain_ladder() {
    let values = with_paid(
        "exhibit a = chain_ladder(paid)\nexhibit b = chain_ladder(paid, factors: only(2, age < 36), tail: 1.5)",
    );
    values
        .has("a.latest", "2021=180 2022=150 2023=80 Total=410")
        .has("a.cdf", "2021=1 2022=1.2 2023=1.8");
    values
        .has("a.reserve", "2021=0 2022=30 2023=64 Total=94")
        .has("b.ultimate", "2021=270 2022=450 2023=480 Total=1200");
    refused_with_paid(
        "exhibit a = chain_ladder(paid, factors: only(2, age == 24))",
        &["must reach", "year 2023"],
    );
}

#[test]
fn an_origin_without_data_adds_nothing() {
    let folder =
        Folder::with(&format!("axis year = 2020..2024\n{PAID}exhibit a = chain_ladder(paid)"));
    folder.eval().has("a.ultimate", "2021=180 2022=180 2023=144 Total=504");
}

#[test]
fn likely_slips_with_axes_are_warned_of() {
    let check = |rest: &str| {
        Folder::with(&format!("{PAID}{rest}"))
            .file("lags.csv", "year,0,1\n2021,1,2\n2022,1,\n")
            .run(&["check", "main.exh"])
            .exits(0)
    };
    check("triangle lags by year, age from \"lags.csv\"")
        .says(&["further apart", "lags and another months"]);
    check("let v = max(paid, year)").says(&["write `over: year`"]);
}
