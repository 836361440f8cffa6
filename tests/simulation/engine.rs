//! What a seed promises, and that a formula means in a trial what it means outside one.

use std::process::Command;

use crate::common::{Folder, eval, refused};
use crate::{assert_holds, assert_near};

const PINNED: &str = "axis trial = trials(70_001, seed: 7)
    axis year = [2024, 2025]
    let u = mean(uniform(0, 1, over: trial))
    let n = stdev(normal(0, 1, over: trial))
    let l = percentile(lognormal(1, 2, over: trial), 99.5%)
    let g = mean(gamma(year - 2023.5, 2, over: (trial, year)), over: trial)
    let p = sum(poisson(4, over: trial) + poisson(400, over: trial))
    let r = mean(resample(year, from: year, over: trial))
    let s = mean(random_sum(uniform(0, 1, over: (trial, c)), 2, each: c))";

const BITS: &str = "name,key,value
u,,0.4989773857373606
n,,1.0000424255310714
l,,11.826841182958567
g,2024,0.992228443000773
g,2025,2.9968990890743563
p,,28286185
r,,2024.4994071513265
s,,1.001758773588437
";

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let folder = Folder::with(PINNED);
    for threads in ["1", "2", "7"] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_runoff"));
        command.arg("eval").arg(folder.path("main.exh")).args(["--format", "csv"]);
        let output = command.env("RUNOFF_THREADS", threads).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), BITS, "on {threads} threads");
    }
}

#[test]
fn a_draw_depends_on_its_own_name_seed_and_labels_alone() {
    let mean = |seed: u32, years: &str, before: &str, name: &str| {
        let values = eval(&format!(
            "axis trial = trials(500, seed: {seed})\naxis year = {years}\n{before}
             let {name} = normal(0, 1, over: (trial, year))\nlet m = mean({name}, over: trial)"
        ));
        values.number("m", "2025")
    };
    let own = mean(1, "[2024, 2025]", "", "x");
    assert_eq!(own, mean(1, "[2025, 2020, 2024]", "let y = mean(normal(0, 1, over: trial))", "x"));
    assert_ne!(own, mean(2, "[2024, 2025]", "", "x"));
    assert_ne!(own, mean(1, "[2024, 2025]", "", "z"));
}

#[test]
fn formulas_mean_in_a_trial_what_they_mean_outside() {
    let formulas = [
        "running_sum(x, over: j)",
        "running_product(only(x, x != 2), over: j, backward: true)",
        "running_sum(only(x, x > 1), over: j)",
        "if_blank(prior(x, over: j), -1) + next(x, over: j, edge: 7)",
        "repeat(sum(only(x, x > 2), over: j), j)",
        "repeat(whole_sum(only(x, x > 2), over: j), j)",
        "x - median(x, over: j) + stdev(x, over: j) + percentile(x, 30%, over: j)",
        "x * slope(x, j, over: j) + count(only(x, x < 3), over: j) + product(x, over: j)",
        "get(x, over: j, at: x + 1, default: 0) + rank(x, over: j)",
        "if x > 2 or is_blank(divide(1, x - 1)) then ln(x) else round(x / 3, 1)",
        "if x > 1 then ln(x - 1) else min(x, over: j) - max(x, over: j)",
        "running_sum(divide(1, x - 1), over: j)",
        "exp(x * 170) + exp(-x / 7) + exp(-300 * x) + (if x * 0.1 == 0.3 then 1e300 else 0)",
        "min(divide(1, x - 1), 0.4) + max(0.4, divide(1, x - 2))",
        "grown(x)",
    ];
    let mut text = "axis trial = trials(130, seed: 1)\naxis j = 1..4
        input plain by j = [1: 1, 2: 3, 3: 2, 4: 4]
        let drawn = normal(plain, 0, over: (trial, j))
        fn grown(x) { let y by j = if j == 1 then x else prior(y, over: j) * x + 1  return y }\n"
        .to_owned();
    for (at, formula) in formulas.iter().enumerate() {
        text += &format!(
            "fn f{at}(x) = {formula}\nlet a{at} = f{at}(plain)\nlet b{at} = mean(f{at}(drawn), over: trial)\n"
        );
    }
    let values = eval(&text);
    for (at, formula) in formulas.iter().enumerate() {
        assert_eq!(values.cells(&format!("b{at}")), values.cells(&format!("a{at}")), "{formula}");
    }
}

#[test]
fn statistics_of_trials_are_those_of_an_ordinary_axis() {
    let statistics = [
        "sum(x)",
        "mean(x)",
        "min(x)",
        "max(x)",
        "count(x)",
        "median(x)",
        "stdev(x)",
        "variance(x)",
        "percentile(x, 99.5%)",
        "product(1 + x / 1e5)",
        "slope(x, t)",
        "intercept(x, t)",
        "correlation(x, t)",
    ];
    let [simulated, plain] = ["trials(5_000, seed: 1)", "1..5_000"].map(|labels| {
        let lines = statistics.iter().enumerate().map(|(at, s)| format!("let s{at} = {s}\n"));
        eval(&format!(
            "axis t = {labels}\nlet x = only(sqrt(t) - floor(t / 7) / 30, t - 3 * floor(t / 3) > 0)\n{}",
            lines.collect::<String>()
        ))
    });
    for at in 0..statistics.len() {
        let (name, expected) = (format!("s{at}"), plain.number(&format!("s{at}"), ""));
        assert_near(&simulated, (&name, ""), expected, 1e-11 * expected.abs());
    }
    assert_eq!(simulated.cells("x"), "", "a simulated value is not printed");
}

#[test]
fn monte_carlo_errors_match_the_spread_between_runs() {
    let values = eval(
        "axis trial = trials(1_000, seed: 3)\naxis run = 1..200
         let x = gamma(4, 1, over: (trial, run))
         fn honest(statistic, error) = abs(mean(error, over: run) / stdev(statistic, over: run) - 1) < 0.2
         let m = mean(x, over: trial)
         let s = stdev(x, over: trial)
         let p = percentile(x, 90%, over: trial)
         let all_honest = honest(m, monte_carlo_error(m)) and honest(s, monte_carlo_error(s))
           and honest(p, monte_carlo_error(p))",
    );
    assert_holds(&values, "all_honest");
}

#[test]
fn a_statistic_can_feed_the_same_trials_or_a_recurrence() {
    let values = eval(
        "axis trial = trials(2_000, seed: 1)\naxis year = 1..3
         let x = lognormal(100, 1, over: trial)
         let tail_mean = mean(only(x, x >= percentile(x, 90%)))
         let in_tail = count(only(x, x >= percentile(x, 90%)))
         let rebased = mean(x / mean(x))
         let level by year = if year == 1 then 1 else mean(prior(level, over: year) * 2 * x / mean(x), over: trial)",
    );
    values.has("in_tail", "200").has("rebased", "1").has("level", "1=1 2=2 3=4");
    assert!(values.number("tail_mean", "") > 250.0);
}

#[test]
fn an_undefined_trial_is_an_error_only_where_it_is_used() {
    let start = "axis trial = trials(1_000, seed: 1)\nlet x = normal(1, 1, over: trial)\n";
    refused(&format!("{start}let m = mean(ln(x))"), &["`m` is undefined in trial", "ln(-"]);
    refused(&format!("{start}let y = sqrt(x)"), &["`y` is undefined in trial"]);
    let values = eval(&format!("{start}let m = count(only(ln(x), x > 0))"));
    assert_near(&values, ("m", ""), 841.0, 50.0);
}

#[test]
fn a_check_on_a_simulated_value_must_hold_in_every_trial() {
    let with = |limit: &str| {
        let text = format!(
            "axis trial = trials(1_000, seed: 1)\ncheck \"Small\": uniform(0, 1, over: trial) < {limit}"
        );
        Folder::with(&text).run(&["check", "main.exh"])
    };
    with("1").exits(0);
    with("0.99").exits(1).says(&["Small"]);
}

#[test]
fn trials_have_no_cells() {
    let start =
        "axis trial = trials(100, seed: 1)\naxis year = 1..2\nlet x = normal(0, 1, over: trial)\n";
    for (line, words) in [
        ("exhibit e by year { column c = x }", "cannot vary with `trial`"),
        ("exhibit e by trial { column c = 1 }", "has no cells"),
        ("let y = x[trial: 1]", "cannot be selected along"),
        ("let y = prior(x)", "cannot be stepped along"),
        ("let y = rank(x)", "has no cells"),
        ("let y = x * year except [year: 1] = 0 because \"No\"", "judgement cannot vary"),
        ("axis other = trials(5, seed: 1)\nlet y = x + other", "both `trial` and `other`"),
        ("let y = monte_carlo_error(max(x))", "has no Monte Carlo error"),
        ("axis many = trials(1e12, seed: 1)", "100,000,000 trials"),
        (
            "axis many = trials(1e8, seed: 1)\nlet y = mean(random_sum(normal(0, 1, over: (many, c)), 2e4, each: c))",
            "a trillion steps",
        ),
        ("axis unseeded = trials(100)", "needs `seed`"),
    ] {
        refused(&format!("{start}{line}"), &[words]);
    }
    Folder::with(start).run(&["eval", "main.exh", "x"]).exits(2).says(&["for every trial"]);
}

#[test]
fn a_power_of_e_is_the_same_in_a_trial_as_outside() {
    let [simulated, plain] = ["trials(3_000, seed: 1)", "1..3_000"].map(|labels| {
        eval(&format!(
            "axis t = {labels}\nlet x = (t - 1_500) / 2.3
             let gap = max(abs(exp(x) * exp(-x) - 1))\nlet middle = percentile(exp(x / 100), 40%)"
        ))
    });
    assert!(simulated.number("gap", "") < 1e-15);
    assert_eq!(simulated.0, plain.0);
}
