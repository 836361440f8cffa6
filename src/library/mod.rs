//! The standard library: definition files that are built into the program.
//!
//! `README.md` in this folder says how they are written and documented.

pub mod entries;
pub mod warnings;

use std::sync::LazyLock;

use entries::Subject;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        /// Each file's name and text.
        pub const FILES: &[(&str, &str)] = &[$(($name, include_str!($name))),*];
    };
}

/// The file whose checks doubt the arguments of the other files' routines.
pub const DOUBTS: &str = "warnings.exh";

// In the order of the manual.
files![
    "basics.exh",
    "triangles.exh",
    "averages.exh",
    "chain_ladder.exh",
    "tails.exh",
    "expected.exh",
    "claims.exh",
    "selection.exh",
    "interim.exh",
    "premium.exh",
    "roll_forward.exh",
    "cash_flows.exh",
    "mack.exh",
    "one_year.exh",
    "bootstrap.exh",
    "ranges.exh",
    "percentiles.exh",
    "risk.exh",
    "random_factors.exh",
    "distributions.exh",
    "solvers.exh",
    "diagnostics.exh",
    "munich.exh",
    "berquist_sherman.exh",
    "relative.exh",
    "warnings.exh",
];

/// Entries alone, for what is written in Rust.
const CORE: [(&str, &str); 2] =
    [("words.txt", include_str!("words.txt")), ("core.txt", include_str!("core.txt"))];

/// All that can be looked up: the statements, the core's functions, and each of [`FILES`].
pub fn manual() -> &'static [Subject] {
    static MANUAL: LazyLock<Vec<Subject>> = LazyLock::new(|| {
        CORE.iter().chain(FILES).map(|(file, text)| Subject::of(file, text)).collect()
    });
    &MANUAL
}
