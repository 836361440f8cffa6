//! The library's methods: against reference results, on awkward and real data, and in LibreOffice.

#[path = "../common/mod.rs"]
mod common;

mod entries;
mod examples;
mod pages;
mod reference;
