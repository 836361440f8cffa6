//! What every command does alike: help, messages, colour, and files as Windows saves and names them.

use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Folder, PAID};

#[test]
fn every_command_has_help_with_an_example() {
    let folder = Folder::new();
    let help = folder.run(&["--help"]).exits(0).out;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect();
    assert!(commands.len() >= 11, "{help}");
    for command in commands {
        let help = folder.run(&[command, "--help"]).exits(0).out;
        assert!(help.contains(&format!("Example: runoff {command}")), "{help}");
    }
    assert_eq!(
        folder.run(&["--version"]).exits(0).out,
        format!("runoff {}\n", env!("CARGO_PKG_VERSION"))
    );
    folder.run(&["biuld"]).exits(2).says(&["'build'"]);
}

#[test]
fn completions_know_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Folder::new().run(&["completions", shell]).exits(0).out;
        assert!(script.contains("explain") && script.contains("watch"), "{shell}");
    }
}

#[test]
fn quiet_keeps_only_what_is_wrong() {
    assert_eq!(Folder::with("let x = 1").run(&["build", "main.exh", "--quiet"]).exits(0).err, "");
    let outcome = Folder::with("check \"Ties\": 1 == 2")
        .run(&["-q", "build", "main.exh"])
        .exits(1)
        .says(&["Ties"]);
    assert!(!outcome.err.contains("Wrote"));
}

#[test]
fn messages_come_as_json_for_tools() {
    let lines = |definition: &str, status: i32| -> Vec<Value> {
        let outcome =
            Folder::with(definition).run(&["build", "main.exh", "--message-format", "json"]);
        outcome.exits(status).err.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let expected = json!({
        "severity": "error",
        "message": "nothing is called `premum`",
        "place": {"file": "main.exh", "line": 2, "column": 9, "end_line": 2, "end_column": 15},
        "related": [],
        "notes": [],
        "hints": ["did you mean `premium`?"],
    });
    assert_eq!(lines("input premium = 1\nlet é = premum", 2), [expected]);
    assert_eq!(lines("let a = 1\nlet a = 2", 2)[0]["related"][0]["place"]["line"], 1);
    let failed = lines("check \"Ties\": 1 == 2", 1);
    assert!(failed.len() == 1 && failed[0]["severity"] == "failed_check");
}

#[test]
fn colour_needs_a_terminal_and_no_color_always_wins() {
    let folder = Folder::with("let x = y");
    let is_coloured = |variables: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_runoff"));
        command
            .args(["check", "main.exh"])
            .current_dir(folder.path(""))
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR_FORCE");
        command
            .envs(variables.iter().map(|name| (name, "1")))
            .output()
            .unwrap()
            .stderr
            .contains(&0x1b)
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn every_encoding_of_notepad_is_read() {
    let text = "# Réserves\r\nlet\u{a0}région = \"Côte d'Azur, déjà réglé\"\r\n";
    let marked = format!("\u{feff}{text}");
    let saved: [Vec<u8>; 5] = [
        text.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    for (index, bytes) in saved.into_iter().enumerate() {
        let outcome = Folder::new()
            .file("main.exh", bytes)
            .run(&["eval", "main.exh", "--format", "csv"])
            .exits(0);
        assert_eq!(outcome.values().get("région", ""), Some("Côte d'Azur, déjà réglé"));
        assert_eq!(outcome.err.contains("is read as windows-1252"), index == 4, "{}", outcome.err);
    }
}

#[test]
fn a_hidden_extension_is_pointed_out() {
    Folder::with("").run(&["build", "main"]).exits(2).says(&["did you mean `main.exh`?"]);
    Folder::new()
        .file("a.exh.txt", "")
        .run(&["build", "a.exh"])
        .exits(2)
        .says(&["`a.exh.txt`; take the `.txt` off"]);
}

#[test]
fn paths_may_have_spaces_accents_and_backslashes() {
    let folder = Folder::new()
        .file(
            "Année 2025/ma revue.exh",
            "import \"..\\commun é\\new.exh\"\nexhibit e = chain_ladder(paid)",
        )
        .file("commun é/new.exh", "triangle paid by year, age from \"données\\total payé.csv\"")
        .file("commun é/données/total payé.csv", PAID)
        .file("Année 2025/autre été.csv", PAID.replace("80,,", "90,,"));
    folder.run(&["build", "Année 2025\\ma revue.exh"]).exits(0);
    assert!(folder.path("Année 2025/ma revue.xlsx").exists());
    let other = [
        "eval",
        "Année 2025/ma revue.exh",
        "--format",
        "csv",
        "--data",
        "paid=Année 2025\\autre été.csv",
    ];
    assert_eq!(folder.run(&other).exits(0).values().number("e.latest", "2023"), 90.0);
}
