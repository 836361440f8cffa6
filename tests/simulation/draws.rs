//! Each draw has the distribution that it claims.

use crate::common::{eval, refused};
use crate::{assert_holds, assert_near};

const TRIALS: &str = "axis trial = trials(40_000, seed: 11)\n";

#[test]
fn draws_follow_their_distribution_functions() {
    let laws = [
        ("uniform(3, 5, over: trial)", "3 + 2 * p"),
        ("normal(10, 2, over: trial)", "10 + 2 * normal_inverse(p)"),
        ("lognormal(100, 2, over: trial)", "lognormal_quantile(100, 2, p)"),
        ("gamma(0.2, 3, over: trial)", "gamma_inverse(p, 0.2, 3)"),
        ("gamma(1, 3, over: trial)", "gamma_inverse(p, 1, 3)"),
        ("gamma(40, 3, over: trial)", "gamma_inverse(p, 40, 3)"),
        ("pareto(100, 1.5, over: trial)", "pareto_inverse(p, 100, 1.5)"),
        ("student_t(3.5, over: trial)", "t_inverse(p, 3.5)"),
    ];
    let mut text = format!("{TRIALS}axis p = [0.001, 0.02, 0.2, 0.5, 0.8, 0.98, 0.999]\n");
    for (at, (draw, quantile)) in laws.iter().enumerate() {
        text += &format!(
            "let below{at} = mean(if {draw} <= {quantile} then 1 else 0, over: trial)
             let fits{at} = abs(below{at} - p) < 4 * sqrt(p * (1 - p) / 40_000)\n"
        );
    }
    let values = eval(&text);
    (0..laws.len()).for_each(|at| assert_holds(&values, &format!("fits{at}")));
}

#[test]
fn counts_are_poisson_at_any_mean() {
    let values = eval(&format!(
        "{TRIALS}axis m = [0.2, 13, 70, 1e5]
         axis z = [-2, 0, 1]
         let n = poisson(m, over: (trial, m))
         let edge = max(floor(m + z * sqrt(m)), 0)
         let p = poisson_cdf(edge, m)
         let fits = abs(mean(if n <= edge then 1 else 0, over: trial) - p) < 4 * sqrt(p * (1 - p) / 40_000)"
    ));
    assert_holds(&values, "fits");
}

#[test]
fn shared_axes_get_the_same_numbers_and_others_do_not() {
    let values = eval(
        "axis trial = trials(5_000, seed: 1)
         axis scenario = [\"Low\", \"High\"]
         axis year = 1..2
         let size by scenario = [\"Low\": 50, \"High\": 100]
         let x = lognormal(size, 1, over: (trial, year), shared: scenario)
         let n = poisson(size, over: trial, shared: scenario)
         let ratio = max(abs(x[\"High\"] / x[\"Low\"] - 2), over: (trial, year))
         let in_order = min(n[\"High\"] - n[\"Low\"], over: trial) > 0
         let apart = abs(correlation(x[year: 1], x[year: 2], over: trial)) < 0.06
         fn noise() = normal(0, 1, over: trial)
         let twice = variance(noise() - noise())
         let in_place = variance(normal(0, 1, over: trial) - normal(0, 1, over: trial))
         let once = noise()
         let named = variance(once - once)",
    );
    values.has("ratio", "0").has("in_order", "true").has("named", "0");
    assert_holds(&values, "apart");
    assert_near(&values, ("twice", ""), 2.0, 0.2);
    assert_near(&values, ("in_place", ""), 2.0, 0.2);
}

#[test]
fn discrete_draws_and_resampling_pick_cells() {
    let values = eval(&format!(
        "{TRIALS}axis state = [\"A\", \"B\", \"C\", \"D\"]
         let chance by state = [\"A\": 0.2, \"B\": 0, \"C\": 0.3, \"D\": 0.5]
         let cost by state = [\"A\": 1, \"B\": blank, \"C\": 10, \"D\": 100]
         let drawn = discrete(state, chance, from: state, over: trial)
         let share = mean(if drawn == state then 1 else 0, over: trial)
         let looked_up = mean(cost[state: drawn])
         let again = resample(cost, from: state, over: trial)
         let pooled = mean(again)
         let never_blank = count(again)"
    ));
    for (state, chance) in [("A", 0.2), ("B", 0.0), ("C", 0.3), ("D", 0.5)] {
        assert_near(&values, ("share", state), chance, 0.02 * chance);
    }
    assert_near(&values, ("looked_up", ""), 53.2, 1.0);
    assert_near(&values, ("pooled", ""), 37.0, 0.9);
    values.has("never_blank", "40000");
}

#[test]
fn correlated_draws_have_their_matrix() {
    let values = eval(&format!(
        "{TRIALS}axis line = 1..3
         axis line2 = line
         let rho = if line == line2 then 1 else if line + line2 == 3 then 0.8 else -0.3
         let z = correlated_normal(rho, line, over: (trial, line), with: line2)
         let fits = abs(correlation(z, z[line: line2], over: trial) - rho) < 0.02
         let standard = abs(stdev(z, over: trial) - 1) < 0.02
         let as_one = correlated_normal(1, line, over: trial)
         let gap = max(abs(as_one[3] - as_one[1]))"
    ));
    assert_holds(&values, "fits");
    assert_holds(&values, "standard");
    values.has("gap", "0");
    refused(
        &format!("{TRIALS}axis line = 1..3\nlet z = correlated_normal(-0.9, line, over: trial)"),
        &["No variables can have these correlations"],
    );
}

#[test]
fn a_random_sum_has_the_compound_mean_and_variance() {
    let values = eval(&format!(
        "{TRIALS}let n = poisson(3, over: trial)
         let cost = random_sum(gamma(2, 10, over: (trial, claim)), n, each: claim)
         let average = mean(cost)
         let spread = variance(cost)
         let fits = abs(average - 60) < 4 * monte_carlo_error(average)
           and abs(spread - 1800) < 4 * monte_carlo_error(spread)
         let nil = all((cost == 0) == (n == 0), over: trial)
         let common = uniform(1, 2, over: trial)
         let counted = random_sum(common * claim + 0 * normal(0, 1, over: (trial, claim)), n, each: claim)
         let exact = max(abs(counted - common * n * (n + 1) / 2)) < 1e-9"
    ));
    values.has("fits", "true").has("nil", "true").has("exact", "true");
}

#[test]
fn a_draw_must_say_what_to_do_along_every_axis() {
    let with = |formula: &str| format!("{TRIALS}axis year = 1..3\nlet x = {formula}");
    refused(&with("normal(year, 1, over: trial)"), &["along `year`", "shared: year"]);
    refused(&with("pareto(year, 2, over: trial)"), &["along `year`"]);
    refused(&with("normal(0, 1, over: year)"), &["needs an axis of trials"]);
    refused(&with("normal(0, 1)"), &["needs an axis of trials"]);
    refused(&with("normal(0, 1, over: (trial, year), shared: year)"), &["in both"]);
    refused(&with("random_sum(normal(0, 1, over: trial), 3, each: c)"), &["drawn for each `c`"]);
}

#[test]
fn parameters_out_of_range_are_errors() {
    let with = |formula: &str| {
        format!("axis trial = trials(100, seed: 1)\naxis s = 1..2\nlet x = mean({formula})")
    };
    refused(&with("uniform(5, 3, over: trial)"), &["its low end, 5, is above its high end, 3"]);
    refused(&with("normal(0, -1, over: trial)"), &["standard deviation is negative"]);
    refused(&with("gamma(-1, 1, over: trial)"), &["may be negative"]);
    refused(&with("poisson(-2, over: trial)"), &["mean is negative"]);
    refused(&with("discrete(s, 0.4, from: s, over: trial)"), &["add to 0.8, not 1"]);
    refused(&with("discrete(s, 3 * s - 4, from: s, over: trial)"), &["a probability is -1"]);
    refused(&with("random_sum(normal(0, 1, over: (trial, c)), 2.5, each: c)"), &["must be whole"]);
    refused(
        &with("random_sum(normal(0, 1, over: (trial, c)), 1e9, each: c)"),
        &["1,000,000 terms"],
    );
}
