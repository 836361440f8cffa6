//! Distribution functions. `distributions.csv` was computed with mpmath at 40 digits.

use crate::common::{Folder, eval, office, refused, repository};
use crate::{assert_holds, assert_near};

#[test]
fn probabilities_and_quantiles_are_right_far_into_the_tails() {
    let reader = csv::Reader::from_path(repository("tests/simulation/distributions.csv"));
    let rows: Vec<_> = reader.unwrap().into_records().map(Result::unwrap).collect();
    let lines = rows.iter().enumerate().map(|(at, row)| format!("let x{at} = {}\n", &row[0]));
    let values = eval(&lines.collect::<String>());
    let fault = |(at, row): (usize, &csv::StringRecord)| {
        let (found, expected) =
            (values.number(&format!("x{at}"), ""), row[1].parse::<f64>().unwrap());
        let is_off = (found - expected).abs() > 1e-10 * expected.abs();
        is_off.then(|| format!("{} is {found}, not {expected}", &row[0]))
    };
    let faults: Vec<String> = rows.iter().enumerate().filter_map(fault).collect();
    assert!(rows.len() > 70 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_poisson_quantile_gives_back_its_count() {
    let values = eval(
        "axis mean = [0.3, 13, 80, 5000]
         axis step = -2..2
         let n = max(floor(mean + step * sqrt(mean)), 0)
         let same = poisson_inverse(poisson_cdf(n, mean), mean) == n",
    );
    assert_holds(&values, "same");
}

#[test]
fn the_edges_have_their_limits() {
    let values = eval(
        "let nothing = gamma_cdf(-1, 2) + gamma_inverse(0, 2) + poisson_cdf(-0.5, 3) + t_inverse(0.5, 4)
           + lognormal_cdf(0, 1, 1) + pareto_cdf(-5, 1, 2) + poisson_inverse(0.9, 0)
         let sure = poisson_cdf(0, 0) * t_cdf(1e200, 3) * gamma_cdf(1e300, 2)
         let normal = t_inverse(0.975, 1e300)",
    );
    values.has("nothing", "0").has("sure", "1");
    assert_near(&values, ("normal", ""), 1.959963984540054, 1e-12);
}

#[test]
fn a_parameter_out_of_range_is_an_error() {
    refused("let x = gamma_cdf(1, 0)", &["the shape must be above 0"]);
    refused("let x = gamma_inverse(1, 2)", &["no quantile at the probability 1"]);
    refused("let x = t_inverse(0.9, -1)", &["no quantile"]);
    refused("let x = poisson_cdf(1, -1)", &["the mean must be from 0"]);
    refused("let x = pareto_inverse(0.5, 1, 0)", &["scale and shape must be above 0"]);
    refused("let x = _gamma_cdf(1, 2)", &["no function is called"]);
}

#[test]
fn distributions_are_live_formulas() {
    let definition = |at: &str, level: &str, parameter: &str| {
        format!(
            "axis case = 1..3
             input x by case = [1: -{at}, 2: 0.4, 3: {at}]
             input p by case = [1: 0.5, 2: {level}, 3: 0.99]
             input a = {parameter}
             exhibit e by case {{
               column gamma_p = gamma_cdf(abs(x), a, 2.0)   column gamma_q = gamma_inverse(p, a, 2.0)
               column t_p = t_cdf(x, a)                     column t_q = t_inverse(p, a)
               column whole_p = t_cdf(x, 5)                 column whole_q = t_inverse(p, 5)
               column poisson_p = poisson_cdf(x, a)         column pareto_q = pareto_inverse(p, 2.0, a)
               column pareto_p = pareto_cdf(x, 2.0, a)      column lognormal_p = lognormal_cdf(x, 2.0, a)
             }}"
        )
    };
    let [book, other] = [definition("2.5", "0.1", "3"), definition("0.5", "0.7", "4.5")]
        .map(|definition| Folder::with(&definition).build("main.exh"));
    assert!(!book.sheets.contains(&"Stored".to_owned()));
    office::assert_recalculate(std::slice::from_ref(&book));
    assert!(office::assert_follow(&[(book, other)]).iter().all(|followed| followed.errors == 0));
}
