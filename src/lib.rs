//! Runoff builds Excel workbooks with live formulas from loss reserving exhibits written as text.

mod cli;
mod compile;
mod data;
mod diagnostic;
mod digest;
mod editor;
mod eval;
mod graph;
mod layout;
mod library;
mod number_format;
mod project;
mod records;
mod review;
mod run;
mod scalar;
mod syntax;
mod xlsx;

#[doc(hidden)]
pub use cli::main;
