//! Where the library's doubts end: what they blank, and the honest calls that they leave alone.

use crate::awkward::run;
use crate::common::{Folder, PAID};

const SIX: &str = "12,24,36,48,60,72";
const FLAT: [&str; 6] = [
    "2018,1000,1010,1005,1006,1007,1008",
    "2019,1100,1090,1092,1093,1094,",
    "2020,900,915,912,913,,",
    "2021,1000,995,997,,,",
    "2022,1200,1205,,,,",
    "2023,1000,,,,,",
];
const TINY_AT_FIRST: [&str; 6] = [
    "2018,1,140,230,250,248,249",
    "2019,12,120,210,245,250,",
    "2020,2,160,240,251,,",
    "2021,9,100,215,,,",
    "2022,1,150,,,,",
    "2023,6,,,,,",
];

#[test]
fn a_tail_far_from_the_factors_has_a_reserve_and_no_error() {
    for tail in ["1.05", "1.01"] {
        let outcome = run(SIX, &FLAT, &format!("exhibit e = mack(t, tail: {tail})")).exits(0);
        let values = outcome.says(&["warning[tail_error]", "tail_sigma"]).values();
        values.has("e.std_error", "").has("e.sigma_of_tail", "");
        assert!(values.number("e.reserve", "Total") > 60.0);
    }
    let near = run(SIX, &FLAT, "exhibit e = mack(t, tail: 1.001)").exits(0);
    assert!(near.err.is_empty() && near.values().number("e.std_error", "Total") < 30.0);
}

#[test]
fn an_unstable_bootstrap_is_said_once_whatever_the_seed_or_the_routine() {
    for definition in [
        "exhibit e = bootstrap(t, trials: 1_000, seed: 12)",
        "exhibit e = bootstrap(t, trials: 20, seed: 99, pool: \"hat\")",
        "exhibit e = bootstrap_range(chain_ladder(t).reserve, t, trials: 50, seed: 5)",
        "axis trial = trials(50, seed: 1)\nlet e = mean(bootstrap_reserves(t, trial), over: trial)",
    ] {
        let outcome = run(SIX, &TINY_AT_FIRST, definition).exits(0).says(&["age 12"]);
        assert_eq!(outcome.err.matches("warning[unstable_bootstrap]").count(), 1, "{definition}");
    }
}

#[test]
fn every_way_of_naming_a_link_by_its_end_is_said() {
    for using in [
        "calendar_year(t) < 2023",
        "periods_ago(t) > 0",
        "calendar_year(t) != 2023 and calendar_year(t) != 2019",
        "not (year == 2022 and age == 24)",
    ] {
        let outcome = run(SIX, &FLAT, &format!("exhibit e = mack(t, using: {using})"));
        outcome.exits(0).says(&["warning[no_link_there]", "link_year"]);
    }
    let judged =
        "let used = links(t) except [where: calendar_year(t) == 2023] = false because \"Odd\"";
    run(SIX, &FLAT, judged).exits(2).says(&["link_year"]);
}

#[test]
fn honest_calls_get_no_warning() {
    let rows = ["2020,100,200,255,280", "2021,120,220,270,", "2022,80,180,,", "2023,100,,,"];
    let definition = "
        let all_kept = volume_weighted(t, using: links(t) and t > 0)
        let all_recent = volume_weighted(t, using: links_taken(t, last: 5) and year > 2000)
        let older = volume_weighted(t, using: calendar_year(t) != 2021)
        input typed by age = [12: 2.5, 24: 1.25, 36: 1.1, 48: 1]
        exhibit raised = chain_ladder(t, typed, tail: 1.9)
        exhibit from_benchmark = chain_ladder(t, typed / 1.05, tail: 0.98)
        let closed = volume_weighted(t) except [age: 48] = to_ultimate(typed, 1)[age: 36] because \"Tail\"
        exhibit with_closing = chain_ladder(t, closed, tail: 1)
        input overshoot by age = [12: 80%, 24: 108%, 36: 103%, 48: 100%]
        exhibit reported = interim_cape_cod(t, overshoot, 400, trend: trend_factor(0%, year))
        exhibit recent = bornhuetter_ferguson(t, if year == 2023 then 275 else 0)
        exhibit nothing_yet = bornhuetter_ferguson(if age == 48 then t / 100 else 0 * t, 500, typed, 1)
        axis trial = trials(200, seed: 1)
        let drawn = mean(discount_factor(3, rate: uniform(0, 60%, over: trial)))
        exhibit falling_costs = interim_cape_cod(t, overshoot, 400, trend: trend_factor(-2%, year))
        exhibit deflation = cape_cod(t, 400, trend: -30%)";
    assert_eq!(run("12,24,36,48", &rows, definition).exits(0).err, "");
}

#[test]
fn a_whole_number_that_is_only_doubted_stays_a_cell_to_type_in() {
    let definition = "triangle t by year, age from \"t.csv\"\nexhibit e = chain_ladder(t, tail: 1)";
    let book = Folder::with(definition).file("t.csv", PAID).build("main.exh");
    assert!(book.text("Inputs").contains("Tail"));
}
