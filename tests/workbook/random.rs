//! Random small definitions: each must recalculate to its cached values, and follow other numbers.

mod reviews;

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::common::book::Book;
use crate::common::{Folder, office};

const AXES: [&str; 3] = ["year", "age", "case"];

struct Author {
    random: Xoshiro256PlusPlus,
    /// The names defined so far, with their axes.
    names: Vec<(String, Vec<&'static str>)>,
}

impl Author {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.random).unwrap().clone()
    }

    fn label(&mut self, axis: &str) -> &'static str {
        match axis {
            "year" => self.pick(&["2020", "2021", "2023", "2024", "chosen_year"]),
            "age" => self.pick(&["1", "2", "4", "5", "chosen_age"]),
            _ => self.pick(&["\"Low\"", "\"low\"", "if k > 1 then \"Low\" else \"low\""]),
        }
    }

    /// A number that surely has `axis`, and may have `axes`.
    fn along(&mut self, axis: &'static str, axes: &[&'static str], depth: u32) -> String {
        let inner = self.number(&[axes, &[axis]].concat(), depth);
        format!("repeat({inner}, over: {axis})")
    }

    fn number(&mut self, axes: &[&'static str], depth: u32) -> String {
        if depth == 0 || self.random.random_ratio(1, 8) {
            let fits = |(_, own): &&(String, Vec<&str>)| own.iter().all(|axis| axes.contains(axis));
            // A name with more axes is listed more often.
            let weighted =
                |(name, own): &(String, Vec<&str>)| vec![name.clone(); 1 + 2 * own.len()];
            let mut leaves: Vec<String> =
                self.names.iter().filter(fits).flat_map(weighted).collect();
            leaves.extend(["0", "2", "0.5"].map(String::from));
            leaves.extend(axes.iter().map(|axis| format!("position({axis})")));
            return self.pick(&leaves);
        }
        let (a, b) = (self.number(axes, depth - 1), self.number(axes, depth - 1));
        let (any, test) = (self.pick(&AXES), self.truth(axes, depth - 1));
        let own = axes.choose(&mut self.random).copied();
        match (self.random.random_range(0..26), own) {
            (0..=3, _) => format!("({a} {} {b})", self.pick(&["+", "-", "*", "*"])),
            (4 | 5, _) => format!("divide({a}, {b})"),
            (6, _) => format!("(if {b} != 0 then {a} / {b} else 1)"),
            (7, _) => format!("{}({a}, {b})", self.pick(&["min", "max", "if_blank", "if_blank"])),
            (8, _) => format!("(if {test} then {a} else {})", self.pick(&[&*b, "0", "blank"])),
            (9 | 10, _) => format!("only({a}, {test})"),
            (11, _) => self
                .pick(&[
                    "-X",
                    "(-X ^ 2)",
                    "(-X) ^ 2",
                    "abs(X)",
                    "sqrt(abs(X))",
                    "(X) ^ 0",
                    "floor(X + 0.01)",
                    "round(X + 0.001, 1)",
                    "(if X > 0 then ln(X) else 0)",
                ])
                .replace('X', &format!("({a})")),
            (12..=16, _) => {
                let reducers = [
                    "sum",
                    "sum",
                    "sum",
                    "whole_sum",
                    "mean",
                    "min",
                    "max",
                    "product",
                    "count",
                    "count",
                    "median",
                    "stdev",
                    "variance",
                ];
                format!(
                    "{}({}, over: {any})",
                    self.pick(&reducers),
                    self.along(any, axes, depth - 1)
                )
            }
            (17, _) => {
                let inner = self.number(&[axes, &["year", "age"]].concat(), depth - 1);
                format!(
                    "{}(repeat({inner}, over: (year, age)), over: (year, age))",
                    self.pick(&["sum", "max", "count", "mean"])
                )
            }
            (18, _) => match self.random.random_range(0..3) {
                0 => format!("percentile({}, 0.3, over: {any})", self.along(any, axes, depth - 1)),
                1 => format!(
                    "slope({}, position({any}), over: {any})",
                    self.along(any, axes, depth - 1)
                ),
                _ => format!(
                    "weighted_mean({}, 1 + abs({}), over: {any})",
                    self.along(any, axes, depth - 1),
                    self.along(any, axes, 0)
                ),
            },
            (19, _) => format!("{}[{any}: {}]", self.along(any, axes, depth - 1), self.label(any)),
            (20, _) => format!(
                "get({}, over: age, at: {a}, default: {b})",
                self.along("age", axes, depth - 1)
            ),
            (21 | 22, Some(axis)) => {
                let (way, edge) = (self.pick(&["prior", "next"]), self.pick(&["blank", "0", &*b]));
                format!("{way}({}, over: {axis}, edge: {edge})", self.along(axis, axes, depth - 1))
            }
            (23 | 24, Some(axis)) => {
                let (kind, backward) =
                    (self.pick(&["sum", "product"]), self.random.random_bool(0.5));
                format!(
                    "running_{kind}({}, over: {axis}, backward: {backward})",
                    self.along(axis, axes, depth - 1)
                )
            }
            (25, Some(axis)) => format!("rank({}, over: {axis})", self.along(axis, axes, 0)),
            _ => format!("if_blank({a}, {b})"),
        }
    }

    fn truth(&mut self, axes: &[&'static str], depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match self.random.random_range(if depth == 0 { 0..4 } else { 0..9 }) {
            0..=2 => {
                let (a, b) = (self.number(axes, inner), self.number(axes, 0));
                // The odd offset keeps a comparison clear of rounding.
                let test = self.pick(&["< 0.013 +", ">= 0.013 +", "> 0.013 +"]);
                if depth == 0 {
                    format!("{a} {} {b}", self.pick(&["==", "!=", "<=", ">"]))
                } else {
                    format!("{a} {test} {b}")
                }
            }
            3 if axes.contains(&"year") && axes.contains(&"age") => "used".into(),
            3 | 4 => format!(
                "{}({})",
                self.pick(&["is_blank", "is_blank", "known"]),
                self.number(axes, depth)
            ),
            5 => format!("not ({})", self.truth(axes, inner)),
            6 => format!("if_blank({}, {})", self.truth(axes, inner), self.random.random_bool(0.5)),
            _ => format!(
                "(({}) {} ({}))",
                self.truth(axes, inner),
                self.pick(&["and", "or"]),
                self.truth(axes, inner)
            ),
        }
    }

    fn definition(&mut self, items: usize) -> String {
        let known = [
            ("t", &AXES[..2]),
            ("u", &AXES[..2]),
            ("by_year.x", &AXES[..1]),
            ("k", &[]),
            ("w", &AXES[2..]),
        ];
        self.names = known.map(|(name, axes)| (name.to_owned(), axes.to_vec())).into();
        let mut text = String::from(
            "axis case = [\"Low\", \"low\"]\ntriangle t by year, age from \"t.csv\"\n\
             triangle u by year, age from \"u.csv\"\ntable by_year by year from \"x.csv\"\nimport \"inputs.exh\"\n\
             let used = links(t) except [year: 2021, age: 1] = false because \"Odd\"\n",
        );
        let members = [
            ("let", &AXES[..2]),
            ("grid", &AXES[..2]),
            ("column", &AXES[..1]),
            ("column", &AXES[..2]),
            ("row", &AXES[1..2]),
            ("figure", &AXES[..0]),
        ];
        text += "exhibit e by year across age {\n";
        for index in 0..items {
            let (keyword, axes) = self.pick(&members);
            let axes =
                [axes, if self.random.random_ratio(1, 5) { &AXES[2..] } else { &[] }].concat();
            let (name, mut formula) = (format!("v{index}"), self.number(&axes, 3));
            let by = if keyword == "let" { "by year, age" } else { "" };
            match self.random.random_range(0..10) {
                0 if axes.contains(&"year") => {
                    formula += &format!(" + if_blank(prior({name}, over: year), 0)")
                }
                1 if axes.contains(&"year") => {
                    formula += " except [year: 2021..2022] = 1.5 because \"Chosen\""
                }
                2 => {
                    text += &format!("  {keyword} {name} {by} = {}\n", self.truth(&axes, 3));
                    continue;
                }
                _ => {}
            }
            let total =
                if keyword == "column" { format!("total = sum({name})") } else { String::new() };
            text += &format!("  {keyword} {name} {by} = {formula} {total}\n");
            self.names.push((name, axes));
        }
        text + "}\n"
    }

    /// The definition as `main.exh`, with fresh data.
    fn folder(&mut self, definition: &str, amounts: &[i32]) -> Folder {
        let mut triangle = |hole| {
            let mut row = |origin: usize| {
                let cell = |age| {
                    if age + origin < 5 && (origin, age) != hole {
                        self.pick(amounts).to_string()
                    } else {
                        String::new()
                    }
                };
                format!("{},{}\n", 2020 + origin, (0..5).map(cell).collect::<Vec<_>>().join(","))
            };
            format!("year,1,2,3,4,5\n{}", (0..5).map(&mut row).collect::<String>())
        };
        let folder = Folder::new().file("t.csv", triangle((9, 9))).file("u.csv", triangle((1, 1)));
        let by_year: String =
            (2020..2024).map(|year| format!("{year},{}\n", self.pick(amounts))).collect();
        let inputs = format!(
            "input k = {}\ninput w by case = [\"Low\": {}, \"low\": {}]\ninput chosen_year = {}\ninput chosen_age = {}",
            self.pick(amounts),
            self.pick(amounts),
            self.pick(amounts),
            self.random.random_range(2020..2025),
            self.random.random_range(1..6)
        );
        folder
            .file("x.csv", format!("year,x\n{by_year}"))
            .file("inputs.exh", inputs)
            .file("main.exh", definition)
    }

    /// Builds the definition on fresh data, unless a result is undefined there.
    fn build(&mut self, definition: &str, amounts: &[i32]) -> Option<Book> {
        let folder = self.folder(definition, amounts);
        let outcome = folder.run(&["build", "main.exh"]);
        assert!(
            outcome.status == 0 || outcome.err.contains("is undefined"),
            "{definition}\n{}",
            outcome.err
        );
        (outcome.status == 0).then(|| Book::read(std::fs::read(folder.path("main.xlsx")).unwrap()))
    }
}

/// Set `RUNOFF_SEEDS=100..400` to try others.
fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(seeds) = std::env::var("RUNOFF_SEEDS") else { return usual };
    let (from, to) = seeds.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}

#[test]
fn random_definitions_are_live() {
    let seeds = seeds(0..30);
    let (ordinary, awkward) = ([1, 2, 3, 4, 5, 8], [0, 0, 1, 2, -1, -4, 3]);
    let mut cases = vec![];
    for seed in seeds.clone() {
        let mut author = Author { random: Xoshiro256PlusPlus::seed_from_u64(seed), names: vec![] };
        let definition = author.definition(5);
        let first = author.build(&definition, if seed % 2 == 0 { &ordinary } else { &awkward });
        if let Some((book, other)) = first.zip(author.build(&definition, &awkward)) {
            cases.push((seed, definition, book, other));
        }
    }
    assert!(cases.len() * 4 >= seeds.count() * 3, "too few definitions could be built");
    let files =
        cases.iter().flat_map(|(_, _, book, other)| [book.clone(), office::retyped(book, other)]);
    let Some(found) = office::recalculate(&files.collect::<Vec<_>>()) else { return };
    let (mut agreeing, mut errors, mut faults) = (0, 0, vec![]);
    for ((seed, definition, book, other), found) in cases.iter().zip(found.chunks(2)) {
        let followed = office::follow(book, other, &found[1]);
        (agreeing, errors) = (agreeing + followed.agreeing, errors + followed.errors);
        let wrong = [office::stale_caches(book, &found[0]), followed.wrong].concat();
        faults.extend(wrong.first().map(|first| format!("seed {seed}: {first}\n{definition}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(errors * 4 < agreeing, "{errors} errors against {agreeing} cells that agree");
}
