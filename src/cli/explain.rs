//! `runoff explain`: its options, and its answer as text or JSON.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::listing::json_scalar;
use super::{Input, Session, plain, print};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::graph::deeper;
use crate::review::explain::{Branch, CellId, Explainer, Grounds, Target};
use crate::xlsx::manifest::Role;

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    input: Input,
    /// `exhibit.item[label, …]`, `total(exhibit.item)`, or an address such as `Inputs!B5`
    figure: String,
    /// Show this many levels, with nothing folded [default: what fits a screen]
    #[arg(long, value_name = "LEVELS", value_parser = clap::value_parser!(u16).range(..=500))]
    depth: Option<u16>,
    /// Go the other way, and list what it moves. For an input this is the default
    #[arg(long)]
    moves: bool,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Explain {
    pub fn run(&self, session: &mut Session) -> Result<(), Diagnostic> {
        let Some(manifest) = session.manifest_of(&self.input)? else { return Ok(()) };
        let explainer = Explainer::new(&manifest);
        let Target { cells, example } = explainer.find(&self.figure)?;
        let is_given = explainer
            .value(cells[0])
            .is_some_and(|value| matches!(value.role, Role::Input | Role::Data));
        let lists_moves = self.moves || is_given;
        let tree = match cells[..] {
            [cell] => {
                Some(explainer.tree(cell, self.depth.map(usize::from).or(self.moves.then_some(0))))
            }
            _ if lists_moves => None,
            _ => {
                let error = Diagnostic::general(format!(
                    "`{}` has {}",
                    self.figure,
                    counted(cells.len(), "cell")
                ));
                return Err(error.hint(format!(
                    "name one, such as `{example}`, or add `--moves` to see what they all move"
                )));
            }
        };
        let answer = Answer { explainer: &explainer, cells: &cells, tree, lists_moves };
        print(|out| match self.format {
            Format::Text => answer.text(out, &self.figure),
            Format::Json => writeln!(out, "{:#}", answer.json()),
        })
    }
}

struct Answer<'a> {
    explainer: &'a Explainer<'a>,
    cells: &'a [CellId],
    /// Only for a single cell.
    tree: Option<Branch>,
    lists_moves: bool,
}

impl Answer<'_> {
    fn text(&self, out: &mut dyn Write, written: &str) -> io::Result<()> {
        let (explainer, cell) = (self.explainer, self.cells[0]);
        let (head, word) = match self.tree {
            Some(_) => (format!("{} = {}", explainer.name(cell), explainer.shown(cell)), "at"),
            None => (format!("{written}: {}", counted(self.cells.len(), "cell")), "from"),
        };
        let (sheet, address) = explainer.address(cell);
        let title = explainer.value(cell).map(|value| format!("{}, ", value.title));
        let mut lines =
            vec![head, format!("  {}{word} {sheet}!{address}", title.unwrap_or_default())];
        let statement = self.statement(cell).unwrap_or_default();
        lines.extend(statement.lines().map(|line| format!("  | {}", line.trim())));
        if let Some(tree) = &self.tree {
            self.derivation(&mut lines, tree);
        }
        if self.lists_moves {
            let moved = explainer.dependents(self.cells);
            let heading = if moved.is_empty() { "It moves nothing." } else { "It moves:" };
            lines.extend([String::new(), heading.into()]);
            for (sheet, values) in moved {
                lines.push(format!("  {sheet}: {}", listed(values.keys(), 12)));
            }
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", plain(line)))
    }

    /// How one cell comes about: its note and formula, the tree beneath it, and what it rests on.
    fn derivation(&self, lines: &mut Vec<String>, tree: &Branch) {
        let (explainer, Branch::Cell { cell, beneath, .. }) = (self.explainer, tree) else {
            return;
        };
        let note = explainer.value(*cell).into_iter().flat_map(|value| value.note.clone());
        let formulas = [explainer.cell(*cell).formula.clone(), explainer.worked(*cell)];
        let formulas = formulas.into_iter().flatten().map(|formula| format!("={formula}"));
        let own = note.chain(formulas).chain(explainer.origin(*cell));
        lines.extend(own.map(|line| format!("  {line}")));
        if beneath.is_empty() {
            return;
        }
        lines.push(String::new());
        self.branches(lines, beneath, "");
        lines.extend(tree.is_partial().then(|| "(`--depth N` shows N levels in full)".into()));
        let Grounds { data, inputs, judgements } = explainer.grounds(*cell);
        for (heading, own) in [("Data", data), ("Inputs", inputs), ("Judgements", judgements)] {
            if !own.is_empty() {
                lines.extend([String::new(), format!("{heading} that it rests on:")]);
                lines.extend(own.into_iter().map(|line| format!("  {line}")));
            }
        }
    }

    fn statement(&self, cell: CellId) -> Option<&str> {
        let (manifest, holds) = (self.explainer.manifest, self.explainer.cell(cell).holds?);
        let working = manifest.values.iter().find(|value| value.shown_as == Some(holds.value));
        working.unwrap_or(&manifest.values[holds.value]).text.as_deref()
    }

    fn branches(&self, lines: &mut Vec<String>, branches: &[Branch], indent: &str) {
        let explainer = self.explainer;
        for (index, branch) in branches.iter().enumerate() {
            let (joint, below) =
                if index + 1 < branches.len() { ("├─", "│  ") } else { ("└─", "   ") };
            match branch {
                Branch::Run(cells) => lines
                    .push(format!("{indent}{joint} … {} between", counted(cells.len(), "cell"))),
                Branch::Cell { cell, beneath, cut } => {
                    let shown = explainer.shown(*cell);
                    let worked = explainer
                        .worked(*cell)
                        .filter(|worked| cut.is_none() && worked.trim_matches(['(', ')']) != shown);
                    let worked = worked.map(|worked| format!(" = {worked}")).unwrap_or_default();
                    let remarks = explainer
                        .origin(*cell)
                        .into_iter()
                        .chain(cut.map(|cut| cut.note().to_owned()));
                    let remarks: String = remarks.map(|remark| format!("  ({remark})")).collect();
                    lines.push(format!(
                        "{indent}{joint} {} = {shown}{worked}{remarks}",
                        explainer.name(*cell)
                    ));
                    deeper(|| self.branches(lines, beneath, &format!("{indent}{below}")));
                }
            }
        }
    }

    fn json(&self) -> Value {
        let (explainer, cell) = (self.explainer, self.cells[0]);
        let mut answer = self
            .tree
            .as_ref()
            .map_or_else(|| json!({"cells": self.cells.len()}), |tree| self.node(tree));
        answer["definition"] = json!(self.statement(cell));
        if self.tree.is_some() {
            let Grounds { data, inputs, judgements } = explainer.grounds(cell);
            answer["rests_on"] = json!({"data": data, "inputs": inputs, "judgements": judgements});
        }
        if self.lists_moves {
            let moved = explainer.dependents(self.cells).into_iter();
            let entries = moved.flat_map(|(sheet, values)| {
                values
                    .into_iter()
                    .map(move |(name, cells)| json!({"sheet": sheet, "name": name, "cells": cells}))
            });
            answer["moves"] = entries.collect();
        }
        answer
    }

    fn node(&self, branch: &Branch) -> Value {
        let explainer = self.explainer;
        let (cell, beneath, cut) = match branch {
            Branch::Run(cells) => return json!({"folded_cells": cells.len()}),
            Branch::Cell { cell, beneath, cut } => (*cell, beneath, cut),
        };
        let (own, (sheet, address)) = (explainer.cell(cell), explainer.address(cell));
        let key = own.holds.map(|own| explainer.manifest.labels(own.value, own.cell).join("|"));
        let precedents: Value = beneath.iter().map(|own| deeper(|| self.node(own))).collect();
        json!({
            "name": explainer.value(cell).map(|value| value.name.as_ref().unwrap_or(&value.title)),
            "key": key,
            "sheet": sheet,
            "cell": address,
            "value": own.content.unless_blank().as_ref().map(json_scalar),
            "formula": own.formula.as_ref().map(|formula| format!("={formula}")),
            "worked": explainer.worked(cell),
            "origin": explainer.origin(cell),
            "folded": cut.is_some(),
            "precedents": precedents,
        })
    }
}
