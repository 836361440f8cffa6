//! Random edits, insertions, deletions and moves must come back as they were made.

use std::collections::{BTreeMap, BTreeSet};

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rust_xlsxwriter::utility::{column_number_to_name, row_col_to_cell};

use crate::{between, causes, xlsx};

/// Rows and columns go by numbers that stay with them, as references do in a spreadsheet.
type Id = usize;

#[derive(Clone)]
enum Content {
    Typed(String),
    /// Of two columns in its own row.
    Combined(Id, char, Id),
    /// Of the rows between the headings and itself.
    Total,
}

#[derive(Clone)]
struct Table {
    rows: Vec<Id>,
    columns: Vec<Id>,
    cells: BTreeMap<(Id, Id), Content>,
}

fn at(lines: &[Id], id: Id) -> usize {
    lines.iter().position(|own| *own == id).unwrap()
}

impl Table {
    fn address(&self, row: Id, column: Id) -> String {
        row_col_to_cell(at(&self.rows, row) as u32, at(&self.columns, column) as u16)
    }

    fn book(&self, name: &str, totals: Id) -> Vec<u8> {
        let cell = |row: Id, column: Id| match self.cells.get(&(row, column)) {
            None => String::new(),
            Some(Content::Typed(text)) => text.clone(),
            Some(Content::Combined(a, sign, b)) => {
                format!("={}{sign}{}", self.address(row, *a), self.address(row, *b))
            }
            Some(Content::Total) => {
                let last = self.rows[at(&self.rows, row) - 1];
                format!(
                    "=SUM({}:{})",
                    self.address(self.rows[1], column),
                    self.address(last, column)
                )
            }
        };
        let line = |row: &Id| {
            self.columns.iter().map(|column| cell(*row, *column)).collect::<Vec<_>>().join("|")
        };
        let text = self.rows.iter().map(line).collect::<Vec<_>>().join("\n");
        xlsx(&[
            (name, &text),
            ("Summary", &format!("Ultimate|='{name}'!{}", self.address(totals, 3))),
        ])
    }
}

/// The old workbook, the new one, and the kind and cell of each change.
fn case(seed: u64) -> (Vec<u8>, Vec<u8>, BTreeSet<String>) {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let (totals, width) = (random.random_range(16..60), random.random_range(8..16));
    let mut old = Table {
        rows: (0..=totals).collect(),
        columns: (0..width).collect(),
        cells: BTreeMap::new(),
    };
    // Small numbers repeat, which leaves the alignment less to go by.
    let most = if seed.is_multiple_of(3) { 30 } else { 1_000_000 };
    let fill = |random: &mut Xoshiro256PlusPlus, row: Id, column: Id| match (row, column) {
        (0, _) => Content::Typed(format!("Heading {column}")),
        (_, 0) => Content::Typed(format!("Line {row}")),
        _ if row == totals => Content::Total,
        (_, 3) => Content::Combined(1, '*', 2),
        _ => Content::Typed(random.random_range(0..most).to_string()),
    };
    for (row, column) in (0..=totals).flat_map(|row| (0..width).map(move |column| (row, column))) {
        old.cells.insert((row, column), fill(random, row, column));
    }
    // Lines are rearranged apart from each other: an insertion beside a deletion is an edit.
    let mut sites: [Vec<Id>; 2] =
        [(2..totals - 1).step_by(3).collect(), (4..width - 1).step_by(3).collect()];
    sites.iter_mut().for_each(|sites| sites.shuffle(random));
    let (mut new, mut placed, mut expected) = (old.clone(), vec![], BTreeSet::new());
    for (is_row, most) in [(true, 4), (false, 2)] {
        for _ in 0..random.random_range(0..=most) {
            let sites = &mut sites[usize::from(!is_row)];
            let Some(site) = sites.pop() else { break };
            let lines = if is_row { &mut new.rows } else { &mut new.columns };
            let line = match (random.random_range(0..3), sites.last().copied()) {
                (0, _) => {
                    lines.retain(|own| *own != site);
                    let name = if is_row {
                        format!("row {}", site + 1)
                    } else {
                        format!("column {}", column_number_to_name(site as u16))
                    };
                    expected.insert(format!("structure old {name} deleted"));
                    continue;
                }
                (1, Some(from)) => {
                    sites.pop().inspect(|_| lines.retain(|own| *own != from)).unwrap()
                }
                _ => 1000 + site,
            };
            lines.insert(at(lines, site), line);
            placed.push((is_row, line));
        }
    }
    for (row, column) in
        new.rows.iter().flat_map(|row| new.columns.iter().map(move |column| (*row, *column)))
    {
        new.cells.entry((row, column)).or_insert_with(|| fill(random, row, column));
    }
    for (is_row, line) in placed {
        let name = if is_row {
            (at(&new.rows, line) + 1).to_string()
        } else {
            column_number_to_name(at(&new.columns, line) as u16)
        };
        expected.insert(format!("structure {name}:{name}"));
    }
    let mut open: Vec<(Id, Id)> = old
        .cells
        .keys()
        .copied()
        .filter(|(row, column)| (1..totals).contains(row) && *column > 0)
        .collect();
    open.retain(|(row, column)| new.rows.contains(row) && new.columns.contains(column));
    open.shuffle(random);
    for (row, column) in open.into_iter().take(random.random_range(0..8)) {
        let typed = Content::Typed(format!("{}.5", random.random_range(0..1000)));
        let (kind, content) = match (column, random.random_bool(0.5)) {
            (3, true) => ("hand_edit", Some(typed)),
            (3, false) => ("formula", Some(Content::Combined(1, '/', 2))),
            (_, true) => ("value", Some(typed)),
            (_, false) => ("value", None),
        };
        new.cells.remove(&(row, column));
        new.cells.extend(content.map(|content| ((row, column), content)));
        expected.insert(format!("{kind} {}", new.address(row, column)));
    }
    let name = if random.random_bool(0.3) { "All losses" } else { "Losses" };
    expected.extend((name != "Losses").then(|| "structure sheet renamed".into()));
    (old.book("Losses", totals), new.book(name, totals), expected)
}

#[test]
fn random_changes_are_found_and_nothing_else() {
    // In the last, a deleted column and an inserted one share some numbers by chance.
    for seed in (0..150).chain([1572]) {
        let (old, new, expected) = case(seed);
        let found =
            causes(&between(&old, &new, &["--all"]), "kind cell what").into_iter().map(|line| {
                let [kind, cell, what] = line.splitn(3, " ; ").collect::<Vec<_>>()[..] else {
                    panic!("{line}")
                };
                format!(
                    "{kind} {}",
                    if cell == "-" { what.split(',').next().unwrap() } else { cell }
                )
            });
        assert_eq!(found.collect::<BTreeSet<_>>(), expected, "seed {seed}");
    }
}

#[test]
fn edits_in_place_never_make_up_an_insertion() {
    for seed in 0..30 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (most, share) = ([5, 100, 1_000_000][seed as usize % 3], random.random_range(0.1..0.9));
        let old: Vec<u32> = (0..240).map(|_| random.random_range(0..most)).collect();
        let new: Vec<u32> = old
            .iter()
            .map(|own| if random.random_bool(share) { random.random_range(0..most) } else { *own })
            .collect();
        let book = |cells: &[u32]| {
            let line = |(row, cells): (usize, &[u32])| {
                cells.iter().fold(format!("Line {row}"), |line, cell| format!("{line}|{cell}"))
            };
            xlsx(&[(
                "A",
                &format!(
                    "|a|b|c|d|e|f|g|h\n{}",
                    cells.chunks(8).enumerate().map(line).collect::<Vec<_>>().join("\n")
                ),
            )])
        };
        let edited = (0..240).filter(|at| old[*at] != new[*at]);
        let expected: Vec<_> =
            edited.map(|at| row_col_to_cell(at as u32 / 8 + 1, at as u16 % 8 + 1)).collect();
        assert_eq!(
            causes(&between(&book(&old), &book(&new), &["--all"]), "cell"),
            expected,
            "seed {seed}"
        );
    }
}
