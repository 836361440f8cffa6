//! The standard library: definition files that are built into the program.
//!
//! `README.md` in this folder says how they are written and documented.

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        /// Each file's name and text.
        pub const FILES: &[(&str, &str)] = &[$(($name, include_str!($name))),*];
    };
}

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
];
