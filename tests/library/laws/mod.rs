//! The laws that hold for every method: how the same business is written down changes no result.
//!
//! `methods.exh` calls the whole library. Set `RUNOFF_SEEDS=10..30` to try other businesses.

mod business;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use business::{Business, Layout, Telling};

use crate::library::FILES;
use crate::library::entries::Kind;
use crate::subjects;

const METHODS: &str = include_str!("methods.exh");

/// The power of the unit in each value or item that has one. A name with a dot is that exhibit's
/// alone. The first list to have a name counts, and what none has is a ratio or a count.
const POWERS: [(f64, &str); 5] = [
    (0.0, "curve.best masses.size moments.sd test.expected"),
    (-1.0, "model.inverse"),
    (
        0.5,
        "sigma_paid sigma_reported rho_paid rho_reported sigma_of_tail errors.sigma scatter.sigma \
         solvency.sigma model.residual",
    ),
    (
        2.0,
        "by_origin.variance independent_variance correlated_variance full_variance solvency.variance",
    ),
    (
        1.0,
        "ace adequacy.average adequacy.newest adequacy.restated adjusted all_origins amount before \
         best best_estimate burning_cost by_likelihood.mean by_likelihood.sd by_moments.mean case \
         case_average case_current case_prior central.variance changed.variance closing \
         correlated_sd data difference discounted drawn earned emerged emergence.actual \
         emergence.excess emergence.open expected expected_excess exposed exposure full_sd \
         full_year future high high_tail ibnr independent_sd indication latest latest_paid \
         latest_reported layer.developed layer.excess ledger level levels.central low low_ibnr \
         low_tail mean_error mixed.mean model.by_age model.fitted model.own model.weight \
         moved.change new next_reported opening paid paid_average paid_in_year paid_to_date \
         parameter_error parts payment percentile premium present previous process_error \
         process_rate process_se reported reserve reserves run_off runoff_error scale sd seen \
         selections separate_paid separate_reported severity severity_current severity_prior \
         simulated.mean simulated_high simulated_low size so_far square square_paid \
         square_reported std_dev std_error summary.selected summed_high summed_low total_sd \
         trended ultimate ultimate_paid ultimate_reported ultimate_severity ultimates unearned unit \
         unpaid unpaid_now unseen used_up volume width with_unreported",
    ),
];
/// The logarithms of amounts.
const LOGARITHMS: &str = "by_moments.mu by_likelihood.mu";
/// Results of trials, whose random numbers follow from the labels of the origins.
const SIMULATED: &str = "drawn simulated from_trials even";

/// What a run gave.
struct Results {
    /// By name, and by labels in the order of the alphabet with years as the plain telling has them.
    cells: BTreeMap<(String, Vec<String>), String>,
    warnings: BTreeSet<String>,
}

/// Each business with its results when it is told plainly.
static BUSINESSES: LazyLock<Vec<(Business, Results)>> = LazyLock::new(|| {
    let seeds = std::env::var("RUNOFF_SEEDS").unwrap_or("0..2".into());
    let (from, to) = seeds.split_once("..").unwrap();
    let with_results = |business: Business| {
        let results = run(&business, Telling::default());
        (business, results)
    };
    (from.parse().unwrap()..to.parse().unwrap()).map(Business::new).map(with_results).collect()
});

fn run(business: &Business, telling: Telling) -> Results {
    let folder = business.write(telling, METHODS);
    let outcome = folder.run(&["eval", "main.exh", "--format", "csv"]).exits(0);
    let plain_label = |label: &str| match label.get(..4).map(str::parse::<i32>) {
        Some(Ok(year @ 1900..)) => format!("{}{}", year - telling.years_later, &label[4..]),
        _ => label.to_owned(),
    };
    let cell = |((name, key), value): ((String, String), String)| {
        let mut labels: Vec<String> = key.split('|').map(plain_label).collect();
        labels.sort();
        ((name, labels), value)
    };
    let warnings = outcome.err.lines().filter(|line| line.starts_with("warning"));
    Results {
        warnings: warnings.map(str::to_owned).collect(),
        cells: outcome.values().0.into_iter().map(cell).collect(),
    }
}

/// Whether a list has the name, or the name of its item.
fn is_listed(list: &str, name: &str) -> bool {
    let item = name.rsplit('.').next().unwrap();
    list.split_whitespace().any(|listed| listed == name || listed == item)
}

fn is_simulated(name: &str) -> bool {
    is_listed(SIMULATED, name.split('.').next().unwrap())
}

/// What a figure becomes when all amounts are multiplied by 1,000.
fn times_1000(name: &str, figure: f64) -> f64 {
    if is_listed(LOGARITHMS, name) {
        return figure + 1_000_f64.ln();
    }
    let power = POWERS.iter().find(|(_, names)| is_listed(names, name)).map_or(0.0, |list| list.0);
    figure * 1_000_f64.powf(power)
}

/// Asserts that each business, told this way, has the cells and the warnings of its plain telling.
fn assert_law(telling: Telling) -> Vec<Results> {
    let mut all = vec![];
    for (business, plain) in BUSINESSES.iter() {
        let told = run(business, telling);
        let mut faults = BTreeMap::new();
        for cell @ (name, labels) in plain.cells.keys().chain(told.cells.keys()) {
            let [before, after] = [plain, &told].map(|results| results.cells.get(cell));
            let scaled =
                |figure| if telling.is_times_1000 { times_1000(name, figure) } else { figure };
            let agrees = match [before, after].map(|cell| cell?.parse::<f64>().ok()) {
                [Some(_), Some(_)] if telling.years_later != 0 && is_simulated(name) => true,
                [Some(before), Some(after)] => {
                    (after - scaled(before)).abs() <= 1e-9 * scaled(before.abs().max(1.0))
                }
                _ => before == after,
            };
            if !agrees {
                faults.entry(name).or_insert(format!("{name}{labels:?}: {before:?}, {after:?}"));
            }
        }
        let faults: Vec<String> = faults.into_values().collect();
        assert!(faults.is_empty(), "seed {}, {telling:?}:\n{}", business.seed, faults.join("\n"));
        assert_eq!(told.warnings, plain.warnings, "seed {}, {telling:?}", business.seed);
        all.push(told);
    }
    all
}

#[test]
fn the_laws_cover_every_template_and_every_function_of_a_triangle() {
    let takes_triangle = |name: &str| {
        let mut lines = FILES.iter().flat_map(|(_, text)| text.lines());
        lines.any(|line| line.starts_with(&format!("fn {name}(")) && line.contains("age]"))
    };
    let called: BTreeSet<&str> = METHODS
        .split_inclusive('(')
        .filter_map(|part| part.strip_suffix('(')?.rsplit([' ', '(']).next())
        .collect();
    let entries = subjects().into_iter().flat_map(|subject| subject.entries);
    let methods =
        entries.filter(|entry| entry.kind == Kind::Template || takes_triangle(&entry.name));
    let mut left_out: Vec<String> = methods.map(|entry| entry.name).collect();
    left_out.retain(|name| !called.contains(name.as_str()));
    assert!(left_out.is_empty(), "tests/library/laws/methods.exh must call {left_out:?}");
}

#[test]
fn every_exhibit_has_figures_to_compare() {
    let exhibits =
        METHODS.lines().filter_map(|line| line.strip_prefix("exhibit ")?.split(' ').next());
    for exhibit in exhibits {
        for (business, plain) in BUSINESSES.iter() {
            let has_figures =
                plain.cells.keys().any(|(name, _)| name.starts_with(&format!("{exhibit}.")));
            assert!(has_figures, "`{exhibit}` is blank for seed {}", business.seed);
        }
    }
}

#[test]
fn an_honest_business_is_warned_only_of_its_running_year() {
    for (business, plain) in BUSINESSES.iter() {
        let is_false = |warning: &&String| !warning.starts_with("warning[part_year]");
        assert_eq!(plain.warnings.iter().find(is_false), None, "seed {}", business.seed);
    }
}

#[test]
fn the_order_of_rows_segments_and_statements_changes_nothing() {
    assert_law(Telling {
        shuffles_rows: true,
        reverses_lines: true,
        shuffles_statements: true,
        ..Telling::default()
    });
}

#[test]
fn amounts_scale_and_ratios_stay() {
    assert_law(Telling { is_times_1000: true, ..Telling::default() });
}

#[test]
fn moving_every_date_by_whole_years_changes_only_the_noise_of_trials() {
    let moved = assert_law(Telling { years_later: -19, ..Telling::default() });
    for ((_, plain), moved) in BUSINESSES.iter().zip(&moved) {
        let figure = |results: &Results, name: &str| -> f64 {
            results.cells[&(name.to_owned(), vec!["Fire".into(), "Total".into()])].parse().unwrap()
        };
        let [before, after] = [plain, moved].map(|results| figure(results, "simulated.mean"));
        let error =
            figure(plain, "simulated.mean_error").hypot(figure(moved, "simulated.mean_error"));
        assert!((after - before).abs() < 4.0 * error, "{before} and {after}");
    }
}

#[test]
fn the_layout_of_the_files_changes_nothing_in_any_order_of_rows() {
    for layout in [Layout::Long, Layout::Increments, Layout::Listing] {
        assert_law(Telling { layout, shuffles_rows: true, ..Telling::default() });
    }
}

#[test]
fn data_after_the_valuation_changes_nothing() {
    for layout in [Layout::Wide, Layout::Long, Layout::Increments, Layout::Listing] {
        assert_law(Telling { layout, has_later_data: true, ..Telling::default() });
    }
}
