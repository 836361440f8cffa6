//! Runoff builds Excel workbooks with live formulas from loss reserving exhibits written as text.
//!
//! Most work is done with the `runoff` program. This library lets another program load a
//! [`Definition`], set its inputs, read its values, write its workbook, and [`diff`] two.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! let path = |name: &str| folder.path().join(name);
//! std::fs::write(path("paid.csv"), "year,12,24\n2024,100,150\n2025,120,\n")?;
//! std::fs::write(
//!     path("review.exh"),
//!     r#"triangle paid by year, age from "paid.csv"
//!        input tail = 1.0 because "No development after two years"
//!        exhibit results = chain_ladder(paid, tail: tail)"#,
//! )?;
//!
//! let mut review = runoff::Definition::load(path("review.exh"))?;
//! let mut base = review.evaluate()?;
//! assert_eq!(base.number("results.reserve", "Total")?, 60.0);
//! base.write(path("base.xlsx"))?;
//!
//! let mut high = review.set("tail", 1.5).evaluate()?;
//! assert_eq!(high.number("results.ultimate", "2025")?, 270.0);
//! high.write(path("high.xlsx"))?;
//!
//! let changes = runoff::diff(path("base.xlsx"), path("high.xlsx"))?.changes;
//! assert_eq!((changes[0].kind, changes[0].name.as_deref()), ("input", Some("tail")));
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

mod api;
mod cli;
mod compile;
mod data;
mod diagnostic;
mod digest;
mod editor;
mod eval;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod graph;
mod layout;
mod library;
mod number_format;
mod parallel;
mod project;
mod readback;
mod records;
mod review;
mod run;
mod scalar;
mod syntax;
mod xlsx;

pub use api::{Change, Comparison, Definition, Error, Evaluation, Value, diff};
#[doc(hidden)]
pub use cli::main;
