//! The library's methods: against reference results, on awkward and real data, and in LibreOffice.

#[path = "../common/mod.rs"]
mod common;
// The program's own reader of the library's comments, which is not public.
#[allow(dead_code)]
#[path = "../../src/library/mod.rs"]
mod library;

mod awkward;
mod doubts;
mod examples;
mod habits;
mod hints;
mod judgements;
mod laws;
mod pages;
mod portfolio;
mod reference;
mod twins;
mod workbooks;
mod worked;

fn subjects() -> Vec<library::entries::Subject> {
    library::FILES.iter().map(|(file, text)| library::entries::Subject::of(file, text)).collect()
}
