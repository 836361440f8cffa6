//! Invents two lines of business from a seed, and writes them down in any of several ways.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::common::Folder;

const LINES: [&str; 2] = ["Motor", "Fire"];
const MEASURES: [&str; 4] = ["paid", "reported", "opened", "closed"];
/// The origins up to the valuation. The business has one more origin and diagonal after it.
const ORIGINS: usize = 6;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Layout {
    #[default]
    Wide,
    Long,
    Increments,
    /// Dated movements, two to a cell.
    Listing,
}

/// How the business is written down. No field may change a result, beyond its unit or its year.
#[derive(Clone, Copy, Debug, Default)]
pub struct Telling {
    pub layout: Layout,
    pub is_times_1000: bool,
    pub years_later: i32,
    pub shuffles_rows: bool,
    pub reverses_lines: bool,
    pub shuffles_statements: bool,
    pub has_later_data: bool,
}

pub struct Business {
    pub seed: u64,
    /// The month at whose end it is valued: June or December.
    month: usize,
    /// By line and origin.
    origins: Vec<Vec<Origin>>,
}

struct Origin {
    premium: i64,
    /// By age, then in the order of [`MEASURES`].
    amounts: Vec<[i64; 4]>,
}

impl Origin {
    fn new(random: &mut impl RngExt, first_age: usize) -> Self {
        let premium = random.random_range(9_000..12_000);
        let ultimate = premium as f64 * random.random_range(0.6..0.8);
        let claims = random.random_range(900.0..1_100.0);
        let wholes = [ultimate, ultimate, claims, claims];
        let decays: [f64; 4] = [0.55, 0.3, 0.2, 0.45];
        let mut left = [1.0; 4];
        let mut amounts = vec![];
        for step in 0..=ORIGINS {
            let years = if step == 0 { first_age as f64 / 12.0 } else { 1.0 };
            for (left, decay) in left.iter_mut().zip(decays) {
                *left *= decay.powf(years * random.random_range(0.85..1.15));
            }
            amounts.push([0, 1, 2, 3].map(|at| (wholes[at] * (1.0 - left[at])) as i64));
        }
        Self { premium, amounts }
    }
}

impl Business {
    pub fn new(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let month = if seed.is_multiple_of(2) { 12 } else { 6 };
        let line = |_| (0..=ORIGINS).map(|_| Origin::new(&mut random, month)).collect();
        Self { seed, month, origins: LINES.iter().map(line).collect() }
    }

    /// A folder whose `main.exh` runs the `methods` on this business.
    pub fn write(&self, telling: Telling, methods: &str) -> Folder {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let folder = Folder::new();
        let mut write = |name: &str, heading: &str, mut rows: Vec<String>| {
            if telling.shuffles_rows {
                rows.shuffle(&mut random);
            }
            if telling.reverses_lines {
                rows.sort_by_key(|row| row.starts_with(LINES[0]));
            }
            folder.write(&format!("{name}.csv"), format!("{heading}\n{}\n", rows.join("\n")));
        };
        for (measure, name) in MEASURES.iter().enumerate() {
            write(name, &self.heading(telling), self.rows(telling, measure));
        }
        write("earned", "line,year,premium", self.premiums(telling));
        let sources = self.sources(telling);
        let mut statements: Vec<&str> = sources.lines().chain(methods.lines()).collect();
        if telling.shuffles_statements {
            statements.shuffle(&mut random);
        }
        folder.file("main.exh", statements.join("\n"))
    }

    fn sources(&self, telling: Telling) -> String {
        let (axes, options) = match telling.layout {
            Layout::Wide | Layout::Long => ("year, age", ""),
            Layout::Increments => ("year, age", "(incremental: true)"),
            Layout::Listing => (
                "year: \"occurred\", age: \"booked\"",
                "(value: \"amount\", incremental: true, grain: \"year\")",
            ),
        };
        let triangle =
            |name| format!("triangle {name} by line, {axes} from \"{name}.csv\" {options}\n");
        let day = if self.month == 12 { "12-31" } else { "06-30" };
        format!(
            "workbook \"Laws\" (valuation: {}-{day})\naxis effective = [{}-04-01]\n\
             input unit = {}\ntable earned by line, year from \"earned.csv\"\n{}",
            year(telling, ORIGINS - 1),
            year(telling, 3),
            unit(telling),
            MEASURES.map(triangle).concat()
        )
    }

    fn heading(&self, telling: Telling) -> String {
        match telling.layout {
            Layout::Wide => {
                let ages = (0..size(telling)).map(|step| format!(",{}", self.month + 12 * step));
                format!("line,year{}", ages.collect::<String>())
            }
            Layout::Long | Layout::Increments => "line,year,age,amount".into(),
            Layout::Listing => "line,occurred,booked,amount".into(),
        }
    }

    fn rows(&self, telling: Telling, measure: usize) -> Vec<String> {
        let is_count = measure >= 2;
        let unit = if is_count { 1 } else { unit(telling) };
        let mut rows = vec![];
        for (line, origins) in LINES.iter().zip(&self.origins) {
            for (index, origin) in origins.iter().enumerate().take(size(telling)) {
                let known = origin.amounts.iter().take(size(telling) - index);
                let amounts: Vec<i64> = known.map(|amounts| amounts[measure] * unit).collect();
                let cells = self.origin_rows(telling, year(telling, index), &amounts);
                rows.extend(cells.into_iter().map(|cells| format!("{line},{cells}")));
            }
        }
        rows
    }

    fn origin_rows(&self, telling: Telling, year: i32, amounts: &[i64]) -> Vec<String> {
        let steps = 0..amounts.len();
        let age = |step: usize| self.month + 12 * step;
        let change = |step: usize| amounts[step] - step.checked_sub(1).map_or(0, |at| amounts[at]);
        match telling.layout {
            Layout::Wide => {
                let cell = |step| amounts.get(step).map_or(",".into(), |it| format!(",{it}"));
                vec![format!("{year}{}", (0..size(telling)).map(cell).collect::<String>())]
            }
            Layout::Long => steps.map(|at| format!("{year},{},{}", age(at), amounts[at])).collect(),
            Layout::Increments => {
                steps.map(|at| format!("{year},{},{}", age(at), change(at))).collect()
            }
            Layout::Listing => {
                let movements = |step: usize| {
                    let booked = year + step as i32;
                    let part = change(step) / 3;
                    [
                        format!("{year}-01-15,{booked}-03-10,{part}"),
                        format!(
                            "{year}-02-20,{booked}-{:02}-28,{}",
                            self.month,
                            change(step) - part
                        ),
                    ]
                };
                steps.flat_map(movements).collect()
            }
        }
    }

    fn premiums(&self, telling: Telling) -> Vec<String> {
        let mut rows = vec![];
        for (line, origins) in LINES.iter().zip(&self.origins) {
            for (index, origin) in origins.iter().enumerate().take(ORIGINS) {
                let premium = origin.premium * unit(telling);
                rows.push(format!("{line},{},{premium}", year(telling, index)));
            }
        }
        rows
    }
}

fn year(telling: Telling, origin: usize) -> i32 {
    2015 + origin as i32 + telling.years_later
}

fn unit(telling: Telling) -> i64 {
    if telling.is_times_1000 { 1_000 } else { 1 }
}

/// How many origins and ages the files have.
fn size(telling: Telling) -> usize {
    ORIGINS + usize::from(telling.has_later_data)
}
