//! The first definition for a stranger's triangles, and the account of what was guessed.

use super::guess::{Guess, quoted};
use crate::cli::plain;

/// What was found, for the terminal.
pub fn findings(found: &[Guess]) -> Vec<String> {
    let each = found.iter().flat_map(|guess| {
        let head = match &guess.outcome {
            Ok(summary) => format!("{}: {summary}", guess.name),
            Err(cause) => format!("{}: left out, as {cause}", guess.name),
        };
        [head].into_iter().chain(guess.remarks.iter().map(|remark| format!("  {remark}")))
    });
    each.collect()
}

pub fn definition(found: &[Guess], path: &str) -> String {
    let mut text = String::from(
        "# A first review. Check what was guessed, then make the selections your own.\n\
         workbook \"Loss development\"\n",
    );
    for guess in found {
        text.push('\n');
        for line in findings(std::slice::from_ref(guess)) {
            text += &format!("# {}\n", plain(&line));
        }
        let margin = if guess.outcome.is_ok() { "" } else { "# " };
        text.extend(guess.statement(path).lines().map(|line| format!("{margin}{line}\n")));
    }
    // Reserves run down to nothing, which no chain ladder describes.
    let read = || found.iter().filter(|guess| guess.outcome.is_ok());
    let mut developed: Vec<&Guess> =
        read().filter(|own| !own.name.starts_with("reserves")).collect();
    if developed.is_empty() {
        developed.extend(read());
    }
    for (index, Guess { name, label, labels, by, .. }) in developed.into_iter().enumerate() {
        text += &format!(
            "\ninput {name}_tail {} = 1.000 because \"No development is assumed after the last age\"\n\
             let {name}_selected \"Selected factors\" = {name}_factors.weighted\n",
            quoted(&format!("Tail factor: {label}")),
        );
        if let Some(((axis, _), age)) = by.last().zip(labels.last().and_then(|ages| ages.first()))
            && index == 0
        {
            text += &format!(
                "  # To select a factor: except [{axis}: {}] = 1.5 because \"…\"\n",
                plain(&age.literal())
            );
        }
        text += &format!(
            "exhibit {name}_factors {} = development({name}, factors: {name}_selected, tail: {name}_tail)\n\
             exhibit {name}_ladder {} = chain_ladder({name}, {name}_selected, {name}_tail)\n",
            quoted(&format!("{label} factors")),
            quoted(&format!("{label} chain ladder")),
        );
    }
    text
}
