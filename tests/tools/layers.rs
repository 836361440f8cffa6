//! The rules of `docs/architecture.md`, held against the source.

use std::fs;

use regex::Regex;

use crate::common::repository;
use crate::files_under;

/// A module may use only those before it.
const LAYERS: &[&str] = &[
    "scalar",
    "digest",
    "parallel",
    "project",
    "library",
    "diagnostic",
    "number_format",
    "syntax",
    "data",
    "graph",
    "compile",
    "eval",
    "layout",
    "xlsx",
    "readback",
    "run",
    "records",
    "review",
    "editor",
    "cli",
    "api",
    "lib",
    "main",
];

/// What only one module may name.
const KEPT_IN: [(&str, &str); 6] = [
    (r"\brust_xlsxwriter::", "xlsx"),
    (r"\bcalamine::", "data"),
    (r"\bpest(_derive)?::", "syntax"),
    (r"\b(clap|anstream|annotate_snippets|lsp_server|tempfile)::", "cli"),
    (r"\b(fs|env|process|net)::|\bstd::(fs|env|process|net)\b", "cli"),
    (
        r"\b(Instant|SystemTime|Zoned|Timestamp)::now|\bstd(in|out|err)\(\)|\be?print(ln)?!|\bdbg!",
        "cli",
    ),
];

/// Each file's module at the top, its path, and its code without comments and tests.
fn sources() -> Vec<(String, String, String)> {
    let (root, mut sources) = (repository("src"), vec![]);
    for path in files_under(&root, "rs")
        .iter()
        .filter(|path| !path.ends_with("tests.rs") && !path.ends_with("fuzz.rs"))
    {
        let (text, name) = (fs::read_to_string(path).unwrap(), path.strip_prefix(&root).unwrap());
        let module = name.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        let code = text.lines().take_while(|line| *line != "mod tests {");
        let code: Vec<&str> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
        sources.push((module.to_owned(), name.display().to_string(), code.join("\n")));
    }
    assert!(sources.len() > 100, "the source was not found");
    sources
}

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| *layer == module)
}

#[test]
fn a_stage_uses_only_those_before_it() {
    let (path, mut faults) = (Regex::new(r"crate::(?:(\w+)|\{([^;]*)\};)").unwrap(), vec![]);
    let (inner, first) =
        (Regex::new(r"\{[^{}]*\}").unwrap(), Regex::new(r"(?:^|,)\s*(\w+)").unwrap());
    for (module, file, code) in sources() {
        let own = layer(&module).unwrap_or_else(|| panic!("`{module}` needs a place in LAYERS"));
        for found in path.captures_iter(&code) {
            let list = inner.replace_all(found.get(1).or(found.get(2)).unwrap().as_str(), "");
            let later = first
                .captures_iter(&list)
                .filter(|used| layer(&used[1]).is_none_or(|other| other > own));
            faults.extend(later.map(|used| format!("{file} uses `{}`", &used[1])));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_disk_the_clock_the_terminal_and_the_parser_stay_in_one_place() {
    let (sources, mut faults) = (sources(), vec![]);
    for (pattern, home) in KEPT_IN {
        let pattern = Regex::new(pattern).unwrap();
        for (_, file, code) in
            sources.iter().filter(|(module, ..)| module != home && module != "main")
        {
            faults.extend(pattern.find(code).map(|found| {
                format!("{file} has `{}`, which belongs in `{home}`", found.as_str())
            }));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
