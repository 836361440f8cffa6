//! Runoff builds Excel workbooks with live formulas from loss reserving exhibits written as text.

mod data;
mod diagnostic;
mod project;
mod scalar;
mod syntax;
