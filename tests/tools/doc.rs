//! `runoff doc`.

use std::fs;

use regex::Regex;

use crate::common::{Folder, repository};

fn doc(name: &str) -> String {
    Folder::new().run(&["doc", name]).exits(0).out
}

#[track_caller]
fn holds(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}

#[test]
fn an_entry_gives_the_call_its_parameters_and_an_example() {
    holds(
        &doc("volume_weighted"),
        &["volume_weighted(t, using, last, to)", "a cumulative triangle", "Example:"],
    );
    holds(
        &doc("Chain Ladder"),
        &["exhibit e = chain_ladder(t, factors, tail)", "Items:", "reserve", "Friedland"],
    );
    holds(&doc("prior()"), &["prior(x, over, edge)", "what the first label gets"]);
    holds(&doc("triangle"), &["Options:", "incremental"]);
    holds(&doc("total"), &["total same", "total(x)"]);
    holds(&doc("tails"), &["Development after", "fitted_tail"]);
}

#[test]
fn the_index_lists_everything_public() {
    let index = Folder::new().run(&["doc"]).exits(0).out;
    holds(&index, &["\n  exhibit ", "\n  sqrt ", "\n  mack ", "Chain ladder (chain_ladder)"]);
    assert!(!index.contains("\n  _"));
}

#[test]
fn a_near_miss_gets_a_suggestion() {
    let misses = [
        ("chain_lader", "did you mean `chain_ladder`?"),
        ("average", "`mean(x)`"),
        ("ferguson", "`bornhuetter_ferguson`"),
    ];
    for (written, hint) in misses {
        Folder::new().run(&["doc", written]).exits(2).says(&[hint]);
    }
}

#[test]
fn the_cores_entries_agree_with_its_functions() {
    let read = |path: &str| fs::read_to_string(repository(path)).unwrap();
    let entries = read("src/library/core.txt");
    let builtin = Regex::new(r#"\(\s*"([a-z]\w*)",\s*&\[(.*?)\],\s*Builtin::"#).unwrap();
    let mut count = 0;
    for (_, [name, parameters]) in
        builtin.captures_iter(&read("src/compile/builtin.rs")).map(|found| found.extract())
    {
        let line =
            format!("\ncore {name}({})\n", parameters.replace('"', "").replace('?', " = blank"));
        assert!(entries.contains(&line), "src/library/core.txt lacks {line}");
        count += 1;
    }
    // `trials` is read with its `axis` statement.
    assert_eq!(entries.matches("\ncore ").count(), count + 1);
}

#[test]
fn the_examples_of_the_core_and_the_keywords_run() {
    const START: &str =
        "triangle paid by year, age from \"paid.csv\"\naxis trial = trials(50, seed: 1)\n";
    let folder = Folder::with(&format!("{START}exhibit results = chain_ladder(paid)"))
        .file("firm.exh", "")
        .file("earned.csv", "year,premium\n2021,200\n2022,210\n2023,220\n");
    folder.run(&["build", "main.exh", "-o", "earlier.xlsx"]).exits(0);
    let (example, mut faults) = (Regex::new(r"## example: (.*\n(?:##   .*\n)*)").unwrap(), vec![]);
    for file in ["src/library/core.txt", "src/library/words.txt"] {
        let text = fs::read_to_string(repository(file)).unwrap();
        assert_eq!(
            example.find_iter(&text).count(),
            text.matches(")\n\n").count() + 1,
            "in {file}"
        );
        for found in example.captures_iter(&text) {
            folder.write("main.exh", format!("{START}{}", found[1].replace("##", "")));
            faults
                .extend(Some(folder.run(&["check", "main.exh"]).err).filter(|err| !err.is_empty()));
        }
    }
    assert!(faults.is_empty(), "{}", faults.concat());
}
