//! The over-dispersed Poisson model and its bootstrap, against `odp.csv`.
//!
//! Its figures were computed from the published formulas, apart from this program. Each simulated one is
//! from 1,000,000 trials, and has its Monte Carlo error beside it.

use std::collections::BTreeMap;

use crate::common::{Folder, Values, office, repository};
use crate::{assert_holds, assert_near};

const TRIALS: f64 = 20_000.0;

/// The reference figures by dataset, method and quantity.
fn reference() -> BTreeMap<[String; 3], f64> {
    let reader = csv::Reader::from_path(repository("tests/simulation/odp.csv")).unwrap();
    let rows = reader.into_records().map(Result::unwrap);
    rows.map(|row| ([0, 1, 2].map(|at| row[at].to_owned()), row[4].parse().unwrap())).collect()
}

fn folder(dataset: &str, definition: &str) -> Folder {
    let source = format!("triangle t by year, age from \"data/{dataset}.csv\"\n");
    Folder::copy_of("workbooks/methods").file("main.exh", source + definition)
}

fn run(dataset: &str, definition: &str) -> Values {
    folder(dataset, definition).eval()
}

#[test]
fn the_model_gives_the_reference_figures() {
    let rows: Vec<_> =
        reference().into_iter().filter(|([_, method, _], _)| method == "odp").collect();
    for same in rows.chunk_by(|a, b| a.0[0] == b.0[0]) {
        let values = run(&same[0].0[0], "exhibit e = odp(t)");
        for ([_, _, quantity], expected) in same {
            let name = format!("e.{}", quantity.replace("analytic_se", "std_error"));
            let key = if quantity == "analytic_se" { "Total" } else { "" };
            assert_near(&values, (&name, key), *expected, 1e-10 * expected);
        }
    }
    assert_eq!(rows.len(), 15);
}

#[test]
fn both_pools_give_the_reference_distribution() {
    let (reference, mut compared) = (reference(), 0);
    for (dataset, pool) in [("raa", "dof"), ("raa", "hat"), ("genins", "dof"), ("genins", "hat")] {
        let call = format!("exhibit e = bootstrap(t, trials: {TRIALS}, seed: 1, pool: \"{pool}\")");
        let arguments = ["eval", "main.exh", "e", "--format", "csv"];
        let values = folder(dataset, &call).run(&arguments).exits(0).values();
        let figure = |quantity: &str| {
            reference[&[dataset, &format!("odp_bootstrap_{pool}"), quantity].map(Into::into)]
        };
        for (quantity, name, key) in [
            ("mean", "e.mean", "Total"),
            ("sd", "e.std_dev", "Total"),
            ("p50", "e.percentile", "Total|0.5"),
            ("p75", "e.percentile", "Total|0.75"),
            ("p95", "e.percentile", "Total|0.95"),
            ("p99", "e.percentile", "Total|0.99"),
            ("p99.5", "e.percentile", "Total|0.995"),
        ] {
            let error = figure(&format!("{quantity}_mc_se")) * (1.0 + 1e6 / TRIALS).sqrt();
            assert_near(&values, (name, key), figure(quantity), 4.0 * error);
            compared += 2;
        }
    }
    assert_eq!(compared + 15, reference.len());
}

#[test]
fn exclusions_reach_the_fit_the_pool_and_every_trial() {
    let values = run(
        "raa",
        "let used = links(t) except [year: 1982, age: 12] = false because \"A ratio of 40\"
         let kept = known(t) except [year: 1985, age: 24] = false because \"An outlier\"
         exhibit whole = odp(t)
         exhibit without_link = odp(t, using: used)
         exhibit without_residual = odp(t, pooled: kept)
         exhibit simulated = bootstrap(t, trials: 4_000, seed: 1, using: used, pool: \"hat\")
         let ladder = total(chain_ladder(t, volume_weighted(t, used)).reserve)
         let same_reserve = ties(total(without_link.reserve), ladder, within: 1e-6)
         let other_reserve = ladder < total(whole.reserve) - 1_000
         let centred = abs(total(simulated.mean) / ladder - 1) < 6%
         let rescaled = ties(35 * without_residual.scale, 36 * whole.scale - whole.residual[1985, 24] ^ 2, 1e-6)",
    );
    ["same_reserve", "other_reserve", "centred", "rescaled"]
        .iter()
        .for_each(|name| assert_holds(&values, name));
    values.has("without_link.degrees_of_freedom", "35");
    assert_eq!(values.get("without_link.residual", "1982|24"), None);
}

#[test]
fn segments_are_independent_unless_shared_and_a_tail_adds_to_each() {
    let values = run(
        "genins",
        "axis size = [1, 2]\naxis trial = trials(1_000, seed: 1)
         let apart = sum(bootstrap_reserves(t * size, over: trial), over: year)
         let together = sum(bootstrap_reserves(t * size, over: trial, shared: size), over: year)
         let independent = abs(correlation(apart[1], apart[2])) < 0.13
         let doubled = max(abs(together[2] / together[1] - 2)) < 1e-9
         let oldest = mean(bootstrap_reserves(t, over: trial, tail: 1.1)[year: 2001])
         let tailed = abs(oldest - 390_146) < 4 * monte_carlo_error(oldest)",
    );
    ["independent", "doubled", "tailed"].iter().for_each(|name| assert_holds(&values, name));
}

#[test]
fn awkward_triangles_give_a_figure_or_a_warning() {
    let with = |rows: &str| {
        Folder::with(
            "triangle t by year, age from \"t.csv\"\nexhibit model = odp(t)
             exhibit e = bootstrap(t, trials: 200, seed: 1)
             exhibit h = bootstrap(t, trials: 200, seed: 1, pool: \"hat\")",
        )
        .file("t.csv", format!("year,1,2,3,4\n{rows}"))
        .run(&["eval", "main.exh", "--format", "csv"])
        .exits(0)
    };
    let exact = with("1,4,8,16,16\n2,16,32,64,\n3,4,8,,\n4,4,,,").values();
    exact.has("model.scale", "0").has("e.mean", "1=0 2=0 3=8 4=12 Total=20");
    exact.has("h.std_dev", "1=0 2=0 3=0 4=0 Total=0");
    let falling = with("1,100,90,95,93\n2,0,0,0,\n3,120,100,,\n4,110,,,").values();
    assert!(falling.number("e.mean", "4") < 0.0 && falling.number("h.mean", "2") == 0.0);
    let empty = with("1,0,0,0,0\n2,0,0,0,\n3,0,0,,\n4,0,,,").says(&["too few residuals"]).values();
    assert_eq!(empty.get("e.mean", "Total"), None);
}

#[test]
fn the_model_is_live() {
    let [book, other] = ["1.0", "1.5"].map(|power| {
        let definition = format!("input power = {power}\nexhibit e = odp(t ^ power)");
        folder("raa", &definition).build("main.exh")
    });
    let simulated =
        folder("genins", "exhibit e = bootstrap(t, trials: 500, seed: 1, pool: \"hat\")");
    office::assert_recalculate(&[book.clone(), simulated.build("main.exh")]);
    assert!(office::assert_follow(&[(book, other)]).iter().all(|followed| followed.errors == 0));
}
