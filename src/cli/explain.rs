//! `runoff explain`: its options, and its answer as text or JSON.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::listing::json_scalar;
use super::{Input, Session, plain, print};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::graph::deeper;
use crate::review::explain::{Branch, CellId, Explainer, Target};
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
        let (explainer, cell, mut lines) = (self.explainer, self.cells[0], vec![]);
        let (sheet, address) = explainer.address(cell);
        let title =
            explainer.value(cell).map(|value| format!("{}, ", value.title)).unwrap_or_default();
        lines.push(match self.tree {
            Some(_) => format!("{} = {}", explainer.name(cell), explainer.shown(cell)),
            None => format!("{written}: {}", counted(self.cells.len(), "cell")),
        });
        lines.push(format!(
            "  {title}{} {sheet}!{address}",
            if self.tree.is_some() { "at" } else { "from" }
        ));
        lines.extend(
            self.statement(cell)
                .into_iter()
                .flat_map(str::lines)
                .map(|line| format!("  | {}", line.trim())),
        );
        if let Some(tree @ Branch::Cell { beneath, .. }) = &self.tree {
            lines.extend(
                explainer
                    .value(cell)
                    .into_iter()
                    .flat_map(|value| &value.note)
                    .map(|line| format!("  {line}")),
            );
            lines.extend(
                explainer
                    .cell(cell)
                    .formula
                    .iter()
                    .chain(&explainer.worked(cell))
                    .map(|formula| format!("  ={formula}")),
            );
            lines.extend(explainer.origin(cell).map(|origin| format!("  {origin}")));
            if !beneath.is_empty() {
                lines.push(String::new());
                self.branches(&mut lines, beneath, "");
                lines.extend(
                    tree.is_partial().then(|| "(`--depth N` shows N levels in full)".to_owned()),
                );
                let grounds = explainer.grounds(cell);
                for (heading, own) in [
                    ("Data", grounds.data),
                    ("Inputs", grounds.inputs),
                    ("Judgements", grounds.judgements),
                ] {
                    lines.extend(
                        (!own.is_empty())
                            .then(|| [String::new(), format!("{heading} that it rests on:")])
                            .into_iter()
                            .flatten(),
                    );
                    lines.extend(own.into_iter().map(|line| format!("  {line}")));
                }
            }
        }
        if self.lists_moves {
            let moved = explainer.dependents(self.cells);
            lines.extend([
                String::new(),
                if moved.is_empty() { "It moves nothing." } else { "It moves:" }.to_owned(),
            ]);
            lines.extend(
                moved
                    .iter()
                    .map(|(sheet, values)| format!("  {sheet}: {}", listed(values.keys(), 12))),
            );
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", plain(line)))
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
                        .chain(cut.map(|_| Branch::cut_note(*cut).to_owned()));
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
            let grounds = explainer.grounds(cell);
            answer["rests_on"] = json!({"data": grounds.data, "inputs": grounds.inputs, "judgements": grounds.judgements});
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
        json!({
            "name": explainer.value(cell).map(|value| value.name.as_ref().unwrap_or(&value.title)),
            "key": own.holds.map(|holds| explainer.manifest.labels(holds.value, holds.cell).join("|")),
            "sheet": sheet,
            "cell": address,
            "value": own.content.unless_blank().as_ref().map(json_scalar),
            "formula": own.formula.as_ref().map(|formula| format!("={formula}")),
            "worked": explainer.worked(cell),
            "origin": explainer.origin(cell),
            "folded": cut.is_some(),
            "precedents": beneath.iter().map(|branch| deeper(|| self.node(branch))).collect::<Vec<_>>(),
        })
    }
}
