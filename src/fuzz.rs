//! Feeds our parsers sound input with random damage. Any answer will do, but not a panic.
//!
//! `RUNOFF_SEEDS=0..100000 cargo test --release --lib fuzz` runs far more cases than CI does.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::readback::built::{Built, as_built};
use crate::readback::edits;
use crate::review::explain::Explainer;
use crate::review::rerun::Held;
use crate::review::verify::verify;
use crate::run::Run;
use crate::xlsx::manifest::{self, File, Manifest};

const REVIEW: &str = include_str!("../tests/review/fixtures/review.exh");
const PAID: &str = include_str!("../tests/review/fixtures/paid.csv");
const MORE: &str = r#"
axis s = ["Low", "High"]
axis j = 1..last(age) / 24 step 0.5
input w by s = ["Low": 25%, "High": 75%]
fn grow(t[origin, age], k = 2) {
  let g by origin = prior(g, edge: 1) * k
  require "Positive": k > 0
  return g + latest(t)
}
exhibit more by year across s {
  column a = grow(paid) * w total sum
  column b = divide(a, results.latest) total same format "0.0%"
  row c = percentile(a, 50%) + slope(a, year) + get(j, over: j, at: w, default: 0)
  figure d = blend(c, w, over: s) except [where: valuation > 2020-01-01] = 1 because "Why"
}
exhibit ladder = chain_ladder(paid * w, tail: 1.1)
exhibit page = ladder["Low"]
axis trial = trials(50, seed: 1)
let drawn = mean(normal(tail, 1, over: trial), over: trial) + minimize((x - tail) ^ 2, vary: x, from: 0, to: 9)
"#;
const AWKWARD: &str = "0 -1 1e308 1e-320 0.5 blank true \"\" é 𝄞 2020-02-29 31/12/99 (1,5) 1.234,5- % .. $A$1 #REF! ' \" ( ) [ ] { } , : ! \\";

fn each_seed(usual: Range<u64>, case: impl Fn(&mut Random)) {
    let ends = |text: String| {
        text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?))
    };
    let seeds = std::env::var("RUNOFF_SEEDS").ok().and_then(ends).unwrap_or(usual);
    let panics = |seed: &u64| {
        catch_unwind(AssertUnwindSafe(|| case(&mut Random::seed_from_u64(*seed)))).is_err()
    };
    assert_eq!(seeds.filter(panics).take(10).collect::<Vec<_>>(), [0; 0], "these seeds panic");
}

/// The text with a few words or signs dropped, or swapped for others of its own or for awkward ones.
fn damaged(text: &str, random: &mut Random) -> String {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let characters: Vec<char> = text.chars().collect();
    let mut pieces: Vec<String> =
        characters.chunk_by(|a, b| is_word(*a) && is_word(*b)).map(String::from_iter).collect();
    let solid: Vec<usize> = (0..pieces.len()).filter(|at| pieces[*at] != " ").collect();
    for _ in 0..random.random_range(1..4) {
        let Some(&at) = solid.choose(random) else { break };
        let is_alike = |other: &&usize| {
            pieces[**other].starts_with(is_word) == pieces[at].starts_with(is_word)
        };
        let alike: Vec<&usize> = solid.iter().filter(is_alike).collect();
        pieces[at] = match (random.random_range(0..6), alike.choose(random)) {
            (0, _) | (_, None) => String::new(),
            (1, _) => AWKWARD
                .split(' ')
                .collect::<Vec<_>>()
                .choose(random)
                .map(|text| (*text).into())
                .unwrap_or_default(),
            (_, Some(other)) => pieces[**other].clone(),
        };
    }
    pieces.concat()
}

fn build(definition: &str, data: &str) -> Option<Manifest> {
    let files = [("main.exh", definition), ("paid.csv", data)]
        .map(|(path, text)| File { path: path.into(), text: text.into() });
    let mut run = Run::new(&Held(&files), Path::new("main.exh"), &Default::default(), &[]);
    Some(run.draft(&Held(&files))?.ok()?.finish().ok()?.1)
}

#[test]
fn definitions() {
    let sound = format!("{REVIEW}{MORE}");
    assert!(build(&sound, PAID).is_some());
    each_seed(0..60, |random| drop(build(&damaged(&sound, random), PAID)));
}

#[test]
fn delimited_text_with_its_dates_and_amounts() {
    let listing = "accident;booked;paid\n31.01.2021;15.02.2021;1.234,50\n01.03.2021;30.06.2022;(200,00)\n2022-05-05;2022-12-31;€ 7\n";
    let wide = "AY,12 mos,24 mos\nFY2021/22,\"1,000\",\"$1,500.25\"\nFY2022/23,200-,-\n";
    let samples = [
        (
            "triangle t by year: \"accident\", age: \"booked\" from \"paid.csv\" (incremental: true, grain: \"year\")",
            listing,
        ),
        ("triangle t by year, age from \"paid.csv\"", wide),
        ("table t by accident from \"paid.csv\"", listing),
    ];
    assert!(samples.iter().all(|(definition, data)| build(definition, data).is_some()));
    each_seed(0..60, |random| {
        let (definition, data) = samples[random.random_range(0..samples.len())];
        build(definition, &damaged(data, random));
    });
}

#[test]
fn excel_formulas() {
    let manifest = build(&format!("{REVIEW}{MORE}"), PAID).unwrap();
    each_seed(0..20, |random| {
        let mut workbook = as_built(&manifest);
        let formulas = workbook
            .sheets
            .iter_mut()
            .flat_map(|sheet| &mut sheet.cells)
            .flat_map(|cell| &mut cell.formula);
        for formula in formulas {
            if random.random_ratio(1, 4) {
                *formula = damaged(formula, random).into();
            }
        }
        assert!(!edits::find(&Built { manifest: manifest.clone(), workbook }).changes.is_empty());
    });
}

/// Changes one value somewhere inside.
fn damage(value: &mut Value, random: &mut Random) {
    let mut inside: Vec<&mut Value> = match value {
        Value::Array(items) if !items.is_empty() && random.random_ratio(9, 10) => {
            items.iter_mut().collect()
        }
        Value::Object(fields) if !fields.is_empty() => fields.values_mut().collect(),
        Value::Array(items) => return drop(items.pop()),
        Value::String(text) => return *text = damaged(text, random),
        other => {
            return *other =
                [json!(0), json!(1), json!(3), json!(u32::MAX), json!(-1e300), json!(null)]
                    [random.random_range(0..6)]
                .clone();
        }
    };
    let at = random.random_range(0..inside.len());
    damage(inside[at], random);
}

#[test]
fn manifests() {
    let sound = build(REVIEW, PAID).unwrap();
    let json = serde_json::to_value(&sound).unwrap();
    each_seed(0..60, |random| {
        let mut json = json.clone();
        damage(&mut json, random);
        let Ok(forged) = serde_json::from_value(json) else { return };
        let lines = manifest::wrap(&forged).unwrap();
        let Ok(manifest) = manifest::unwrap(&lines.iter().map(String::as_str).collect::<Vec<_>>())
        else {
            return;
        };
        let explainer = Explainer::new(&manifest);
        for cell in
            explainer.find("total(results.unpaid)").into_iter().flat_map(|target| target.cells)
        {
            drop((
                explainer.tree(cell, None),
                explainer.grounds(cell),
                explainer.worked(cell),
                explainer.dependents(&[cell]),
            ));
        }
        for against in [None, Some(sound.clone())] {
            verify(Built { manifest: manifest.clone(), workbook: as_built(&sound) }, against).ok();
        }
    });
}
