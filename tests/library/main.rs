//! The library's methods: against reference results, on awkward and real data, and in LibreOffice.

#[path = "../common/mod.rs"]
mod common;

mod awkward;
mod entries;
mod examples;
mod habits;
mod pages;
mod portfolio;
mod reference;
mod workbooks;
mod worked;
