//! Where reviews happen: the terminal, a pull request, a workbook and git.

use std::process::Command;

use crate::common::book::Book;
use crate::common::{Folder, PAID, office, repository};
use crate::{DEFINITIONS, REVIEW, ROLLED, versions, xlsx};

const ODD: &str = "@x <b>&`c` *d* [e](f) \u{1b}[31m\u{9b}";

fn odd_pair() -> Folder {
    Folder::new()
        .file("old.xlsx", xlsx(&[("A", "Note|plain")]))
        .file("new.xlsx", xlsx(&[("A", &format!("Note|{ODD}"))]))
}

#[test]
fn the_terminal_has_the_summary_first_and_colour_only_if_it_takes_it() {
    let folder = odd_pair();
    let plain = folder.run(&["diff", "old.xlsx", "new.xlsx"]).exits(1).out;
    assert!(
        plain.starts_with("1 cause: 1 value.\n\nValues\n  Note  A!B1  text changed\n"),
        "{plain}"
    );
    assert!(!plain.contains(['\u{1b}', '\u{9b}']));
    let mut command = Command::new(env!("CARGO_BIN_EXE_runoff"));
    command
        .args(["diff", "old.xlsx", "new.xlsx"])
        .current_dir(folder.path(""))
        .env("CLICOLOR_FORCE", "1")
        .env_remove("NO_COLOR");
    let coloured = String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert!(coloured.contains("\u{1b}[31mplain\u{1b}[0m"), "{coloured:?}");
}

#[test]
fn text_stays_text_in_markdown_json_and_the_review() {
    let folder = odd_pair();
    let run = |options: &[&str]| {
        folder.run(&[&["diff", "old.xlsx", "new.xlsx"], options].concat()).exits(1).out
    };
    let markdown = run(&["--format", "markdown"]);
    assert!(
        markdown.contains(
            r"| plain | @&#8288;x &lt;b&gt;&amp;\`c\` \*d\* \[e\](f) \\u{1b}\[31m\\u{9b} |"
        ),
        "{markdown}"
    );
    let json = run(&["--format", "json", "-o", "review.xlsx"]);
    assert!(!json.contains(['\u{1b}', '\u{9b}']));
    assert_eq!(serde_json::from_str::<serde_json::Value>(&json).unwrap()["changes"][0]["new"], ODD);
    let folder = folder.file("new.xlsx", xlsx(&[("A", "Note|=1+1")]));
    folder.run(&["diff", "old.xlsx", "new.xlsx", "-o", "review.xlsx"]).exits(1);
    let review = Book::read(std::fs::read(folder.path("review.xlsx")).unwrap());
    assert!(review.formulas.is_empty() && review.text("Summary").contains("=1+1"));
}

#[test]
fn the_review_has_a_summary_a_waterfall_and_old_beside_new() {
    let folder = versions((REVIEW, PAID), (&REVIEW.replace("tail = 1 ", "tail = 0.5 "), ROLLED));
    folder
        .run(&[
            "diff",
            DEFINITIONS[0],
            DEFINITIONS[1],
            "--bridge",
            "results.reserve",
            "-o",
            "review.xlsx",
        ])
        .exits(1);
    let review = Book::read(std::fs::read(folder.path("review.xlsx")).unwrap());
    let figure = |sheet, row, column| {
        (review.number(&review.at(sheet, row, column)).unwrap() * 1e6).round() / 1e6
    };
    assert_eq!(figure("Summary", "tail", "Change"), -0.5);
    assert_eq!(
        ["Old", "New", "Change"].map(|column| figure("Results", "Total", column)),
        [410.0, 598.0, 188.0]
    );
    let effects = review
        .values
        .keys()
        .filter(|at| at.0 == "Bridge" && at.2 == 1)
        .filter_map(|at| review.number(at));
    assert_eq!(
        effects.map(|effect| (effect * 1e6).round() / 1e6).collect::<Vec<_>>(),
        [60.4, -376.2, -315.8]
    );
    // The second step falls from 154.4 to -221.8, so its bar has a part on each side of 0.
    assert_eq!(
        ["Base", "Fall", "Fall below 0"].map(|column| figure("Bridge", "2. input tail", column)),
        [0.0, 154.4, -221.8]
    );
    assert!(review.part("xl/charts/chart1.xml").contains(r#"<c:grouping val="stacked"/>"#));
    for sheet in ["Summary", "Bridge", "Results"] {
        assert!(review.text(sheet).contains("Comment") && review.text(sheet).contains("Sign-off"));
    }
    let saved = office::recalculate(std::slice::from_ref(&review)).unwrap_or_default();
    for saved in saved {
        assert_eq!(office::stale_caches(&review, &saved), [""; 0]);
        folder.write("review.xlsx", &saved.bytes);
        let again = ["diff", DEFINITIONS[0], DEFINITIONS[1], "-o", "review.xlsx"];
        folder.run(&again).exits(2).says(&["someone has saved", "--force"]);
        folder.run(&[&again[..], &["--force"]].concat()).exits(1);
    }
}

#[test]
fn the_review_never_replaces_a_file_that_was_compared() {
    let folder = odd_pair();
    folder
        .run(&["diff", "old.xlsx", "new.xlsx", "-o", "new.xlsx", "--force"])
        .exits(2)
        .says(&["would be lost"]);
}

#[test]
fn the_manuals_recipe_makes_git_show_changed_added_deleted_and_renamed_workbooks() {
    let folder = Folder::new();
    let program = std::path::Path::new(env!("CARGO_BIN_EXE_runoff")).parent().unwrap().to_owned();
    let others = std::env::var_os("PATH").unwrap_or_default();
    let path =
        std::env::join_paths([program].into_iter().chain(std::env::split_paths(&others))).unwrap();
    let git = |arguments: &[&str]| {
        let mut command = Command::new("git");
        command.args(["-c", "user.name=A", "-c", "user.email=a@example.com"]).args(arguments);
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("GIT_"))
        {
            command.env_remove(name);
        }
        command.env("GIT_CONFIG_GLOBAL", folder.path("none")).env("PATH", &path);
        let output = command.current_dir(folder.path("")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let manual = std::fs::read_to_string(repository("docs/diff.md")).unwrap();
    let (attributes, driver) = ("*.xlsx diff=runoff", "runoff diff --git");
    assert!(
        manual.contains(attributes)
            && manual.contains(&format!("git config diff.runoff.command \"{driver}\""))
    );
    git(&["init", "--quiet"]);
    git(&["config", "diff.runoff.command", driver]);
    folder.write(".gitattributes", attributes);
    folder.write("-a b.xlsx", xlsx(&[("A", "Tail|1.05")]));
    folder.write("gone.xlsx", xlsx(&[("Old", "1|2")]));
    git(&["add", "."]);
    git(&["commit", "--quiet", "--message", "First"]);
    folder.write("-a b.xlsx", xlsx(&[("A", "Tail|1.07")]));
    folder.write("bad.xlsx", b"PK\x03\x04");
    folder.write("fresh.xlsx", xlsx(&[("New", "3")]));
    std::fs::remove_file(folder.path("gone.xlsx")).unwrap();
    git(&["add", "."]);
    let shown = git(&["diff", "--no-renames", "HEAD"]);
    for words in [
        "runoff diff a/-a b.xlsx b/-a b.xlsx",
        "1.05  →  1.07",
        "Not compared: ",
        "New  sheet added",
        "Old  sheet removed",
    ] {
        assert!(shown.contains(words), "no {words:?} in:\n{shown}");
    }
    git(&["commit", "--quiet", "--message", "Second"]);
    git(&["mv", "fresh.xlsx", "moved.xlsx"]);
    assert!(
        git(&["diff", "HEAD"])
            .starts_with("runoff diff a/fresh.xlsx b/moved.xlsx\nNo differences.")
    );
}
