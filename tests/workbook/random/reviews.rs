//! Random definitions with totals, judgements and an earlier review: what `check` passes, `build` builds.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use regex::{Captures, Regex};

use super::{AXES, Author, seeds};
use crate::common::book::Book;
use crate::common::{Folder, office};

const FILES: [&str; 5] = ["main.exh", "inputs.exh", "t.csv", "u.csv", "x.csv"];

type Names = Vec<(String, Vec<&'static str>)>;

impl Author {
    /// An `except` for a value on these axes, or nothing.
    fn judgement(&mut self, axes: &[&'static str], item: &str) -> String {
        let picks = [
            ("year", "year: 2021"),
            ("year", "year: 2022.."),
            ("year", "year: chosen_year"),
            ("year", "where: position(year) > 3"),
            ("age", "age: ..2"),
            ("case", "case: \"Low\""),
        ];
        let (axis, pick) = self.pick(&picks);
        if !axes.contains(&axis) || self.random.random_bool(0.4) {
            return String::new();
        }
        let formula = self.number(axes, 1);
        let value = self.pick(&["1.5", "blank", &formula]);
        let until = self.pick(&["", "", "until 2020-12-31", "until 2031-12-31"]);
        format!("except {item}[{pick}] = {value} because \"Chosen\" {until}")
    }

    /// An exhibit with every kind of total. Its totals become values for later formulas.
    fn totalled(&mut self) -> String {
        let mut text = String::from("exhibit sums by year across age {\n");
        let shapes: [&[&str]; 4] = [&["year"], &["year"], &["year", "age"], &["year", "case"]];
        for index in 0..3 {
            let axes = self.pick(&shapes);
            let name = format!("c{index}");
            let formula =
                format!("repeat({}, over: {})", self.number(axes, 1), axes[axes.len() - 1]);
            let judgement = self.judgement(axes, "");
            let of_totals = self.number(&axes[1..], 1);
            let clauses = match self.random.random_range(0..4) {
                0 => format!("if_blank({formula}, 0) total sum"),
                1 => format!("{formula} {judgement} total = whole_sum({name})"),
                2 => format!("{formula} {judgement} total = {of_totals}"),
                _ => format!("{formula} {judgement} total = sum({name})"),
            };
            text += &format!("  column {name} = {clauses}\n");
            self.names.push((format!("sums.{name}"), axes.to_vec()));
            self.names.push((format!("total(sums.{name})"), axes[1..].to_vec()));
        }
        text + "  column paged = w * if_blank(latest(t), 0) total sum
            column ratio = divide(paged, c0) total same\n}\n"
    }

    /// Statements that read a value in ways that may leave it without a cell in the workbook.
    fn reader(&mut self, name: &str, values: &Names) -> String {
        let (value, axes) = self.pick(values);
        let total = self.pick(&["total(previous.sums.c0)", "total(previous.sums.ratio)"]);
        let judgement = self.judgement(&axes, "");
        let on_item = self.judgement(&["year"], "ultimate");
        let formula = self.number(&AXES, 2);
        self.pick(&[
            format!("let {name} = {value} {judgement}"),
            format!("let {name} = {formula}"),
            format!("exhibit {name} {{ figure f = {total} }}"),
            format!("fn {name}(x, y) = x\nlet {name} = {name}(k, {value})"),
            format!("let {name} = known({value})"),
            format!("let {name} = count(repeat(k, axes({value} + w)), over: case)"),
            format!("check \"{name}\": if_blank({value}, 0) < 2 advisory"),
            format!("check \"{name}\": is_blank({value}) or {total} > -1e9"),
            format!("require \"{name}\": {value} < 1e300"),
            format!("exhibit {name} = total(sums, over: case)"),
            format!("exhibit {name} = sums[case: \"Low\"]"),
            format!("exhibit {name} = chain_ladder(t, tail: previous.k) {on_item}"),
            format!("exhibit {name} = bornhuetter_ferguson(t, previous.by_year.x) {on_item}"),
            format!(
                "exhibit {name} by year {{
                   column was = previous.sums.paged total same
                   column growth = divide(sums.paged, previous.sums.paged) total same
                   chart \"Growth\" = was, growth
                 }}"
            ),
            format!("exhibit {name} by year {{ column was = previous.sums.c1 total = sum(was) }}"),
            format!(
                "exhibit {name} by year {{ column was = previous.sums.paged total = sum(was) }}
                 exhibit {name}_all = total({name}, over: case)"
            ),
            format!("axis {name} = 1..1 + floor(abs(previous.k))\nlet {name}_x = position({name})"),
        ])
    }
}

/// The same files a year earlier, when one label of `case` had another name.
fn a_year_before(folder: &Folder) -> Folder {
    let year = Regex::new(r"\b20[23]\d\b").unwrap();
    let before = |found: &Captures| (found[0].parse::<u32>().unwrap() - 1).to_string();
    FILES.iter().fold(Folder::new(), |earlier, name| {
        let text = std::fs::read_to_string(folder.path(name)).unwrap();
        earlier.file(name, year.replace_all(&text, before).replace("\"low\"", "\"Other\""))
    })
}

/// The workbook, unless `check` refuses the definition.
fn built_if_checked(folder: &Folder, seed: u64) -> Option<Book> {
    let checked = folder.run(&["check", "main.exh"]);
    if checked.status == 2 {
        return None;
    }
    let definition = std::fs::read_to_string(folder.path("main.exh")).unwrap();
    println!("seed {seed}:\n{definition}");
    folder.run(&["build", "main.exh"]).exits(checked.status);
    Some(Book::read(std::fs::read(folder.path("main.xlsx")).unwrap()))
}

fn reviewed(seed: u64) -> Option<Book> {
    let mut author = Author { random: Xoshiro256PlusPlus::seed_from_u64(seed), names: vec![] };
    let mut definition = author.definition(2);
    for (name, _) in author.names.iter_mut().filter(|(name, _)| name.starts_with('v')) {
        name.insert_str(0, "e.");
    }
    definition += "workbook \"Random\" (valuation: 2024-12-31)\n";
    definition += &author.totalled();
    let amounts: &[i32] = author.pick(&[&[1, 2, 3, 4, 5, 8][..], &[0, 1, 2, -1, 3]]);
    let earlier = built_if_checked(&a_year_before(&author.folder(&definition, amounts)), seed)?;
    let recall = |(name, axes): &(String, Vec<&'static str>)| match name.strip_prefix("total(") {
        Some(rest) => (format!("total(previous.{rest}"), axes.clone()),
        None => (format!("previous.{name}"), axes.clone()),
    };
    let recalled: Names = author.names.iter().map(recall).collect();
    author.names.extend(recalled.clone());
    definition += "review previous from \"earlier.xlsx\"\n";
    for index in 0..3 {
        definition += &format!("{}\n", author.reader(&format!("r{index}"), &recalled));
    }
    let folder = author.folder(&definition, amounts).file("earlier.xlsx", earlier.bytes);
    let book = built_if_checked(&folder, seed)?;
    folder.run(&["verify", "main.xlsx"]).exits(0);
    Some(book)
}

#[test]
fn whatever_check_passes_is_built_and_verified() {
    let seeds = seeds(0..12);
    let books: Vec<Book> = seeds.clone().filter_map(reviewed).collect();
    assert!(books.len() * 2 >= seeds.count(), "only {} could be built", books.len());
    office::assert_recalculate(&books);
}
