//! Worked examples of the methods that the talks describe without a table. Others stand in the
//! library's entries, and are run with them.

use crate::common::{Folder, Outcome, Values};
use crate::{assert_holds, assert_near};

fn outcome(definition: &str) -> Outcome {
    let folder = Folder::copy_of("workbooks/methods").file("main.exh", definition);
    folder.run(&["eval", "main.exh", "--format", "csv"])
}

/// Asserts figures such as `("z", "0", "0.1407")`, to the digits that they show.
#[track_caller]
fn assert_figures(values: &Values, figures: &[(&str, &str, &str)]) {
    for (name, key, shown) in figures {
        let places = shown.split_once('.').map_or(0, |(_, digits)| digits.len());
        assert_near(values, (name, key), shown.parse().unwrap(), 0.5 / 10_f64.powi(places as i32));
    }
}

#[test]
fn dawson_mixes_over_the_range_and_correlates_by_pair() {
    let values = outcome(
        "table book by line from \"data/lines.csv\"\naxis line2 = line
         let pair = min(position(line), position(line2)) * 10 + max(position(line), position(line2))
         let rho = if line == line2 then 1 else if pair == 23 then 25% else if pair == 45 then 50% else 0
         exhibit risk = line_risk(book.ace, book.claims, book.claim_cv, book.low, book.high, 44_400, 51_600)
         exhibit paired = line_risk(
           book.ace, book.claims, book.claim_cv, book.low, book.high, correlation: rho, with: line2)
         exhibit five = range_mixture(51_500, 44_400, 51_600, total(risk.cv_process), points: 5)
         let limit = range_mixture(51_500, 44_400, 51_600, total(risk.cv_process), points: 2_000).average
         let exact = combined_cv(total(risk.cv_process), total(risk.cv_parameter), exact: true)",
    );
    assert_figures(
        &values.exits(0).values(),
        &[
            ("five.probability", "1", "0.031783"),
            ("five.probability", "5", "0.436489"),
            ("five.average", "", "0.202377"),
            ("limit", "", "0.203418"),
            ("exact", "", "0.087722"),
            ("paired.process_se", "Total", "4363.663"),
            ("paired.cv_process", "Total", "0.090910"),
            ("paired.low", "Total", "43680"),
            ("paired.share", "Total", "1.000000"),
            ("risk.share", "B", "0.007173"),
            ("risk.share", "C", "0.100864"),
        ],
    );
}

#[test]
fn brenden_projects_reruns_and_refits_a_small_triangle() {
    let folder = Folder::with(
        "triangle t by year, age from \"t.csv\"
         axis scenario = [\"Low\", \"Selected\", \"High\"]
         let expected by scenario = [\"Low\": 200, \"Selected\": 220, \"High\": 240]
         exhibit sets = assumption_range(bornhuetter_ferguson(t, repeat(expected, year)).ultimate, scenario)
         exhibit ladder = chain_ladder(t)
         let tail = fitted_tail(volume_weighted(t), curve: \"inverse power\", periods: 7)
         exhibit range = mack_range(ladder.reserve, t)
         let error = range.cv * range.best_estimate
         exhibit model = odp(t)
         axis cell = 1..10
         let reading = (year - 1) * (10 - year) / 2 + age
         let listed = sum(only(model.residual, reading == cell), over: (year, age))
         let drawn = get(listed, over: cell, at: only(11 - reading, known(t)))
         let pseudo = running_sum(model.fitted + drawn * sqrt(model.fitted), over: age)
         let refitted = volume_weighted(pseudo)
         let reserve = sum(pseudo_projection(pseudo, t)[age: 4] - latest(pseudo))",
    );
    let values = folder
        .file("t.csv", "year,1,2,3,4\n1,100,150,170,176\n2,110,176,194,\n3,120,174,,\n4,130,,,");
    assert_figures(
        &values.eval(),
        &[
            ("ladder.reserve", "2", "6.847059"),
            ("ladder.reserve", "4", "97.691567"),
            ("sets.best_estimate", "4", "224.391484"),
            ("sets.low", "4", "215.8104"),
            ("sets.high", "4", "232.9725"),
            ("tail", "", "1.052134"),
            ("error", "2", "1.956881"),
            ("error", "3", "5.117202"),
            ("error", "4", "13.836272"),
            ("model.residual", "1|1", "-0.048563"),
            ("model.residual", "1|3", "0.534745"),
            ("refitted", "1", "1.463059"),
            ("refitted", "3", "1.028551"),
            ("reserve", "", "122.315260"),
        ],
    );
}

#[test]
fn brenden_tests_the_range_of_the_methods() {
    let arguments = ["eval", "brenden.exh", "tests", "--format", "csv"];
    let values = Folder::copy_of("workbooks/brenden").run(&arguments).exits(0).values();
    let failing = |name: &str| {
        let cells = values.cells(name);
        cells
            .split(' ')
            .filter_map(|cell| cell.strip_suffix("=false"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(failing("tests.widens"), "2004 2008 2009");
    assert_eq!(failing("tests.narrows"), "2003 2010 2011");
}

#[test]
fn whitson_fits_a_lognormal_in_two_ways() {
    let values = outcome(
        "axis claim = [-1, 1]
         exhibit moments = severity_by_moments(23_840 + claim * 75_512 / sqrt(2))
         let sigma = sqrt(ln(1 + (2_370_083 / 45_954.4) ^ 2))
         exhibit likeliest = severity_by_likelihood(45_954.4 * exp(claim * sigma - sigma ^ 2 / 2))
         let exact_mean = 99.9994 * lognormal_limited_mean(500_000, 45_954.4 * 1.3, 5)",
    );
    assert_figures(
        &values.exits(0).values(),
        &[
            ("moments.mu", "", "8.8787"),
            ("moments.sigma", "", "1.5495"),
            ("likeliest.mu", "", "6.7922"),
            ("likeliest.sigma", "", "2.8083"),
            ("likeliest.sd", "", "2370083"),
            ("exact_mean", "", "4572343"),
        ],
    );
}

const MASSES: &str = "import \"data/masses.exh\"\naxis low = 0..4\n";

#[test]
fn boor_constrains_a_noisy_solution() {
    let values = outcome(&format!(
        "{MASSES}let noisy by low = [0: 0.012, 1: 0.038, 2: 0.105, 3: 0.18, 4: 0.24]
         let free = factor_by_matrix(noisy, u, j)
         let whole = factor_by_matrix(noisy, u, j, total: 1)
         let centred = factor_by_matrix(noisy, u, j, total: 1, mean: 0.6, step: 0.3)
         let spread = factor_by_matrix(noisy, u, j, total: 1, mean: 0.6, variance: 0.09, step: 0.3)"
    ));
    let values = values.exits(0).values();
    for (name, masses) in [
        ("free", ["0.140690", "0.086207", "0.447241", "0.311724"]),
        ("whole", ["0.144981", "0.086537", "0.426887", "0.341595"]),
        ("centred", ["0.127630", "0.109133", "0.398844", "0.364393"]),
        ("spread", ["0.131429", "0.105714", "0.394286", "0.368571"]),
    ] {
        assert_figures(&values, &[0, 1, 2, 3].map(|j| (name, ["0", "1", "2", "3"][j], masses[j])));
    }
}

#[test]
fn boor_finds_the_factor_in_other_ways() {
    let values = outcome(&format!(
        "{MASSES}axis top = 5..7\naxis upper = 1..3
         let upper_end = factor_by_matrix(w[k: top], u, upper)
         let fourier = round(factor_by_fourier(w, u, k), 12)
         exhibit curve = factor_by_curve(w[k: low], u, j, 0.3, weight: low + 4)
         exhibit test = factor_test(w, u, factor_by_fourier(w, u, j), 0.3, 4, trials: 20_000, seed: 1)
         let mean_factor = sum(factor * exp(0.3 * j))
         let burning = sum(u * max(exp(0.3 * i) * mean_factor - 4, 0))
         let burning_fails = abs(burning - test.expected) > 4 * test.error
         let error_at_100_000 = test.error / sqrt(5)
         let scaled = benchmark_mean(amount, 1.5, 1.25)"
    ));
    let values = values.exits(0).values();
    values
        .has("upper_end", "1=0.2 2=0.3 3=0.4")
        .has("scaled", "Loss 1=6000 Loss 2=60000 Loss 3=90000");
    values.has("fourier", "0=0.1 1=0.2 2=0.3 3=0.4 4=0 5=0 6=0 7=0");
    assert_figures(
        &values,
        &[
            ("curve.mu", "", "0.609495"),
            ("curve.sigma", "", "0.308370"),
            ("curve.weighted_error", "", "0.000311398"),
            ("burning", "", "0.515044"),
            ("error_at_100_000", "", "0.0036"),
        ],
    );
    ["test.passes", "burning_fails"].iter().for_each(|name| assert_holds(&values, name));
}

#[test]
fn boor_is_told_where_a_method_fails() {
    outcome(&format!("{MASSES}exhibit e = factor_moments(w[k: low], u, 0.3)"))
        .exits(2)
        .says(&["the whole of `w`"]);
    let widened = outcome(&format!("{MASSES}let x = benchmark_spread(amount, 45_000)"));
    assert_figures(
        &widened.exits(0).says(&["turned negative"]).values(),
        &[("x", "Loss 1", "-5295.21")],
    );
    outcome(&format!(
        "{MASSES}axis p = [\"scale\", \"shape\"]
         let best = minimize(
           factor_error(pareto_density(j + 1, x[\"scale\"], x[\"shape\"]), w[k: low], (low + 1) / 10, j, low + 4),
           vary: x, from: 1, to: 100, over: p)"
    ))
    .exits(2)
    .says(&["finds no minimum", "\"scale\" at its bound, 100"]);
}
